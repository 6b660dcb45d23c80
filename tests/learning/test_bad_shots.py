"""Focus that hunts, and interlacing that is not flagged."""

import av
import cv2
import numpy as np
import pytest
from clips import SCENE, error_of, f_measure, film

from glimps_video import Segmenter, train
from glimps_video.pixels.combing import is_combed
from glimps_video.pixels.fields import deinterlace, merge_fields
from glimps_video.pixels.focus import blur_of
from glimps_video.pixels.picture import Picture
from glimps_video.video.formats.convert import Converter

LUMA = Picture.from_array(SCENE.astype(np.uint8)).luma
IS_ODD_ROW = np.arange(len(LUMA))[:, None] % 2 == 1


def blurred(picture, blur):
    return cv2.GaussianBlur(picture, (0, 0), blur) if blur else picture


@pytest.mark.parametrize("blur", [0, 1.2, 2.5, 5])
def test_blur_is_measured_past_an_object(blur):
    frame = cv2.rectangle(LUMA.copy(), (30, 20), (70, 100), 200, -1)
    assert blur_of(blurred(frame, blur), LUMA) == pytest.approx(blur, rel=0.15)


def test_a_dim_or_hidden_scene_is_not_blurred():
    assert blur_of(LUMA // 3, LUMA) == blur_of(np.full_like(LUMA, LUMA.mean()), LUMA) == 0


def test_the_background_is_learned_sharp_and_follows_the_focus():
    def hunting(t, picture):
        return blurred(picture, 3 * np.sin(np.pi * (t - 10) / 20) if 10 < t < 30 else 0)

    frames, truth = film(40, light=hunting)
    model = train(frames)
    assert error_of(model.background, SCENE) < error_of(train(film(40)[0]).background, SCENE) + 0.3
    segmenter = Segmenter(model)
    results = [segmenter.apply(frame) for frame in frames]
    assert f_measure([each.mask for each in results[15:25]], truth[15:25]) > 0.7
    assert error_of(results[20].background, blurred(SCENE, 3)) < 2


@pytest.mark.parametrize("shift_yx", [(0, 3), (4, 0), (-3, -2)])
def test_fields_that_lie_apart_are_combed(shift_yx):
    assert is_combed(np.where(IS_ODD_ROW, np.roll(LUMA, shift_yx, (0, 1)), LUMA))


@pytest.mark.parametrize(
    "luma",
    [
        LUMA,
        np.where(IS_ODD_ROW, LUMA // 2, LUMA),
        np.where(IS_ODD_ROW & (np.arange(160) > 30), np.uint8(200), LUMA // 2),
        LUMA // 2 + np.uint8(60) * IS_ODD_ROW,
        np.random.default_rng(0).integers(256, size=LUMA.shape, dtype=np.uint8),
    ],
    ids=["progressive", "scan lines", "blinds", "added lines", "snow"],
)
def test_fine_lines_are_no_combs(luma):
    assert not is_combed(luma)


@pytest.mark.parametrize("shift_yx", [(0, 4), (2, -3)])
def test_two_fields_laid_together_flicker_less_than_one_as_the_camera_moves(shift_yx):
    def flicker_after(mend):
        seen = []
        for rows in (0, 1):
            moved = np.roll(LUMA, rows, axis=0)
            woven = np.where(IS_ODD_ROW, np.roll(moved, shift_yx, (0, 1)), moved)
            mend(woven)
            seen.append(np.roll(woven, -rows, axis=0)[8:-8, 8:-8])
        return error_of(*seen)

    assert flicker_after(merge_fields) < 0.6 * flicker_after(deinterlace)


def test_a_combed_frame_is_analysed_at_one_instant():
    woven = np.where(IS_ODD_ROW[..., None], np.roll(SCENE, 5, axis=1), SCENE).astype(np.uint8)
    frame = av.VideoFrame.from_ndarray(woven, format="bgr24")
    assert error_of(Converter(frame).picture(frame).luma, LUMA) < error_of(Picture.from_array(woven).luma, LUMA) / 2
