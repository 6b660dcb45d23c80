"""Sharing a mask out among things, wherever they are expected."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from glimps_video.engine.results.segmentation import GivenSegmentation
from glimps_video.objects.detections import Detections
from glimps_video.objects.segmented_frame import SegmentedFrame
from glimps_video.pixels.boxes import box_at, place_of
from glimps_video.pixels.picture import Picture
from glimps_video.recognition.colours import colours_in
from glimps_video.recognition.sharing import Claim, shared_out

pytestmark = pytest.mark.quick


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(8, 30), st.integers(8, 30), st.integers(1, 5), st.floats(0, 1))
def test_no_foreground_is_lost_made_up_or_given_twice(seed, half_width, half_height, count, density):
    generator = np.random.default_rng(seed)
    size_wh = width, height = 2 * half_width, 2 * half_height
    mask = np.uint8(255 * (generator.random((height, width)) < density))
    picture = Picture.from_array(generator.integers(0, 256, (height, width, 3), np.uint8))
    segmentation = GivenSegmentation(mask, picture)
    frame = SegmentedFrame(0, 0, 0.1, picture, segmentation, Detections.of(segmentation.regions, picture, segmentation))
    boxes = box_at(generator.uniform(-0.2, 1.2, (count, 2)) * size_wh, generator.uniform(1, 30, (count, 2)))
    places = [place_of(box, size_wh) for box in boxes]
    colours = [colours_in(picture, place, np.ones(mask[place].shape)) for place in places]

    shares = shared_out(frame, [Claim(box, generator.random(), own) for box, own in zip(boxes, colours, strict=True)])
    is_owned = shares.owners > 0
    is_rest = shares.rest.numbered() > 0
    assert ((is_owned | is_rest) == (mask > 0)).all() and not (is_owned & is_rest).any()
    assert shares.owners.max() <= count
    assert not any(is_rest[place].any() for place in places)
