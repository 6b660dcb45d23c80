"""Homographies, and finding the one that lays a frame on a reference."""

import numpy as np
import pytest
from camera_moves import looking_at, seen_by
from synthetic import shoot, textured_scene

from glimps_video.motion.registration import Registrar
from glimps_video.motion.search import Features
from glimps_video.pixels.homography import IDENTITY, Homography, grid_over

FRAME_WH = (240, 180)
SCENE_WH = (400, 300)
SCENE = textured_scene(4, SCENE_WH)[..., 1]
COVER = textured_scene(5, SCENE_WH)[..., 1]
REGISTRAR = Registrar(SCENE.astype(np.uint8), FRAME_WH)


def some_view(generator, pixels, zoom, degrees):
    """From the scene to a frame, which is within so much of its middle and tilted a little."""
    centre = np.divide(SCENE_WH, 2) + generator.uniform(-pixels, pixels, 2)
    matrix = looking_at(centre, FRAME_WH, zoom ** generator.uniform(-1, 1), generator.uniform(-degrees, degrees))
    tilt = np.eye(3)
    tilt[2, :2] = generator.uniform(-4e-5, 4e-5, 2)
    return Homography(tilt @ matrix)


def frame_at(to_frame, generator, scene=SCENE):
    return shoot(seen_by(to_frame.matrix, scene, FRAME_WH)[..., None], generator)[..., 0]


MIDDLE = Homography(looking_at(np.divide(SCENE_WH, 2), FRAME_WH)).inverse


@pytest.mark.parametrize("seed", range(10))
def test_a_homography_is_undone_by_its_inverse_and_survives_resizing(seed):
    to_frame = some_view(np.random.default_rng(seed), 50, 1.5, 20)
    points = grid_over(FRAME_WH, 4, 3)
    assert (to_frame @ to_frame.inverse).points(points) == pytest.approx(points)
    doubling = Homography.stretch((1, 1), (2, 2))
    doubled = to_frame.between(((1, 1), (2, 2)), ((1, 1), (2, 2)))
    assert doubled.points(doubling.points(points)) == pytest.approx(doubling.points(to_frame.points(points)))


@pytest.mark.parametrize("seed", range(10))
def test_a_frame_is_placed_to_a_fraction_of_a_pixel_in_another_exposure(seed):
    generator = np.random.default_rng(seed)
    to_frame = some_view(generator, 12, 1.05, 3)
    frame = frame_at(to_frame, generator, SCENE * generator.uniform(0.6, 1.3))
    assert REGISTRAR.register(frame, MIDDLE).to_reference.distance(to_frame.inverse, FRAME_WH) < 0.3


@pytest.mark.parametrize("seed", range(10))
def test_an_object_over_half_of_the_frame_has_no_say(seed):
    generator = np.random.default_rng(seed)
    to_frame = some_view(generator, 8, 1.02, 1)
    frame = frame_at(to_frame, generator)
    frame[25:160, 40:200] = COVER[25:160, 40:200]
    assert REGISTRAR.register(frame, MIDDLE).to_reference.distance(to_frame.inverse, FRAME_WH) < 0.5


@pytest.mark.parametrize("seed", range(10))
def test_a_frame_is_recognised_far_from_where_it_was(seed):
    generator = np.random.default_rng(seed)
    to_frame = some_view(generator, 60, 1.2, 10)
    frame = frame_at(to_frame, generator)
    found = REGISTRAR.recognise(frame, Features.of(frame, frame.size))
    assert found.to_reference.distance(to_frame.inverse, FRAME_WH) < 0.5


def test_another_scene_is_not_recognised():
    frame = frame_at(MIDDLE.inverse, np.random.default_rng(0), COVER)
    assert REGISTRAR.recognise(frame, Features.of(frame, frame.size)) is None
    assert not REGISTRAR.register(frame, MIDDLE).is_found


@pytest.mark.parametrize("seed", range(5))
def test_a_fixed_camera_is_found_exactly_at_rest(seed):
    generator = np.random.default_rng(seed)
    registrar = Registrar(SCENE[:180, :240].astype(np.uint8), FRAME_WH)
    frame = frame_at(IDENTITY, generator)
    frame[60:, : 40 * seed] = COVER[60:180, : 40 * seed]
    assert registrar.register(frame, IDENTITY).to_reference is IDENTITY


@pytest.mark.parametrize("seed", range(5))
def test_the_simplest_motion_that_fits_is_taken(seed):
    generator = np.random.default_rng(seed)
    centre = np.divide(SCENE_WH, 2) + generator.integers(-8, 8, 2) + 0.5
    slid, rolled = (Homography(looking_at(centre, FRAME_WH, degrees=degrees)) for degrees in (0, 0.3))
    tilted = Homography(np.array([[1, 0, 0], [0, 1, 0], [6e-5, 0, 1]])) @ slid
    found = []
    for to_frame in slid, rolled, tilted:
        found.append(REGISTRAR.register(frame_at(to_frame, generator), MIDDLE).to_reference)
        assert found[-1].distance(to_frame.inverse, FRAME_WH) < 0.3
    assert [each.is_shift for each in found] == [True, False, False]
    assert [each.matrix[2, :2].any() for each in found] == [False, False, True]
