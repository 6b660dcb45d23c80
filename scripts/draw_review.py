"""Draw a recorder's folder, scan it, and take a picture of the review page.

    python scripts/draw_review.py WORK docs/images/review.jpg

It needs Chromium.
"""

import shutil
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path

import cv2
import numpy as np
from make_sample import Canvas, courtyard
from playwright.sync_api import sync_playwright
from synthetic import shoot, write_video

RATE, CHUNK, CHUNKS = 8, 40, 6
FIRST = datetime(2026, 3, 14, 17, 20)
COATS = [(190, 110, 30), (40, 40, 200), (60, 160, 60), (170, 60, 150), (230, 230, 230)]
COMMAND = (sys.executable, "-m", "glimps_video")


def frames(scene, seed, chunk):
    """Someone, or a van, comes by about every half minute."""
    generator = np.random.default_rng(seed)
    noise = np.random.default_rng(chunk)
    visits = generator.uniform((0, 5, 0, 0), (16, 9, 1, 1), (8, 4)) + np.outer(30 * np.arange(8), (1, 0, 0, 0))
    for time in CHUNK * chunk + np.arange(CHUNK * RATE) / RATE:
        canvas = Canvas(scene)
        for number, (start, seconds, depth, slope) in enumerate(visits):
            if 0 <= (share := (time - start) / seconds) < 1:
                way = share if (number + seed) % 2 else 1 - share
                feet = 165 + 60 * (depth + (slope - depth) * share)
                is_van = (number + seed) % 5 == 3
                canvas.van(420 * share - 100) if is_van else canvas.person(
                    350 * way - 15, round(feet), 7 * time, COATS[number % 5]
                )
        yield shoot(canvas.picture[60:], noise)


def main():
    work = Path(sys.argv[1]).resolve()
    yard = courtyard(np.random.default_rng(7))
    (work / "week").mkdir(parents=True, exist_ok=True)
    for seed, (name, scene) in enumerate({"yard": yard, "gate": cv2.flip(yard, 1)[..., ::-1] * 0.85}.items()):
        for chunk in (chunk for chunk in range(CHUNKS) if (seed, chunk) != (1, 3)):
            path = work / f"week/{FIRST + timedelta(seconds=CHUNK * chunk):%Y%m%d_%H%M%S}_{name}.mp4"
            path.exists() or write_video(path, frames(scene, seed, chunk), rate=RATE)
    subprocess.run(
        [*COMMAND, "scan", work / "week", "-o", work / "out", "--same-camera", "--export", "report"], check=True
    )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1400, "height": 830})
        page.goto((work / "out/index.html").as_uri(), wait_until="networkidle")
        page.screenshot(path=sys.argv[2], quality=82)


if __name__ == "__main__":
    main()
