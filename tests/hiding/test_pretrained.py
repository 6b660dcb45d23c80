"""--export blur and the pretrained detector."""

import cv2
import numpy as np
import pytest
from recognition.photographs import photograph
from synthetic import read_video, shoot, textured_scene, write_video


@pytest.mark.parametrize("is_in_a_table", [False, True])
def test_without_the_weights_nothing_is_begun(cli, clip, tmp_path, is_in_a_table):
    (tmp_path / "weights").mkdir()
    config = tmp_path / "cameras.toml"
    config.write_text(f"version = 1\n[cameras.door]\nsource = '{clip}'\nexport = ['blur']\n")
    flags = ("--config", config) if is_in_a_table else ("--export", "blur")
    run = cli("segment", clip, "-o", tmp_path / "out", "--weights", tmp_path / "weights", *flags)
    assert run.fails_with(tmp_path / "weights", "detr-resnet-50") and "sam2" not in run.err
    assert not (tmp_path / "out").exists()


def test_a_face_that_never_moves_is_hidden_with_the_detector_alone(segmented, weights, tmp_path):
    (tmp_path / "weights").mkdir()
    (tmp_path / "weights/model.safetensors").symlink_to(weights[0])
    scene = textured_scene(1, (144, 64))
    scene[:, :64] = photograph("astronaut", (64, 64))
    generator = np.random.default_rng(0)
    source = write_video(tmp_path / "c.mkv", (shoot(scene, generator) for _ in range(12)), "ffv1")
    result = segmented(source, "--export", "blur", "--codec", "ffv1", "--weights", tmp_path / "weights")
    for own, ours in zip(read_video(source, "gray"), read_video(result / "blurred.mkv", "gray"), strict=True):
        own_detail, our_detail = (np.abs(cv2.Laplacian(each, cv2.CV_32F))[8:22, 22:34].mean() for each in (own, ours))
        assert our_detail < 0.1 * own_detail
        assert np.array_equal(ours[:, 110:], own[:, 110:])
