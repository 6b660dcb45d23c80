"""A clip is known by its content, and what OUT holds is never lost or counted twice."""

import json
import os
import re
import shutil
import sqlite3
from pathlib import Path

import pytest
from clips import record_of, snapshot, statuses, tree
from walkers import as_a_camera_sends, frames_with, rows_of

from glimps_video.store import database
from glimps_video.store.timeline import Timeline

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    """Each has one visit, which starts at the second that it is named after. `long` has a second one."""
    folder = tmp_path_factory.mktemp("recordings")
    made = {second: as_a_camera_sends(folder / f"{second}.mp4", frames_with([(second, 1)], 5)) for second in (1, 2, 3)}
    return made | {"long": as_a_camera_sends(folder / "long.ts", frames_with([(1, 1), (7, 1)], 10))}


@pytest.fixture
def scan(cli, tmp_path):
    def run(*arguments):
        outcome = cli("scan", *(arguments or [tmp_path / "card"]), "-o", tmp_path / "out", "--export", "clips,report")
        assert outcome.status == 0, outcome.err
        return outcome

    return run


def starts_in(out):
    return sorted(round(float(row["start"])) for row in rows_of(out / "events.csv"))


def cards_on(page):
    return json.loads(re.search(r'application/json">(.*)</script>', page.read_text())[1])


def test_the_next_card_takes_the_folder_and_the_last_ones_events_stay(scan, recordings, tmp_path):
    out, clips = tmp_path / "out", []
    for second in (1, 2, 3):
        tree(tmp_path / "card", recordings[second], "IMG_0001.MP4")
        run = scan()
        (out / "IMG_0001/notes.txt").touch()
        clips.append((out / "IMG_0001/clips/event0001.mp4").read_bytes())
        assert starts_in(out / "IMG_0001") == [second] and starts_in(out) == list(range(1, second + 1))
        assert ("kept in" in run.err) == (second > 1)
    assert sorted((out / row["file"]).read_bytes() for row in rows_of(out / "events.csv")) == sorted(clips)
    links = [[link for link, *_ in event[9][0][3]] for event in cards_on(out / "index.html")["events"]]
    assert sorted(map(len, links)) == [1, 1, 3]  # only the latest may play from the card, by either link
    assert all((out / link.removeprefix("file://")).exists() for own in links for link in own)

    tree(tmp_path / "card", recordings[1], "IMG_0001.MP4")  # the first card again
    scan()
    assert starts_in(out / "IMG_0001") == [1] and starts_in(out) == [1, 2, 3]


def test_other_peoples_files_stay_where_they_were_put(scan, recordings, tmp_path):
    tree(tmp_path / "card", recordings[1], "a.mp4")
    scan()
    (tmp_path / "out/a/notes.txt").write_text("mine")
    tree(tmp_path / "card", recordings[2], "a.mp4")
    scan()
    assert (tmp_path / "out/a/notes.txt").read_text() == "mine"


