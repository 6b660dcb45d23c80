"""What watch keeps through kills, full disks and upgrades, and what it deletes."""

import errno
import json
import os
import random
import re
import resource
import shutil
import signal
import sqlite3
import subprocess
import time
from contextlib import ExitStack, closing
from datetime import datetime
from pathlib import Path

import pytest
from processes import start, wait_for
from servers import Watch
from walkers import as_a_camera_sends, frames_with, rows_of

from glimps_video import GlimpsError
from glimps_video.file_names import portable_name
from glimps_video.store import database
from glimps_video.watching.folder import CameraFolder

DATA = Path(__file__).parents[1] / "data"
UNLIMITED = (resource.RLIM_INFINITY,) * 2


@pytest.fixture(scope="module")
def walks(tmp_path_factory):
    """A visit every four seconds."""
    frames = frames_with([(second, 1.5) for second in range(2, 60, 4)], 60)
    return as_a_camera_sends(tmp_path_factory.mktemp("walks") / "a.ts", frames).read_bytes()


@pytest.fixture(scope="module")
def quiet(tmp_path_factory):
    return as_a_camera_sends(tmp_path_factory.mktemp("quiet") / "a.ts", frames_with([], 1.5)).read_bytes()


def watching(out, *options, name="yard", **process):
    return Watch("-", "-o", out, "--name", name, "--debug", *options, stdin=subprocess.PIPE, **process)


