"""The review page, used in real browsers."""

import shutil
from datetime import datetime, timedelta

import cv2
import numpy as np
import pytest
from browsers import BOTH, NAME, browser_of, needs_chromium, served_without_ranges
from clips import remux
from servers import Watch
from walkers import as_a_camera_sends, frames_with, rows_of

from glimps_video.export.review_page import Card, Contents, Span, Stretch, review_page
from glimps_video.store.rows import EventRow

VIDEO = "document.getElementById('video')"
BOX = "document.querySelector('#boxes rect')"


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
    contents, first = Contents(tmp_path, ["event"]), datetime(2025, 3, 10)
    for number in range(10_000):
        camera, at = f"camera {number % 4}", first + timedelta(minutes=number)
        contents.recorded.append(Span(camera=camera, started_at=at, seconds=240))
        row, stretches = row_of(at, 0, 5, score=number / 1e4), [Stretch(0, 5, "A" * 550, [])]
        contents.cards.append(
            Card(row=row, camera=camera, picture=None, file=None, stretches=stretches, cells=[str(number)])
        )
    (tmp_path / "a.html").write_bytes(review_page("Events", contents))
    with browser_of("chromium", tmp_path) as page:
        page.page.set_viewport_size({"width": 360, "height": 740})
        page.open((tmp_path / "a.html").as_uri())
        assert page.texts("#summary")[0].startswith("10,000 events") and page.get("document.all.length") < 3000
        assert page.get("document.documentElement.scrollWidth") == 360
        page.fill("score", "0.9995")
        assert len(page.texts(".card")) == 5


def row_of(at, start, seconds, score=0.9, **facts):
    unshown = dict.fromkeys(("number", "peak", "start_frame", "end_frame", "peak_frame", "peak_area"), 1)
    return EventRow(started_at=at, start=start, end=start + seconds, score=score, size=0.1, **facts, **unshown)


def card(day, clock, seconds=5.0, **facts):
    """Without a day, `clock` is the seconds into a clip that has no clock time."""
    at = day and datetime.fromisoformat(f"2025-03-{day} {clock}")
    row = row_of(at, 0 if day else clock, seconds, **facts)
    return Card(row=row, camera="yard", clip="clip", picture=None, file=None, stretches=[], cells=[])


def page_of(folder, *cards):
    contents = Contents(folder, ["event"], cards=list(cards))
    contents.recorded.append(
        Span(camera="yard", clip="", started_at=datetime(2025, 3, 10, 6), start=0, seconds=108_000)
    )
    (folder / "a.html").write_bytes(review_page("Events", contents))
    return (folder / "a.html").as_uri()


def is_marked(page, lane, x):
    """Whether an event's colour is there on that timeline. `x` is in pixels, from the right if it is negative."""
    canvas = f"document.querySelectorAll('.lane canvas')[{lane}]"
    red, _, blue, _ = page.get(
        f"[...{canvas}.getContext('2d').getImageData({x} + ({x} < 0) * {canvas}.width, 12, 1, 1).data]"
    )
    return red > blue + 100


@needs_chromium
def test_times_are_read_in_any_spelling_and_are_of_the_day_alone(tmp_path):
    address = page_of(tmp_path, card(10, "12:00"), card(10, "23:00"), card(11, "05:00"), card(None, 30.0))
    with browser_of("chromium", tmp_path, locale="en-US") as page:
        page.open(address)
        page.page.type("#to", "6:00")
        for night in ("22:00", "10 pm", "2200", "22.00"):
            page.page.fill("#from", "")
            page.page.type("#from", night)
            assert page.texts(".card b") == ["23:00:00", "05:00:00"]
        assert "no clock time are left out" in page.texts("#remarks")[0]
        page.fill("from", "25:00")
        assert "not a time" in page.texts("#remarks")[0]
        page.fill("from", "")
        page.fill("day", "none")
        assert page.texts(".card b") == ["00:00:30"]


@needs_chromium
def test_filters_agree_with_the_cards_and_outlast_a_reload_and_back(tmp_path):
    address = page_of(tmp_path, card(10, "12:00:00.7", 2.96, score=0.796), card(10, "13:00", 2.9), card(10, "14:00"))
    with browser_of("chromium", tmp_path) as page:
        page.open(address)
        assert page.texts(".card")[0] == "3.0 s12:00:00yardscore 0.80"
        for name, value in (("length", "3"), ("score", "0.8"), ("to", "12:00:00")):
            page.fill(name, value)
        assert page.texts(".card b") == ["12:00:00"]
        page.page.reload()
        assert page.texts(".card b") == ["12:00:00"]
        page.open("about:blank")
        page.page.go_back()
        assert page.texts(".card b") == ["12:00:00"] and page.page.input_value("#score") == "0.8"


