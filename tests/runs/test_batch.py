"""Many clips, on this machine and on a Dask cluster."""

import csv
import os
import shutil
import socket
import subprocess
import sys

import psutil
import pytest
from clips import masks_of
from processes import is_writing_masks, start, wait_for

from glimps_video.runs.job import Recipe
from glimps_video.runs.plan import plan_jobs
from glimps_video.runs.summary import as_cell


def tree(root, source, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, root / name)
    return root


def summary(out):
    with (out / "summary.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def statuses(out):
    return [row["status"] for row in summary(out)]


def test_a_tree_is_mirrored_and_a_bad_clip_fails_alone(cli, segmented, clip, tmp_path):
    root = tree(tmp_path / "in", clip, "door/1.mp4", "yard/day/1.MP4", "yard/notes.txt", "yard/._1.mp4")
    (root / "door" / "2.mp4").write_text("broken")
    out = root / "results"
    run = cli("segment", root, "-o", out, "--jobs", 2)
    assert run.fails_with("door/2.mp4") and "2 done, 0 skipped, 1 failed" in run.out
    good, bad, _ = summary(out)
    assert (good["result"], good["duration"], good["events"], bad["status"]) == ("door/1", "1.600", "1", "failed")
    assert float(good["foreground_share"]) == pytest.approx(16 * 16 / (160 * 120), rel=0.2)
    assert (masks_of(out / "yard" / "day" / "1") == masks_of(segmented(clip))).all()
    cli("segment", root, "-o", out)
    assert statuses(out) == ["skipped", "failed", "skipped"]


def test_names_that_would_collide_get_their_own_folders(clip, tmp_path):
    tree(tmp_path, clip, "x/a.avi", "x/a.mp4", "x/b.mp4", "x/b/c.mp4", "x/summary.csv.mp4", "y/A.mp4")
    jobs = plan_jobs([tmp_path / "x", tmp_path / "y", tmp_path / "x" / "a.mp4"], tmp_path / "out", Recipe())
    places = [job.target.relative_to(tmp_path / "out").as_posix() for job in jobs]
    assert places == ["a", "a-mp4", "b-mp4", "summary.csv-mp4", "b/c", "A-mp4-2"]


def test_a_later_run_does_not_take_another_clips_folder(segmented, clip, long_clip, tmp_path):
    first = segmented(clip)
    segmented(tree(tmp_path / "other", long_clip, "clip.mp4") / "clip.mp4", "--end", 0.2, "--train-end", 1)
    assert (len(masks_of(first)), len(masks_of(first.with_name("clip-mp4")))) == (40, 5)


def test_a_rerun_redoes_only_what_changed(segmented, clip, tmp_path):
    source = tree(tmp_path, clip, "c.mp4") / "c.mp4"

    def status(*options):
        return statuses(segmented(source, *options).parent)[0]

    assert [status(), status(), status("--jobs", 2, "--quiet"), status("--force")] == [
        "done",
        "skipped",
        "skipped",
        "done",
    ]
    assert [status("--roi", "0,0,99,99"), status("--roi", "0,0,99,99"), status()] == ["done", "skipped", "done"]
    os.utime(source, (0, 0))
    assert status() == "done"
    (tmp_path / "out" / "c" / "background.png").unlink()
    assert status() == "done"


@pytest.mark.parametrize("name", ["=1+1", "+x", "-x", "@x", " =x", "\tx"])
def test_a_name_is_never_a_formula(name):
    assert as_cell(name) == "'" + name


def test_a_worker_that_dies_fails_its_clip_alone(long_clip, clip, tmp_path):
    process = start("segment", long_clip, clip, "-o", tmp_path)
    wait_for(lambda: [child for child in psutil.Process(process.pid).children() if is_writing_masks(child)])[0].kill()
    errors = process.communicate()[1]
    assert (process.returncode, statuses(tmp_path)) == (1, ["failed", "done"])
    assert "long.mp4: its worker process died" in errors


def test_workers_end_with_a_killed_parent(long_clip, clip, tmp_path):
    process = start("segment", long_clip, clip, "-o", tmp_path)
    wait_for(lambda: any(map(is_writing_masks, psutil.Process(process.pid).children())))
    process.kill()
    process.communicate()  # returns once the workers, too, have closed the pipes
    assert os.listdir(tmp_path) == []


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address, and its two worker processes."""
    address, dask = free_address(), [sys.executable, "-m", "dask"]
    local = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, "--nthreads", "1", "--no-nanny", "--host", "127.0.0.1", *local]
    commands = ["scheduler", "--host", address, *local], worker, worker
    processes = [psutil.Popen([*dask, *command], cwd=tmp_path, stderr=subprocess.DEVNULL) for command in commands]
    yield address, processes[1:]
    for process in processes:
        if process.poll() is None:
            process.kill()
        process.wait()


def test_a_cluster_gives_the_local_masks_though_a_worker_dies(cluster, segmented, long_clip, tmp_path):
    address, workers = cluster
    root = tree(tmp_path / "work" / "in", long_clip, "a.mp4", "b.mp4").parent
    process = start("segment", "in", "-o", "out", "--scheduler", address, cwd=root)
    wait_for(lambda: list(filter(is_writing_masks, workers)))[0].kill()
    errors = process.communicate()[1]
    assert (process.returncode, statuses(root / "out")) == (0, ["done", "done"]), errors
    local = masks_of(segmented(long_clip))
    assert all((masks_of(root / "out" / name) == local).all() for name in "ab")
    assert sorted(os.listdir(root / "out")) == ["a", "b", "summary.csv"]


@pytest.mark.parametrize("address", ["127.0.0.1:port", "nonsense://", None])
def test_a_scheduler_that_is_not_there_gets_one_line(cli, clip, tmp_path, monkeypatch, address):
    monkeypatch.setattr("glimps_video.runs.cluster._CONNECT_SECONDS", 0.5)
    address = address or free_address()
    assert cli("segment", clip, "-o", tmp_path, "--scheduler", address).fails_with(address, "cannot reach")
