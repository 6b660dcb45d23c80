"""The review page and the zone editor, used in real browsers."""

import shlex
from datetime import datetime, timedelta

import cv2
import numpy as np
import pytest
from browsers import BOTH, browser_of, needs_chromium
from clips import box_mask, events_of
from servers import Watch
from walkers import as_a_camera_sends, frames_with, rows_of

from glimps_video.export.review_page import Card, Contents, Span, Stretch, review_page

NAME = "<img src=x onerror=alert(1)>&'#%"
VIDEO = "document.getElementById('video')"
BOX = "document.querySelector('#boxes rect')"


def bird(time, picture):
    """It flies along the top at 5 s, and shows once more for a single frame."""
    if 5 <= time < 6.5 or round(10 * time) == 110:
        picture[box_mask(10 + 60 * ((time - 5) % 3), 15, 12, 8)] = 250
    return picture


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("footage") / NAME
    folder.mkdir()
    as_a_camera_sends(folder / "2025-03-14_08-00-00.mp4", frames_with([(1, 2)], 14, light=bird))
    as_a_camera_sends(folder / "2025-03-14_08-00-20-back.avi", frames_with([(4, 4)], 10, seed=5), "mpeg4", b="1M")
    return folder


@pytest.mark.parametrize("name", BOTH)
def test_reviewing(cli, recordings, tmp_path, name):
    cli("scan", recordings, "-o", tmp_path / "out", "--export", "report")
    with browser_of(name, tmp_path) as page:
        page.open((tmp_path / "out/index.html").as_uri())

        def times():
            return [text[3:] for text in page.texts(".card b")]

        assert times() == ["00:01", "00:05", "00:24"] and page.texts(".card .name") == [NAME, NAME, "back"]
        page.until("[...document.querySelectorAll('.card img')].every(image => image.naturalWidth > 300)")
        page.click(".card")
        for source, top in (("08-00-00.mp4", 0.6), ("08-00-00.mp4", 0.125), ("review/event0001.mp4", 0.6)):
            found = page.until(
                f"!{VIDEO}.paused && {VIDEO}.currentSrc.endsWith({source!r}) && {BOX}?.getAttribute('y')"
            )
            assert float(found) == pytest.approx(top, abs=0.02)
            page.press("ArrowRight")
        page.press("Escape")

        page.fill("length", "3")
        assert times() == ["00:24"]
        page.click("#clear")
        page.until("document.querySelectorAll('.card').length == 3")
        page.drag(".lane canvas", (0.14, 0.5), (0.5, 0.5))
        assert times() == ["00:05"]
        page.click("#clear")
        page.click("#dismissed")
        assert page.texts(".card.dismissed .badge") == ["too brief"] and len(times()) == 4
        page.click("#dismissed")
        page.click("#area")
        page.until("document.getElementById('scene').naturalWidth")
        page.drag("#area-canvas", (0.3, 0.05), (0.4, 0.3))
        assert times() == ["00:05"]
        (row,) = rows_of(page.saved_by("#download"))
        assert row == {**rows_of(tmp_path / "out/events.csv")[1], "reason": ""}


def test_a_card_shows_the_visitor_at_several_moments(cli, recordings, tmp_path):
    cli("scan", next(recordings.glob("*.avi")), "-o", tmp_path, "--export", "report")
    blue, green, red = cv2.split(cv2.imread(str(next(tmp_path.glob("*/review/event0001.jpg")))).astype(int))
    figures = cv2.connectedComponentsWithStats(np.uint8(red - np.maximum(blue, green) > 100))[2][1:]
    assert (figures[:, 4] > 300).sum() >= 5


@needs_chromium
def test_a_live_cameras_page_plays_its_clips(recordings, tmp_path):
    with Watch(next(recordings.glob("*.avi")), "-o", tmp_path / "out", "--export", "report,clips") as run:
        assert run.end(seconds=120) == 0
    with browser_of("chromium", tmp_path) as page:
        for path in (tmp_path / "out/index.html", next(tmp_path.glob("out/*/review/*.html"))):
            page.open(path.as_uri())
            page.click(".card")
            assert float(page.until(f"{BOX}?.getAttribute('y')")) == pytest.approx(0.6, abs=0.02)


