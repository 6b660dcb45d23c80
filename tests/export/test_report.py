"""The HTML report, as text and in a real browser."""

import re
import shlex
import shutil

import pytest
from browsers import CHROMIUM, FIREFOX, browser_of, needs_chromium, needs_firefox, served_without_ranges
from clips import masks_of
from firefox import firefox
from playwright.sync_api import sync_playwright
from processes import wait_for

NAME = '<img src=x onerror=alert(1)> & "50%" #1'


@pytest.fixture
def out(cli, clip, tmp_path):
    shutil.copy(clip, tmp_path / f"{NAME}.mp4")
    assert (
        cli("segment", tmp_path / f"{NAME}.mp4", "-o", tmp_path / "out", "--export", "report", "--start", 0.4).status
        == 0
    )
    return tmp_path / "out"


def test_one_clip_is_counted_in_the_singular(out):
    assert ">1 clip. Click a heading" in (out / "index.html").read_text()


def test_names_stay_text_and_nothing_is_fetched(out):
    for page in (out / "index.html", out / NAME / "report.html"):
        html = page.read_text()
        assert "&lt;img src=x" in html and "<img src=x" not in html
        assert set(re.findall(r"\w*://", html)) <= {"file://"}  # the link to the source


@needs_chromium
def test_the_videos_play_and_the_timeline_seeks(out):
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page()
        problems = []
        page.on("pageerror", lambda error: problems.append(error))
        page.goto((out / "index.html").as_uri())
        page.click("td a")
        assert page.inner_text("h1") == f"{NAME}.mp4"
        page.wait_for_function("[overlay, panels].every(video => !video.paused && video.currentTime > 0.5)")
        page.evaluate("overlay.pause()")
        page.click("#timeline")  # its middle, of the 0.4 s to 1.6 s shown
        page.wait_for_function("[overlay, panels].every(video => Math.abs(video.currentTime - 1) < 0.02)")
        page.click(".events button")
        assert page.evaluate("overlay.currentTime") == pytest.approx(0.4, abs=0.02)
        assert page.evaluate("[...document.images].map(image => image.naturalWidth)") == [200, 480]
        assert page.evaluate("overlay.poster.length > 1000") and problems == []


@needs_firefox
def test_a_late_start_seeks_rightly_in_firefox(cli, long_clip, tmp_path):
    cli("segment", long_clip, "-o", tmp_path, "--export", "report", "--start", 10, "--end", 14, "--train-end", 2)
    with firefox(FIREFOX, tmp_path / "profile") as send:

        def run(script):
            return send("ExecuteScript", script=f"const video = document.querySelector('video'); {script}")

        send("Navigate", url=(tmp_path / "long" / "report.html").as_uri())
        wait_for(lambda: run("return video.readyState > 1"), 30)
        run("video.pause()")
        timeline = send("FindElement", using="css selector", value="#timeline")
        send("ElementClick", id=next(iter(timeline.values())))
        wait_for(lambda: run("return !video.seeking"), 30)
        assert run("return video.duration - video.currentTime") == pytest.approx(2, abs=0.1)


@needs_chromium
def test_the_index_keeps_earlier_clips_and_sorts(cli, clip, tmp_path):
    (tmp_path / "broken.mp4").write_text("x")
    cli("scan", tmp_path / "broken.mp4", clip, "-o", tmp_path / "out", "--export", "report,clips")
    cli(
        "scan",
        shutil.copy(clip, tmp_path / "a.mp4"),
        "-o",
        tmp_path / "out",
        "--export",
        "report",
        "--roi",
        "0,90,160,30",
    )
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page()
        page.goto((tmp_path / "out" / "index.html").as_uri())
        names = page.locator("td:nth-child(2)").all_inner_texts
        assert names() == ["a", "broken", "clip"]
        page.click("th >> text=Events")
        assert names() == ["clip", "a", "broken"]
        page.wait_for_function("[...document.querySelectorAll('td img')].map(i => i.naturalWidth).join() == '200,200'")
        assert page.evaluate("[...document.querySelectorAll('.strip path')].map(path => path.getBBox().width)") == [
            100,
            0,
        ]
        page.click("td a")
        assert page.get_attribute(".events a", "href") == "clips/event0001.mp4" and not page.query_selector("video")


@needs_chromium
def test_the_slider_compares_the_source_with_its_background_beside_the_mask(out, tmp_path):
    def count(canvas, test):
        """Its pixels whose red and green pass the test."""
        return page.get(f"""(() => {{
            const canvas = document.getElementById("{canvas}");
            const levels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
            const passes = (red, green) => {test};
            return levels.filter((red, place) => place % 4 == 0 && passes(red, levels[place + 1])).length;
        }})()""")

    with browser_of("chromium", tmp_path) as page, served_without_ranges(out) as server:
        page.open(f"{server}/index.html")
        page.page.click("td a")
        page.page.wait_for_selector("#compare")
        page.until("[overlay, panels].every(video => video.src.startsWith('blob') && !video.paused)")
        page.get("overlay.pause()")
        page.click("#timeline")
        page.until("Math.abs(panels.currentTime - 1) < 0.02 && !panels.seeking")
        page.fill("split", "100")
        visitor = count("comparison", "red > green + 100")
        assert visitor > 200 and count("mask", "red > 128") == pytest.approx(visitor, rel=0.25)
        page.fill("split", "0")
        assert count("comparison", "red > green + 100") == 0
        page.page.click("#back")
        page.page.wait_for_selector("#cards")


@needs_chromium
def test_a_scanned_clips_page_has_clock_times_a_way_back_and_a_command_that_works(cli, clip, tmp_path):
    (tmp_path / "in/my yard").mkdir(parents=True)
    shutil.copy(clip, tmp_path / "in/my yard/2025-03-14_08-00-00.mp4")
    options = "--export", "report", "--ignore", "0,0,80,120", "--camera-motion", "off"
    cli("scan", tmp_path / "in", "-o", tmp_path / "out", *options)
    with browser_of("chromium", tmp_path) as page:
        page.open(next((tmp_path / "out").rglob("report.html")).as_uri())
        assert page.texts(".ends span")[0].startswith("2025-03-14 08:00:00") and "08:00:0" in page.texts(".events")[0]
        program, *arguments = shlex.split(page.page.input_value("#command"))
        page.page.click("#back")
        page.page.wait_for_selector("#cards")
    assert program == "glimps-video" and "--camera-motion=off" in arguments and cli(*arguments).status == 0
    masks = masks_of(tmp_path / "out-segmented/2025-03-14_08-00-00")
    assert masks[..., 80:].any() and not masks[..., :80].any()
