"""Draw footage on which the defaults fail, and lay out a frame of it with its mask and background.

python scripts/draw_failures.py docs/images/failures.jpg
"""

import sys
import tempfile
from pathlib import Path

import cv2
import numpy as np
from make_sample import Canvas, courtyard
from synthetic import shoot, write_video

from glimps_video import segment

FRAMES, SHOWN = 100, 55


def frames():
    generator = np.random.default_rng(0)
    scene = courtyard(generator)
    for t in range(FRAMES):
        canvas = Canvas(scene)
        x = 20 + 2.5 * t
        shadow = cv2.ellipse(np.zeros(scene.shape[:2], np.uint8), (round(x) + 8, 95), (11, 38), 0, 0, 360, 1, -1)
        canvas.picture[shadow > 0] *= 0.4  # up the wall
        canvas.person(x - 12, 150, t / 3, (170, 90, 40))
        canvas.person(60, 228, 0.5, (40, 40, 190))  # never moves
        yield shoot(canvas.picture, generator)


def main():
    with tempfile.TemporaryDirectory() as scratch:
        results = segment(write_video(Path(scratch) / "clip.mp4", frames()))
        shown = next(result for result in results if result.index == SHOWN)
    mask = cv2.cvtColor(shown.mask, cv2.COLOR_GRAY2BGR)
    cv2.imwrite(sys.argv[1], np.hstack([shown.frame, mask, shown.background]))


if __name__ == "__main__":
    main()
