"""watch on a pipe, which it reads as fast as it can."""

import json
import os
import resource
import shlex
import shutil
import signal
import subprocess
import sys
import time
from datetime import datetime
from itertools import islice
from pathlib import Path

import av
import cv2
import nuisances
import numpy as np
import pytest
from clips import LIGHTS, error_of
from processes import wait_for
from servers import Watch
from synthetic import read_video
from walkers import RATE, as_a_camera_sends, frames_with, rows_of, spans_in

from glimps_video import Model, Segmenter

WALKS = [(1, 2), (8, 3), (14, 2)]
SPANS = [(start, start + seconds) for start, seconds in WALKS]


@pytest.fixture(scope="module")
def stream(tmp_path_factory):
    return as_a_camera_sends(tmp_path_factory.mktemp("stream") / "a.ts", frames_with(WALKS, 20), sound="aac", bf="2")


def piped(source, out, *options, **process):
    with (
        source.open("rb") as file,
        Watch("-", "-o", out, "--name", "yard", "--debug", *options, stdin=file, **process) as run,
    ):
        assert run.end(seconds=180) == 0, run.errors
    return run


def warnings_of(run):
    return [line for line in run.errors if line.startswith(("warning", "error"))]


def test_events_are_those_of_scan_from_the_first_seconds_on_with_their_files(cli, stream, tmp_path):
    run, folder = piped(stream, tmp_path, "--export", "clips,tracks,report"), tmp_path / "yard"
    cli("scan", stream, "-o", tmp_path / "scan")
    np.testing.assert_allclose(spans_in(folder / "events.csv"), spans_in(tmp_path / "scan/a/events.csv"), atol=0.21)
    assert [(each["type"], each["event"]) for each in run.announcements] == [
        (kind, number) for number in (1, 2, 3) for kind in ("start", "end")
    ]
    assert warnings_of(run) == [] and rows_of(folder / "outages.csv") == []
    whole, row, told = np.array(list(read_video(stream))), rows_of(folder / "events.csv")[1], run.of("end")[1]
    assert (told["started_at"], told["clips"]) == (row["started_at"], [str(folder / row["clips"])])
    assert abs(datetime.fromisoformat(row["started_at"]).timestamp() - time.time()) < 200
    copied = np.array(list(read_video(folder / row["clips"])))
    first = next(number for number in (50, 60) if (whole[number] == copied[0]).all())
    assert first + len(copied) >= 129 and (copied[:-3] == whole[first : first + len(copied) - 3]).all()
    with av.open(folder / row["clips"]) as container:
        assert sum(frame.samples for frame in container.decode(audio=0)) / 8000 > 6.5
    blue, green, red = cv2.split(cv2.imread(str(folder / row["snapshot"])).astype(int))
    outline = np.argwhere((np.minimum(green, red) > 200) & (blue < 110))
    assert len(outline) > 50 and np.ptp(outline, axis=0).max() < 36
    tracks = [row for path in (folder / "tracks").iterdir() for row in rows_of(path)]
    assert {row["track"] for row in tracks} == {"1", "2", "3"} and all(row["at"] for row in tracks)
    assert (tmp_path / "index.html").read_text().count("_event000") >= 6


@pytest.mark.parametrize("kind", [nuisances.snow, nuisances.swaying_shadow], ids=lambda kind: kind.__name__)
def test_weather_in_the_first_seconds_is_no_event(kind, tmp_path):
    weather = kind(np.random.default_rng(1000), (320, 240))
    frames = (
        weather(frame.astype(np.float32), number / RATE).clip(0, 255).astype(np.uint8)
        for number, frame in enumerate(frames_with([(8, 2)], 12, (320, 240)))
    )
    piped(as_a_camera_sends(tmp_path / "a.ts", frames), tmp_path)
    np.testing.assert_allclose(spans_in(tmp_path / "yard/events.csv"), [(8, 10)], atol=0.5)


def test_a_restart_resumes_from_the_saved_model_and_records_the_pause(stream, tmp_path):
    short = as_a_camera_sends(tmp_path / "b.ts", frames_with([(0, 0.7)], 0.7))
    piped(stream, tmp_path)
    assert Model.load(tmp_path / "yard/model.npz").size_wh == (160, 120)
    assert warnings_of(piped(short, tmp_path)) == []  # far too short to learn from
    assert [row["event"] for row in rows_of(tmp_path / "yard/events.csv")] == ["1", "2", "3", "4"]
    assert [row["cause"] for row in rows_of(tmp_path / "yard/outages.csv")] == ["watch was not running"]


def test_a_folder_of_format_1_is_taken_up(stream, tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "data/watch-1", tmp_path / "yard")
    earlier = rows_of(tmp_path / "yard/events.csv")
    assert warnings_of(piped(stream, tmp_path, "--export", "report")) == []
    rows = rows_of(tmp_path / "yard/events.csv")
    assert rows[:3] == [{**row, "class": "foreground"} for row in earlier]
    assert [row["event"] for row in rows[3:]] == ["4", "5", "6"]


def test_the_infrared_switch_and_a_change_of_size_need_no_help(tmp_path):
    def night(time, picture):
        return LIGHTS["night mode"](0.5 * picture) if time >= 8 else picture

    parts = [
        as_a_camera_sends(tmp_path / "a.ts", frames_with([(14, 2)], 19, light=night)),
        as_a_camera_sends(tmp_path / "b.ts", frames_with([(7, 2)], 12, (240, 160)), first=190),
    ]
    (tmp_path / "both.ts").write_bytes(b"".join(part.read_bytes() for part in parts))
    run = piped(tmp_path / "both.ts", tmp_path, "--export", "clips")
    np.testing.assert_allclose(spans_in(tmp_path / "yard/events.csv"), [(14, 16), (26, 28)], atol=0.31)
    assert any("now 240×160" in line for line in run.errors)
    assert [next(read_video(each["clips"][0])).shape[1] for each in run.of("end")] == [160, 240]


