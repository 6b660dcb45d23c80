"""Each object is hidden by its own outline and size, in each style."""

import cv2
import numpy as np
import pytest

from glimps_video.hiding.cover import Cover, shapes_in
from glimps_video.hiding.styles import hidden
from glimps_video.pixels.picture import Picture

GRID_WH = 320, 180


def mask_with(*boxes_xywh):
    mask = np.zeros(GRID_WH[::-1], np.uint8)
    for box in boxes_xywh:
        cv2.rectangle(mask, box, 255, -1)
    return mask


def cover_of(mask):
    return Cover.of(shapes_in(mask), GRID_WH)


def reach_of(mask):
    """The farthest that a hidden cell lies from it."""
    return cv2.distanceTransform(~mask, cv2.DIST_L2, 5)[cover_of(mask).with_margins > 0].max()


def test_a_large_object_lends_a_small_one_neither_its_strength_nor_its_margin():
    small, large = (280, 20, 8, 20), (20, 20, 200, 140)
    together = cover_of(mask_with(small, large)).with_margins
    assert np.array_equal(together[:, 250:], cover_of(mask_with(small)).with_margins[:, 250:])
    assert together[90, 100] > together[30, 284] + 2
    assert 4 <= reach_of(mask_with(large)) <= 12


def test_a_row_of_walkers_is_hidden_as_one_of_them_is():
    walkers = [(10 + 28 * number, 40, 14, 60) for number in range(10)]
    row = mask_with(*walkers, (10, 97, 266, 3))  # joined by their shadows
    assert cover_of(row).with_margins.max() == cover_of(mask_with(walkers[0])).with_margins.max()
    assert not cover_of(row).with_margins[:85, 31].any()


@pytest.mark.parametrize("seed", range(10))
def test_all_of_any_mask_is_covered_with_a_margin(seed):
    generator = np.random.default_rng(seed)
    mask = mask_with(*(tuple(generator.integers(1, (300, 170, 60, 60)).tolist()) for _ in range(6)), (5, 5, 1, 1))
    assert cover_of(mask).with_margins[cv2.dilate(mask, cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))) > 0].all()


def test_a_margin_spares_what_is_left_but_a_body_does_not():
    body, left = mask_with((100, 40, 50, 50)), mask_with((40, 30, 80, 70))
    assert cover_of(body).sparing(None)[40:90, 97].all()
    assert np.array_equal(cover_of(body).sparing(left)[left > 0] > 0, body[left > 0] > 0)


@pytest.mark.parametrize(("style", "fewest", "most"), [("blur", 20, 256), ("pixels", 4, 81), ("solid", 1, 1)])
@pytest.mark.parametrize("size_wh", [(640, 360), (322, 182)])
def test_each_style_leaves_nothing_of_a_face(style, fewest, most, size_wh):
    """Two pictures that differ only in their finer detail come out nearly alike."""
    ramp = np.linspace(60, 190, size_wh[0])
    noises = np.random.default_rng(0).integers(-50, 50, (2, *size_wh[::-1]))
    pictures = [Picture.from_array((ramp + noise).astype(np.uint8)) for noise in noises]
    mask = mask_with((100, 40, 70, 70))
    strengths = cover_of(mask).with_margins
    first, second = (hidden(picture, strengths, style).luma for picture in pictures)
    face = cv2.resize(mask, size_wh, interpolation=cv2.INTER_NEAREST) > 0
    assert cv2.absdiff(first, second)[face].mean() < 3.5
    assert fewest <= len(np.unique(first[face])) <= most
    assert np.array_equal(first[:, : size_wh[0] // 4], pictures[0].luma[:, : size_wh[0] // 4])
    edges = np.count_nonzero(np.diff(first[face.any(axis=1)][0][face.any(axis=0)]))
    assert (edges <= 8) == (style != "blur")
