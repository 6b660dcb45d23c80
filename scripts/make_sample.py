"""Draw the sample clip and its true masks.

    python scripts/make_sample.py sample_data

A courtyard with people and a van. The light turns to evening, and then a flock of balloons hides most of the picture.
"""

import argparse
from pathlib import Path

import cv2
import numpy as np
from synthetic import blotches, shoot, write_video

SIZE_WH = (320, 240)
FRAMES = 250


def courtyard(generator):
    scene = np.empty((SIZE_WH[1], SIZE_WH[0], 3), np.float32)
    scene[:] = (95, 115, 165)
    for row, top in enumerate(range(0, 130, 8)):
        for left in range(-10 * (row % 2), 320, 20):
            scene[top : top + 7, max(left, 0) : left + 19] = np.array((75, 95, 155)) * generator.uniform(0.8, 1.15)
    for left in (24, 100, 232):
        cv2.rectangle(scene, (left, 28), (left + 48, 84), (215, 220, 222), -1)
        for x, y in np.ndindex(2, 2):
            scene[32 + 26 * y : 55 + 26 * y, left + 4 + 22 * x : left + 23 + 22 * x] = (135, 105, 70)
    cv2.rectangle(scene, (172, 44), (208, 130), (70, 105, 50), -1)
    scene[130:] = (120, 125, 125)
    for top in range(130, 240, 14):
        for left in range(-(top % 28), 320, 28):
            scene[top : top + 13, max(left, 0) : max(left + 27, 0)] = np.array((160, 168, 170)) * generator.uniform(
                0.9, 1.1
            )
    return cv2.GaussianBlur(scene, (3, 3), 0.6) + 5 * blotches(generator, SIZE_WH, 2, 1)


class Canvas:
    """Draws each shape on the picture and on its mask."""

    def __init__(self, scene):
        self.picture = scene.copy()
        self.mask = np.zeros(scene.shape[:2], np.uint8)

    def draw(self, shape, *geometry, colour, thickness=-1):
        shape(self.picture, *geometry, colour, thickness)
        shape(self.mask, *geometry, 255, thickness)

    def person(self, x, feet, phase, coat):
        x = round(x)
        stride = round(8 * np.sin(phase))
        for way in (-1, 1):
            self.draw(cv2.line, (x, feet - 26), (x + way * stride, feet), colour=(70, 45, 30), thickness=7)
        self.draw(cv2.line, (x, feet - 48), (x, feet - 30), colour=coat, thickness=18)
        self.draw(cv2.circle, (x, feet - 63), 8, colour=(150, 190, 235))

    def van(self, x):
        x = round(x)
        self.draw(cv2.rectangle, (x, 178), (x + 96, 222), colour=(40, 200, 240))
        self.draw(cv2.rectangle, (x + 68, 184), (x + 91, 199), colour=(90, 70, 50))
        for wheel in (20, 76):
            self.draw(cv2.circle, (x + wheel, 222), 10, colour=(35, 35, 35))


def sample_frames(seed=7):
    """Pairs of a BGR frame and its mask."""
    generator = np.random.default_rng(seed)
    scene = courtyard(generator)
    balloons = generator.uniform((-20, 280, 24, 6.5), (340, 680, 40, 7.5), (85, 4))
    colours = np.array([(60, 60, 225), (215, 130, 40), (70, 190, 70), (50, 210, 240), (200, 80, 170)])
    evening = np.linspace(0.45, 0.8, SIZE_WH[0])[None, :, None] * (0.85, 1.0, 1.15)
    for t in range(FRAMES):
        canvas = Canvas(scene)
        canvas.person(30 + 1.1 * t, 160, t / 3, (190, 110, 30))
        canvas.person(290 - 1.3 * min(t, 70) - 1.3 * max(t - 130, 0), 185, 0 if 70 < t < 130 else t / 3, (40, 40, 200))
        canvas.van(-130 + 4 * t)
        for number, (x, y, radius, speed) in enumerate(balloons):
            centre = round(x + 6 * np.sin(t / 9 + number)), round(y - speed * (t - 135))
            canvas.draw(cv2.circle, centre, round(radius), colour=colours[number % 5].tolist())
        dusk = np.clip((t - 85) / 25, 0, 1)
        yield shoot(canvas.picture * (1 - dusk + dusk * evening), generator), canvas.mask


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    frames, masks = zip(*sample_frames(), strict=True)
    write_video(folder / "courtyard.mp4", frames, options={"crf": "20", "preset": "slow"})
    write_video(folder / "courtyard-truth.mkv", masks, "ffv1", "gray")


if __name__ == "__main__":
    main()
