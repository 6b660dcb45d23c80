"""Clock times, cameras, and chunks as one timeline."""

import os
import shutil
from datetime import datetime, timedelta
from pathlib import Path

import av
import cv2
import numpy as np
import pytest
from clips import box_mask, codes_of, record_of, statuses
from synthetic import read_video
from walkers import as_a_camera_sends, frames_with, rows_of

from glimps_video.clock_time import unix_time
from glimps_video.runs.batches.camera_names import camera_names
from glimps_video.video.times.start_time import in_path

NOON = datetime(2025, 3, 14, 12)


def with_a_car(time, picture):
    """It drives in at 13 s, and stays."""
    if time >= 13:
        picture[box_mask(-30 + 60 * min(time - 13, 1.5), 20, 30, 16)] = (200, 60, 20)
    return picture


@pytest.fixture(scope="module")
def recorder(tmp_path_factory):
    """Chunks of 10 s from two cameras. The front's has a walk across a boundary, a parked car, and a gap."""
    folder = tmp_path_factory.mktemp("recorder")
    front = list(frames_with([(8.5, 3), (53, 2)], 60, light=with_a_car))
    back = list(frames_with([(3, 2)], 20, seed=5))
    for name, frames, starts in (("front", front, (0, 10, 20, 30, 50)), ("back", back, (0, 10))):
        for start in starts:
            path = folder / f"{NOON + timedelta(seconds=start):%Y-%m-%d_%H-%M-%S}-{name}.mp4"
            as_a_camera_sends(path, frames[10 * start : 10 * start + 100], sound="aac", bf="2")
    return folder


def seconds_of(text):
    return (datetime.fromisoformat(text) - NOON).total_seconds()


def test_chunks_form_one_timeline_for_each_camera(cli, recorder, tmp_path):
    options = "-o", tmp_path, "--same-camera", "--export", "clips,report", "--event-still", 2, "--clip-names", "time"
    run = cli("scan", recorder, *options, "--jobs", 2)
    rows = rows_of(tmp_path / "events.csv")
    assert [(row["camera"], row["chunks"]) for row in rows] == [("back", "1"), ("front", "2"), *[("front", "1")] * 2]
    assert [seconds_of(row["started_at"]) for row in rows] == pytest.approx([3, 8.5, 13.1, 53], abs=0.15)
    assert seconds_of(rows[1]["ended_at"]) == pytest.approx(11.5, abs=0.15) and rows[1]["end_frame"] == "115"
    assert rows[0]["file"] == "2025-03-14_12-00-00-back/clips/back_2025-03-14_12-00-03.mp4"
    assert "2025-03-14 12:00:08" in run.out and "1 gap" in run.out and "warning" not in run.err
    (gap,) = rows_of(tmp_path / "gaps.csv")
    assert (gap["camera"], seconds_of(gap["started_at"]), gap["seconds"]) == ("front", 40, "10.000")

    whole = [frame for path in sorted(recorder.glob("*front*"))[:2] for frame in read_video(path)]
    joined = np.array(list(read_video(clip := tmp_path / rows[1]["file"])))
    assert len(joined) > 70 and (joined == whole[60 : 60 + len(joined)]).all()
    with av.open(clip) as container:
        assert sum(each.samples for each in container.decode(audio=0)) / 8000 == pytest.approx(
            len(joined) / 10, abs=0.5
        )
    blue, _, red = cv2.split(cv2.imread(str(clip.with_suffix(".jpg"))).astype(int))
    assert np.ptp(np.argwhere(red - blue > 120)[:, 1]) > 250  # the card has the walker at both ends

    before = (tmp_path / "events.csv").read_bytes(), clip.stat().st_mtime_ns
    shutil.rmtree(tmp_path / "2025-03-14_12-00-50-front")
    cli("scan", recorder, *options)
    assert sorted(statuses(tmp_path)) == ["done", *["skipped"] * 6]
    assert ((tmp_path / "events.csv").read_bytes(), clip.stat().st_mtime_ns) == before


def test_without_same_camera_each_clip_has_its_own_events(cli, recorder, tmp_path):
    chunks = sorted(recorder.glob("*front*"))[:2]
    cli("scan", *reversed(chunks), "-o", tmp_path, "--export", "clips")
    rows = rows_of(tmp_path / "events.csv")
    assert [row["clip"] for row in rows[:2]] == list(map(str, chunks)) and rows[0]["file"].endswith("/event0001.mp4")
    assert record_of(tmp_path / chunks[0].stem)["started_at_source"] == "name"


