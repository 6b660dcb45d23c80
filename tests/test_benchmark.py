"""scripts/benchmark.py measures, resumes, and writes the docs' figures."""

import re
import shutil
import subprocess
import sys
from collections import Counter
from importlib import import_module

import cv2
import numpy as np
import pytest
from benchmarks import bench, timing
from benchmarks.bench import ROOT, Bench, module_of
from benchmarks.boxes import Box, box_scores
from benchmarks.catalogue import PARTS
from benchmarks.heads import hiding_in
from benchmarks.pages import markers_in, pages_in, processor
from benchmarks.scoring import judge
from synthetic import write_video


def text_of(pages):
    return "".join(page.read_text("utf-8") for page in pages_in(pages))


def without(names, text):
    return re.sub(rf"<!--measured:({'|'.join(names)})-->.*?<!--/measured-->", "", text, flags=re.DOTALL)


def test_it_writes_a_table_resumes_and_skips_what_lacks_data(clip, footage, tmp_path):
    scene = tmp_path / "data/scenes/square"
    scene.mkdir(parents=True)
    shutil.copy(clip, scene / "input.mp4")
    write_video(scene / "truth.mkv", 255 * footage[1].astype("uint8"), "ffv1", "gray")
    pages = tmp_path / "pages"

    def run_on_fresh_pages():
        shutil.copytree(ROOT / "docs", pages / "docs", dirs_exist_ok=True)
        before = text_of(pages)
        options = ["--only", "coverage", "masks", "--jobs", "1", "--pages", pages]
        command = [sys.executable, ROOT / "scripts/benchmark.py", tmp_path / "data", tmp_path / "work", *options]
        return before, subprocess.check_output(command, text=True).splitlines(), text_of(pages)

    before, printed, after = run_on_fresh_pages()
    assert printed[0] == f"coverage: skipped, for want of {tmp_path / 'data/scenes/lobby/input.mp4'}"
    assert printed[1] == "masks: 1 results measured, 0 kept from before"
    row = re.search(r"\| square \| \S+ \| (\S+) \|\n\nProcessor: (.*)\.", after)
    assert float(row[1]) > 0.9 and row[2] == processor()
    own = PARTS["masks"].tables + PARTS["masks"].headlines
    assert without(own, after) == without(own, before)

    _, printed, again = run_on_fresh_pages()
    assert printed[1] == "masks: 0 results measured, 1 kept from before"
    assert again == after


@pytest.mark.parametrize(
    ("changed", "is_void"),
    [
        ("glimps_video/settings.py", True),
        ("scripts/training/folds/0.onnx", True),
        ("scripts/benchmarks/parts/objects_quality.py", True),
        ("data/scenes/square/truth.mkv", True),
        ("data/people/square/gt.txt", True),
        ("scripts/benchmarks/parts/live.py", False),
        ("docs/quality.md", False),
        ("tests/test_docs.py", False),
    ],
)
def test_only_what_decides_a_result_voids_it(changed, is_void, tmp_path, monkeypatch):
    monkeypatch.setattr(bench, "ROOT", tmp_path)
    monkeypatch.setattr(bench, "distributions", list)  # listing them is slow
    path = tmp_path / changed
    path.parent.mkdir(parents=True)

    def result_with(content):
        path.write_text(content)
        own = Bench("objects-quality", tmp_path / "data", tmp_path / "work", tmp_path, "", 1)
        return own.kept("result", lambda: content)

    assert result_with("old") == "old"
    assert result_with("newer") == ("newer" if is_void else "old")


def test_markers_and_parts_agree():
    markers = Counter(name for page in pages_in(ROOT) for name in markers_in(page))
    tables = [name for part in PARTS.values() for name in part.tables]
    headlines = {name for part in PARTS.values() for name in part.headlines}
    assert sorted(name for name in markers.elements() if name not in headlines) == sorted(tables)
    assert markers.total() == text_of(ROOT).count("<!--measured"), "a marker is not closed"


def test_every_part_has_its_file_and_imports():
    modules = set(map(module_of, PARTS))
    assert modules == {path.stem for path in ROOT.glob("scripts/benchmarks/parts/[!_]*.py")}
    assert all(callable(import_module(f"benchmarks.parts.{name}").measure) for name in modules)


def test_events_are_judged_against_visits():
    events = [(0, 1), (1.5, 3), (11.5, 13), (20, 21), (30, 31)]
    verdict = judge(events, visits=[(0, 4), (10, 12)], doubtful=[(19, 22)])
    assert verdict.found == [True, False]
    assert verdict.false_events == 1


def walk(track, frames, left=0, height=100, counts=1):
    return [f"{frame},{track},{left},0,40,{height},{counts},-1,-1\n" for frame in frames]


@pytest.mark.parametrize(
    ("found", "scores"),
    [
        pytest.param(walk(7, range(4), left=13), (1, 1), id="near enough"),
        pytest.param(walk(7, range(4), left=14), (0, 0), id="too far"),
        pytest.param([], (0, 0), id="nothing"),
        pytest.param(walk(7, range(3)) + walk(8, [3]), (1, 0.75), id="a change of number"),
        pytest.param(walk(7, range(4)) + walk(8, range(4)), (2 / 3, 2 / 3), id="twice"),
        pytest.param(walk(7, range(4)) + walk(8, [8, 9]), (0.8, 0.8), id="on nobody"),
        pytest.param(walk(7, range(4)) + walk(8, [8, 9], height=49), (1, 1), id="small, on nobody"),
        pytest.param(walk(7, range(4)) + walk(8, [0], left=200), (1, 1), id="on one who does not count"),
        pytest.param(walk(7, range(4)) + walk(8, [0], left=400, height=55), (1, 1), id="on a small one"),
    ],
)
def test_boxes_are_scored_against_labels(found, scores, tmp_path):
    labels = walk(1, range(4)) + walk(2, range(4), left=200, counts=0) + walk(3, range(4), left=400, height=49)
    (tmp_path / "gt.txt").write_text("".join(labels))
    (tmp_path / "tracks.txt").write_text("".join(found))
    assert box_scores(tmp_path / "tracks.txt", tmp_path / "gt.txt") == pytest.approx(scores)


def test_a_run_that_compiles_does_not_count(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    costs = iter(["cold", "warm", "once too often"])

    def run():
        (tmp_path / "kernel.nbc").touch()
        return next(costs)

    assert timing.once_compiled(run) == "warm"


def test_a_head_is_sharp_unless_it_is_blurred_itself():
    picture = np.random.default_rng(0).integers(0, 256, (120, 200), np.uint8)
    people = [Box(1, np.array([left, 20.0, left + 30, 100]), counts=True) for left in (20, 60)]
    blurred = picture.copy()
    for place in np.s_[15:105, 15:55], np.s_[45:105, 55:95], np.s_[:, 160:]:  # one whole, one but for the head
        blurred[place] = cv2.GaussianBlur(picture, (0, 0), 6)[place]
    assert hiding_in([picture], [picture], [people]) == (2, 2, 0)
    assert hiding_in([picture], [blurred], [people]) == (1, 2, pytest.approx(40 / 90, abs=0.03))
