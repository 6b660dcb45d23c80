"""The HTML report, as text and in a real browser."""

import shutil

import pytest
from browsers import CHROMIUM, FIREFOX, needs_chromium, needs_firefox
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


def test_names_stay_text_and_nothing_is_fetched(out):
    for page in (out / "index.html", out / NAME / "report.html"):
        html = page.read_text()
        assert "&lt;img src=x" in html and "<img src=x" not in html and "://" not in html


@needs_chromium
def test_the_videos_play_and_the_timeline_seeks(out):
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page()
        problems = []
        page.on("pageerror", lambda error: problems.append(error))
        page.goto((out / "index.html").as_uri())
        page.click("td a")
        assert page.inner_text("h1") == f"{NAME}.mp4"
        page.wait_for_function("[overlay, background].every(video => !video.paused && video.currentTime > 0.5)")
        page.evaluate("overlay.pause()")
        page.click("#timeline")  # its middle, of the 0.4 s to 1.6 s shown
        page.wait_for_function("[overlay, background].every(video => Math.abs(video.currentTime - 1) < 0.02)")
        page.click(".events button")
        assert page.evaluate("overlay.currentTime") == pytest.approx(0.4, abs=0.02)
        assert page.evaluate("[...document.images].map(image => image.naturalWidth)") == [200, 480]
        assert page.evaluate("[overlay, background].every(video => video.poster.length > 1000)") and problems == []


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