def test_chunks_of_another_format_are_joined_by_encoding_with_a_warning(cli, tmp_path):
    frames = list(frames_with([(3, 4)], 10))
    as_a_camera_sends(tmp_path / "20250314_120000.mp4", frames[:50])
    as_a_camera_sends(tmp_path / "20250314_120005.mp4", frames[50:], "mpeg4", q="2", b="2M", g="10")
    run = cli("scan", *tmp_path.glob("*.mp4"), "-o", tmp_path / "out", "--same-camera", "--export", "clips")
    (row,) = rows_of(tmp_path / "out/events.csv")
    assert "encoded anew" in run.err and len(list(read_video(tmp_path / "out" / row["file"]))) >= 78


def test_a_time_that_is_given_serves_clips_that_have_none_and_the_files_own_date_never_does(cli, recorder, tmp_path):
    for number, chunk in enumerate(sorted(recorder.glob("*front*"))[:2]):
        os.utime(shutil.copy(chunk, tmp_path / f"part{number}.mp4"), (0, 1.7e9))
    arguments = "scan", *sorted(tmp_path.glob("*.mp4")), "-o", tmp_path / "out", "--same-camera"
    cli(*arguments)
    assert {row["started_at"] for row in rows_of(tmp_path / "out/events.csv")} == {""}
    cli(*arguments, "--started-at", "2025-03-14 12:00:00+01:00")
    first = rows_of(tmp_path / "out/events.csv")[0]
    assert (first["started_at"], first["chunks"]) == ("2025-03-14T12:00:08.500+01:00", "2")
    assert record_of(tmp_path / "out/part1")["started_at_source"] == "option"


def test_times_with_and_without_a_zone_are_not_mixed_in_silence(cli, clip, tmp_path):
    names = [shutil.copy(clip, tmp_path / name) for name in ("20250314T120000Z.mp4", "20250314_130000.mp4")]
    assert "has a zone" in cli("scan", *names, "-o", tmp_path / "out").err
    cli("scan", names[1], "-o", tmp_path / "other", "--started-at", "2020-01-01T00:00")
    assert codes_of(tmp_path / "other/20250314_130000") == ["start-time"]


def test_each_still_tells_its_own_time(cli, tmp_path):
    (folder := tmp_path / "trap").mkdir()
    for number, frame in enumerate(frames_with([(2, 0.1)], 3)):
        cv2.imwrite(str(folder / f"{NOON + timedelta(minutes=number**2):%Y%m%d_%H%M%S}.png"), frame)
    cli("scan", folder, "-o", tmp_path / "out")
    assert [seconds_of(row["started_at"]) for row in rows_of(tmp_path / "out/events.csv")] == [60 * 20**2]


def test_names_stay_text_and_a_strangers_table_is_left_alone(cli, clip, tmp_path):
    shutil.copy(clip, source := tmp_path / "a.mp4")
    (tmp_path / "c.toml").write_text('[cameras."=1+1"]\nsource = "a.mp4"')
    cli("scan", "--config", tmp_path / "c.toml", "-o", tmp_path / "out")
    assert rows_of(tmp_path / "out/events.csv")[0]["camera"] == "'=1+1"
    (tmp_path / "events.csv").write_text("mine")
    run = cli("scan", source, "-o", tmp_path)
    assert (run.status, (tmp_path / "events.csv").read_text()) == (0, "mine") and "not replaced" in run.err