def test_the_model_goes_on_improving(tmp_path):
    """The first seconds never show the lamp, whose patch of light comes and goes from then on."""

    def lamp(time, picture):
        picture[10:50, 20:90] *= 1 + 0.4 * np.sin(time) * (time > 6)
        return picture

    def misfit():
        lit = list(frames_with([], 8, light=lamp))[-1]
        return error_of(Segmenter(tmp_path / "stdin/model.npz").apply(lit).background[10:50, 20:90], lit[10:50, 20:90])

    content = as_a_camera_sends(tmp_path / "a.ts", frames_with([], 100, light=lamp)).read_bytes()
    pieces = (content[place : place + len(content) // 200] for place in range(0, len(content), len(content) // 200))
    with Watch("-", "-o", tmp_path, stdin=subprocess.PIPE) as run:
        run.process.stdin.writelines(islice(pieces, 40))
        run.process.stdin.flush()
        first_saved = wait_for(lambda: (tmp_path / "stdin/model.npz").exists()) and misfit()
        run.process.stdin.writelines(islice(pieces, 60))
        while misfit() > first_saved / 4:  # until the learner's thread is done
            run.process.stdin.write(next(pieces))
            run.process.stdin.flush()
            time.sleep(0.2)
    assert first_saved > 15


def test_a_long_event_is_cut_into_parts(tmp_path):
    stream = as_a_camera_sends(tmp_path / "a.ts", frames_with([(6, 10)], 20))
    (tmp_path / "sitecustomize.py").write_text("from glimps_video.watching import recorder; recorder.PART_SECONDS = 5")
    (end,) = piped(stream, tmp_path, "--export", "clips", env={**os.environ, "PYTHONPATH": str(tmp_path)}).of("end")
    copied = np.array([frame for path in end["clips"] for frame in read_video(path)])
    assert len(end["clips"]) == 3 and len(copied) >= 140
    whole = np.array(list(read_video(stream)))
    assert any((copied == whole[first : first + len(copied)]).all() for first in (30, 40))


def test_a_program_gets_each_start_and_end_and_one_that_hangs_is_stopped(stream, tmp_path):
    program = "import sys, time; line = input(); print(line, file=open(sys.argv[1], 'a'), flush=True); print('noise')"
    program += '; time.sleep(99 * (\'"start", "camera": "yard", "event": 1\' in line))'
    log = tmp_path / "$(touch x); log"
    run = piped(
        stream, tmp_path, "--on-event", shlex.join([sys.executable, "-c", program, str(log)]), "--on-event-timeout", 4
    )
    heard = [json.loads(line) for line in log.read_text().splitlines()]
    assert heard == [{key: value for key, value in each.items() if key != "heard"} for each in run.announcements]
    assert len(heard) == 6 and len(warnings_of(run)) == 1 and "stopped after 4 s" in warnings_of(run)[0]


def test_only_our_own_oldest_files_are_deleted(stream, tmp_path):
    first = piped(stream, tmp_path, "--export", "clips").of("end")
    ours = [Path(path) for each in first for path in (each["snapshot"], *each["clips"])]
    theirs = shutil.copy(ours[1], ours[1].with_name("2020-01-01_00-00-00_event0001.mp4"))
    for path in (*ours[:2], theirs):
        os.utime(path, (0, time.time() - 3 * 86400))
    piped(stream, tmp_path, "--keep-days", 2)
    assert [path.exists() for path in ours] == [False] * 2 + [True] * 4 and theirs.exists()
    last = piped(stream, tmp_path, "--export", "clips", "--keep-gb", 1.5 * ours[3].stat().st_size / 1e9).of("end")[-1]
    assert not any(path.exists() for path in ours) and theirs.exists() and Path(last["clips"][0]).exists()


def test_a_disk_that_takes_no_more_is_a_warning_and_watching_goes_on(stream, tmp_path):
    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    piped(stream, tmp_path / "warm")  # so that no kernel is saved under the limit
    run = piped(stream, tmp_path, "--export", "clips,report,tracks", preexec_fn=limit)
    np.testing.assert_allclose(spans_in(tmp_path / "yard/events.csv"), SPANS, atol=0.21)
    assert len(run.of("end")) == 3 and any("cannot write a clip" in line for line in run.errors)
    assert all(line.endswith("watching goes on") for line in warnings_of(run))


def test_no_sound_holds_for_clips(stream, tmp_path):
    first, *_ = piped(stream, tmp_path, "--export", "clips", "--no-sound").of("end")
    with av.open(first["clips"][0]) as container:
        assert [each.type for each in container.streams] == ["video"]


def test_zones_hold(stream, tmp_path):
    assert piped(stream, tmp_path, "--ignore", "0,0.5,1,0.5").announcements == []
    assert rows_of(tmp_path / "yard/events.csv") == []


def test_a_gap_in_the_pictures_is_an_outage(tmp_path):
    parts = (as_a_camera_sends(tmp_path / "a.ts", frames_with([], 7), first=first).read_bytes() for first in (0, 370))
    (tmp_path / "both.ts").write_bytes(b"".join(parts))
    piped(tmp_path / "both.ts", tmp_path)
    (row,) = rows_of(tmp_path / "yard/outages.csv")
    assert float(row["seconds"]) == pytest.approx(30, abs=0.7)
