"""Deep shadows and glow leave the mask; dark, thin and faint things stay in it."""

import cv2
import numpy as np
import pytest
from clips import RED, SCENE, box_mask, f_measure, film, whole_clip_masks
from synthetic import shoot

from glimps_video import Segmenter


def walker(t):
    return box_mask(3 * t % 110, 20 + 7 * (3 * t // 110), 14, 44)


def shadow(t):
    return box_mask(3 * t % 110 + 14, 50 + 7 * (3 * t // 110), 36, 14)


def shaded(t):
    return np.where(shadow(t)[..., None], 0.4 * SCENE, SCENE)


def test_a_deep_shadow_is_left_out_unless_it_is_asked_for():
    frames, truth = film(100, walker, shaded)
    shadows = np.array([shadow(t) for t in range(100)])
    assert f_measure(whole_clip_masks(frames), truth) > 0.9
    assert f_measure(whole_clip_masks(frames, keep_shadows=True), truth | shadows) > 0.93


def test_a_dark_trailer_of_a_shadows_shape_and_colour_stays():
    frames, truth = film(100, walker, lambda t: np.where(shadow(t)[..., None], np.float32(50), SCENE))
    assert f_measure(whole_clip_masks(frames), truth | np.array([shadow(t) for t in range(100)])) > 0.93


def test_the_pool_of_light_before_a_car_is_left_out(model):
    car = box_mask(30, 50, 24, 18)
    pool = 90 * cv2.GaussianBlur(box_mask(54, 44, 40, 30).astype(np.float32), (0, 0), 9)[..., None]
    frame = shoot(np.where(car[..., None], np.float32(RED), SCENE + pool), np.random.default_rng(0))
    mask = Segmenter(model).apply(frame).mask > 0
    assert mask[car].mean() > 0.9 and mask[:, 64:].sum() < 60


@pytest.mark.xfail(strict=True, reason="the network takes a straight dark line for a shadow")
def test_a_thin_tail_fainter_than_a_shadow_stays_with_its_animal():
    def floor(t):
        return np.where(box_mask(2 * t + 16, 61, 30, 1)[..., None], np.float32(160), 200 + 0 * SCENE)

    masks = whole_clip_masks(film(50, lambda t: box_mask(2 * t, 54), floor, colour=(20, 20, 20))[0])
    assert np.mean([mask[60:63, 2 * t + 42].any() for t, mask in enumerate(masks)]) > 0.9
