"""The commands with the pretrained detector, on clips that are composed of photographs."""

import os
import signal
import subprocess
import sys
from collections import Counter

import cv2
import numpy as np
import pytest
from clips import masks_of, snapshot, statuses
from distributed import LocalCluster
from processes import start, wait_for
from recognition.photographs import parts_of_the_cameraman, photograph
from servers import Watch
from synthetic import read_video, shoot, textured_scene, write_video
from walkers import RATE, as_a_camera_sends, rows_of

from glimps_video import train
from glimps_video.runs.batches import batch

pytestmark = pytest.mark.usefixtures("weights")

SIDE = 96
SCENE = textured_scene(1, (176, SIDE))
# Each process that loads a graph says so.
SPY = """
import os, sys

def note(event, arguments):
    if event == "open" and "pretrained" in str(arguments[0]) and str(arguments[0]).endswith(".onnx"):
        with open(os.environ["LOADS"], "a") as file:
            print(os.path.basename(arguments[0]), file=file)

sys.addaudithook(note)
"""
BOTH_ONCE = {"detr-resnet-50.onnx": 1, "sam2.1-hiera-tiny.onnx": 1}


def composed(count, *patches):
    """A patch is a picture, and a function from the frame's number to its corner, or to None."""
    generator = np.random.default_rng(0)
    for number in range(count):
        picture = SCENE.copy()
        for patch, corner_at in patches:
            if corner := corner_at(number):
                left, top = corner
                picture[top : top + len(patch), left : left + patch.shape[1]] = patch
        yield shoot(picture, generator)


def portrait(path):
    """The cheapest clip that needs both models."""
    return write_video(path, [photograph("camera", (64, 64))] * 3, rate=RATE)


@pytest.fixture
def loads(tmp_path, monkeypatch):
    """Counts them, in the processes that start from now on."""
    (tmp_path / "spy").mkdir()
    (tmp_path / "spy/sitecustomize.py").write_text(SPY)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "spy"), prepend=os.pathsep)
    monkeypatch.setenv("LOADS", str(tmp_path / "loads"))
    return lambda: Counter((tmp_path / "loads").read_text().split())


def test_a_man_who_stands_and_a_cat_that_passes_give_the_same_bytes_on_four_cores_and_on_dask(
    segmented, loads, tmp_path, monkeypatch
):
    """It is one test, since each run takes seconds."""
    man = photograph("camera", (SIDE, SIDE)), lambda _: (0, 0)
    cat = photograph("chelsea", (54, 36)), lambda number: (112, 2 + 5 * number)
    (tmp_path / "in").mkdir()
    clip = write_video(tmp_path / "in/a.mp4", composed(12, man, cat), rate=RATE)
    options = "--objects", "--export", "tracks,coco,overlay,matte"
    monkeypatch.setattr(batch, "usable_cores", lambda: 4)
    result = segmented(clip, *options)

    assert sorted(row["class"] for row in rows_of(result / "objects.csv")) == ["cat", "person"]
    assert Counter(row["class"] for row in rows_of(result / "tracks.csv")) == {"cat": 12, "person": 12}
    coat, face, clear = parts_of_the_cameraman(SIDE)
    for mask in masks_of(result)[:, :, :SIDE] > 0:
        assert mask[coat].mean() > 0.95 and mask[face].mean() > 0.9 and mask[clear].mean() < 0.05
    for background in (cv2.imread(str(result / "background.png")), *read_video(result / "background.mp4")):
        assert (background[:, :SIDE][coat] < 50).mean() < 0.05

    portrait(tmp_path / "in/b.mp4")
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None, processes=True) as cluster:
        command = [sys.executable, "-m", "dask", "worker", cluster.scheduler_address, "--nthreads", "1", "--no-nanny"]
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        with subprocess.Popen([*command, *local], stderr=subprocess.DEVNULL) as worker:
            try:
                run = start(
                    "segment", "in", "-o", "far", *options, "--scheduler", cluster.scheduler_address, cwd=tmp_path
                )
                errors = run.communicate()[1]
            finally:
                worker.kill()
    assert statuses(tmp_path / "far") == ["done", "done"], errors
    assert loads() == BOTH_ONCE
    here, there = snapshot(result), snapshot(tmp_path / "far/a")
    assert here.keys() == there.keys()
    assert {path.name for path in here if here[path] != there[path]} <= {"run.json", ".fingerprints.json"}


def test_a_batch_loads_the_models_once_for_each_worker(cli, loads, tmp_path):
    (tmp_path / "in").mkdir()
    for name in ("a.mp4", "b.mp4"):
        portrait(tmp_path / "in" / name)
    run = cli("segment", tmp_path / "in", "-o", tmp_path / "out", "--only", "person", "--export", "tracks", "--jobs", 1)
    assert run.status == 0, run.err
    assert [row["class"] for row in rows_of(tmp_path / "out/objects.csv")] == ["person", "person"]
    assert loads() == BOTH_ONCE


def test_a_scan_for_people_lists_the_astronaut_and_not_the_cat(cli, tmp_path):
    cat = photograph("chelsea", (54, 36)), lambda number: 10 <= number < 30 and (6 * (number - 10), 50)
    astronaut = photograph("astronaut", (64, 64)), lambda number: 60 <= number < 80 and (5 * (number - 60), 20)
    clip = write_video(tmp_path / "clip.mp4", composed(100, cat, astronaut), rate=RATE)
    run = cli("scan", clip, "-o", tmp_path / "out", "--only", "person")
    assert run.status == 0, run.err
    (event,) = rows_of(tmp_path / "out/events.csv")
    assert event["class"] == "person"
    assert (float(event["start"]), float(event["end"])) == pytest.approx((6, 8), abs=0.3)


def test_watch_announces_a_person_as_one(tmp_path):
    """She paces up and down for long enough that even a busy machine has looked."""
    astronaut = photograph("astronaut", (64, 64)), lambda number: (4 * abs(number % 50 - 25), 20)
    camera = as_a_camera_sends(tmp_path / "door.ts", composed(60 * RATE, astronaut))
    train(composed(20)).save(tmp_path / "model.npz")
    with Watch(camera, "-o", tmp_path / "out", "--model", tmp_path / "model.npz", "--only", "person") as run:
        wait_for(lambda: run.of("start") or run.process.poll() is not None)
        assert run.end(signal.SIGTERM, seconds=30) == 0, run.errors
    told = [(each["type"], each["class"], each["classes"]) for each in run.announcements]
    assert told == [("start", "person", ["person"]), ("end", "person", ["person"])]
    assert [row["class"] for row in rows_of(tmp_path / "out/door/events.csv")] == ["person"]
