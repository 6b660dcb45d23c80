"""scan, --same-camera and the index."""

import json
from pathlib import Path

import numpy as np
import pytest
from clips import (
    SCENE,
    box_mask,
    codes_of,
    crossing,
    error_of,
    events_of,
    f_measure,
    film,
    listed,
    masks_of,
    record_of,
    snapshot,
    statuses,
)
from synthetic import write_video

from glimps_video import Model, ledger


@pytest.fixture(scope="module")
def visits(tmp_path_factory):
    frames = film(250, lambda t: crossing(t) & (50 <= t < 80 or 180 <= t < 220))[0]
    return write_video(tmp_path_factory.mktemp("scan") / "visits.mp4", frames)


def test_scan_prints_the_events_and_analyses_few_quiet_frames(cli, visits, tmp_path):
    run = cli("scan", visits, "-o", tmp_path)
    assert [line.split()[:4] for line in run.out.splitlines()[1:3]] == [
        ["1", "0:00:02.0", "0:00:03.2", "1.2"],
        ["2", "0:00:07.2", "0:00:08.8", "1.6"],
    ]
    record = record_of(tmp_path / "visits")
    assert (record["files"], record["frames"]["processed"]) == (["dismissed.csv", "events.csv"], 250)
    assert 125 < record["repeated_frames"] < 180 and sum(record["solver"].values()) == 250
    assert "0:00:07.2" in cli("scan", visits, "-o", tmp_path).out and statuses(tmp_path) == ["skipped"]
    cli("scan", visits, "-o", tmp_path, "--ignore", "0,0,1,0.6")
    assert events_of(tmp_path / "visits") == []
    assert cli("scan", visits, "-o", tmp_path, "--export", "coco").status == 2


@pytest.mark.parametrize("scale", [1, 0.5])
def test_in_lasting_motion_scan_passes_over_frames_and_finds_the_very_events_of_segment(
    cli, segmented, tmp_path, scale
):
    def specks_and_visits(t):
        visitor = crossing(t) & (100 <= t < 140 or 503 <= t < 561)
        return visitor | box_mask(*np.random.default_rng(t).integers((0, 80), (150, 110)), 6)

    frames, truth = film(650, specks_and_visits)
    clip = write_video(tmp_path / "clip.mp4", frames)
    result = segmented(clip, "--export", "events", "--scale", scale)
    cli("scan", clip, "-o", tmp_path / "scan", "--scale", scale)
    assert (tmp_path / "scan/clip/events.csv").read_bytes() == (result / "events.csv").read_bytes()
    np.testing.assert_allclose(events_of(result), [(4, 5.6), (20.12, 22.44)], atol=0.26)
    assert record_of(tmp_path / "scan/clip")["repeated_frames"] > 280
    assert f_measure(masks_of(result)[503:561], truth[503:561]) > 0.9  # segment still looks at each frame


@pytest.mark.parametrize(("exports", "place"), [("coco", ""), ("events", "scan")])
def test_scan_leaves_all_that_segment_wrote(cli, segmented, visits, exports, place):
    result = segmented(visits, "--export", exports)
    before = snapshot(result)
    del before[Path(ledger.NAME)]  # which gains the scan's files
    for status in ("done", "skipped"):
        cli("scan", visits, "-o", result.parent, "--start", 5, "--export", "tracks")
        assert statuses(result.parent) == [status] and before.items() <= snapshot(result).items()
    assert events_of(result / place) == [(7.2, 8.8)]
    assert statuses(segmented(visits, "--export", exports).parent) == ["skipped"]


def test_segment_keeps_what_a_scan_wrote_under_other_names(cli, segmented, visits, tmp_path):
    cli("scan", visits, "-o", tmp_path / "out", "--export", "clips")
    for _ in range(2):
        result = segmented(visits, "--export", "events", "--end", 5, "--force")
    assert len(events_of(result)) == 1 and list((result / "clips").iterdir())
    assert json.loads((result / "scan.json").read_text())["files"] == ["clips"]


@pytest.fixture
def chunks(tmp_path):
    """Someone stands through all of the second chunk."""
    frames, truth = film(120, lambda t: box_mask(60, 40, 24) if 30 <= t < 60 else crossing(t))
    (tmp_path / "cam").mkdir()
    for number in range(4):
        write_video(tmp_path / "cam" / f"{number}.mp4", frames[30 * number :][:30])
    return tmp_path / "cam", truth[30:60]


def test_the_clips_of_one_camera_share_a_model(cli, chunks, tmp_path):
    folder, truth = chunks
    (folder / "4.mp4").write_text("broken")
    write_video(folder / "5.mp4", film(20, size_wh=(80, 60))[0])
    assert cli("segment", folder, "-o", tmp_path / "out", "--same-camera", "--jobs", 2).status == 1
    assert statuses(tmp_path / "out") == ["done"] * 4 + ["failed", "done"]
    assert f_measure(masks_of(tmp_path / "out" / "1"), truth) > 0.9
    assert codes_of(tmp_path / "out" / "5") == ["same-camera"] and not [
        name for name in listed(tmp_path / "out") if name.startswith(".")
    ]


def test_train_takes_several_inputs(cli, chunks, tmp_path):
    assert (
        cli("train", chunks[0] / "1.mp4", chunks[0] / "2.mp4", chunks[0] / "3.mp4", "-o", tmp_path / "m.npz").status
        == 0
    )
    assert error_of(Model.load(tmp_path / "m.npz").background[40:64, 60:84], SCENE[40:64, 60:84]) < 5
    small = write_video(tmp_path / "small.mp4", film(20, size_wh=(80, 60))[0])
    assert cli("train", chunks[0], small, "-o", tmp_path / "m.npz").fails_with("small.mp4", "80×60")


def test_scan_finds_the_very_tracks_and_events_that_segment_does(cli, tmp_path):
    frames = film(90, lambda t: crossing(t) & (30 <= t < 70))[0]
    path = write_video(tmp_path / "clip.mp4", frames)
    for command in ("scan", "segment"):
        assert cli(command, path, "-o", tmp_path / command, "--scale", 0.6, "--export", "events,tracks").status == 0
    for name in ("events.csv", "tracks.csv"):
        quick, full = ((tmp_path / command / "clip" / name).read_text() for command in ("scan", "segment"))
        assert quick == full and len(full.splitlines()) > 1
