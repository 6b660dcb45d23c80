"""Colours come out as a player shows them."""

import av
import cv2
import numpy as np
import pytest
from clips import codes_of
from synthetic import read_video, write_video

from glimps_video import Model, Segmenter, segment, train

COLOURS = np.uint8([[(200, 40, 40), (40, 200, 40)], [(40, 40, 200), (10, 10, 10)]])
WEIGHTS = {1: (0.2126, 0.0722), 4: (0.3, 0.11), 6: (0.299, 0.114), 7: (0.212, 0.087), 9: (0.2627, 0.0593)}


def clip_in(path, matrix, tag, full=False, size_wh=(64, 64)):
    blue, green, red = np.moveaxis(COLOURS / 255, 2, 0)
    if matrix == 8:
        luma, u, v = (red + 2 * green + blue) / 4, (2 * green - red - blue) / 4, (red - blue) / 2
    else:
        kr, kb = WEIGHTS[matrix]
        luma = kr * red + (1 - kr - kb) * green + kb * blue
        u, v = (blue - luma) / (2 - 2 * kb), (red - luma) / (2 - 2 * kr)
    levels = (255 * luma, 128 + 255 * u, 128 + 255 * v) if full else (16 + 219 * luma, 128 + 224 * u, 128 + 224 * v)
    sizes = size_wh, *[(size_wh[0] // 2, size_wh[1] // 2)] * 2
    planes = [
        cv2.resize(np.uint8(p + 0.5), s, interpolation=cv2.INTER_NEAREST) for p, s in zip(levels, sizes, strict=True)
    ]
    frame = av.VideoFrame.from_ndarray(np.concatenate(planes, axis=None).reshape(-1, size_wh[0]), format="yuv420p")
    frame.color_range = 2 if full else 1

    def label(stream):
        stream.codec_context.colorspace, stream.codec_context.color_range = tag, frame.color_range

    return write_video(path, [frame] * 12, prepare=label)


def assert_true(*images):
    for image in images:
        height, width = image.shape[:2]
        np.testing.assert_allclose(image[height // 4 :: height // 2, width // 4 :: width // 2], COLOURS, atol=5)


def pictures_of(result):
    return cv2.imread(str(result / "background.png")), next(read_video(result / "background.mp4"))


@pytest.mark.parametrize(("matrix", "full"), [*((m, False) for m in (1, 4, 7, 8, 9)), (1, True), (6, True), (8, True)])
def test_any_matrix_and_range(segmented, tmp_path, matrix, full):
    assert_true(*pictures_of(segmented(clip_in(tmp_path / "c.mp4", matrix, matrix, full))))


def test_a_matrix_that_is_not_converted_is_named(segmented, tmp_path):
    assert codes_of(segmented(clip_in(tmp_path / "c.mp4", 9, 14))) == ["colour-matrix"]


def test_untagged_hd_is_bt709_and_its_model_still_fits_what_other_decoders_give(segmented, tmp_path):
    assert_true(train(clip_in(tmp_path / "sd.mp4", 6, 2)).background)
    path = clip_in(tmp_path / "hd.mp4", 1, 2, size_wh=(1280, 32))
    result, first = segmented(path, "--export", "overlay"), next(segment(path))
    train(path).save(tmp_path / "m.npz")
    assert_true(*pictures_of(result), next(read_video(result / "overlay.mp4")), first.frame, first.background)
    assert_true(Model.load(tmp_path / "m.npz").background)
    assert not Segmenter(tmp_path / "m.npz").apply(next(read_video(path))).mask.any()


def test_limited_range_grey_is_not_compressed_again(tmp_path):
    frame = av.VideoFrame.from_ndarray(np.uint8([[16] * 32 + [235] * 32] * 32), format="gray")
    frame.color_range = 1
    path = write_video(
        tmp_path / "g.mkv", [frame] * 12, "ffv1", "gray", prepare=lambda s: setattr(s.codec_context, "color_range", 1)
    )
    assert next(segment(path)).frame[16, [8, 56], 0].tolist() == [0, 255]
