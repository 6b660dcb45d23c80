"""Model files and run.json: saved, loaded, damaged, and from the first release."""

import io
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from clips import f_measure, film, masks_of, record_of
from synthetic import textured_scene, write_video

from glimps_video import GlimpsError, Model, Segmenter, train
from glimps_video.runs.folders.record import read_record

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture(scope="module")
def saved(footage, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "model.npz"
    train(footage[0], rank=2).save(path)
    return path


def rewritten(source, target, **changes):
    np.savez(target, **{**np.load(source, allow_pickle=False), **changes})
    return target


@pytest.mark.parametrize("scale", [None, 0.5])
def test_a_loaded_model_gives_the_same_results(footage, tmp_path, scale):
    model = train(footage[0], scale=scale, rank=3)
    model.save(tmp_path / "model")
    one, other = (Segmenter(each).apply(footage[0][7]) for each in (model, Model.load(tmp_path / "model")))
    assert (one.mask == other.mask).all() and (one.background == other.background).all()


def test_a_model_of_format_1_still_works():
    frames, truth = film(10, size_wh=(64, 48))
    model = Model.load(DATA / "model-format-1.npz")
    assert (model.size_wh, model.rank) == ((64, 48), 2)
    assert f_measure([result.mask for result in map(Segmenter(model).apply, frames)], truth) > 0.9


def test_a_model_of_format_2_still_works():
    """Its camera panned from one end of this scene to the other."""
    wide = textured_scene(1, (200, 72))
    size_wh = (96, 72)
    frames, truth = film(20, scene=lambda t: wide[:, 60 + 2 * t :][:, :96], size_wh=size_wh)
    segmenter = Segmenter(DATA / "model-format-2.npz")
    assert f_measure([result.mask for result in map(segmenter.apply, frames)], truth) > 0.9
    assert segmenter.warnings == []


def test_a_model_of_format_3_still_works():
    """Its picture lay between black bars."""
    frames, truth = film(10, size_wh=(64, 48))
    segmenter = Segmenter(DATA / "model-format-3.npz")
    masks = np.array([segmenter.apply(np.pad(frame, ((0, 0), (16, 16), (0, 0)))).mask for frame in frames])
    assert f_measure(masks[..., 16:-16], truth) > 0.9


def test_a_model_of_format_1_is_saved_again_whole_in_the_latest_format(tmp_path):
    Model.load(DATA / "model-format-1.npz").save(tmp_path / "again.npz")
    old, new = np.load(DATA / "model-format-1.npz"), np.load(tmp_path / "again.npz")
    assert (old["format_version"], new["format_version"]) == (1, 3)
    assert all(np.array_equal(old[name], new[name]) for name in old if name != "format_version")
    assert (Model.load(tmp_path / "again.npz").background == Model.load(DATA / "model-format-1.npz").background).all()


@pytest.mark.parametrize(
    "changes", [{"to_scene_0": np.zeros((3, 3))}, {"known_0": np.zeros((4, 4), np.uint8)}, {"home_0": np.eye(2)}]
)
def test_a_wrong_model_of_format_2_is_named(tmp_path, changes):
    with pytest.raises(GlimpsError, match=r"bad.npz: .*damaged"):
        Model.load(rewritten(DATA / "model-format-2.npz", tmp_path / "bad.npz", **changes))


def test_an_older_model_with_a_colour_of_shadows_still_opens(saved, tmp_path):
    older = Model.load(rewritten(saved, tmp_path / "older.npz", shade_0=[20.0, 0, 131, 126]))
    assert (older.background == Model.load(saved).background).all()


def test_a_record_of_format_1_is_read_and_its_keys_are_still_written(segmented, clip, tmp_path):
    def keys(value):
        return {(key, *rest) for key in value for rest in keys(value[key])} if isinstance(value, dict) else {()}

    shutil.copy(DATA / "run-format-1.json", tmp_path / "run.json")
    assert keys(read_record(tmp_path)) <= keys(record_of(segmented(clip)))


def test_train_then_segment_with_the_model(cli, segmented, clip, footage, tmp_path):
    assert cli("train", clip, "-o", tmp_path / "new" / "camera.npz").status == 0
    one_frame = write_video(tmp_path / "later.mp4", footage[0][20:21])
    assert f_measure(masks_of(segmented(one_frame, "--model", tmp_path / "new" / "camera.npz")), footage[1][20]) > 0.9


def test_a_model_for_another_size_is_refused(cli, clip, tmp_path):
    run = cli("segment", clip, "-o", tmp_path, "--model", DATA / "model-format-1.npz")
    assert run.fails_with(clip, "model-format-1.npz", "160×120", "64×48")


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"format_version": 4}, "format 4, newer"),
        ({"size_wh": [100_000, 100_000]}, "too large"),
        ({"analysis_wh": [320, 240]}, "damaged"),
        ({"views": 0}, "damaged"),
        ({"usual_0": 999}, "damaged"),
        ({"mean_0": np.full(28800, np.nan, np.float32)}, "out of range"),
        ({"mean_0": np.array([print], object)}, "damaged"),
        ({"variance_0": np.zeros(5, np.float32)}, "damaged"),
    ],
)
def test_a_wrong_model_file_is_named(saved, tmp_path, changes, complaint):
    with pytest.raises(GlimpsError, match=f"bad.npz: .*{complaint}"):
        Model.load(rewritten(saved, tmp_path / "bad.npz", **changes))


def test_a_huge_declared_array_is_refused_unread(tmp_path):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<i8", "fortran_order": False, "shape": (10**12,)})
    with zipfile.ZipFile(tmp_path / "huge.npz", "w") as archive:
        archive.writestr("format_version.npy", header.getvalue())
    with pytest.raises(GlimpsError, match="1000000000000"):
        Model.load(tmp_path / "huge.npz")


def test_damage_never_loads_as_another_model(saved, tmp_path):
    generator, content, expected = np.random.default_rng(0), saved.read_bytes(), Model.load(saved).background
    refused = 0
    for trial in range(60):
        damaged = bytearray(content[: generator.integers(len(content))] if trial % 3 == 0 else content)
        place = generator.integers(len(damaged)) if trial % 2 else len(damaged) - 1 - generator.integers(600)
        damaged[place] ^= generator.integers(1, 256)
        (tmp_path / "m.npz").write_bytes(damaged)
        try:
            assert (Model.load(tmp_path / "m.npz").background == expected).all()
        except GlimpsError:
            refused += 1
    assert refused > 30