def feed(run, content, seconds=60):
    """That many of the stream's sixty."""
    run.process.stdin.write(content[: len(content) * seconds // 60 // 188 * 188])
    run.process.stdin.flush()


def watched(out, content, *options, seconds=60, status=0, **more):
    with watching(out, *options, **more) as run:
        feed(run, content, seconds)
        run.process.stdin.close()
        assert run.end(seconds=120) == status, run.errors
    return run


def cards_on(page):
    """Each one's camera, number and picture."""
    data = json.loads(re.search(r'application/json">(.*)</script>', page.read_text())[1])
    return [(data["lanes"][card[0]]["camera"], int(card[-1][0]), card[7]) for card in data["events"] if not card[5]]


def numbers_in(folder):
    return [int(row["event"]) for row in rows_of(folder / "events.csv")]


def test_every_event_that_waited_for_its_clip_has_its_row_and_card_after_a_kill(walks, quiet, tmp_path):
    options = "--export", "clips,report", "--clip-margin", 60
    with watching(tmp_path, *options) as run:
        feed(run, walks, 32)
        wait_for(lambda: len(run.of("start")) >= 5)
    assert not run.of("end")
    watched(tmp_path, quiet, *options)
    rows, cards = rows_of(tmp_path / "yard/events.csv"), cards_on(tmp_path / "index.html")
    assert [row["started_at"] for row in rows[:5]] == [each["started_at"] for each in run.of("start")[:5]]
    assert [float(row["end"]) - float(row["start"]) for row in rows[:4]] == pytest.approx([1.5] * 4, abs=0.25)
    assert [number for _, number, _ in cards] == numbers_in(tmp_path / "yard")
    assert all((tmp_path / picture).stat().st_size > 1000 for *_, picture in cards)


def limit_files(run, size):
    """A full disk, for one process: no file may be written beyond this size."""
    resource.prlimit(run.process.pid, resource.RLIMIT_FSIZE, UNLIMITED if size is None else (size, UNLIMITED[1]))


@pytest.mark.parametrize("seed", [1, 2])
def test_kills_and_full_disks_never_lose_or_repeat_a_row(walks, quiet, tmp_path, seed):
    chance, announced = random.Random(seed), []
    options = "--export", "clips,report", "--clip-margin", chance.choice([1, 9])
    watched(tmp_path, quiet, *options)
    for _ in range(5):
        with watching(tmp_path, *options) as run:
            feed(run, walks, 12)
            wait_for(lambda: run.of("start"))
            size = chance.choice([None, None, 0, 700, 3000])
            limit_files(run, size)
            run.process.stdin.write(walks[len(walks) // 5 // 188 * 188 : int(len(walks) * chance.uniform(0.4, 0.8))])
            run.process.stdin.flush()
            time.sleep(chance.uniform(0, 0.5))
            if size is not None:  # what cannot be written at all is safe only once there is room again
                limit_files(run, None)
                before = (tmp_path / "yard/watch.json").stat().st_mtime_ns
                wait_for(lambda before=before: (tmp_path / "yard/watch.json").stat().st_mtime_ns != before)
        announced += [(each["event"], each["started_at"]) for each in run.of("start")]
    watched(tmp_path, quiet, *options)

    rows = [(int(row["event"]), row["started_at"]) for row in rows_of(tmp_path / "yard/events.csv")]
    assert [number for number, _ in rows] == list(range(1, len(rows) + 1))
    assert len(set(announced)) == len(announced) >= 10 and set(announced) <= set(rows)
    assert sorted(number for _, number, _ in cards_on(tmp_path / "index.html")) == numbers_in(tmp_path / "yard")
    assert [row["cause"] for row in rows_of(tmp_path / "yard/outages.csv")] == ["watch was not running"] * 6


def test_rows_that_stay_unwritten_are_an_error_and_the_time_watched_is_no_outage(walks, quiet, tmp_path):
    with watching(tmp_path) as run:
        feed(run, walks, 12)
        wait_for(lambda: run.of("end"))
        limit_files(run, 0)
        run.process.stdin.write(walks[len(walks) // 5 // 188 * 188 :])
        run.process.stdin.close()
        assert run.end(seconds=60) == 1 and "rows could not be written" in run.errors[-1]
    watched(tmp_path, quiet)
    (outage,) = rows_of(tmp_path / "yard/outages.csv")
    assert datetime.fromisoformat(outage["started_at"]) >= datetime.fromisoformat(run.of("end")[-1]["ended_at"])


def test_tables_that_are_ahead_of_the_store_are_not_added_to_twice(walks, tmp_path):
    """As when only small files can still be written."""
    folder = tmp_path / "yard"
    with watching(tmp_path) as run:
        feed(run, walks, 12)
        wait_for(lambda: run.of("end"))
        limit_files(run, 3500)
        run.process.stdin.write(walks[len(walks) // 5 // 188 * 188 : len(walks) // 2])
        run.process.stdin.flush()
        wait_for(lambda: len(run.of("end")) >= 5)
    watched(tmp_path, walks, seconds=12)
    assert numbers_in(folder) == list(range(1, len(numbers_in(folder)) + 1)) and len(numbers_in(folder)) >= 8


def test_a_torn_row_is_written_again_and_a_table_that_was_moved_away_starts_anew(walks, quiet, tmp_path):
    folder = tmp_path / "yard"
    with watching(tmp_path, "--export", "clips", "--clip-margin", 60) as run:
        feed(run, walks, 12)
        wait_for(lambda: run.of("start"))
    with (folder / "events.csv").open("a") as table:
        table.write("1,2.000,3.5")
    watched(tmp_path, quiet)
    count = len(numbers_in(folder))
    assert numbers_in(folder) == list(range(1, count + 1)) and count >= 1
    (folder / "events.csv").unlink()
    watched(tmp_path, walks, seconds=5)
    assert numbers_in(folder) == [count + 1]


@pytest.mark.parametrize("fixture", ["watch-1", "watch-store-1"])
def test_a_released_folder_opens_whole(quiet, tmp_path, fixture):
    folder = shutil.copytree(DATA / fixture, tmp_path / "yard")
    before = rows_of(folder / "events.csv")
    assert watched(tmp_path, quiet, "--export", "report").errors[1:] == []
    with database.EventStore(folder) as store:
        rows = store.live_rows_after(0, is_dismissed=False)
    assert rows_of(folder / "events.csv") == before and len(before) == 3
    for row, cells in zip(rows, before, strict=True):
        assert (row.start, row.file_of("snapshot").name) == (float(cells["start"]), cells["snapshot"])
        assert row.file_of("clip").name == cells["clips"] and row.start - 3 <= row.file_of("clip").start < row.start
        assert row.file_of("card").name.startswith("review/") and row.path and row.size > 0.01


def test_a_damaged_store_is_made_anew_from_the_tables(walks, tmp_path):
    watched(tmp_path, walks, seconds=9)
    (tmp_path / "yard" / database.NAME).write_bytes(b"damaged" * 999)
    assert any("made anew" in line for line in watched(tmp_path, walks, "--export", "report", seconds=9).errors)
    assert numbers_in(tmp_path / "yard") == [1, 2, 3, 4] and len(cards_on(tmp_path / "index.html")) == 4


@pytest.mark.parametrize(
    "damage", ["files = '[}'", "started_at = 'noon'", "start = NULL", "path = CAST(x'ff' AS TEXT)", "files = '[[1]]'"]
)
def test_a_damaged_cell_is_damage_too(tmp_path, damage):
    folder, warnings = shutil.copytree(DATA / "watch-store-1", tmp_path / "yard"), []
    with closing(sqlite3.connect(folder / database.NAME, isolation_level=None)) as store:
        store.execute(f"UPDATE events SET {damage} WHERE number = 1")
    with ExitStack() as stack:
        CameraFolder(folder, stack, warnings.append)
    with database.EventStore(folder) as store:
        starts = [row.start for row in store.live_rows_after(0, is_dismissed=False)]
    assert "made anew" in warnings[0] and starts == [float(row["start"]) for row in rows_of(folder / "events.csv")]


@pytest.mark.parametrize("hold", ["BEGIN", "BEGIN EXCLUSIVE"])
def test_a_store_that_another_program_holds_stops_no_event_and_loses_none_to_a_kill(walks, quiet, tmp_path, hold):
    options = "--export", "clips,report", "--clip-margin", 60
    with watching(tmp_path, *options) as run:
        feed(run, walks, 12)
        wait_for(lambda: run.of("start"))
        with closing(sqlite3.connect(tmp_path / "yard" / database.NAME, isolation_level=None)) as other:
            other.execute(hold)
            other.execute("SELECT * FROM events").fetchall()
            run.process.stdin.write(walks[len(walks) // 5 // 188 * 188 :])
            run.process.stdin.flush()
            wait_for(lambda: len(run.of("start")) >= 14)  # waiting for the store would take minutes
            wait_for(lambda: any("another program" in line for line in run.errors))
            run.end(signal.SIGKILL)
    watched(tmp_path, quiet, *options)
    rows = [(int(row["event"]), row["started_at"]) for row in rows_of(tmp_path / "yard/events.csv")]
    assert rows[:14] == [(each["event"], each["started_at"]) for each in run.of("start")[:14]]
    assert [number for _, number, _ in cards_on(tmp_path / "index.html")] == numbers_in(tmp_path / "yard")


@pytest.mark.parametrize("call", ["fcntl.flock", "os.lockf"])
def test_a_disk_that_refuses_locks_is_refused_at_once(tmp_path, monkeypatch, call):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(call, refuse)
    with pytest.raises(GlimpsError, match=r"refuses the locks.*No locks available"), ExitStack() as stack:
        CameraFolder(tmp_path, stack, print)


def test_the_users_notes_in_a_table_and_on_a_page_are_kept(walks, tmp_path):
    watched(tmp_path, walks, "--export", "report", seconds=5)
    table, page = tmp_path / "yard/events.csv", tmp_path / "index.html"
    heading, row = table.read_text().splitlines()
    table.write_text(noted := f"{heading},notes\n{row},the postman\n3 more to check")
    page.write_text(edited := page.read_text().replace("Events", "Our yard"))
    run = watched(tmp_path, walks, "--export", "report", seconds=5)
    assert table.read_text().startswith(f"{noted}\n2,") and len(cards_on(page)) == 2
    assert (tmp_path / "index.edited-1.html").read_text() == edited and any("edited-1" in line for line in run.errors)


def test_two_commands_share_the_index(walks, tmp_path):
    with watching(tmp_path, "--export", "report", name="door") as door:
        feed(door, walks, 9)
        watched(tmp_path, walks, "--export", "report", seconds=9)
        door.process.stdin.close()
        assert door.end(seconds=60) == 0
    expected = [("door", 1), ("door", 2), ("yard", 1), ("yard", 2)]
    assert sorted(card[:2] for card in cards_on(tmp_path / "index.html")) == expected


def test_output_that_nobody_reads_holds_nothing_up(walks, tmp_path):
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    with pytest.raises(BlockingIOError):
        while True:
            os.write(writing, b"x" * 4096)
    os.set_blocking(writing, True)
    (tmp_path / "a.ts").write_bytes(walks)
    with (tmp_path / "a.ts").open("rb") as stream:
        process = start("watch", "-", "-o", tmp_path, "--json", stdin=stream, stdout=writing, stderr=writing)
    try:
        wait_for(lambda: (tmp_path / "stdin/events.csv").exists() and len(numbers_in(tmp_path / "stdin")) == 15)
        process.send_signal(signal.SIGTERM)
        assert process.wait(5) == 0
    finally:
        process.kill()
        os.close(reading), os.close(writing)


def test_retention_spares_the_newest_clip_and_a_file_that_took_one_of_our_names(walks, tmp_path):
    first, second = watched(tmp_path, walks, "--export", "clips", seconds=9).of("end")
    Path(first["clips"][0]).write_text("mine")
    run = watched(tmp_path, walks, "--export", "clips", "--keep-gb", 1e-7, seconds=9)
    assert sum("cannot hold" in line for line in run.errors) == 1
    assert set(tmp_path.glob("yard/clips/*/*")) == {Path(first["clips"][0]), Path(run.of("end")[-1]["clips"][0])}

    Path(second["snapshot"]).write_text("mine too")  # after ours was deleted
    watched(tmp_path, walks, "--keep-gb", 1e-7, seconds=5)
    assert Path(second["snapshot"]).read_text() == "mine too"


@pytest.mark.parametrize("name", ["a:b", "a*", "CON", "nul.txt", "com1", "a.", 'a"?'])
def test_a_name_that_windows_refuses_gets_one_that_it_takes(name):
    assert re.fullmatch(r"\w+_[0-9a-f]{8}", portable_name(name)) and portable_name("console 1") == "console 1"