@needs_chromium
def test_the_class_filter_matches_any_class_and_shows_only_where_something_has_a_name(tmp_path):
    unnamed = card(10, "14:00")
    walk = card(10, "12:00", class_names=("person", "dog", "foreground"))
    with browser_of("chromium", tmp_path) as page:
        page.open(page_of(tmp_path, walk, card(10, "13:00", class_names=("dog", NAME)), unnamed))
        assert page.texts(".card .classes") == ["person, dog", f"dog, {NAME}"]
        assert page.texts("#class option") == ["All", NAME, "dog", "foreground", "person"]
        for name, times in (("dog", ["12", "13"]), (NAME, ["13"]), ("person", ["12"])):
            page.page.select_option("#class", name)
            assert [text[:2] for text in page.texts(".card b")] == times
        page.page.reload()
        assert page.texts(".card b") == ["12:00:00"]
        page.click(".card")
        assert page.texts("#player-facts")[0].startswith("person, dog · 5.0 s")

        page_of(tmp_path, unnamed)
        page.page.reload()
        assert page.texts(".card b") == ["14:00:00"] and not page.page.is_visible("#class")


@needs_chromium
def test_days_share_an_axis_and_show_their_last_events_and_those_across_midnight(tmp_path):
    with browser_of("chromium", tmp_path) as page:
        page.open(page_of(tmp_path, card(10, "23:59:58", 10)))
        first, second = page.texts(".ticks")
        assert first == second and first.startswith("00:00")
        assert is_marked(page, 0, -2) and is_marked(page, 1, 1) and not is_marked(page, 1, -2)
        page.fill("day", "2025-03-11")
        assert page.texts(".card b") == ["23:59:58"]


@needs_chromium
def test_a_phone_shows_the_first_card_at_once_and_a_long_row_is_not_called_brief(tmp_path):
    address = page_of(tmp_path, card(10, "12:00"), card(10, "13:00", 20, reason="too brief"))
    with browser_of("chromium", tmp_path, viewport={"width": 360, "height": 640}) as page:
        page.open(address)
        assert page.get("document.querySelector('.card').getBoundingClientRect().bottom") < 640
        page.click("summary")
        page.until("document.querySelector('.ticks').textContent")
        page.click("#dismissed")
        assert page.texts(".card.dismissed .badge") == ["only glimpses"]


@needs_chromium
def test_the_player_keeps_its_box_in_full_screen_and_the_page_when_a_clip_is_saved(cli, recordings, tmp_path):
    cli("scan", next(recordings.glob("*.avi")), "-o", tmp_path, "--export", "report,clips")
    with browser_of("chromium", tmp_path) as page:
        page.open((tmp_path / "index.html").as_uri())
        page.click(".card")
        page.until(BOX)
        page.press(" ")
        assert page.get(f"{VIDEO}.paused && document.getElementById('player').open")
        page.click("#full-screen")
        page.until(f"document.fullscreenElement?.contains({BOX})")
        boxes = page.get(f"[{VIDEO}, {BOX}.parentNode].map(each => each.getBoundingClientRect().toJSON())")
        assert boxes[0] == boxes[1] and boxes[0]["height"] == page.get("innerHeight")
        page.get("document.exitFullscreen()")
        with page.page.expect_popup():
            page.page.click("#clip")
        assert page.page.url.endswith("index.html")


@needs_chromium
def test_the_right_visitor_plays_without_ranges_or_after_a_move_or_the_page_says_why_not(cli, recordings, tmp_path):
    source = shutil.copy(next(recordings.glob("*.mp4")), tmp_path / "yard.mp4")
    cli("scan", source, "-o", tmp_path / "out", "--export", "report")

    def plays_the_bird(address):
        page.open(address)
        page.click("#card-1")
        return 4 <= page.until(f"!{VIDEO}.paused && {VIDEO}.currentTime") < 8

    with browser_of("chromium", tmp_path) as page:
        with served_without_ranges(tmp_path) as server:
            assert plays_the_bird(f"{server}/out/index.html")
        (tmp_path / "far").mkdir()
        index = (tmp_path / "out").rename(tmp_path / "far/out") / "index.html"
        assert plays_the_bird(index.as_uri())
        source.unlink()
        page.open(index.as_uri())
        page.click("#card-1")
        assert "yard.mp4, has been moved" in page.until("document.getElementById('player-note').textContent")


