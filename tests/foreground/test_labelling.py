"""Which differences from the background are foreground."""

import cv2
import numpy as np
import pytest
from clips import (
    SCENE,
    SIZE_WH,
    apply_all,
    box_mask,
    crossing,
    error_of,
    f_measure,
    film,
    nothing,
    whole_clip_masks,
)
from synthetic import blotches, read_video, textured_scene, write_video

from glimps_video import Segmenter, train


def test_rippling_water_is_background():
    water = box_mask(0, 30, 160, 60)[..., None]
    frames, truth = film(90, scene=lambda t: SCENE + 22 * water * blotches(np.random.default_rng(t), SIZE_WH, 3, 1))
    assert f_measure(whole_clip_masks(frames), truth) > 0.88


@pytest.mark.parametrize("keep", [False, True])
def test_a_cast_shadow_is_foreground_only_on_request(model, keep):
    shadows = np.array([np.roll(crossing(t), 16, axis=0) for t in range(30)])
    frames, truth = film(30, scene=lambda t: SCENE * (1 - 0.22 * shadows[t, ..., None]))
    masks = apply_all(Segmenter(model, keep_shadows=keep), frames) > 0
    assert masks[truth].mean() > 0.95
    assert masks[shadows].mean() > 0.9 if keep else masks[shadows].mean() < 0.1


def test_a_plain_grey_object_shows_by_the_texture_that_it_hides():
    grey = np.repeat(125 + 14 * blotches(np.random.default_rng(0), SIZE_WH, 3, 1), 3, axis=2)
    frames, truth = film(60, lambda t: box_mask(4 * t - 60, 30, 50), lambda t: grey, colour=(112, 112, 112))
    segmenter = Segmenter(train(film(30, nothing, lambda t: grey)[0]))
    assert f_measure(apply_all(segmenter, frames), truth) > 0.85


def test_a_small_distant_person_is_found():
    frames, truth = film(60, lambda t: box_mask(10 + 2 * t, 50, 3, 7), colour=(25, 25, 25))
    assert f_measure(whole_clip_masks(frames), truth) > 0.75


def test_inpainting_leaves_no_object_shadow_or_flicker(segmented, tmp_path):
    shadows = [np.roll(crossing(t), 16, axis=0) for t in range(60)]
    frames, truth = film(60, scene=lambda t: SCENE * (1 - 0.2 * shadows[t][..., None]))
    clean = np.array(list(read_video(segmented(write_video(tmp_path / "clip.mp4", frames)) / "background.mp4")))
    errors = np.array([cv2.blur((frame - SCENE).mean(axis=2), (5, 5)) for frame in clean])
    errors -= np.median(errors)
    assert np.abs(errors[truth | shadows]).mean() < 1.5
    assert np.abs(errors).max() < 8
    assert np.abs(np.diff(errors, axis=0)).max() < 5


def test_a_frame_analysed_small_keeps_sharp_edges_and_detail():
    size_wh = (640, 480)
    frames, truth = film(
        24, lambda t: box_mask(23 * t, 101, 61, size_wh=size_wh), size_wh=size_wh, colour=(250, 250, 250)
    )
    results = list(map(Segmenter(train(frames, scale=0.25)).apply, frames))
    assert f_measure([result.mask for result in results], truth) > 0.985
    assert error_of(results[-1].background, textured_scene(1, size_wh)) < 2


def test_a_faint_thing_in_fog_is_found():
    fog = 190 + 0.1 * (SCENE - 125)
    frames, truth = film(40, lambda t: box_mask(10 + 3 * t, 50, 14, 10), lambda t: fog, colour=(174, 174, 174))
    assert f_measure(whole_clip_masks(frames), truth) > 0.85


def test_a_sliver_in_a_frame_analysed_small_is_one_object():
    size_wh, tank = (640, 480), np.full((480, 640, 3), 200, np.float32)
    frames, truth = film(
        20, lambda t: box_mask(30 + 27 * t, 201 + t, 36, 6, size_wh), lambda t: tank, size_wh=size_wh, colour=(70,) * 3
    )
    masks = apply_all(Segmenter(train(frames, scale=0.25)), frames)
    assert f_measure(masks, truth) > 0.8
    assert {cv2.connectedComponents(mask)[0] - 1 for mask in masks} == {1}


def test_a_plain_thing_that_fills_a_zone_is_found():
    floor, zone = np.where(box_mask(40, 30, 70, 60)[..., None], 170, SCENE), box_mask(60, 50, 24)
    frames, _ = film(30, lambda t: box_mask(45, 35, 60, 50) & (t >= 20), lambda t: floor, colour=(60, 60, 60))
    assert (
        apply_all(Segmenter(train(frames[:20]), roi=zone | box_mask(0, 0, 30, 120)), frames[20:])[:, zone].mean() > 240
    )
