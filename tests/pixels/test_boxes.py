"""Boxes and labelled regions agree with the pixels that they stand for."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from glimps_video.pixels.boxes import (
    areas_of,
    box_around,
    box_at,
    box_of,
    centres_of,
    common_areas,
    overlaps,
    padded,
    place_of,
    shifted,
    sides_of,
    within_frame,
)
from glimps_video.pixels.regions import Regions

pytestmark = pytest.mark.quick
seeded = settings(max_examples=40, deadline=None, derandomize=True)
SEEDS = st.integers(0, 10**6)
SIDES = st.integers(1, 24)


def pixels_of(box):
    left, top, right, bottom = box.astype(int)
    mask = np.zeros((30, 30), bool)
    mask[top:bottom, left:right] = True
    return mask


@seeded
@given(SEEDS)
def test_areas_and_overlaps_are_those_of_the_pixels(seed):
    """Some of the boxes are empty, and some end before they begin."""
    generator = np.random.default_rng(seed)
    corners = generator.integers(3, 15, (5, 2))
    boxes = np.hstack([corners, corners + generator.integers(-2, 15, (5, 2))]).astype(float)
    masks = np.array([pixels_of(box) for box in boxes])
    common = (masks[:, None] & masks).sum(axis=(2, 3))
    either = (masks[:, None] | masks).sum(axis=(2, 3))
    assert (areas_of(boxes) == masks.sum(axis=(1, 2))).all()
    assert (common_areas(boxes[:, None], boxes) == common).all()
    assert np.allclose(overlaps(boxes[:, None], boxes), common / either.clip(1))
    assert pixels_of(box_around(boxes))[masks.any(axis=0)].all()


def test_boxes_are_moved_grown_and_cut_along_the_right_axes():
    box = np.array([2.0, 10, 8, 14])
    assert box_at(centres_of(box), sides_of(box)).tolist() == [2, 10, 8, 14]
    assert shifted(box, np.array([1, -3])).tolist() == [3, 7, 9, 11]
    assert padded(box, 3).tolist() == [-1, 7, 11, 17]
    assert within_frame(padded(box, 3), (9, 12)).tolist() == [0, 7, 9, 12]


@seeded
@given(SEEDS, SIDES, SIDES)
def test_any_box_has_a_place_in_the_frame_and_a_place_is_that_of_its_own_box(seed, width, height):
    box = np.random.default_rng(seed).uniform(-10, 35, 4)
    rows, columns = place = place_of(box, (width, height))
    assert 0 <= rows.start < rows.stop <= height and 0 <= columns.start < columns.stop <= width
    assert place_of(box_of(place), (width, height)) == place
    if (sides_of(inside := within_frame(box, (width, height))) > 1).all():
        assert np.abs(box_of(place) - inside).max() <= 0.5


@seeded
@given(SEEDS, SIDES, SIDES, st.sampled_from([0, 0.1, 0.7, 1]))
def test_each_label_is_one_region_however_it_touches_others(seed, width, height, density):
    generator = np.random.default_rng(seed)
    labels = generator.choice(np.uint16([1, 2, 7, 300, 65535]), (height, width))
    labels[generator.random((height, width)) >= density] = 0
    regions, found = Regions.of_labels(labels)
    assert found.tolist() == sorted(set(labels.ravel().tolist()) - {0})
    assert (np.append(0, found)[regions.numbered()] == labels).all()
    for label, area, box in zip(found, regions.areas, regions.boxes_xyxy, strict=True):
        rows, columns = np.nonzero(labels == label)
        assert area == len(rows)
        assert box.tolist() == [columns.min(), rows.min(), columns.max() + 1, rows.max() + 1]

    is_chosen = generator.random(len(found)) < 0.5
    chosen = regions.among(is_chosen)
    canvas = np.full_like(labels, 9)
    chosen.label(canvas, found[is_chosen])
    assert (canvas == np.where(np.isin(labels, found[is_chosen]), labels, 9)).all()
    assert (chosen.areas == regions.areas[is_chosen]).all()
    assert (np.append(0, found)[regions.numbered()] == labels).all()  # choosing has not changed the whole
