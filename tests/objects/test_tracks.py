"""An object keeps its number."""

import csv
from itertools import permutations

import numpy as np
import pytest
from clips import SCENE, box_mask, film
from hypothesis import given, settings
from hypothesis import strategies as st
from synthetic import read_video, write_video

from glimps_video import segment
from glimps_video.engine.results.segmentation import GivenSegmentation
from glimps_video.objects.assignment import cheapest_pairs
from glimps_video.objects.detections import Detections
from glimps_video.objects.tracker import Tracker
from glimps_video.pixels.masks import mask_of
from glimps_video.pixels.picture import Picture
from glimps_video.pixels.regions import Regions

PICTURE = Picture.from_array(SCENE.astype(np.uint8))


def numbers_of(masks):
    """For each frame, the numbers from left to right."""
    tracker, numbers = Tracker(), []
    for mask in masks:
        seen = Detections.of(Regions.of(mask_of(mask)), PICTURE, GivenSegmentation(mask_of(mask), PICTURE))
        numbers.append(tracker.update(seen, 0.04, 200)[seen.centres[:, 0].argsort()].tolist())
    return numbers


@pytest.mark.parametrize("speed", [1, 2, 4])
def test_two_that_cross_keep_their_numbers(speed):
    numbers = numbers_of(box_mask(20 + x, 40) | box_mask(120 - x, 46) for x in range(0, 100, speed))
    assert numbers[0] == [1, 2] and numbers[-1] == [2, 1]
    assert {number for frame in numbers for number in frame} == {1, 2}


def test_something_hidden_for_a_moment_keeps_its_number():
    numbers = numbers_of(box_mask(2 * t, 40) & (t not in range(20, 40)) for t in range(60))
    assert numbers[19] == numbers[40] == [1]


def test_a_body_keeps_its_number_past_its_reflection():
    def mirrored(t):
        joined = box_mask(22 + t, 28, 4, 14) & (t % 7 < 4)
        return box_mask(20 + t, 42, 24, 16) | (box_mask(21 + t, 14, 22, 14) | joined) & (40 < t < 90)

    tracker, numbers = Tracker(), set()
    for mask in (mask_of(mirrored(t)) for t in range(110)):
        seen = Detections.of(Regions.of(mask), PICTURE, GivenSegmentation(mask, PICTURE))
        numbers.add(tracker.update(seen, 0.04, 200)[seen.areas.argmax()])
    assert numbers == {1}


def test_of_too_many_only_the_largest_are_followed():
    mask = mask_of(box_mask(10, 10, 4) | box_mask(40, 20, 16) | box_mask(80, 30, 12))
    seen = Detections.of(Regions.of(mask), PICTURE, GivenSegmentation(mask, PICTURE))
    tracker = Tracker(most=2)
    assert [tracker.update(seen, 0.04, 200).tolist() for _ in range(2)] == [[3, 1, 2], [4, 1, 2]]


def test_a_newcomer_gets_a_new_number():
    numbers = numbers_of(box_mask(10, 10) if t < 10 else box_mask(120, 90) for t in range(20))
    assert (numbers[9], numbers[10]) == ([1], [2])


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(0, 12))
def test_no_two_objects_of_a_frame_share_a_number(seed, count):
    places = np.random.default_rng(seed).normal(0, 5, (12, count, 2)).cumsum(axis=0) + 50
    masks = [np.any([box_mask(-9, -9, 1), *(box_mask(x, y, 5) for x, y in frame)], axis=0) for frame in places]
    assert all(len(set(frame)) == len(frame) and min(frame, default=1) >= 1 for frame in numbers_of(masks))


def test_the_export_the_library_and_the_overlay_agree(segmented, tmp_path):
    frames, _ = film(30, lambda t: box_mask(10 + 3 * t, 30) | box_mask(130 - 3 * t, 80, 20))
    result = segmented(path := write_video(tmp_path / "two.mp4", frames), "--export", "tracks,overlay")
    with (result / "tracks.csv").open() as file:
        header, *rows = csv.reader(file)
    assert ",".join(header) == "frame,time,track,x,y,width,height,centre_x,centre_y,area,class"
    assert {row.pop() for row in rows} == {"foreground"}
    table = np.array(rows, float)
    expected = [
        [each.index + 1, number, *box]
        for each in segment(path)
        for number, box in sorted(zip(each.track_ids.tolist(), each.boxes_xywh.tolist(), strict=True))
    ]
    assert table[:, [0, 2, 3, 4, 5, 6]].tolist() == expected and table[:, 2].tolist() == [1, 2] * 30
    np.testing.assert_allclose(table[20, [1, 7, 8]], [0.4, 48, 38], atol=0.5)
    challenge = np.loadtxt(result / "tracks.txt", delimiter=",")
    assert challenge.tolist() == [[f, n, x + 1, y + 1, w, h, 1, -1, -1, -1] for f, n, x, y, w, h in expected]
    label = list(read_video(result / "overlay.mp4", "gray"))[10][16:28, 38:50]
    assert label.min() < 40 and label.max() > 190


@pytest.mark.parametrize("seed", range(20))
def test_the_pairing_is_the_cheapest_of_all(seed):
    generator = np.random.default_rng(seed)
    costs = generator.normal(0.5, 1, generator.integers(1, 6, 2)).round(seed % 3)
    pairs = cheapest_pairs(costs)
    assert len({row for row, _ in pairs}) == len({column for _, column in pairs}) == len(pairs)
    assert all(costs[pair] < 0 for pair in pairs)
    gains = np.minimum(costs if len(costs) <= costs.shape[1] else costs.T, 0)
    choices = permutations(range(gains.shape[1]), len(gains))
    least = min(gains[range(len(gains)), columns].sum() for columns in choices)
    assert sum(costs[pair] for pair in pairs) == pytest.approx(least)
