"""Frames that show no scene."""

import cv2
import numpy as np
import pytest
from clips import SCENE, bars, codes_of, error_of, events_of, f_measure, film, masks_of, nothing
from synthetic import write_video


def card(_):
    return cv2.putText(np.full((120, 160, 3), (200, 0, 0), np.uint8), "NO SIGNAL", (35, 64), 0, 0.5, (255, 255, 255))


def snow(t):
    return np.random.default_rng(t).integers(0, 256, (120, 160, 1), np.uint8).repeat(3, axis=2)


@pytest.mark.parametrize("picture", [card, snow, lambda t: np.uint8(bars(t)), lambda _: np.uint8(0.04 * SCENE)])
@pytest.mark.parametrize("gap", [range(15), range(25, 95)])
def test_they_get_empty_masks_and_one_warning(segmented, tmp_path, picture, gap):
    frames, truth = film(120)
    for t in gap:
        frames[t], truth[t] = picture(t), False
    result = segmented(write_video(tmp_path / "c.mp4", frames))
    masks = masks_of(result)
    assert not masks[gap].any() and f_measure(masks, truth) > 0.9
    assert codes_of(result) == ["blank-frames"] and error_of(cv2.imread(str(result / "background.png")), SCENE) < 4


def test_a_fade_makes_no_event(segmented, tmp_path):
    frames = film(90, nothing, light=lambda t, picture: picture * min(t / 20, 1, (89 - t) / 20))[0]
    result = segmented(write_video(tmp_path / "c.mp4", frames), "--export", "events")
    assert (events_of(result), codes_of(result)) == ([], ["blank-frames"])
