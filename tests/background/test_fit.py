"""One frame's fit, under changing light and heavy cover."""

import numpy as np
import pytest
from clips import (
    LIGHTS,
    OTHER_SCENE,
    SCENE,
    apply_all,
    bars,
    box_mask,
    crowd,
    error_of,
    f_measure,
    film,
    whole_clip_masks,
)
from synthetic import shoot, textured_scene

from glimps_video import Segmenter


@pytest.mark.parametrize("seen_in_training", [True, False])
@pytest.mark.parametrize("change", LIGHTS)
def test_a_change_of_light_is_not_foreground(model, change, seen_in_training):
    frames, truth = film(
        60, light=lambda t, picture: LIGHTS[change](picture) if t >= 30 else picture, colour=(5, 5, 20)
    )
    masks = whole_clip_masks(frames) if seen_in_training else apply_all(Segmenter(model), frames)
    assert f_measure(masks[30:], truth[30:]) > 0.9
    assert (masks[30] > 0).mean() < 0.03


def test_a_night_mode_that_clips_the_highlights():
    def night(t, picture):
        return LIGHTS["night mode"](picture) + 35 if t >= 30 else picture

    def score(seed):
        frames, truth = film(60, lambda t: box_mask(40 + 3 * t // 2, 40), bars, night, colour=(255,) * 3, seed=seed)
        return f_measure(whole_clip_masks(frames), truth)

    # White on a clipped bar is a toss-up, which the sensor's noise moves by 0.02 either way.
    assert np.mean([score(seed) for seed in range(6)]) > 0.94


def test_the_light_is_followed_behind_a_crowd(model):
    generator, segmenter = np.random.default_rng(0), Segmenter(model)
    for t in range(20):
        lit = SCENE * (0.6 if t >= 10 else 1)
        result = segmenter.apply(shoot(np.where(crowd(t)[..., None], OTHER_SCENE, lit), generator))
        assert t == 10 or error_of(result.background, lit) < 4


def test_a_flat_dark_cover_is_not_lights_off(model):
    frames, truth = film(30, lambda t: box_mask(0, 0, 136, 120), colour=(25, 25, 25))
    results = list(map(Segmenter(model).apply, frames))
    assert error_of(results[-1].background, SCENE) < 3
    assert f_measure([result.mask for result in results], truth) > 0.97


def test_camera_shake_is_background():
    wide, shifts = textured_scene(3, (180, 140)), np.random.default_rng(0).integers(4, 17, (60, 2))
    frames, truth = film(60, scene=lambda t: wide[shifts[t, 1] :, shifts[t, 0] :][:120, :160])
    assert f_measure(whole_clip_masks(frames), truth) > 0.88