@pytest.mark.parametrize(
    ("names", "cameras"),
    [
        (
            "2025-03-14_15-09-26-front 2025-03-14_15-09-26-left_repeater 2025-03-14_15-10-26-front",
            "front left_repeater front",
        ),
        ("ch01_20250314150926 ch02_20250314150930 ch01_20250314160926", "ch01 ch02 ch01"),
        ("NVR_ch1_main_20250314150926_20250314160000 NVR_ch12_main_20250314150926_20250314160000", "NVR_ch1 NVR_ch12"),
        ("2025_0314_150926_001F 2025_0314_150926_002R 2025_0314_151026_003F", "F R F"),
        ("1_20250314150926 2_20250314150926 1_20250314160926 2_20250314160926", "1 2 1 2"),
        ("door_20250314_150926_001 yard_20250314_170000_002 door_20250314_180000_003", "door yard door"),
        ("VID_20250314_150926 VID_20250314_151026", "week week"),
        ("door_14Mar2025_3.09.26PM door_01Apr2025_11.09.26AM", "door door"),
        ("20250314_150926_3fa9c2d1 20250314_151026_b07e44aa", "week week"),
        ("cam1_001 cam2_001 cam1_002", "cam1 cam2 cam1"),
        ("monday tuesday clip003", "week week week"),
        ("2025-03-14/15/09.26 2025-03-15/01/00.00", "week week"),
        ("a/ch01_20250314150926 b/ch01_20250314150926", "a/ch01 b/ch01"),
        ("2025-03-14/17/porch/59.54 2025-03-14/18/porch/00.00 2025-03-15/01/cam2/00.00", "porch porch cam2"),
        ("2025-03-14/17/1/59.54 2025-03-14/18/1/00.00 2025-03-14/17/2/59.50", "1 1 2"),
        ("1/2025-03-14/15-09-26 2/2025-03-14/16-09-26 1/2025-03-15/15-09-26", "1 2 1"),
        ("2025/03/14/101/150926 2025/03/14/102/150927 2025/04/01/101/000000", "101 102 101"),
        ("2025/03/14/000001/09-00-02 2025/03/14/000002/09-00-02", "000001 000002"),
        ("2025/03/14/000001/09-00-02 2025/03/14/000001/09-00-08 2025/03/14/000002/11-00-00", "000001 000001 000002"),
        ("2025/03/14/000001/09-00-02", "000001"),
        (
            "2025-03-14/8841207/00-00-01 2025-03-15/8841207/00-00-01 2025-03-14/8841311/07-00-00",
            "8841207 8841207 8841311",
        ),
        ("2025-03-14/000123/09-00-02 2025-03-14/000124/09-30-00", "week week"),
        ("2025-03-14/0900/09-00-02 2025-03-14/0900/09-30-00 2025-03-14/1000/10-00-02", "week week week"),
        ("2025-03-14/150926/clip 2025-03-14/150927/clip", "week week"),
        ("1/2025-03-14/7/7-video 1/2025-03-14/8/8-video 2/2025-03-14/9/9-video", "1 1 2"),
        ("20250314150926_1 20250314151533_2 20250314160926_1 20250314161533_2", "1 2 1 2"),
        ("20250314150926_01 20250314150927_02", "01 02"),
        ("01-20250314150926 02-20250314151533 01-20250315160926 02-20250315161533", "week week week week"),
        ("10.0.0.7_20250314150926 10.0.0.8_20250314170926", "10.0.0.7 10.0.0.8"),
        ("site_2025-03-14/15-09-26 site_2025-03-15/15-09-26", "site site"),
        ("2025Y03M14D15H/59M54S06 2025Y03M14D16H/00M00S06", "week week"),
        ("2025-03-14T15_09_20+01_00 2025-03-14T15_09_26+01_00", "week week"),
    ],
)
def test_cameras_are_told_apart_by_their_files_names(names, cameras):
    assert camera_names([Path("/week", f"{name}.mp4") for name in names.split()]) == cameras.split()


@pytest.mark.parametrize(
    ("name", "began"),
    [
        ("2025-03-14/17/porch/59.54", "2025-03-14T17:59:54"),
        ("2025-03-14/17/cam1/09.54", "2025-03-14T17:09:54"),
        ("2025-03-14/17/02/09.54", "2025-03-14T17:09:54"),
        ("2025Y03M14D15H/59M54S", "2025-03-14T15:59:54"),
        ("2025Y03M14D15H/09M54S60", "2025-03-14T15:09:54"),
        ("2025年03月14日15時59分54秒", "2025-03-14T15:59:54"),
        ("2025-03-14T15_09_20+01_00", "2025-03-14T15:09:20+01:00"),
        ("2025-03-14T15-09-20+05-30", "2025-03-14T15:09:20+05:30"),
        ("2025-03-14T15_09_20-05_00", "2025-03-14T15:09:20-05:00"),
    ],
)
def test_recorders_paths_give_their_times(name, began):
    assert in_path(Path("/week", f"{name}.mp4")).at.isoformat() == began


def test_a_time_of_1970_has_its_place_where_the_system_has_no_local_time_for_it():
    class AsOnWindows(datetime):
        def timestamp(self):
            if self.tzinfo is None:
                raise OSError(22, "Invalid argument")
            return super().timestamp()

    assert unix_time(AsOnWindows(1970, 1, 1, 0, 0, 9)) == 9
