"""The HTML report, as text and in a real browser."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

NAME = '<img src=x onerror=alert(1)> & "50%" #1'
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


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


@pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="needs Chromium")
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
        assert problems == []
