"""The steps that a benchmark can leave out: the product runs without each, and hard clips need them."""

from typing import get_args

import numpy as np
import pytest
from clips import SCENE, SIZE_WH, box_mask, crowd, f_measure, film, nothing
from synthetic import blotches, shoot

from glimps_video.api.arrays import learn_from_arrays
from glimps_video.api.own_frames import OwnFrames
from glimps_video.engine.engine import Engine
from glimps_video.errors import Notices
from glimps_video.settings import DEFAULT_FPS, FrameStep, LearningStep, Settings


def score(frames, truth, training, left_out):
    engine = Engine.of(Settings(left_out=left_out))
    stream = OwnFrames(learn_from_arrays(training, engine, Notices()), engine, DEFAULT_FPS)
    return f_measure([stream.segment(frame).mask for frame in frames], truth)


@pytest.mark.parametrize("step", [*get_args(LearningStep), *get_args(FrameStep)])
def test_an_easy_clip_is_right_without_any_one_step(footage, step):
    frames, truth = footage
    assert score(frames[:8], truth[:8], frames[::3], step) > 0.9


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


def shaken():
    shifts = np.random.default_rng(0).integers(-8, 9, (40, 2))
    return [[np.roll(each, shift, (0, 1)) for each, shift in zip(part, shifts, strict=True)] for part in film(40)]


def changing_light_in_a_crowd():
    return film(20, crowd, light=lambda t, picture: picture * (0.5 if t // 4 % 2 else 1.2))


HARD_CLIPS = {
    "recurrence": mostly_covered,
    "outline-contest": stayer,
    "hindsight": loiterer,
    "slow-movers": slow_mover,
    "one-light": patch_of_sun,
    "alignment": shaken,
    "search": changing_light_in_a_crowd,
}


@pytest.mark.parametrize("step", HARD_CLIPS)
def test_a_hard_clip_goes_wrong_without_its_step(step):
    frames, truth = HARD_CLIPS[step]()
    training = film(30, nothing)[0] if step in get_args(FrameStep) else frames
    with_it = score(frames, truth, training, None)
    assert with_it > 0.85
    assert score(frames, truth, training, step) < with_it - 0.15
