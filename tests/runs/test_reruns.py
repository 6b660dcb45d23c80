"""A rerun adds to a folder or names what it replaces, and what the user has changed is never lost."""

import errno
import fcntl
import os
import random
import re
import shutil
import sqlite3
import time
from pathlib import Path

import cv2
import pytest
from clips import listed, record_of, snapshot, statuses, tree
from processes import start
from walkers import as_a_camera_sends, frames_with, rows_of

from glimps_video import ledger
from glimps_video.export.kinds import EXPORTS, SCAN_EXPORTS, entries_for
from glimps_video.runs.folders.results import Results
from glimps_video.runs.folders.turns import turn_in
from glimps_video.store import database

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture(scope="module")
def walks(tmp_path_factory):
    """By the second at which the one visit starts."""
    folder = tmp_path_factory.mktemp("walks")
    return {second: as_a_camera_sends(folder / f"{second}.mp4", frames_with([(second, 1)], 4)) for second in (1, 2)}


@pytest.fixture
def run(cli, walks, tmp_path):
    """A command on `a.mp4`, or on `source`, into `out`. It must succeed, and gives its warnings."""

    def command(name, *options, source=tmp_path / "a.mp4"):
        outcome = cli(name, source, "-o", tmp_path / "out", "--debug", *options)
        assert outcome.status == 0, outcome.err
        return [line for line in outcome.err.splitlines() if line.startswith("warning")]

    shutil.copy(walks[1], tmp_path / "a.mp4")
    return command


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def edit(path):
    """In a way that leaves every kind of file readable. Returns the new content."""
    path.write_bytes(content := path.read_bytes() + b"\n")
    return content


def as_before_ledgers(out):
    for path in out.rglob(ledger.NAME):
        path.unlink()
    time.sleep(0.02)  # file times are that coarse


def edited_in(out):
    return {name.as_posix(): content for name, content in snapshot(out).items() if ledger.EDITED in str(name)}


def results_in(folder):
    return {name: content for name, content in snapshot(folder).items() if name.name not in ("run.json", ledger.NAME)}


@pytest.mark.parametrize(("command", "kinds"), [("segment", EXPORTS), ("scan", SCAN_EXPORTS)])
def test_each_export_adds_to_the_folder_and_can_be_redone(run, nobody, out, command, kinds):
    for count, kind in enumerate(kinds, 1):
        before = results_in(out / "a")
        warnings = run(command, "--export", kind)
        is_too_short = kind == "dataset"  # to be split
        assert ["val is empty" in each for each in warnings] == [True] * is_too_short
        after = results_in(out / "a")
        assert set(listed(out / "a")) == {"run.json", *entries_for(command, kinds[:count])}
        gain_links = {"coco.json", "report.html", "review.json"}  # to tracks and clips
        assert {name.name for name in before if before[name] != after[name]} <= gain_links
        assert run(command, "--export", kind, "--force") == warnings and results_in(out / "a") == after
    assert run(command) == warnings and statuses(out) == ["skipped"]


@pytest.mark.parametrize("change", ["nothing", "--force", "its time", "the release"])
def test_a_scan_without_clips_keeps_those_of_the_one_before_with_their_options(run, out, tmp_path, monkeypatch, change):
    started = "--started-at", "2025-03-14T08:00:00"
    run("scan", *started, "--export", "clips", "--clip-margin", 0.5, "--clip-names", "time", "--no-sound")
    clips = snapshot(out / "a/clips")
    if change == "its time":
        os.utime(tmp_path / "a.mp4", (0, 0))
    if change == "the release":
        monkeypatch.setattr("glimps_video.runs.folders.record.VERSION", "9")
    assert run("scan", *started, *["--force"] * (change == "--force")) == []
    assert snapshot(out / "a/clips") == clips and (out / rows_of(out / "events.csv")[0]["file"]).exists()


def test_an_export_that_the_user_has_deleted_does_not_come_back(run, out):
    run("segment", "--export", "png,coco,tracks")
    shutil.rmtree(out / "a/masks")
    (out / "a/tracks.csv").unlink()
    left = listed(out / "a")
    run("segment")
    assert record_of(out / "a")["settings"]["export"] == ["coco"] and listed(out / "a") == left


