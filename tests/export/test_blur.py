"""--export blur."""

import cv2
import numpy as np
import pytest
from clips import SCENE, box_mask, masks_of
from synthetic import read_video, shoot, write_video

from glimps_video.engine.camera import Camera

SIDE = 40
FACE = np.kron(np.indices((10, 10)).sum(axis=0) % 2, np.ones((4, 4)))[..., None] * np.float32([40, 150, 150]) + 30


def left_of(t):
    return 4 + 3 * t


def frames():
    generator = np.random.default_rng(0)
    for t in range(38):
        picture = SCENE.copy()
        picture[30 : 30 + SIDE, left_of(t) : left_of(t) + SIDE] = FACE
        yield shoot(picture, generator)


def detail_in(image):
    return np.abs(image.astype(np.float32) - cv2.blur(image, (7, 7)))


def test_what_moves_has_no_detail_even_where_its_mask_drops_out(segmented, tmp_path, monkeypatch):
    segment = Camera.segment

    def dropping_out(camera, picture, frame, time):
        segmentation = segment(camera, picture, frame, time)
        if frame in (1, 20):
            segmentation.mask[:] = 0
        return segmentation

    monkeypatch.setattr(Camera, "segment", dropping_out)
    source = write_video(tmp_path / "c.mkv", frames(), "ffv1")
    result = segmented(source, "--export", "blur", "--codec", "ffv1")
    assert not list(read_video(result / "mask.mkv"))[19].any()
    pairs = zip(read_video(source, "gray"), read_video(result / "blurred.mkv", "gray"), strict=True)
    for t, (own, ours) in enumerate(pairs):
        with_margin = box_mask(left_of(t) - 2, 28, SIDE + 4)
        assert detail_in(own)[with_margin].mean() > 40 and detail_in(ours)[with_margin].max() < 8, t
        assert np.array_equal(ours[100:], own[100:])


@pytest.mark.parametrize("flags", [[], ["--absorb-after", 20]])
def test_whoever_keeps_still_stays_blurred_though_the_masks_let_go(segmented, tmp_path, flags):
    *walk, last = frames()
    generator = np.random.default_rng(1)
    source = write_video(tmp_path / "c.mkv", [*walk, *(shoot(last, generator) for _ in range(200))], "ffv1", rate=1)
    result = segmented(source, "--export", "blur", "--codec", "ffv1", *flags)
    face = box_mask(left_of(37), 30, SIDE)
    assert max(detail_in(frame)[face].max() for frame in list(read_video(result / "blurred.mkv", "gray"))[37:]) < 8
    masks = masks_of(result)
    assert masks[45][face].mean() > 240 and not masks[-1].any()
