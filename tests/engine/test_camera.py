"""Adapting, and changes of view."""

import cv2
import numpy as np
import pytest
from clips import (
    ACROSS,
    OTHER_SCENE,
    SCENE,
    SIZE_WH,
    apply_all,
    box_mask,
    codes_of,
    error_of,
    f_measure,
    film,
    masks_of,
    nothing,
)
from synthetic import blotches, shoot, write_video

from glimps_video import Segmenter, train
from glimps_video.background.model import views_of
from glimps_video.foreground.labeller import Labeller, LabelMemory
from glimps_video.foreground.residual import Noise, Residual
from glimps_video.pixels.picture import Picture
from glimps_video.settings import Settings


def test_the_trained_light_is_recognised_when_it_comes_back(model):
    lamps = (0.5 + 0.4 * ACROSS) * (1 - 0.6 * box_mask(100, 80, 30)[..., None])
    frames, truth = film(330, light=lambda t, picture: picture * lamps if 10 <= t < 300 else picture)
    assert f_measure(apply_all(Segmenter(model, absorb_after=4), frames)[301:], truth[301:]) > 0.9


def test_something_learned_as_background_leaves_no_ghost():
    parked = box_mask(60, 70, 30)
    segmenter = Segmenter(train(film(30, lambda t: parked)[0]))
    results = list(map(segmenter.apply, film(30, nothing)[0]))
    assert not any(result.mask.any() for result in results)
    assert error_of(results[-1].background[parked], SCENE[parked]) < 5


@pytest.mark.parametrize(("seed", "cell", "contrast"), [(1, 8, 20), (0, 3, 8)])
def test_what_covers_most_of_the_picture_is_not_taken_in_as_a_ghost(seed, cell, contrast):
    generator = np.random.default_rng(seed)
    segmenter = Segmenter(train(film(30, nothing)[0]))
    for _ in range(5):
        tiles = (generator.random((10, 10)) < 0.8).astype(np.uint8)
        is_hidden = cv2.resize(tiles, SIZE_WH, interpolation=cv2.INTER_NEAREST)
        cover = generator.uniform(70, 190) + contrast * blotches(generator, SIZE_WH, cell)
        apply_all(segmenter, [shoot(np.where(is_hidden[..., None], cover, SCENE), generator) for _ in range(25)])
    background = segmenter.apply(shoot(SCENE, generator)).background
    assert np.mean(np.abs(background - SCENE).max(axis=2) > 20) < 0.005


def test_a_lasting_change_is_absorbed_after_the_set_time(model):
    frames, truth = film(100, lambda t: box_mask(60, 70, 30))
    masks = apply_all(Segmenter(model, fps=10, absorb_after=6), frames)
    assert f_measure(masks[:55], truth[:55]) > 0.95
    assert not masks[70:].any()


def test_slow_change_is_followed(model):
    stain = box_mask(60, 70, 40)[..., None] * np.float32([40, 0, -40])
    frames, truth = film(1000, scene=lambda t: SCENE + stain * t / 1000)
    assert f_measure(apply_all(Segmenter(model), frames)[-50:], truth[-50:]) > 0.9


@pytest.mark.parametrize("pixels", [9, 30])
def test_a_knocked_camera_is_followed_at_once(model, pixels):
    frames, truth = film(60, scene=lambda t: SCENE if t < 20 else np.roll(SCENE, pixels, axis=1))
    segmenter = Segmenter(model)
    assert f_measure(apply_all(segmenter, frames)[20:], truth[20:]) > 0.9
    assert segmenter.warnings == []


def test_a_cut_is_relearned_live(model):
    frames, truth = film(150, scene=lambda t: SCENE if t < 20 else OTHER_SCENE)
    segmenter = Segmenter(model)
    assert f_measure(apply_all(segmenter, frames)[-20:], truth[-20:]) > 0.9
    assert [(notice.code, notice.frame) for notice in segmenter.warnings] == [("view-changed", 21)]


def test_a_cut_in_a_file_costs_no_frames(segmented, tmp_path):
    frames, truth = film(100, scene=lambda t: SCENE if t < 40 else OTHER_SCENE)
    result = segmented(write_video(tmp_path / "cut.mp4", frames))
    assert f_measure(masks_of(result), truth) > 0.93
    assert codes_of(result) == ["view-changed"]


def test_a_change_of_colour_alone_shows_at_once_after_a_quiet_spell(model):
    frames, _ = film(12, lambda t: box_mask(0, 0, 0))
    last = cv2.cvtColor(frames[-1], cv2.COLOR_BGR2YCrCb)
    last[40:60, 40:60, 1] += 40
    segmenter = Segmenter(model)
    for frame in frames[:-1]:
        segmenter.apply(frame).mask[:] = 255  # the caller's own, though the result is repeated
    assert not segmenter.apply(frames[-1]).mask.any()
    assert segmenter.apply(cv2.cvtColor(last, cv2.COLOR_YCrCb2BGR)).mask[42:58, 42:58].mean() > 240


def test_what_changes_later_is_not_foreground_earlier(model):
    """Uθ comes to show dust over a dark place, as a component that was learned from later frames may make it."""
    clear, dusty = SCENE.copy(), SCENE.copy()
    clear[80:104, 100:140], dusty[80:104, 100:140] = 8, 110
    frame, right, wrong = (Picture.from_array(shoot(each, np.random.default_rng(0))) for each in (clear, clear, dusty))

    def last_mask(*backgrounds):
        labeller = Labeller(Settings())
        noise = Noise.of(views_of(model)[0].basis)
        memory = LabelMemory()
        for background in backgrounds:
            labels, memory = labeller.label_frame(Residual(frame, background), noise, memory, None)
        return labels.mask

    assert last_mask(wrong).any() and not last_mask(right, wrong).any()