@pytest.mark.parametrize("later_name", ["a.tmp.ts", "a.ts", "day/b.ts"])
def test_a_clip_that_has_grown_is_redone_whatever_it_is_called_now(scan, recordings, tmp_path, later_name):
    content = recordings["long"].read_bytes()
    (tmp_path / "card").mkdir()
    (tmp_path / "card/a.tmp.ts").write_bytes(content[: len(content) // 2])
    scan()
    assert starts_in(tmp_path / "out") == [1]
    (tmp_path / "card/a.tmp.ts").unlink()
    tree(tmp_path / "card", recordings["long"], later_name)
    assert "kept in" not in scan().err and starts_in(tmp_path / "out") == [1, 7]
    assert list((tmp_path / "out").rglob("run.json")) == [tmp_path / "out" / later_name[:-3] / "run.json"]


def test_clips_whose_names_move_down_count_once(scan, recordings, tmp_path):
    for newest in (1, 2, 3):
        for age in range(min(newest, 2)):
            tree(tmp_path / "card", recordings[newest - age], f"rec{age}.mp4")
        scan()
    out = tmp_path / "out"
    assert (starts_in(out), starts_in(out / "rec0"), starts_in(out / "rec1")) == ([1, 2, 3], [3], [2])


def test_a_source_that_is_gone_or_broken_keeps_its_events(cli, scan, recordings, tmp_path):
    tree(tmp_path / "card", recordings[1], "a.mp4", "b.mp4")
    scan()
    before = snapshot(tmp_path / "out/a")
    (tmp_path / "card/a.mp4").write_text("broken")
    (tmp_path / "card/b.mp4").unlink()
    assert cli("scan", tmp_path / "card", "-o", tmp_path / "out").status == 1
    assert starts_in(tmp_path / "out") == [1, 1] and snapshot(tmp_path / "out/a") == before


def test_a_camera_keeps_its_name_when_another_site_has_the_same_channel(scan, recordings, tmp_path):
    tree(tmp_path, recordings[1], "north/ch01_20250314080000.mp4")
    tree(tmp_path, recordings[2], "south/ch01_20250314080005.mp4")
    for site in ("north", "south", "north"):
        run = scan(tmp_path / site, "--same-camera")
    assert [row["camera"] for row in rows_of(tmp_path / "out/events.csv")] == ["ch01", "south/ch01"]
    assert statuses(tmp_path / "out") == ["skipped"] and "Found 1 camera: ch01 (1 clip)." in run.out


def views_of(out):
    """But for the links to sources: one counts from where OUT is, and the absolute one is an addition.

    So is the depth, by which a clip's page finds its way back.
    """
    page = (out / "index.html").read_text()
    cards = re.sub(r', \["file:///footage/[^]]*\]', "", json.dumps(cards_on(out / "index.html")))
    data = json.loads(re.sub(r"(\.\./)+footage", "", cards))
    rows = sorted(line.replace("?down=1", "") for line in page.splitlines() if line.startswith("<tr"))
    return (out / "events.csv").read_bytes(), (out / "gaps.csv").read_bytes(), data, rows


def without_classes(events, gaps, data):
    """Those views as a release before classes wrote them, if nothing has a name."""
    assert data["columns"].pop() == "class"
    for event in data["events"]:
        assert (event.pop(-2), event[-1].pop()) == (["foreground"], "foreground")
    return [re.sub(rb",(class|foreground)\r\n", b"\r\n", events), gaps, data]


def test_an_out_that_had_no_store_opens_whole(cli, tmp_path):
    """A clip that fails adds nothing, so the same tables and page must come of the store as the release wrote."""
    out = shutil.copytree(DATA / "scan-1", tmp_path / "out")
    for path in out.rglob("*"):
        os.utime(path, (1e9, 1e9))  # git keeps no times, and a late one would mean an edit
    (tmp_path / "gone.mp4").write_text("x")
    for _ in ("from the folders", "from the store"):
        assert cli("scan", tmp_path / "gone.mp4", "-o", out).fails_with("gone.mp4")
        *ours, our_rows = views_of(out)
        *released, released_rows = views_of(DATA / "scan-1")
        assert without_classes(*ours) == released
        assert [row for row in our_rows if "gone" not in row] == released_rows
    assert len(released[2]["events"]) == 3 and any("broken" in row for row in released_rows)


def test_the_store_holds_just_what_the_folders_do(scan, recordings, tmp_path):
    as_a_camera_sends(
        tree(tmp_path / "card", recordings[1], "a_20250314080000.mp4") / "b.avi", frames_with([(1, 1)], 4)
    )
    scan(tmp_path / "card", "--same-camera")
    out = tmp_path / "out"
    from_the_run = views_of(out)
    (out / database.NAME).write_bytes(b"damaged" * 999)
    assert "made anew" in scan(tmp_path / "card", "--same-camera").err
    assert statuses(out) == ["skipped"] * 2 and views_of(out) == from_the_run


def test_a_store_from_a_newer_release_is_refused(cli, scan, recordings, tmp_path):
    scan(recordings[1])
    with sqlite3.connect(tmp_path / "out" / database.NAME) as connection:
        connection.execute(f"PRAGMA user_version = {database.FORMAT_VERSION + 1}")
    assert cli("scan", recordings[1], "-o", tmp_path / "out").fails_with(database.NAME, "newer")


def test_a_name_that_is_not_unicode_is_stored(scan, recordings, tmp_path):
    source = tree(tmp_path / "card", recordings[1], os.fsdecode(b"caf\xe9.mp4"))
    scan(source), scan(source)
    assert starts_in(tmp_path / "out") == [1] and statuses(tmp_path / "out") == ["skipped"]


def test_a_table_that_is_open_in_another_program_does_not_fail_the_batch(scan, recordings, tmp_path, monkeypatch):
    scan(recordings[1])
    replace = Path.replace

    def as_on_windows(draft, target):
        if target.name == "summary.csv":
            raise PermissionError(13, "Access is denied")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    assert "summary-new.csv" in scan(recordings[2]).err and starts_in(tmp_path / "out") == [1, 2]
    assert rows_of(tmp_path / "out/summary-new.csv")[0]["result"] == "2"


def test_two_tables_on_one_source_both_run_and_one_that_fits_nothing_is_told(scan, recordings, tmp_path):
    tree(tmp_path, recordings[1], "card/a.mp4", "other/b.mp4")
    (tmp_path / "link").symlink_to("card")
    tables = {"path": 'source = "card"', "porch": 'source = "./link/"\nevent-gap = 2', "shed": 'source = "other"'}
    (tmp_path / "c.toml").write_text("".join(f"[cameras.{name}]\n{keys}\n" for name, keys in tables.items()))
    for _ in range(2):
        (warning,) = scan(tmp_path / "card", "--config", tmp_path / "c.toml").err.splitlines()
    assert "camera shed" in warning and statuses(tmp_path / "out") == ["skipped"] * 2
    assert [row["camera"] for row in rows_of(tmp_path / "out/events.csv")] == ["path", "porch"]
    assert record_of(tmp_path / "out/a-porch")["settings"]["event_gap"] == 2


def test_a_store_of_format_1_opens_whole(tmp_path):
    with database.EventStore(shutil.copytree(DATA / "scan-store-1", tmp_path / "out")) as store:
        recordings, failures = store.recordings(), store.failures()
    events = Timeline.of(recordings).events
    assert [(event.first.row.start, event.end, len(event.pieces)) for event in events] == [
        (1, 2, 1),
        (4, 6, 2),
        (1, 2, 1),
    ]
    assert {file.kind for file in events[1].first.row.files} == {"clip", "card", "layer"} and list(failures) == [
        "broken"
    ]
