"""The shipped weights on drawn cases, the windows that they run in, and the paper's test beside them."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cv2
import numpy as np
import pytest
from clips import SCENE, apply_all, box_mask, f_measure, film, masks_of, nothing, record_of
from hypothesis import given, settings
from hypothesis import strategies as st
from synthetic import shoot, textured_scene

from glimps_video import GlimpsError, Segmenter, train
from glimps_video.foreground import network
from glimps_video.foreground.features import features_of
from glimps_video.foreground.network import WEIGHTS, Network
from glimps_video.foreground.residual import Noise, Residual
from glimps_video.foreground.windows import BLOCK, windows_around
from glimps_video.pixels.masks import mask_of
from glimps_video.pixels.picture import Picture
from glimps_video.pixels.regions import Regions


@pytest.fixture(scope="module")
def empty():
    return train(film(30, nothing)[0])


def mask_for(model, picture, **options):
    return Segmenter(model, **options).apply(shoot(picture, np.random.default_rng(0))).mask > 0


@pytest.mark.parametrize("level", [15, 245], ids=["dark", "bright"])
@pytest.mark.parametrize(("side", "least"), [(4, 0.75), (6, 0.8), (20, 0.94), (100, 0.96)])
@pytest.mark.parametrize("speed", [0, 1, 9])
def test_things_of_any_tone_size_and_speed_are_found(empty, level, side, least, speed):
    frames, truth = film(6, lambda t: box_mask(5 + speed * t, 11, side), colour=(level,) * 3)
    assert f_measure(apply_all(Segmenter(empty), frames), truth) > least


@pytest.mark.parametrize("gain", [0.65, 1.4], ids=["shade", "light"])
def test_a_soft_patch_is_not_foreground(empty, gain):
    patch = cv2.GaussianBlur(box_mask(50, 30, 50).astype(np.float32), (0, 0), 4)[..., None]
    assert not mask_for(empty, SCENE * (1 + (gain - 1) * patch)).any()
    assert mask_for(empty, SCENE * (1 + (gain - 1) * patch), labels="residual")[40:70, 60:90].mean() > 0.95


def test_a_shadow_is_told_from_what_casts_it(empty):
    walker, shadow = box_mask(40, 30, 14, 44), box_mask(54, 62, 40, 12)
    picture = np.where(walker[..., None], np.float32([140, 60, 40]), SCENE * (1 - 0.4 * shadow[..., None]))
    assert f_measure(mask_for(empty, picture), walker) > 0.93
    assert f_measure(mask_for(empty, picture, keep_shadows=True), walker | shadow) > 0.93


@pytest.mark.parametrize("angle", [0, 45, 90])
@pytest.mark.parametrize("length", [15, 40])
def test_a_dark_animal_alone_on_a_plain_floor_is_no_shadow(angle, length):
    floor = np.full_like(SCENE, 200)
    body = cv2.ellipse(np.zeros((120, 160), np.float32), (80, 60), (length, length // 3), angle, 0, 360, 1, -1)
    picture = floor - 175 * cv2.GaussianBlur(body, (0, 0), 1.5)[..., None]
    assert mask_for(train(film(30, nothing, lambda t: floor)[0]), picture)[body > 0].mean() > 0.8


def test_a_dim_soft_animal_in_a_calm_view_is_found():
    night, generator = 30 + 0.2 * SCENE.mean(axis=2, keepdims=True).repeat(3, axis=2), np.random.default_rng(0)
    segmenter = Segmenter(train([shoot(night, generator, 0.7) for _ in range(30)]))
    for t in range(4):
        body = cv2.ellipse(np.zeros((120, 160), np.float32), (60 + t, 60), (11, 5), 0, 0, 360, 1, -1)
        mask = segmenter.apply(shoot(night + 22 * cv2.GaussianBlur(body, (0, 0), 2)[..., None], generator, 0.7)).mask
    assert f_measure(mask, body > 0) > 0.7


def test_streaks_of_rain_are_not_foreground(empty):
    def rain(t, picture):
        streaks = np.zeros(picture.shape[:2], np.float32)
        for x, y in np.random.default_rng(t).integers(0, (150, 100), (8, 2)).tolist():
            cv2.line(streaks, (x, y), (x + 6, y + 24), 0.5, 1)
        return picture + cv2.GaussianBlur(streaks, (0, 0), 0.8)[..., None] * (250 - picture)

    frames, _ = film(10, nothing, light=rain)
    learned, plain = (apply_all(Segmenter(empty, labels=labels), frames).mean() for labels in ("learned", "residual"))
    assert plain > 5 and learned < plain / 10


def test_a_long_thing_has_no_seam_wherever_it_lies():
    size_wh = (480, 200)
    scene = textured_scene(1, size_wh)
    model = train(film(12, lambda t: box_mask(0, 0, 0, size_wh=size_wh), size_wh=size_wh)[0])
    for offset in range(0, 32, 5):
        bus = box_mask(20 + offset, 50 + offset, 400, 60, size_wh)
        mask = mask_for(model, np.where(bus[..., None], np.float32([40, 160, 200]), scene))
        assert cv2.connectedComponents(mask_of(mask))[0] == 2 and f_measure(mask, bus) > 0.97
        assert mask[50 + offset :, 21 + offset : 419 + offset].sum(axis=0).min() > 30


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 150), st.integers(1, 100), st.floats(0, 0.01))
def test_windows_hold_every_candidate_with_a_margin_and_never_touch(seed, width, height, density):
    candidates = mask_of(np.random.default_rng(seed).random((height, width)) < density)
    covered = np.zeros((height + BLOCK, width + BLOCK), np.uint8)
    for x, y, across, down in (windows := windows_around(Regions.of(candidates))):
        covered[y : y + down, x : x + across] += 1
    assert covered.max() <= 1 and covered[:height, :width][cv2.dilate(candidates, np.ones((5, 5))) > 0].all()
    assert cv2.connectedComponents(covered, connectivity=4)[0] - 1 == len(windows) <= np.count_nonzero(candidates)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 40), st.integers(1, 20))
def test_features_are_bounded_and_the_same_in_any_window(seed, width, height):
    generator = np.random.default_rng(seed)
    picture, back, previous = (
        Picture(generator.choice(np.uint8([0, 16, 17, 128, 255]), 6 * width * height), (2 * width, 2 * height))
        for _ in range(3)
    )
    noise = Noise(
        *(generator.choice(np.float32([0, 4, 65025]), each.shape) for each in (back.luma, np.empty((3, height, width))))
    )
    inputs, left, top = (Residual(picture, back), noise, previous.luma), width // 3, height // 2
    whole, part = (features_of(*inputs, (x, y, width, height)) for x, y in ((0, 0), (left, top)))
    assert np.abs(whole).max() <= 1
    np.testing.assert_allclose(part[:, : height - top, : width - left], whole[:, top:, left:], atol=1e-3)
    assert not part[:, height - top :].any() and not part[..., width - left :].any()


def test_onnxruntime_gives_torchs_answers():
    """scripts/train_network.py stores them when it installs the weights."""
    with np.load(Path(__file__).with_name("torch_answers.npz")) as answers:
        assert answers["logits"].std() > 1
        np.testing.assert_allclose(Network().run(answers["features"].astype(np.float32)), answers["logits"], atol=2e-3)


def test_onnxruntime_keeps_no_record_of_the_user(tmp_path):
    """Its telemetry would store a device's number in the home folder, and send it out."""
    environment = {name: value for name, value in os.environ.items() if name in ("PATH", "PYTHONPATH", "SYSTEMROOT")}
    program = "from glimps_video.foreground.network import Network; Network()"
    subprocess.run([sys.executable, "-c", program], env=environment | {"HOME": str(tmp_path)}, check=True)
    assert not list(tmp_path.iterdir())


