"""What comes between the scene and the lens, which the network must pass over."""

import cv2
import numpy as np

from .crop import blurred, moved
from .shapes import log_uniform


def _in_the_air(crop, generator, layers, sigma):
    """Lit by the camera's own lamp, and half transparent."""
    for plane, layer in zip((crop.frame[0], crop.previous), layers, strict=True):
        plane += blurred(layer, sigma) * np.maximum(250 - plane, 0)


def rain(crop, generator):
    """Streaks of rain or of insects, each seen in one frame."""
    angle = generator.normal(np.pi / 2, 0.6)
    length = log_uniform(generator, 10, 60)
    count = log_uniform(generator, 1, 20)
    scatter = generator.choice([0.08, 1.5])
    width = int(log_uniform(generator, 1, 5))
    layers = np.zeros((2, crop.side, crop.side), np.float32)
    for layer in layers:
        for _ in range(1 + generator.poisson(count * crop.side**2 / 96**2)):
            start = generator.uniform(0, crop.side, 2)
            way = generator.normal(angle, scatter)
            end = start + (length * generator.uniform(0.6, 1.4) + 3 * width) * np.array([np.cos(way), np.sin(way)])
            cv2.line(layer, start.astype(int).tolist(), end.astype(int).tolist(), generator.uniform(0.08, 0.8), width)
    _in_the_air(crop, generator, layers, generator.uniform(0.5, 0.8 + width / 3))


def snow(crop, generator):
    """Many flakes that are alike. A small crop could not tell them from a few small things."""
    if crop.side < 96:
        return
    count = int(log_uniform(generator, 10, 80) * crop.side**2 / 96**2) + 7
    places = generator.uniform(0, crop.side, (count, 2))
    fall = generator.normal((0, 7), 3)
    radii = (generator.random(count) ** 2 * generator.uniform(1, 4.5)).astype(int).tolist()
    levels = generator.uniform(0.2, 0.9, count).tolist()
    layers = np.zeros((2, crop.side, crop.side), np.float32)
    for layer, centres in zip(layers, (places, places - fall * generator.uniform(0.5, 2, (count, 1))), strict=True):
        for centre, radius, level in zip(centres.astype(int).tolist(), radii, levels, strict=True):
            cv2.circle(layer, centre, radius, level, -1)
    _in_the_air(crop, generator, layers, generator.uniform(0.4, 1.4))


def web(crop, generator):
    """Threads before the lens, out of focus, that tremble."""
    layer = np.zeros((crop.side,) * 2, np.float32)
    width = int(log_uniform(generator, 1, 8))
    for _ in range(generator.integers(1, 5)):
        middle = generator.uniform(0, crop.side, 2)
        angle = generator.uniform(0, np.pi)
        ends = middle + np.outer([-1, 1], [np.cos(angle), np.sin(angle)]) * crop.side * generator.uniform(0.6, 2)
        cv2.line(layer, *ends.astype(int).tolist(), generator.uniform(0.1, 0.7), width)
    sigma = generator.uniform(0.6, 1 + width / 2)
    _in_the_air(crop, generator, (layer, moved(layer, generator.normal(0, 2, 2))), sigma)
    if generator.random() < 0.5:
        usual = blurred(moved(layer, generator.normal(0, 3, 2)), sigma + 1)
        crop.back[0] += generator.random() * usual * np.maximum(250 - crop.back[0], 0)


def drops(crop, generator):
    """Near the lens: crisp discs, through which the scene still shows."""
    if crop.grain_of_scene < 1.5 or crop.side < 48:
        return
    radius = log_uniform(generator, 4, 18)
    opacity = generator.uniform(0.35, 0.88)
    layers = np.zeros((2, crop.side, crop.side), np.float32)
    for centre in generator.uniform(0, crop.side, (generator.integers(1, 5), 2)):
        own_radius = round(radius * generator.uniform(0.6, 1.2))
        cv2.circle(layers[0], centre.astype(int).tolist(), own_radius, opacity, -1)
        if generator.random() < 0.6:  # it is not new
            earlier = generator.normal(centre, radius * generator.random())
            cv2.circle(layers[1], earlier.astype(int).tolist(), own_radius, opacity, -1)
    _in_the_air(crop, generator, layers, generator.uniform(0.4, 2))
