"""Each step that a benchmark can leave out has a clip that needs it, so one that did nothing would fail here."""

from functools import cache
from typing import NamedTuple, get_args

import numpy as np
import pytest
from clips import SCENE, SIZE_WH, box_mask, crowd, error_of, f_measure, film, nothing
from synthetic import blotches, shoot

from glimps_video.api.arrays import learn_from_arrays
from glimps_video.api.own_frames import OwnFrames
from glimps_video.background.model import views_of
from glimps_video.engine.engine import Engine
from glimps_video.errors import Notices
from glimps_video.settings import DEFAULT_FPS, FrameStep, LearningStep, Settings


class Outcome(NamedTuple):
    f_measure: float
    scene: np.ndarray
    noise: float
    last_error: float
    """Of the last frame's background, from that frame."""

    @property
    def scene_error(self):
        return error_of(self.scene, SCENE)


@cache
def outcome_of(clip, left_out, is_learned_empty):
    frames, truth = clip()
    engine = Engine.of(Settings(left_out=left_out))
    model = learn_from_arrays(film(30, nothing)[0] if is_learned_empty else frames, engine, Notices())
    stream = OwnFrames(model, engine, DEFAULT_FPS)
    results = [stream.segment(frame) for frame in frames]
    return Outcome(
        f_measure([result.mask for result in results], truth),
        model.background,
        views_of(model)[0].basis.variance.mean(),
        error_of(results[-1].background.to_array(SIZE_WH), frames[-1]),
    )


def with_and_without(step, clip):
    return (outcome_of(clip, left_out, step in get_args(FrameStep)) for left_out in (None, step))


def mostly_covered():
    generator = np.random.default_rng(0)
    truth = [crowd(t, 42) for t in range(60)]
    covered = (np.where(mask[..., None], 60 + 20 * blotches(generator, SIZE_WH, 8), SCENE) for mask in truth)
    return [shoot(each, generator) for each in covered], truth


def stayer():
    """Too faint for the network to see its ghost, so that hindsight cannot take it out."""
    return film(60, lambda t: box_mask(61, 43, 30, 37) & (t > 8), colour=(135, 135, 135))


def loiterer():
    return film(60, lambda t: box_mask(61, 43, 30, 37) & ((t < 30) | (t > 35)))


def slow_mover():
    return film(60, lambda t: box_mask(50 + t // 4, 50, 36, 24), colour=(40, 40, 40))


def patch_of_sun():
    patch = box_mask(20, 60, 90, 50)[..., None]
    return film(60, light=lambda t, picture: picture * (1 + 0.5 * patch * (np.sin(t / 5) > 0)))


def shaken(reach=8):
    shifts = np.random.default_rng(0).integers(-reach, reach + 1, (40, 2))
    return [[np.roll(each, shift, (0, 1)) for each, shift in zip(part, shifts, strict=True)] for part in film(40)]


def trembling():
    return shaken(1)


def changing_light_in_a_crowd():
    return film(20, crowd, light=lambda t, picture: picture * (0.5 if t // 4 % 2 else 1.2))


def loiterer_on_water():
    def water(t):
        return SCENE + 12 * blotches(np.random.default_rng(t), SIZE_WH, 2, 1)

    return film(60, lambda t: box_mask(61, 43, 30, 37) & ((t < 30) | (t > 35)), water)


def sun_and_a_visitor():
    patch = box_mask(20, 60, 90, 50)[..., None]

    def sun(t, picture):
        return picture * (1 + 0.5 * patch * (t > 30))

    return film(60, lambda t: box_mask(61, 20, 30, 37) & (t % 20 > 8), light=sun)


def crowd_at_dusk():
    return film(60, lambda t: crowd(t, 20), light=lambda t, picture: picture * (1 - t / 90))


def lamp_from_one_side():
    slope = np.linspace(0.5, 1.4, SIZE_WH[0])[:, None]
    return film(12, light=lambda t, picture: picture * slope)


def fading_paint():
    stain = 6 * blotches(np.random.default_rng(0), SIZE_WH, 4, 1)
    return film(200, lambda t: box_mask(10, 10, 12) & (t == 5), lambda t: SCENE + stain * min(t / 100, 1))


FOR_THE_MASKS = {
    "recurrence": mostly_covered,
    "outline-contest": stayer,
    "hindsight": loiterer,
    "slow-movers": slow_mover,
    "never-uncovered": slow_mover,
    "one-light": patch_of_sun,
    "alignment": shaken,
    "search": changing_light_in_a_crowd,
}
FOR_AN_ERROR = {
    "clear-surroundings": (mostly_covered, "scene_error"),
    "components": (sun_and_a_visitor, "scene_error"),
    "early-rounds": (sun_and_a_visitor, "scene_error"),
    "steadying": (trembling, "scene_error"),
    "trails": (sun_and_a_visitor, "noise"),
    "crowds": (crowd_at_dusk, "noise"),
    "relighting": (lamp_from_one_side, "last_error"),
    "adaptation": (fading_paint, "last_error"),
}
# No drawn clip shows these to help. The benchmark of steps measures their worth on real ones.
OF_UNKNOWN_WORTH = {
    "nearest-light": crowd_at_dusk,
    "effects": mostly_covered,
    "strong-outliers": mostly_covered,
    "component-test": sun_and_a_visitor,
    "ripples": loiterer_on_water,
}


def test_every_step_has_its_clip():
    steps = [*get_args(LearningStep), *get_args(FrameStep)]
    assert sorted([*FOR_THE_MASKS, *FOR_AN_ERROR, *OF_UNKNOWN_WORTH]) == sorted(steps)


@pytest.mark.parametrize("step", FOR_THE_MASKS)
def test_the_masks_go_wrong_without_it(step):
    with_it, without = with_and_without(step, FOR_THE_MASKS[step])
    assert with_it.f_measure > 0.85
    assert without.f_measure < with_it.f_measure - 0.15


@pytest.mark.parametrize("step", FOR_AN_ERROR)
def test_the_background_or_its_noise_is_worse_without_it(step):
    clip, error = FOR_AN_ERROR[step]
    with_it, without = with_and_without(step, clip)
    assert getattr(without, error) > 1.3 * getattr(with_it, error)


@pytest.mark.parametrize("step", OF_UNKNOWN_WORTH)
def test_another_scene_is_learned_without_it(step):
    with_it, without = with_and_without(step, OF_UNKNOWN_WORTH[step])
    assert np.abs(with_it.scene.astype(int) - without.scene).max() > 3
