"""objects.csv: a row for each track, which names its event."""

import csv

import pytest
from clips import box_mask, film, tree
from synthetic import write_video


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def two_visits(t):
    """One walks right from 0 to 1.6 s. From 4 s, two walk left together at twice its speed."""
    first = box_mask(10 + 2 * t, 20) & (t <= 40)
    others = (box_mask(530 - 4 * t, 50, 20) | box_mask(530 - 4 * t, 90, 12)) & (100 <= t <= 125)
    return first | others


@pytest.fixture(scope="module")
def visits(tmp_path_factory):
    return write_video(tmp_path_factory.mktemp("visits") / "visits.mp4", film(150, two_visits)[0])


@pytest.mark.parametrize("command", ["scan", "segment"])
def test_each_track_has_its_event_and_its_measures(cli, visits, tmp_path, command):
    assert cli(command, visits, "-o", tmp_path, "--export", "tracks,events").status == 0
    assert [row["tracks"] for row in rows_of(tmp_path / "visits" / "events.csv")] == ["1", "2"]
    rows = rows_of(tmp_path / "visits" / "objects.csv")
    assert [list(row.items())[-1] for row in rows] == [("class", "foreground")] * 3
    assert [(row["track"], row["event"]) for row in rows] == [("1", "1"), ("2", "2"), ("3", "2")]
    assert all(0.5 < float(row["score"]) <= 1 for row in rows)
    measures = [[float(row[key]) for key in ("first_time", "last_time", "distance", "speed", "size")] for row in rows]
    expected = [[0, 1.6, 80, 50, 256], [4, 5, 100, 100, 400], [4, 5, 100, 100, 144]]
    assert measures == [pytest.approx(each, rel=0.05) for each in expected]


def test_a_batch_gathers_them_with_its_own_numbers_for_events(cli, visits, tmp_path):
    tree(tmp_path / "in", visits, "gate_20250314_130000.mp4", "gate_20250314_120000.mp4")
    out = tmp_path / "out"
    for _ in range(2):  # the second run skips both clips
        assert cli("scan", tmp_path / "in", "-o", out, "--export", "tracks").status == 0
        rows = rows_of(out / "objects.csv")
        assert [row["event"] for row in rows] == ["1", "2", "2", "3", "4", "4"]
    events = {event["event"]: event for event in rows_of(out / "events.csv")}
    for row in rows:
        assert [row[key] for key in ("clip", "camera")] == [events[row["event"]][key] for key in ("clip", "camera")]
    assert rows[4]["started_at"].startswith("2025-03-14T13:00:04")


def test_a_batch_gathers_tables_that_have_no_class_too(cli, visits, tmp_path):
    tree(tmp_path / "in", visits, "old.mp4", "new.mp4")
    out = tmp_path / "out"
    cli("scan", tmp_path / "in" / "old.mp4", "-o", out, "--export", "tracks")
    table = out / "old" / "objects.csv"
    table.write_text("".join(line.rpartition(",")[0] + "\n" for line in table.read_text().splitlines()))
    cli("scan", tmp_path / "in" / "new.mp4", "-o", out, "--export", "tracks")
    rows = rows_of(out / "objects.csv")
    assert list(rows[0])[-4:] == ["started_at", "clip", "camera", "class"]
    assert [row["class"] for row in rows] == ["foreground"] * 6