def test_other_settings_name_what_they_replace(run, out):
    run("scan", "--export", "clips,tracks")
    (warning,) = run("scan", "--ignore", "0,0.5,0.5,0.5", "--export", "clips")
    assert re.search(r"\(--ignore\).* replaced .*events.csv; and removed objects.csv, tracks.csv, tracks.txt$", warning)
    (warning,) = run("segment", "--export", "events")
    assert warning.endswith("replaced events.csv") and (out / "a/clips").exists()


@pytest.mark.parametrize("has_ledgers", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_whatever_was_edited_is_kept_under_another_name_and_nothing_else_is(run, out, seed, has_ledgers):
    chance = random.Random(seed)
    exports = "--export", "yolo,report,clips,tracks"
    run("segment", *exports)
    if not has_ledgers:
        as_before_ledgers(out)
    names = sorted(name for name in snapshot(out) if has_ledgers or name != Path("index.html"))
    names = [name for name in names if not name.name.startswith(".")]
    chosen = chance.sample([name for name in names if "labels" not in name.parts and name.name != "run.json"], 6)
    edits = [edit(out / name) for name in (*chosen, "a/labels/frame000012.txt")]

    warnings = run("segment", *[("--force", *exports), ("--every", 2, *exports), ("--keep-shadows",)][seed])
    kept = edited_in(out)
    assert sorted(kept.values()) == sorted(edits) and "a/labels.edited-1/frame000012.txt" in kept
    assert all(any(re.match(r".*edited-1", name)[0] in line for line in warnings) for name in kept)
    assert not any("changed" in line for line in run("segment", "--force")) and edited_in(out) == kept


def test_a_correction_stays_in_place_when_an_export_is_added(run, out):
    run("segment", "--export", "yolo,events")
    (out / "a/labels/frame000012.txt").write_text("corrected")
    heading, _ = (out / "a/events.csv").read_text().splitlines()
    (out / "a/events.csv").write_text(heading)  # a false event
    assert run("segment", "--export", "frames") == [] and len(listed(out / "a/images")) == 40
    assert (out / "a/labels/frame000012.txt").read_text() == "corrected" and rows_of(out / "events.csv") == []
    run("segment", "--force")
    assert edited_in(out)["a/labels.edited-1/frame000012.txt"] == b"corrected"


def test_a_retouched_background_serves_every_clip_as_their_plate_and_is_kept(run, out, walks, tmp_path):
    run("segment")
    plate = out / "a/background.png"
    cv2.imwrite(str(plate), cv2.add(cv2.imread(str(plate)), (2, 2, 2, 0)))
    retouched = plate.read_bytes()
    warnings = run("segment", walks[2], "--plate", plate)
    assert edited_in(out) == {"a/background.edited-1.png": retouched} and "background.edited-1.png" in warnings[-1]
    assert record_of(out / "2")["settings"]["plate"] == record_of(out / "a")["settings"]["plate"]


@pytest.mark.parametrize("has_ledgers", [True, False])
@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("class\r\n", "class,notes\r\n").rstrip().encode() + b",the postman\r\n",
        lambda text: text.replace("a.mp4", "the postman").encode(),
        lambda text: text.replace("\r\n", "\n").encode("utf-8-sig"),
    ],
    ids=["a column", "a cell", "saved again"],
)
def test_notes_in_the_table_of_all_events_are_kept(run, out, change, has_ledgers):
    run("scan")
    ours = (out / "events.csv").read_bytes()
    if not has_ledgers:
        as_before_ledgers(out)
    for number in (1, 2):
        (out / "events.csv").write_bytes(theirs := change(ours.decode()))
        (warning,) = run("scan")
        assert (out / f"events.edited-{number}.csv").read_bytes() == theirs and f"events.edited-{number}" in warning
    assert (out / "events.csv").read_bytes() == ours and run("scan") == []


