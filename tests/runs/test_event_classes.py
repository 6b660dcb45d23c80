"""Events' classes in the tables and the store, and in what was stored before there were any."""

import json
import os
import re
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from walkers import as_a_camera_sends, frames_with, rows_of

from glimps_video.objects.events import Event
from glimps_video.runs.batches import batch
from glimps_video.runs.clip.one_clip import run_job
from glimps_video.store import database
from glimps_video.store.database import EventStore

DATA = Path(__file__).parents[1] / "data"


def classes_on(page):
    data = json.loads(re.search(r'application/json">(.*)</script>', page.read_text())[1])
    return [event[-2] for event in data["events"]]


def test_classes_are_listed_joined_across_chunks_and_outlast_the_store(cli, tmp_path, monkeypatch):
    """A visit spans two chunks, and has a person only in the second."""
    names = {False: ("car", "foreground"), True: ("person", "dog")}
    monkeypatch.setattr(Event, "class_names", property(lambda event: names[event.start < 1]))
    monkeypatch.setattr(batch, "run_in_processes", lambda jobs, *_: (run_job(job) for job in jobs))  # with that patch
    frames = list(frames_with([(3, 4)], 10))
    (tmp_path / "cam").mkdir()
    for second in (0, 5):
        as_a_camera_sends(tmp_path / f"cam/20250314_12000{second}.mp4", frames[10 * second :][:50])
    out = tmp_path / "out"

    def scan():
        run = cli("scan", tmp_path / "cam", "-o", out, "--same-camera", "--export", "report")
        assert run.status == 0, run.err
        heading, line = (line for line in run.out.splitlines() if re.match(r"\s*(event |1 )", line))
        (row,) = rows_of(out / "events.csv")
        assert list(row)[-1] == "class" and line[heading.index("class") :].startswith(row["class"])
        return row["class"], *classes_on(out / "index.html")

    assert scan() == ("person", ["person", "dog", "car", "foreground"])
    (row,) = rows_of(out / "20250314_120000/events.csv")
    assert list(row.items())[-1] == ("class", "car") and ", car" in (out / "20250314_120000/report.html").read_text()
    (out / database.NAME).unlink()
    assert scan() == ("person", ["person", "dog", "car", "foreground"])

    table = out / "20250314_120005/events.csv"
    table.write_text(table.read_text().replace("person", "cat"))
    assert scan() == ("cat", ["cat", "dog", "car", "foreground"])

    table.write_text(table.read_text().replace("cat", "=1+1"))
    (out / "20250314_120000/events.csv").write_text(table.read_text().partition("\n")[0])
    cli("scan", tmp_path / "cam", "-o", out, "--same-camera", "--export", "report")
    assert [row["class"] for row in rows_of(out / "events.csv")] == ["'=1+1"]


def version_of(folder):
    with closing(sqlite3.connect(folder / database.NAME)) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0]


def contents_of(store):
    store.verify()
    recordings = [vars(each) for each in store.recordings()]
    rows = store.live_rows_after(0, is_dismissed=False)
    return recordings, rows, store.failures(), store.outages(), store.fingerprints(), store.watch_state()


@pytest.mark.parametrize("fixture", ["scan-store-1", "watch-store-1"])
def test_a_store_of_format_1_is_read_as_it_is_and_migrated_whole_or_not_at_all(tmp_path, fixture):
    folder = shutil.copytree(DATA / fixture, tmp_path / "out")
    with EventStore(folder) as store, EventStore(folder) as other:
        before = contents_of(store)
        recordings, live_rows, *_ = before
        rows = live_rows + [row for each in recordings for row in each["rows"]]
        assert len(rows) >= 3 and {row.class_names for row in rows} == {("foreground",)}
        assert (folder / database.NAME).read_bytes() == (DATA / fixture / database.NAME).read_bytes()

        with pytest.raises(KeyboardInterrupt), store.transaction():
            raise KeyboardInterrupt
        assert version_of(folder) == 1 and contents_of(store) == before

        with store.transaction():
            assert contents_of(other) == before
        assert version_of(folder) == 2 and contents_of(store) == contents_of(other) == before

        named = replace(rows[0], number=9, class_names=("person", "traffic light"))
        with other.transaction():  # it was opened at format 1
            other.put_row(named)
        assert store.live_rows_after(8, is_dismissed=False) == [named]


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_table_from_before_classes_and_ledgers_is_known_for_ours(cli, tmp_path, is_edited):
    out = shutil.copytree(DATA / "scan-1", tmp_path / "out")
    if is_edited:
        (out / "events.csv").write_bytes((out / "events.csv").read_bytes().replace(b",yard,", b",garden,"))
    for path in out.rglob("*"):
        os.utime(path, (1e9, 1e9))
    (tmp_path / "gone.mp4").write_text("x")
    cli("scan", tmp_path / "gone.mp4", "-o", out)
    assert (out / "events.edited-1.csv").exists() == is_edited
    assert [row["class"] for row in rows_of(out / "events.csv")] == ["foreground"] * 3
