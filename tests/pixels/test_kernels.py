"""Mask kernels against OpenCV's."""

import cv2
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from glimps_video.learning.thumbnails import ranked
from glimps_video.pixels.masks import mask_of
from glimps_video.pixels.picture import Picture
from glimps_video.pixels.regions import Regions
from glimps_video.pixels.stretch import stretch


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 70), st.integers(1, 30), st.floats(0, 1), st.sampled_from([1, 4, 64]))
def test_regions_agree_with_opencv(seed, width, height, density, least_run):
    mask = mask_of(np.random.default_rng(seed).random((height, width)) < density).repeat(least_run, axis=1)
    assert sorted(Regions.of(mask).areas) == sorted(cv2.connectedComponentsWithStats(mask)[2][1:, 4])


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 70), st.integers(1, 10))
def test_colour_conversion_agrees_with_opencv(seed, width, height):
    image = np.random.default_rng(seed).integers(0, 256, (2 * height, 2 * width, 3), np.uint8)
    picture = Picture.from_array(image)
    planes = cv2.cvtColor(image, cv2.COLOR_BGR2YUV_I420)
    assert (picture.data == planes.ravel()).all()
    assert np.array_equal(picture.to_array(picture.size_wh), cv2.cvtColor(planes, cv2.COLOR_YUV2BGR_I420))


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 30), st.integers(1, 30), st.floats(1, 7))
def test_stretching_agrees_with_opencv_and_is_the_same_in_any_box(seed, width, height, factor):
    generator, size_wh = np.random.default_rng(seed), (round(width * factor), round(height * factor))
    small, (whole, part) = (
        generator.integers(0, 256, (height, width), np.uint8),
        np.zeros((2, *size_wh[::-1]), np.uint8),
    )
    stretch(small, whole)
    assert cv2.absdiff(whole, cv2.resize(small, size_wh)).max() <= 3
    left, top = (int(generator.integers(side)) for side in size_wh)
    stretch(small, part, np.array([[left, top, *size_wh]]))
    assert (part[top:, left:] == whole[top:, left:]).all() and not part[:top].any() and not part[:, :left].any()


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 20), st.integers(1, 10), st.floats(0, 1))
def test_totals_are_the_sums_over_each_region(seed, width, height, density):
    generator = np.random.default_rng(seed)
    regions = Regions.of(mask_of(generator.random((height, width)) < density))
    values = generator.integers(0, 256, (height, width), np.uint8)
    expected = [int(values[regions.only(number) > 0].sum()) for number in range(regions.count)]
    assert regions.totals(values).tolist() == expected


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 40), st.integers(1, 8), st.integers(0, 255))
def test_regions_above_a_level_measure_what_their_masks_do(seed, width, height, level):
    generator = np.random.default_rng(seed)
    values, first, second = generator.integers(0, 256, (3, 2 * height, 2 * width), np.uint8)
    half = generator.integers(0, 256, (height, width), np.uint8)
    regions = Regions.above(values, level)
    masks = [regions.only(number) > 0 for number in range(regions.count)]
    assert (sum(masks) == (values > level)).all()
    assert regions.peaks(first).tolist() == [first[mask].max() for mask in masks]
    assert regions.differences(first, second).tolist() == [cv2.absdiff(first, second)[mask].sum() for mask in masks]
    assert regions.totals(half).tolist() == [half.repeat(2, 0).repeat(2, 1)[mask].sum() for mask in masks]
    for number, mask in enumerate(masks):
        assert np.allclose(regions.centre_xy(number), np.argwhere(mask).mean(axis=0)[::-1])


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 200), st.integers(1, 1500))
def test_ranks_agree_with_sorting(seed, count, columns):
    generator = np.random.default_rng(seed)
    rows = generator.integers(0, 256, (count, columns), np.uint8)
    rank = int(generator.integers(count))
    assert (ranked(rows, rank) == np.sort(rows, axis=0)[rank]).all()
