"""Results appear whole or not at all, and nobody else's files are harmed."""

import errno
import os
import random
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

import psutil
import pytest
from clips import listed, masks_of, snapshot
from processes import start, wait_for
from servers import take_ctrl_c
from walkers import as_a_camera_sends, frames_with, rows_of

from glimps_video.engine.camera import Camera
from glimps_video.runs.folders import drafts
from glimps_video.runs.processes.signals import unwind_on
from glimps_video.threads import ahead
from glimps_video.video.encoding.write import VideoWriter
from glimps_video.video.formats.convert import Converter


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_run_leaves_earlier_results(segmented, long_clip, stop):
    result = segmented(long_clip, "--end", 1, "--train-end", 1)
    before = snapshot(result)
    process = start("segment", long_clip, "-o", result.parent)
    wait_for(lambda: list(result.parent.glob(".*/mask.mkv")))
    process.send_signal(stop)
    errors = process.communicate()[1]
    assert process.returncode == (-stop if stop == signal.SIGKILL else 130) and "Traceback" not in errors
    assert snapshot(result) == before
    assert list(result.parent.rglob("run.json")) == [result / "run.json"]
    if stop == signal.SIGKILL:
        segmented(long_clip, "--end", 2, "--train-end", 1)
    assert listed(result.parent) == ["long", "summary.csv"]


def test_a_stop_waits_until_numba_has_returned():
    usual, inside = signal.getsignal(signal.SIGUSR1), {"__name__": "numba.core.serialize", "signal": signal}
    unwind_on(signal.SIGUSR1, InterruptedError)
    try:
        with pytest.raises(InterruptedError):
            exec("signal.raise_signal(signal.SIGUSR1); returned = True", inside)
            time.sleep(30)
    finally:
        signal.signal(signal.SIGUSR1, usual)
    assert inside["returned"]


def test_a_write_that_the_system_refuses_leaves_earlier_results(segmented, clip):
    import resource

    result = segmented(clip)
    before = snapshot(result)
    process = start(
        "segment",
        clip,
        "-o",
        result.parent,
        "--force",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)),
    )
    errors = process.communicate()[1]
    assert process.returncode == 1 and errors.splitlines() == [f"error: {clip}: cannot write {result}: File too large"]
    assert snapshot(result) == before


@pytest.mark.parametrize(("owner", "method"), [(Converter, "picture"), (Camera, "segment"), (VideoWriter, "write")])
def test_an_error_in_any_stage_ends_the_run_cleanly(cli, clip, tmp_path, monkeypatch, owner, method):
    cli("train", clip, "-o", tmp_path / "m.npz")
    calls, original, threads = count(), getattr(owner, method), threading.active_count()

    def fail_midway(*arguments):
        if next(calls) == 20:
            raise OSError(errno.ENOSPC, "No space left on device")
        return original(*arguments)

    monkeypatch.setattr(owner, method, fail_midway)
    assert cli("segment", clip, "-o", tmp_path / "out", "--model", tmp_path / "m.npz").fails_with("No space left")
    assert (listed(tmp_path / "out"), threading.active_count()) == (["summary.csv"], threads)


def test_a_stage_runs_only_a_bounded_way_ahead():
    made = count()
    items = ahead((next(made) for _ in range(10**6)), 3)
    assert [next(items), next(items)] == [0, 1]
    items.close()
    assert next(made) <= 7


@pytest.mark.parametrize("can_swap", [True, False])
def test_a_rerun_with_other_settings_drops_our_old_files_and_keeps_other_peoples(
    segmented, clip, monkeypatch, can_swap
):
    if not can_swap:
        monkeypatch.setattr(drafts, "_exchange", lambda *_: False)
    result = segmented(clip, "--export", "png,coco")
    (result / "notes.txt").write_text("mine")
    (result / "masks" / "edited.png").write_text("mine too")
    (result / "empty").mkdir()
    segmented(clip, "--keep-shadows")
    expected = (
        ".fingerprints.json background.mp4 background.png empty mask.mkv masks masks/edited.png notes.txt run.json"
    )
    assert sorted(path.relative_to(result).as_posix() for path in result.rglob("*")) == expected.split()
    assert listed(result.parent) == ["clip", "summary.csv"]
    assert len(list((segmented(clip, "--export", "png") / "masks").iterdir())) == 41


