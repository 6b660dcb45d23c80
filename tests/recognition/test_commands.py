"""Classes in what segment and scan write, with a detector that finds drawn figures."""

import json
import math
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from clips import f_measure, masks_of
from recognition.figures import (
    DOG,
    EASTWARD,
    RATE,
    STREET,
    WESTWARD,
    YELLOW,
    Figure,
    filmed,
    goes,
    share_with_colour,
)
from synthetic import read_video, write_video
from walkers import rows_of

from glimps_video.export.kinds import EXPORTS, SCAN_EXPORTS, entries_for

pytestmark = pytest.mark.usefixtures("weights")

WALKER = replace(EASTWARD, left_at=goes((7, -20), (10, 162)))
RUNNER = replace(DOG, left_at=goes((1, -32), (4, 162)))
BRANCH = Figure("foreground", YELLOW, 8, lambda time: 100 + 14 * math.sin(5 * time) if 12 < time < 15 else -99)


@pytest.fixture
def saved(empty, tmp_path, detect_with):
    """A clip's path, and the flags for the model of its scene."""

    def save(clip):
        detect_with(clip.detect)
        empty.save(tmp_path / "model.npz")
        return write_video(tmp_path / "clip.mp4", clip.frames, rate=RATE), "--model", tmp_path / "model.npz"

    return save


@pytest.fixture
def scanned(cli, tmp_path):
    def run(*arguments):
        outcome = cli("scan", *arguments, "-o", tmp_path / "out", "--force", "--debug")
        assert outcome.status == 0, outcome.err
        return tmp_path / "out/clip"

    return run


@pytest.mark.parametrize(
    ("flags", "wanted"),
    [(["--objects"], STREET.figures), (["--only", "person"], (EASTWARD, WESTWARD))],
    ids=["all", "only"],
)
def test_every_export_has_the_same_things(segmented, saved, flags, wanted):
    result = segmented(*saved(STREET), *flags, "--export", ",".join(EXPORTS))
    assert entries_for("segment", EXPORTS) <= {path.name for path in result.iterdir()}
    assert f_measure(masks_of(result), STREET.truth_of(*wanted)) > 0.93
    names = sorted(figure.kind for figure in wanted)
    assert sorted(row["class"] for row in rows_of(result / "objects.csv")) == names
    assert len(list((result / "crops").iterdir())) == len(names)
    assert [row["class"] for row in rows_of(result / "events.csv")] == ["person"]

    # In the 19th frame, two of them overlap.
    assert sorted(row["class"] for row in rows_of(result / "tracks.csv") if row["frame"] == "19") == names
    coco = json.loads((result / "coco.json").read_text())
    categories = {each["id"]: each["name"] for each in coco["categories"]}
    assert sorted(categories[each["category_id"]] for each in coco["annotations"] if each["image_id"] == 19) == names
    listed = list(categories.values())
    polygons = (result / "labels/frame000019.txt").read_text().splitlines()
    assert sorted(listed[int(line.split()[0])] for line in polygons) == names
    with zipfile.ZipFile(result / "cvat.zip") as archive:
        tables = archive.read("gt/gt.txt").decode(), (result / "det/det.txt").read_text()
    for table in tables:
        rows = [line.split(",") for line in table.splitlines() if line.startswith("19,")]
        assert sorted(listed[int(row[7]) - 1] for row in rows) == names

    backgrounds = list(read_video(result / "background.mp4"))
    blurred = list(read_video(result / "blurred.mp4"))
    for figure in STREET.figures:
        truth = STREET.truth_of(figure)
        for video in (backgrounds, blurred):
            assert (share_with_colour(video, figure, truth) > 0.6) == (figure not in wanted), figure


def test_a_class_is_left_in_the_videos(segmented, saved):
    result = segmented(*saved(STREET), "--leave", "dog", "--export", "blur")
    for name in ("background.mp4", "blurred.mp4"):
        video = list(read_video(result / name))
        left = [figure for figure in STREET.figures if share_with_colour(video, figure, STREET.truth_of(figure)) > 0.6]
        assert left == [DOG]


def test_a_scan_names_its_events_and_with_only_lists_people_alone(scanned, saved):
    """A dog, then a person, and then something that sways."""
    arguments = saved(filmed(RUNNER, WALKER, BRANCH, seconds=16))
    everything = rows_of(scanned(*arguments, "--objects", "--sensitivity", "high") / "events.csv")
    assert [row["class"] for row in everything] == ["dog", "person", "foreground"]

    for options in ([], ["--sensitivity", "high"], ["--export", ",".join(SCAN_EXPORTS)]):
        result = scanned(*arguments, "--only", "person", *options)
        (event,) = rows_of(result / "events.csv")
        assert event["class"] == "person"
        assert (float(event["start"]), float(event["end"])) == pytest.approx((7, 10), abs=0.5)
    assert [row["class"] for row in rows_of(result / "objects.csv")] == ["person"]


def test_a_scan_for_people_finds_each_visitor_while_things_sway_all_the_time(scanned, saved):
    """Looks are few in a scan, and those things must not use them up."""
    branches = [
        Figure("foreground", YELLOW, top, lambda time, left=left: left + 12 * math.sin(5 * time + left))
        for left, top in ((20, 6), (70, 6), (120, 6), (40, 100), (110, 100))
    ]
    visitor = replace(EASTWARD, left_at=lambda time: np.interp(time % 8, (5, 7.5), (-20, 162)))
    events = rows_of(scanned(*saved(filmed(*branches, visitor, seconds=24)), "--only", "person") / "events.csv")
    assert [float(row["start"]) for row in events] == pytest.approx([5, 13, 21], abs=0.5)
    assert [float(row["end"]) for row in events] == pytest.approx([7.5, 15.5, 23.5], abs=0.7)
