"""Made-up weather and light. From a generator and a size, each gives a function of a picture and a time."""

import cv2
import numpy as np
from synthetic import blotches


def _veiled(picture, layer, sigma, level=250):
    return picture + cv2.GaussianBlur(layer, (0, 0), sigma)[..., None] * (level - picture)


def _point(xy):
    return np.rint(16 * np.asarray(xy)).astype(int).tolist()  # for OpenCV's shift of 4


def _gusts(generator):
    """A function of time, within ±1."""
    rates = generator.uniform((0.3, 0.9, 0.05), (0.8, 1.7, 0.15)) * 2 * np.pi
    phases = generator.uniform(0, 7, 3)

    def at(time):
        slow, quick, strength = np.sin(rates * time + phases)
        return (0.7 * slow + 0.3 * quick) * (0.55 + 0.45 * strength)

    return at


def calm(generator, size_wh):
    return lambda picture, time: picture


def rain(generator, size_wh):
    """Or insects: streaks that are each in one frame."""
    count = 0.1 * 200 ** generator.random()
    scatter = generator.choice([0.05, 2.0])
    angle = generator.normal(np.pi / 2, 0.4)
    length = generator.uniform(0.03, 0.15)
    width = generator.integers(1, 5)
    opacity = generator.uniform(0.5, 1)

    def at(picture, time):
        layer = np.zeros(size_wh[::-1], np.float32)
        for _ in range(generator.poisson(count)):
            start = generator.uniform(0, size_wh)
            way = generator.normal(angle, scatter)
            end = start + length * size_wh[0] * generator.uniform(0.6, 1.4) * np.array([np.cos(way), np.sin(way)])
            cv2.line(layer, _point(start), _point(end), opacity, int(width), shift=4)
        return _veiled(picture, layer, 0.4 + width / 5)

    return at


def drops(generator, size_wh):
    """Near the lens: blobs that each show for a few frames, and may slide a little."""
    count = int(20 * 8 ** generator.random())
    side = generator.uniform(0.015, 0.05) * size_wh[0]
    starts = generator.uniform(0, 14, count)
    lives = generator.uniform(0.08, 0.3, count)
    places = generator.uniform(0, size_wh, (count, 2))
    speeds = generator.normal(0, side * generator.uniform(0, 8), (count, 2))
    radii = side * generator.uniform(0.5, 1.2, count)
    opacity = generator.uniform(0.6, 1)
    sigma = generator.uniform(0.4, 2)

    def at(picture, time):
        layer = np.zeros(size_wh[::-1], np.float32)
        ages = (time - starts) % 14
        for number in np.flatnonzero(ages < lives):
            centre = places[number] + ages[number] * speeds[number]
            cv2.circle(layer, _point(centre), int(16 * radii[number]), opacity, -1, shift=4)
        return _veiled(picture, layer, sigma)

    return at


def snow(generator, size_wh):
    count = int(10 * 8 ** generator.random())
    unit = size_wh[0] / 320
    places = generator.uniform(0, size_wh, (count, 2))
    phases = generator.uniform(0, 7, (count, 1))
    speeds = unit * generator.normal((0, 50), 20) * generator.uniform(0.6, 1.6, (count, 1))
    radii = unit * generator.uniform(0.8, generator.uniform(2, 4), count)
    opacity = generator.uniform(0.5, 1)

    def at(picture, time):
        layer = np.zeros(size_wh[::-1], np.float32)
        centres = (places + speeds * time + np.sin(2 * time + phases) * (5 * unit, 0)) % size_wh
        for centre, radius in zip(centres, radii, strict=True):
            cv2.circle(layer, _point(centre), int(16 * radius), opacity, -1, shift=4)
        return _veiled(picture, layer, 0.7 * unit)

    return at


def _swinging_lines(generator, size_wh, count, length, width, reach):
    middle = generator.uniform(0, size_wh)
    gusts = _gusts(generator)
    ends = middle + generator.normal(0, length * size_wh[0], (count, 2, 2))
    swings = generator.normal(0, 0.4, (count, 2, 2)) + generator.normal(0, 0.8, 2)

    def at(time):
        layer = np.zeros(size_wh[::-1], np.float32)
        for first, second in ends + reach * size_wh[0] * gusts(time) * swings:
            cv2.line(layer, _point(first), _point(second), 1.0, max(round(width * size_wh[0]), 1), shift=4)
        return layer

    return at