def test_an_edited_clip_of_an_event_that_spans_chunks_is_kept(run, out, tmp_path):
    frames = list(frames_with([(3, 4)], 10))
    (tmp_path / "cam").mkdir()
    for second in (0, 5):
        as_a_camera_sends(tmp_path / f"cam/20250314_12000{second}.mp4", frames[10 * second :][:50])
    run("scan", "--same-camera", "--export", "clips", source=tmp_path / "cam")
    trimmed = edit(*out.glob("joined/*.mp4"))
    run("scan", source=tmp_path / "cam")
    assert [path.read_bytes() for path in out.glob("joined/*.mp4")] == [trimmed]


@pytest.mark.parametrize("is_damaged", [False, True])
def test_all_results_of_a_recording_are_kept_when_another_takes_its_path(run, out, walks, tmp_path, is_damaged):
    run("segment", "--export", "events" if is_damaged else "png")
    if is_damaged:
        (out / "a/events.csv").write_text("event;start\n1;1,0")
    before = snapshot(out / "a")
    shutil.copy(walks[2], tmp_path / "a.mp4")
    assert "a.earlier-1" in run("segment")[0] and snapshot(out / "a.earlier-1") == before
    assert listed(out / "a") == ["background.mp4", "background.png", "mask.mkv", "run.json"]


def test_a_report_of_the_last_release_without_ledgers_is_redone(run, out, tmp_path):
    shutil.unpack_archive(DATA / "report-0.4.tar.gz", tmp_path, filter="data")  # which keeps the files' times
    assert run("segment", "--export", "report", source=tmp_path / "walk.mp4") == []
    assert record_of(out / "walk")["versions"]["glimps-video"] != "0.4.0" and edited_in(out) == {}
    assert (out / "walk/review/panels.mp4").exists() and listed(out / "walk/clips") == ["event0001.mp4"]


def test_commands_at_once_give_what_they_would_in_turn(walks, tmp_path, out):
    cameras = [tree(tmp_path / f"cam{second}", walk, "clip.mp4") for second, walk in walks.items()]
    with turn_in(out, print):  # so that both are sure to be under way at once
        scans = [start("scan", camera, "-o", out, "--export", "report") for camera in cameras]
        assert all("waiting for another command" in scan.stderr.readline() for scan in scans)
    assert [scan.wait() for scan in scans] == [0, 0]
    rows = rows_of(out / "events.csv")
    assert sorted((row["camera"], float(row["start"])) for row in rows) == [("cam1", 1), ("cam2", 2)]


def test_a_disk_that_refuses_locks_still_has_turns_and_results(run, out, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", refuse)
    with turn_in(out, print), pytest.raises(KeyboardInterrupt), turn_in(out, give_up):
        pass
    (warning,) = run("scan")
    assert "No locks available" in warning and len(rows_of(out / "events.csv")) == 1


def give_up(_):
    raise KeyboardInterrupt


@pytest.mark.parametrize("has_ledgers", [True, False])
def test_a_damaged_cell_of_the_store_is_made_good(run, out, has_ledgers):
    run("scan", "--export", "clips")
    table = (out / "events.csv").read_bytes()
    if not has_ledgers:
        as_before_ledgers(out)
    with sqlite3.connect(out / database.NAME) as store:
        store.execute("UPDATE events SET files = replace(files, '[[', '[}')")
    (warning,) = run("scan")
    assert "made anew" in warning and (out / "events.csv").read_bytes() == table


def test_no_damaged_byte_of_the_store_changes_what_it_gives(run, out):
    def contents():
        with Results(out, True, lambda _: None) as results:
            return [(each.record, each.camera, each.rows) for each in results.recordings.values()]

    run("scan", "--export", "clips,report")
    right, chance = contents(), random.Random(0)
    for _ in range(100):
        content = bytearray((out / database.NAME).read_bytes())
        place = chance.choice([place for place, byte in enumerate(content) if byte and place >= 64])
        content[place] ^= chance.randrange(1, 256)
        (out / database.NAME).write_bytes(content)
        assert contents() == right, place
