"""What is learned from frames that all hold foreground."""

import numpy as np
import pytest
from clips import SCENE, SIZE_WH, apply_all, bars, box_mask, crowd, error_of, f_measure, film, whole_clip_masks
from synthetic import blotches, shoot

from glimps_video import Segmenter, train


def test_a_sharp_patch_of_sun_that_comes_and_goes_is_learned():
    patch = box_mask(20, 60, 90, 50)[..., None]
    frames, truth = film(90, light=lambda t, picture: picture * (1 + 0.5 * patch * (np.sin(t / 5) > 0)))
    assert f_measure(whole_clip_masks(frames), truth) > 0.9


def test_the_background_is_learned_from_frames_that_are_mostly_covered():
    generator = np.random.default_rng(0)
    covers = (120 + 50 * blotches(generator, SIZE_WH, 8) for _ in range(90))
    frames = [shoot(np.where(crowd(t)[..., None], cover, SCENE), generator) for t, cover in enumerate(covers)]
    model = train(frames)
    assert error_of(model.background, SCENE) < 3
    assert f_measure(apply_all(Segmenter(model), frames), [crowd(t) for t in range(90)]) > 0.93


@pytest.mark.parametrize(("scene", "colour"), [(SCENE, (30, 30, 230)), (bars(0), (255, 255, 255))])
def test_someone_who_stands_for_most_of_the_clip_stays_foreground(scene, colour):
    frames, truth = film(120, lambda t: box_mask(min(3 * t - 20, 70), 40, 24), lambda t: scene, colour=colour)
    model = train(frames)
    assert f_measure(apply_all(Segmenter(model), frames), truth) > 0.95
    assert error_of(model.background[truth[-1]], scene[truth[-1]]) < 8