def test_threads_that_share_the_network_get_the_same_masks(model, footage):
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: apply_all(Segmenter(model), footage[0]), range(4)))
    alone = apply_all(Segmenter(model), footage[0])
    assert alone.any() and all((each == alone).all() for each in results)


@pytest.mark.parametrize("options", [{"threshold": 30}, {"threshold": 30, "labels": "residual"}])
def test_a_threshold_is_the_papers_test_of_each_pixel(empty, options):
    frame = shoot(SCENE, np.random.default_rng(0), noise=0)
    frame[50, 50] += 40
    frame[70:90, 70:90] += 20
    assert np.argwhere(Segmenter(empty, **options).apply(frame).mask).tolist() == [[50, 50]]


@pytest.mark.parametrize(
    ("options", "labels"), [([], "learned"), (["--labels", "residual"], "residual"), (["--threshold", 20], "residual")]
)
def test_the_command_records_which_labels_it_used(segmented, clip, footage, options, labels):
    result = segmented(clip, *options)
    assert record_of(result)["settings"]["labels"] == labels and f_measure(masks_of(result), footage[1]) > 0.8


@pytest.mark.parametrize("labels", ["rules", 1, ["learned"]])
def test_unknown_labels_are_refused(model, labels):
    with pytest.raises(GlimpsError, match="labels must be learned or residual"):
        Segmenter(model, labels=labels)


def flipped(content, place):
    return content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]


DAMAGE = {
    "missing": None,
    "empty": lambda _: b"",
    "cut short": lambda content: content[:-1000],
    "one bit of a weight": lambda content: flipped(content, len(content) // 2),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_missing_or_damaged_weights_give_one_line(cli, clip, model, tmp_path, monkeypatch, damage):
    weights = tmp_path / "network.onnx"
    if DAMAGE[damage]:
        weights.write_bytes(DAMAGE[damage](WEIGHTS.read_bytes()))
    monkeypatch.setattr(network, "WEIGHTS", weights)
    assert cli("scan", clip, "-o", tmp_path / "out").fails_with(weights, "weights", "reinstall")
    with pytest.raises(GlimpsError, match="reinstall"):
        Segmenter(model)


def test_the_weights_are_small():
    assert 0 < WEIGHTS.stat().st_size < 1_000_000