@pytest.mark.parametrize("name", ["clip/mask.mkv", "clip/run.json", "clip", "summary.csv"])
def test_other_peoples_files_in_our_way_are_not_replaced(cli, clip, tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    assert cli("segment", clip, "-o", tmp_path, "--force").fails_with(name)
    assert (tmp_path / name).read_text() == "mine"


def test_a_result_with_a_damaged_record_is_redone(segmented, clip):
    (segmented(clip, "--end", 1, "--export", "coco") / "run.json").write_text("{")
    assert len(masks_of(segmented(clip, "--export", "coco"))) == 40


def test_an_input_is_never_overwritten(cli, clip, tmp_path):
    (tmp_path / "background").mkdir()
    source = shutil.copy(clip, tmp_path / "background" / "background.mp4")
    assert cli("segment", source, "-o", tmp_path).fails_with(source, "on top of it")
    assert cli("train", source, "-o", source).fails_with(source, "not a model")
    assert source.read_bytes() == clip.read_bytes()


@pytest.mark.parametrize("command", ["segment", "train"])
def test_an_unwritable_destination_fails_before_the_work(cli, clip, tmp_path, monkeypatch, command):
    monkeypatch.setattr(Converter, "picture", None)
    (tmp_path / "file").touch()
    assert cli(command, clip, "-o", tmp_path / "file" / "out").fails_with("file/out", "cannot write")


def test_ctrl_c_on_one_core_stops_a_run_that_is_mostly_in_highs(long_clip, tmp_path):
    def on_one_core():
        take_ctrl_c()
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})

    process = start("segment", long_clip, "-o", tmp_path, "--solver", "milp", "--train-end", 1, preexec_fn=on_one_core)
    wait_for(lambda: list(tmp_path.glob(".*/mask.mkv")))
    process.send_signal(signal.SIGINT)
    assert "interrupted" in process.communicate()[1] and process.returncode == 130


def test_another_machines_draft_is_cleared_only_when_long_untouched(segmented, clip, tmp_path, monkeypatch):
    (tmp_path / "out").mkdir()
    with monkeypatch.context() as patch:
        patch.setattr("socket.gethostname", lambda: "another")
        with drafts.draft_for(tmp_path / "out" / "clip") as draft:
            pass
    draft.mkdir()  # with no lock that this machine could see
    segmented(clip)
    assert draft.exists()
    os.utime(draft, (0, 0))
    segmented(clip, "--force")
    assert not draft.exists()


def test_a_result_that_cannot_be_replaced_does_not_lose_the_new_one(cli, segmented, clip, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    result = segmented(clip, "--end", 1)
    monkeypatch.setattr(drafts, "_exchange", refuse)
    monkeypatch.setattr(drafts, "_RENAME_WAITS", (0,))
    assert cli("segment", clip, "-o", result.parent).fails_with("clip-new", "open?")
    assert (len(masks_of(result)), len(masks_of(result.with_name("clip-new")))) == (25, 40)


def test_no_child_process_imports_from_the_working_folder(clip, tmp_path):
    for name in ("random", "signal", "threading", "multiprocessing", "numpy", "glimps_video"):
        (tmp_path / f"{name}.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    command = [Path(sys.executable).with_name("glimps-video"), "scan", clip, shutil.copy(clip, tmp_path), "-o", "out"]
    assert subprocess.run(command, cwd=tmp_path).returncode == 0
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("seed", [1, 2])
def test_scans_that_are_killed_or_find_the_disk_full_never_lose_or_repeat_a_row(cli, tmp_path, seed):
    import resource

    chance, card, out = random.Random(seed), tmp_path / "card", tmp_path / "out"
    arguments = "scan", card, "-o", out, "--export", "clips,report"
    card.mkdir()
    for week in range(2):  # the second takes the first one's paths
        for number in range(4):
            as_a_camera_sends(card / f"IMG_{number}.mp4", frames_with([(1 + week + number / 10, 1)], 4))
        for size in (resource.RLIM_INFINITY, chance.choice([0, 3000, 20_000, 50_000])):
            process = start(*arguments)
            wait_for(lambda process=process: process.poll() is not None or list(out.glob(".*.partial")))
            time.sleep(chance.uniform(0, 1))
            with suppress(psutil.NoSuchProcess):
                parent = psutil.Process(process.pid)
                for each in (parent, *parent.children()):
                    each.rlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))
                time.sleep(chance.uniform(0, 1))
                for each in (*parent.children(), parent):
                    each.kill()
            assert "Traceback" not in process.communicate()[1]
        assert cli(*arguments).status == 0
        rows = rows_of(out / "events.csv")
        expected = [1 + each + number / 10 for each in range(week + 1) for number in range(4)]
        assert sorted(float(row["start"]) for row in rows) == pytest.approx(expected, abs=0.01)
        assert all((out / row["file"]).stat().st_size for row in rows)