@needs_chromium
def test_a_day_with_the_hours_of_a_night_is_the_night_that_begins_on_it(tmp_path):
    times = (10, "05:00"), (10, "12:00"), (10, "23:00"), (11, "04:00"), (11, "12:00"), (11, "22:30"), (12, "03:00")
    with browser_of("chromium", tmp_path) as page:
        page.open(page_of(tmp_path, *(card(*each) for each in times)))
        for name, value in (("day", "2025-03-10"), ("from", "22:00"), ("to", "06:00")):
            page.fill(name, value)
        assert page.texts(".card b") == ["23:00:00", "04:00:00"] and len(page.texts(".lane")) == 2
        page.fill("day", "2025-03-11")
        assert page.texts(".card b") == ["22:30:00", "03:00:00"]


@needs_chromium
@pytest.mark.parametrize("is_beside_segment", [False, True])
def test_all_clips_leads_to_the_index_from_wherever_one_came(cli, clip, tmp_path, is_beside_segment):
    if is_beside_segment:
        cli("segment", clip, "-o", tmp_path / "out", "--export", "events")
    cli("scan", clip, "-o", tmp_path / "out", "--export", "report")
    index = (tmp_path / "out/index.html").as_uri()
    with browser_of("chromium", tmp_path) as page:
        page.open(index)
        page.fill("score", "0.5")
        page.page.click("td a[href*=report]")
        page.page.wait_for_selector("#back")
        bookmark = page.page.url
        for address, expected in ((bookmark, f"{index}#score=0.5"), (bookmark.partition("?")[0], index)):
            page.open("data:text/html,unrelated")
            page.open(address)
            page.page.click("#back")
            page.page.wait_for_selector("#cards")
            assert page.page.url == expected


def note_on(page, index, selector):
    """What the player says in place of playing."""
    page.open(index.as_uri())
    page.click("#dismissed")
    page.click(selector)
    return page.until("document.getElementById('player-note').textContent")


@needs_chromium
def test_a_missing_video_is_named_as_it_was_spelled(cli, clip, tmp_path):
    cli("scan", source := shutil.copy(clip, tmp_path / "Haustür 門 50%.mp4"), "-o", tmp_path, "--export", "report")
    source.unlink()
    with browser_of("chromium", tmp_path) as page:
        assert f"Its video, {source.name}, has been moved" in note_on(page, tmp_path / "index.html", ".card")


@pytest.mark.parametrize("name", BOTH)
def test_no_row_plays_other_footage_that_has_taken_its_path(cli, clip, recordings, tmp_path, name):
    source = shutil.copy(next(recordings.glob("*.mp4")), tmp_path / "yard.mp4")
    for out, exports in (("alone", "report"), ("with-clips", "report,clips")):
        cli("scan", source, "-o", tmp_path / out, "--export", exports)
    with browser_of(name, tmp_path) as page:
        shutil.copy(clip, source)
        assert "replaced by another recording" in note_on(page, tmp_path / "alone/index.html", ".dismissed")

        as_a_camera_sends(source, frames_with([], 14, seed=9))  # just as long
        page.open((tmp_path / "with-clips/index.html").as_uri())
        page.click("#dismissed")
        page.click(".dismissed")
        assert page.until(f"!{VIDEO}.paused && {VIDEO}.currentSrc").endswith("review/dismissed0001.mp4")

        cli("scan", clip, "-o", tmp_path / "alone")
        assert note_on(page, tmp_path / "alone/index.html", ".dismissed") == "No video of it was kept."


@pytest.mark.parametrize("name", BOTH)
@pytest.mark.parametrize("options", [{"movflags": "frag_keyframe+empty_moov"}, {"use_editlist": "0"}])
def test_a_source_is_not_taken_for_another_however_it_states_its_length(cli, recordings, tmp_path, name, options):
    source = remux(next(recordings.glob("*.mp4")), tmp_path / "yard.mp4", options=options)
    cli("scan", source, "-o", tmp_path, "--export", "report")
    with browser_of(name, tmp_path) as page:
        page.open((tmp_path / "index.html").as_uri())
        page.click("#card-1")
        assert page.until(f"!{VIDEO}.paused && {VIDEO}.currentTime > 4 && {VIDEO}.currentSrc").endswith("yard.mp4")
