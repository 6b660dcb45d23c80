"""What a frame does not show of its scene is never foreground, never learned, and never changed."""

import cv2
import numpy as np
import pytest
from clips import SCENE, box_mask, error_of, f_measure, film, masks_of
from synthetic import read_video, textured_scene, write_video

QUARTERS = np.vstack([np.hstack([textured_scene(2 * row + column, (80, 60)) for column in (3, 4)]) for row in (0, 1)])


def border(t):
    """In whole pixels of analysis, since a thinner border alone is not black there."""
    return ~box_mask(2 * round(4 * np.sin(0.9 * t)), 2 * round(3 * np.cos(0.7 * t)), 160, 120)


def lost_tile(t):
    return box_mask(80, 60, 80, 60) & (t < 28)


@pytest.mark.parametrize(
    ("scene", "missing", "colour", "scale"),
    [(SCENE, border, (0, 0, 0), 1), (SCENE, border, (0, 0, 0), 0.5), (QUARTERS, lost_tile, (150, 20, 10), 1)],
    ids=["borders", "analysed smaller", "a tile"],
)
def test_missing_pixels_pass_through(segmented, tmp_path, scene, missing, colour, scale):
    gaps = np.array([missing(t) for t in range(40)])
    frames, truth = film(40, scene=lambda _: scene)
    frames = [np.where(gap[..., None], np.uint8(colour), frame) for gap, frame in zip(gaps, frames, strict=True)]
    result = segmented(write_video(tmp_path / "a.mp4", frames), "--scale", scale)
    masks = masks_of(result)
    assert f_measure(masks, truth & ~gaps) > 0.9
    assert not masks[gaps].any()
    assert error_of(cv2.imread(str(result / "background.png"))[gaps.any(axis=0)], scene[gaps.any(axis=0)]) < 6
    assert error_of(np.array(list(read_video(result / "background.mp4")))[gaps], np.float32(colour)) < 4
