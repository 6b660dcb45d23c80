"""`distance`, on drawn paths with jitter."""

import numpy as np
import pytest

from glimps_video.objects.odometer import Odometer

FRAMES = np.arange(600)


def leg_of(speed, length):
    """1 and -1, by turns."""
    return np.where(speed * FRAMES // length % 2, 1, -1)


STEPS = {
    "straight": lambda speed, _: np.full(len(FRAMES), speed * np.exp(0.5j)),
    "circling": lambda speed, _: speed * np.exp(1j * speed * FRAMES / 30),
    "zigzag": lambda speed, _: speed * np.exp(1j * leg_of(speed, 25)),
    "to and fro": lambda speed, _: speed * leg_of(speed, 40) + 0j,
    "stop and go": lambda speed, _: speed * (FRAMES // 25 % 2) * np.exp(1j * (FRAMES // 50)),
    "wandering": lambda speed, generator: speed * np.exp(1j * generator.normal(0, 0.2, len(FRAMES)).cumsum()),
}


def distance_of(places, areas):
    odometer = Odometer(areas[0])
    for step, area in zip(np.diff(places), areas[1:], strict=True):
        odometer.add(step, area)
    return odometer.distance


def jittered(places, jitter, generator):
    shaken = places + generator.normal(0, jitter, (len(places), 2)) @ (1, 1j)
    return shaken, generator.normal(900, 40, len(places))


@pytest.mark.parametrize("path", STEPS)
@pytest.mark.parametrize("seed", range(5))
def test_it_is_within_five_percent(path, seed):
    generator = np.random.default_rng(seed)
    places = STEPS[path](generator.uniform(1, 6), generator).cumsum()
    measured = distance_of(*jittered(places, generator.uniform(0.2, 1.2), generator))
    assert measured == pytest.approx(np.abs(np.diff(places)).sum(), rel=0.05)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("repeats", [1, 3])
def test_standing_still_goes_next_to_nowhere(seed, repeats):
    places, areas = jittered(np.zeros(len(FRAMES)), 1, np.random.default_rng(seed))
    assert distance_of(places.repeat(repeats), areas.repeat(repeats)) < 10  # its centre goes 1,000 pixels


def test_a_tail_that_comes_and_goes_adds_nothing():
    generator = np.random.default_rng(0)
    has_tail = (generator.random(len(FRAMES)) < 0.1).cumsum() % 2
    places, areas = jittered(2.0 * FRAMES + 8j * has_tail, 0.3, generator)
    assert distance_of(places, areas + 300 * has_tail) == pytest.approx(2 * FRAMES[-1], rel=0.05)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 40])
def test_leaps_between_stills_are_no_jitter(count):
    places = np.random.default_rng(0).uniform(0, 500, (count, 2)) @ (1, 1j)
    assert distance_of(places, [100] * count) == pytest.approx(np.abs(np.diff(places)).sum(), rel=0.01)