def web(generator, size_wh):
    lines = _swinging_lines(generator, size_wh, 4, 0.25, generator.uniform(0.003, 0.02), generator.uniform(0.01, 0.06))
    opacity = generator.uniform(0.3, 0.9)
    sigma = generator.uniform(0.6, 2.5)
    return lambda picture, time: _veiled(picture, opacity * lines(time), sigma)


def swaying_shadow(generator, size_wh):
    lines = _swinging_lines(generator, size_wh, 12, 0.12, generator.uniform(0.006, 0.03), generator.uniform(0.01, 0.06))
    depth = generator.uniform(0.3, 0.7)
    sigma = generator.uniform(0.6, 2.5)
    return lambda picture, time: _veiled(picture, depth * lines(time), sigma, 0)


def fronds(generator, size_wh):
    """Solid, and sharp against what is behind them."""
    lines = _swinging_lines(generator, size_wh, 8, 0.06, generator.uniform(0.01, 0.06), generator.uniform(0.02, 0.09))
    colour = generator.uniform(20, 220) + generator.normal(0, 20, 3).astype(np.float32)
    return lambda picture, time: _veiled(picture, lines(time), 0.6, colour)


def wind(generator, size_wh):
    gusts = _gusts(generator)
    reach = generator.uniform(0.01, 0.05) * size_wh[0]
    where = np.clip(blotches(generator, size_wh, size_wh[0] // 3, 1), 0, 1)
    bend = reach * where * blotches(generator, size_wh, size_wh[0] // 8, 2)
    grid = np.dstack(np.meshgrid(*map(np.arange, size_wh))).astype(np.float32)
    return lambda picture, time: cv2.remap(
        picture, grid + np.float32(gusts(time)) * bend, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT
    )


def sun_patches(generator, size_wh):
    """They come and go with the clouds."""
    pattern = (blotches(generator, size_wh, int(generator.integers(10, 60)), 1) > 1).astype(np.float32)
    pattern = cv2.GaussianBlur(pattern, (0, 0), generator.uniform(0.6, 3))[..., None]
    gusts = _gusts(generator)
    gain = generator.uniform(0.5, 1.5)
    return lambda picture, time: picture * (1 + np.float32(gain * np.clip(4 * gusts(time / 4) - 1, 0, 1)) * pattern)


def beam(generator, size_wh):
    """Headlamps that sweep the scene, from a car that is out of sight."""
    y, x = np.ogrid[: size_wh[1], : size_wh[0]]
    across, down = generator.uniform(0.05, 0.25, 2) * size_wh
    middle = generator.uniform(0, size_wh[1])
    period = generator.uniform(4, 9)
    gain = generator.uniform(0.5, 2.5)
    rim = generator.uniform(1.5, 8)

    def at(picture, time):
        distance = ((x - (4 * (time % period) / period - 1) * size_wh[0]) / across) ** 2 + ((y - middle) / down) ** 2
        return picture * (1 + gain * np.clip(rim * (1 - distance), 0, 1).astype(np.float32)[..., None])

    return at


def lamp(generator, size_wh):
    """It blinks, or shows another figure, in one place."""
    corner = generator.uniform(0, 0.9, 2) * size_wh
    side = generator.uniform(0.015, 0.07) * size_wh[0]
    period = generator.uniform(0.5, 2)
    share = generator.uniform(0.15, 0.5)
    is_clock = generator.random() < 0.4
    colour = generator.choice([10, 250], p=[0.2, 0.8]).item()

    def at(picture, time):
        picture = picture.copy()
        if is_clock:
            origin = (corner + np.array([0, side])).astype(int).tolist()
            figures = np.zeros(size_wh[::-1], np.uint8)
            picture[
                cv2.putText(figures, f"{int(time):02d}", origin, cv2.FONT_HERSHEY_SIMPLEX, side / 24, 255, 2) > 127
            ] = colour
        elif time / period % 1 < share:
            cv2.rectangle(picture, _point(corner), _point(corner + side), (colour,) * 3, -1, shift=4)
        return picture

    return at


ALL = (calm, rain, drops, snow, snow, web, web, swaying_shadow, fronds, wind, sun_patches, beam, lamp)