@needs_chromium
def test_ten_thousand_events_make_few_elements_and_fit_a_phone(tmp_path):
    contents, first = Contents(["event"]), datetime(2025, 3, 10)
    for number in range(10_000):
        place = {
            "camera": f"camera {number % 4}",
            "clip": "",
            "started_at": first + timedelta(minutes=number),
            "start": 0,
        }
        contents.recorded.append(Span(**place, seconds=240))
        facts = {
            "score": number / 1e4,
            "size": 0.1,
            "reason": None,
            "picture": None,
            "file": None,
            "cells": [str(number)],
        }
        contents.cards.append(Card(**place, **facts, seconds=5, stretches=[Stretch(0, 5, "A" * 550, [])]))
    (tmp_path / "a.html").write_bytes(review_page("Events", contents))
    with browser_of("chromium", tmp_path) as page:
        page.page.set_viewport_size({"width": 360, "height": 740})
        page.open((tmp_path / "a.html").as_uri())
        assert page.texts("#summary")[0].startswith("10,000 events") and page.get("document.all.length") < 3000
        assert page.get("document.documentElement.scrollWidth") == 360
        page.fill("score", "0.9995")
        assert len(page.texts(".card")) == 5


@pytest.mark.parametrize("name", BOTH)
def test_a_zone_that_is_drawn_and_fed_back_silences_that_place(cli, recordings, tmp_path, name):
    clip = next(recordings.glob("*.mp4"))
    assert cli("zones", clip, "-o", tmp_path / "zones.html", "--ignore", "100,50,20,10").status == 0

    def starts_with(*options):
        assert cli("scan", clip, "-o", tmp_path / "out", *options).status == 0
        return [round(start) for start, _ in events_of(tmp_path / "out" / clip.stem)]

    with browser_of(name, tmp_path) as page:
        page.open((tmp_path / "zones.html").as_uri())

        def flags():
            return shlex.split(page.get("document.getElementById('flags').value"))

        assert flags() == ["--ignore", "100,50,20,10"]
        page.click("#canvas", (0.7, 0.46))
        page.press("Delete")
        page.drag("#canvas", (0.01, 0.01), (0.99, 0.35))
        assert starts_with(*flags()) == [1]
        page.drag("#canvas", (0.5, 0.2), (0.5, 0.75))
        assert starts_with(*flags()) == [5]
        page.drag("#canvas", (0.99, 0.56), (0.99, 0.02))  # a corner
        assert starts_with(*flags()) == []
        page.click("#list button:last-child")
        for button in ("#roi", "#polygon"):
            page.click(button)
        for corner in ((0.02, 0.5), (0.98, 0.5), (0.98, 0.95), (0.02, 0.95), (0.02, 0.5)):
            page.click("#canvas", corner)
        assert starts_with("--config", page.saved_by("#save")) == [1]


@pytest.mark.parametrize("name", BOTH)
def test_a_corner_is_grabbed_from_every_side_of_its_handle(cli, clip, tmp_path, name):
    assert cli("zones", clip, "-o", tmp_path / "zones.html").status == 0
    with browser_of(name, tmp_path) as page:
        page.open((tmp_path / "zones.html").as_uri())
        page.drag("#canvas", (0.213, 0.207), (0.611, 0.574))
        hits = page.get("""[...document.querySelectorAll(".handle")].flatMap(handle => {
            const {x, y} = handle.getPointAtLength(0).matrixTransform(document.getElementById("canvas").getScreenCTM());
            const around = [[x - 5, y], [x + 5, y], [x, y - 5], [x, y + 5]];
            return around.map(place => document.elementFromPoint(...place) === handle);
        })""")
        assert hits == [True] * 16


def test_the_editor_replaces_only_its_own_page(cli, clip, tmp_path):
    (tmp_path / "a.html").write_text("mine")
    assert cli("zones", clip, "-o", tmp_path / "a.html").fails_with("a.html", "not replaced")
