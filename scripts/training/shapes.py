"""Made-up things to paste: silhouettes, and what fills them."""

import cv2
import numpy as np

SIDE = 96


def field(generator, side, cell, stretch=1.0):
    """Smooth noise of about unit size, with features `cell` pixels tall and `stretch` times as wide."""
    grid = generator.standard_normal((int(side / cell) + 2, int(side / cell / stretch) + 2), np.float32)
    return cv2.resize(grid, (side, side), interpolation=cv2.INTER_CUBIC)


def log_uniform(generator, low, high):
    return float(low * (high / low) ** generator.random())


def _point(*values):
    return tuple(int(value) for value in values)


def _walker(canvas, generator):
    girth = generator.integers(7, 14)
    stride = generator.uniform(0, 18)
    cv2.circle(canvas, (48, 12), 7, 255, -1)
    cv2.ellipse(canvas, (48, 38), (int(girth), 21), 0, 0, 360, 255, -1)
    for way in (-1, 1):
        cv2.line(canvas, (48 + 3 * way, 52), _point(48 + way * (3 + stride), 90), 255, int(generator.integers(4, 9)))
        cv2.line(canvas, (48, 24), _point(48 + way * generator.uniform(8, 22), generator.uniform(35, 58)), 255, 4)


def _animal(canvas, generator):
    height = generator.integers(7, 16)
    legs = generator.uniform(0, 24)
    cv2.ellipse(canvas, (52, 48), (22, int(height)), 0, 0, 360, 255, -1)
    cv2.circle(canvas, _point(76, generator.uniform(32, 52)), int(generator.integers(5, 10)), 255, -1)
    cv2.line(
        canvas,
        (32, 48),
        _point(generator.uniform(0, 25), generator.uniform(30, 66)),
        255,
        int(generator.integers(1, 4)),
    )
    for x in (36, 42, 60, 66):
        cv2.line(canvas, (x, 50), _point(x + generator.uniform(-6, 6), 48 + height + legs), 255, 3)


def _vehicle(canvas, generator):
    cv2.rectangle(canvas, (6, 44), (90, 64), 255, -1)
    cv2.rectangle(canvas, _point(generator.uniform(6, 30), generator.uniform(22, 36)), (68, 44), 255, -1)
    for x in (24, 72):
        cv2.circle(canvas, (x, 64), 7, 255, -1)


def _box(canvas, generator):
    half = generator.permutation([44, log_uniform(generator, 6, 44)])
    cv2.rectangle(canvas, _point(*(48 - half)), _point(*(48 + half)), 255, -1)


def _ellipse(canvas, generator):
    angle = generator.uniform(0, 180) * (generator.random() < 0.6)
    cv2.ellipse(canvas, (48, 48), _point(44, log_uniform(generator, 5, 44)), angle, 0, 360, 255, -1)


def _blob(canvas, generator):
    y, x = np.ogrid[-48:48, -48:48]
    canvas[np.hypot(x, y) < 30 + 9 * field(generator, SIDE, generator.uniform(12, 40))] = 255


def walker(generator):
    """SIDE × SIDE, from 0 to 1."""
    canvas = np.zeros((SIDE, SIDE), np.uint8)
    _walker(canvas, generator)
    return canvas.astype(np.float32) / 255


def silhouette(generator):
    """SIDE × SIDE, from 0 to 1."""
    canvas = np.zeros((SIDE, SIDE), np.uint8)
    kinds = (_walker, _walker, _animal, _vehicle, _box, _box, _ellipse, _ellipse, _blob)
    kinds[generator.integers(len(kinds))](canvas, generator)
    return canvas.astype(np.float32) / 255


def surface(generator):
    """Y, U and V around zero: plain, grainy, or in panels as clothes and cars are."""
    planes = np.zeros((3, SIDE, SIDE), np.float32)
    if generator.random() < 0.6:
        for _ in range(generator.integers(1, 5)):
            top, left = generator.integers(0, 70, 2)
            height, width = generator.integers(8, 80, 2)
            left *= generator.random() < 0.5
            planes[:, top : top + height, left : left + 2 * width] = generator.normal(0, (40, 10, 10))[:, None, None]
    if generator.random() < 0.7:
        cell = log_uniform(generator, 2, 40)
        stretch = log_uniform(generator, 1, 4)
        planes[0] += log_uniform(generator, 3, 45) * field(generator, SIDE, cell, stretch)
    return planes


def drawn_scene(generator, side):
    """Y, U and V of a scene with nothing of the real world: a plain floor, or panels with or without a grain."""
    colour = log_uniform(generator, 1, 40)
    planes = np.empty((3, side, side), np.float32)
    planes[:] = np.float32([generator.uniform(16, 235), *generator.normal(128, colour, 2)])[:, None, None]
    for _ in range(generator.integers(12) * (generator.random() < 0.7)):
        top, left = generator.integers(-10, side, 2)
        height, width = generator.integers(6, side, 2)
        panel = np.s_[:, max(top, 0) : max(top + height, 0), max(left, 0) : max(left + width, 0)]
        planes[panel] = np.float32([generator.uniform(16, 235), *generator.normal(128, colour, 2)])[:, None, None]
    planes[0] = cv2.GaussianBlur(planes[0], (3, 3), generator.uniform(0.1, 1))
    if generator.random() < 0.7:
        planes[0] += log_uniform(generator, 1, 16) * field(generator, side, log_uniform(generator, 1.5, 8))
    return planes.clip(16, 240)
