"""Whatever is to be looked at, its window lies in the frame, shows it, and has a bounded cost."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from glimps_video.pixels.boxes import box_at, within_frame
from glimps_video.pretrained.outliner import outline_window
from glimps_video.pretrained.sightings import Sightings
from glimps_video.pretrained.windows import MOST_PIXELS, Window

pytestmark = pytest.mark.quick
FRAME_SIZES = [(16, 16), (33, 17), (161, 121), (640, 360), (1080, 1920), (3840, 2160), (4000, 32)]


@settings(max_examples=100, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from(FRAME_SIZES), st.integers(1, 4))
def test_windows_lie_in_the_frame_and_hold_their_boxes(seed, frame_wh, count):
    """The boxes range from a pixel to more than the frame, and may stick out of it."""
    generator = np.random.default_rng(seed)
    sides = np.power(1.2 * np.array(frame_wh), generator.random((count, 2)))
    boxes = box_at(generator.random((count, 2)) * frame_wh, sides)
    windows = [(Window.whole(frame_wh), boxes), (Window.around(boxes, frame_wh), boxes)]
    windows += [(Window.close_to(boxes[0], frame_wh, looks), boxes[:1]) for looks in range(3)]
    windows.append((outline_window(boxes, frame_wh), boxes))
    for window, shown in windows:
        rows, columns = window.place
        assert 0 <= columns.start < columns.stop <= frame_wh[0] and 0 <= rows.start < rows.stop <= frame_wh[1]
        inside = within_frame(shown, frame_wh)
        assert (inside[:, :2] >= window.box[:2] - 0.5).all() and (inside[:, 2:] <= window.box[2:] + 0.5).all()
        assert all(side > 0 and side % 32 == 0 for side in window.size_wh)
        assert window.pixels <= 1.25 * MOST_PIXELS


def test_a_window_cuts_what_crosses_its_own_edge_but_not_what_crosses_the_frames():
    window = Window.of(np.array([0, 100, 200, 300]), (400, 300), 1)
    assert window.shows(np.array([-20, 150, 50, 320]))
    assert not window.shows(np.array([150, 150, 220, 250]))
    assert not window.shows(np.array([50, 100, 100, 250]))


def test_a_thing_with_two_names_of_one_kind_is_sighted_once_but_its_rider_is_kept():
    boxes = np.array([[10, 10, 50, 50], [11, 10, 50, 51], [10, 9, 49, 50], [60, 10, 100, 50]], float)
    found = Sightings.of(boxes, np.array([0.6, 0.9, 0.8, 0.4]), ["cow", "horse", "person", "cow"])
    assert found.names == ("horse", "person", "cow") and (found.boxes == boxes[1:]).all()
    assert found.score_at(boxes[0], "dog") == 0.9 and found.score_at(boxes[0], "car") == 0
