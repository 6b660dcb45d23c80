"""--config."""

import shutil
from pathlib import Path

import pytest
from clips import record_of, tree
from servers import Watch
from walkers import rows_of

FORMAT_1 = (Path(__file__).parents[1] / "data/config-format-1.toml").read_text("utf-8")
SAVINGS = {
    "plain": lambda text: text.encode(),
    "BOM and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "UTF-16, big-endian": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "CR alone": lambda text: text.replace("\n", "\r").encode(),
    "padded": lambda text: text.encode() + b"\x1a\0\0",
    "backslashes": lambda text: text.replace('"yard/clip.mp4"', r"'yard\clip.mp4'").encode(),
}


@pytest.fixture
def config(clip, tmp_path):
    return tree(tmp_path / "site", clip, "door/a.mp4", "yard/clip.mp4") / "cameras.toml"


@pytest.mark.parametrize("saving", SAVINGS)
def test_each_camera_gets_its_table_and_flags_win(cli, config, tmp_path, saving):
    config.write_bytes(SAVINGS[saving](FORMAT_1))
    run = cli("scan", "--config", config, "-o", tmp_path, "--event-gap", 1)
    door, yard = (record_of(tmp_path / name) for name in ("a", "clip"))
    assert (run.status, "warning" in run.err, door["camera"], yard["camera"]) == (0, False, "door", "café")
    shared = {"export": ["clips"], "event_gap": 1, "ignore": [[0, 0, 1, 0.1]]}
    assert (
        door["settings"].items() >= {**shared, "sensitivity": "low", "start": 0.4, "roi": [[0, 0.25, 1, 0.75]]}.items()
    )
    assert yard["settings"].items() >= {**shared, "sensitivity": "high", "keep_shadows": True, "roi": []}.items()


def test_it_serves_segment_and_watch_and_is_read_only_when_named(cli, config, tmp_path, monkeypatch):
    config.write_text(FORMAT_1, "utf-8")
    cli("segment", config.parent / "door", "--config", config, "-o", tmp_path / "segmented")
    assert record_of(tmp_path / "segmented/a")["frames"]["first"] == 11
    with Watch("--config", config, "--name", "café", "-o", tmp_path / "watched") as run:
        assert run.end(seconds=120) == 0
    assert rows_of(tmp_path / "watched/café/events.csv")[0]["clips"]
    monkeypatch.chdir(config.parent)
    shutil.copy(config, "glimps-video.toml")
    cli("scan", "door", "-o", tmp_path / "plain")
    assert record_of(tmp_path / "plain/a")["settings"]["ignore"] == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("sensitivty = 'high'", ["sensitivty", "did you mean sensitivity?"]),
        ("[cameras.door]\nignor = []", ["cameras.door.ignor", "did you mean ignore?"]),
        ("[camera.door]\nroi = []", ["camera", "did you mean cameras?"]),
        ("sensitivity = 'hihg'", ["sensitivity", "did you mean high?"]),
        ("export = ['clip']", ["export", "did you mean clips?"]),
        ("event-gap = '2'", ["event-gap", "a number, without quotes"]),
        ("event-gap = -1", ["event-gap", "0 or more"]),
        ("every = true", ["every", "a whole number"]),
        ("start = 'soon'", ["start", "not a time"]),
        ("ignore = [0, 0, 9, 9]", ["ignore", "a list of texts"]),
        ("roi = ['1,2,3']", ["roi", "rectangle"]),
        ("[cameras.door]\njobs = 2", ["cameras.door.jobs", "all cameras"]),
        ("version = 2", ["version", "upgrade"]),
        ("keep-shadows = True", ["keep-shadows", "line 1", "lower case"]),
        ("sensitivity = “high”", ["curly quotes"]),
        (r'model = "C:\Users\me.npz"', ["model", "single quotes"]),
        (r'model = "models\new.npz"', ["model", "single quotes"]),
        (r"model = 'C:\models\a.npz'", ["model", "Windows path"]),
        ("[cameras.door]\nsource = rtsp://admin:s3cret@door", ["line 2", "text needs quotes"]),
        pytest.param("a." * 20_000 + "a = 1", ["line 1", "8 parts"], id="a deep key"),
        pytest.param("#\n[" + '"a".' * 20_000 + "a]", ["line 2", "8 parts"], id="a deep quoted table"),
        pytest.param("every = " + "9" * 5000, ["line 1", "200 characters"], id="a long number"),
        ("# café".encode("cp1252"), ["line 1", "UTF-8"]),
    ],
)
def test_a_wrong_key_or_value_is_one_line(cli, clip, tmp_path, text, words):
    (config := tmp_path / "a.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    run = cli("scan", clip, "--config", config, "-o", tmp_path / "out")
    (line,) = run.err.splitlines()
    assert run.status == 2 and all(word in line for word in [str(config), *words]) and "s3cret" not in line


def test_a_key_that_is_spelled_two_ways_is_told_and_dots_in_text_are_no_key(cli, clip, tmp_path):
    (config := tmp_path / "a.toml").write_text("event-gap = 2 # .........\nevent_gap = 3\nroi = ['" + ".5 " * 4 + "']")
    (warning,) = cli("scan", clip, "--config", config, "-o", tmp_path).err.splitlines()
    assert "event_gap" in warning and "event-gap" in warning
    assert record_of(tmp_path / "clip")["settings"]["event_gap"] == 3


def test_watch_runs_each_table_of_a_source_however_it_is_spelled(config, tmp_path):
    sources = {"left": "door/a.mp4", "right": "yard/../door/a.mp4", "yard": "yard/clip.mp4"}
    config.write_text("".join(f'[cameras.{name}]\nsource = "{source}"\n' for name, source in sources.items()))
    other = shutil.copy(config.parent / "door/a.mp4", tmp_path / "other.mp4")
    with Watch("./site/door/a.mp4", other, "--config", config, "-o", "out", cwd=tmp_path) as run:
        assert run.end(seconds=120) == 0
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["left", "other", "right"]
    assert sum("camera yard, so its table is not used" in line for line in run.errors) == 1
