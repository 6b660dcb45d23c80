"""Drawn figures in flat colours, and a detector that finds them by those."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np
from synthetic import shoot, textured_scene

from glimps_video import segment

RATE = 10
SIZE_WH = (160, 120)
RED, GREEN, BLUE = (30, 30, 220), (30, 200, 30), (220, 50, 20)
YELLOW, PURPLE, ORANGE = (20, 220, 230), (200, 20, 200), (10, 130, 250)

_SIDES_WH = {"person": (18, 44), "dog": (30, 18), "car": (50, 24), "foreground": (12, 12)}
_TOLERANCE = 35  # levels, in each channel
_LEAST_SHOWN = 0.3  # of a figure, for it to be found


@dataclass(frozen=True)
class Figure:
    kind: str
    """Its shape and its class. The detector does not know "foreground"."""
    colour: tuple[int, int, int]
    top: int
    left_at: Callable[[float], float]
    """By the time in seconds."""

    def mask_at(self, time, size_wh=SIZE_WH):
        mask = np.zeros(size_wh[::-1], np.uint8)
        width, height = _SIDES_WH[self.kind]
        left, top = round(self.left_at(time)), self.top
        if self.kind == "person":
            cv2.circle(mask, (left + width // 2, top + 6), 6, 1, -1)
            top, height = top + 11, height - 11
        cv2.rectangle(mask, (left, top, width, height), 1, -1)
        return mask > 0


def stays(left):
    return lambda _: left


def goes(*stations):
    """Straight from each time and place to the next. It waits before the first and after the last."""
    times, lefts = zip(*stations, strict=True)
    return lambda time: np.interp(time, times, lefts)


@dataclass(frozen=True)
class Clip:
    figures: tuple[Figure, ...]
    scene: np.ndarray
    frames: list[np.ndarray]
    owners: np.ndarray
    """For each pixel of each frame: its figure, counted from 1."""
    rate: float

    def truth_of(self, *figures):
        return np.isin(self.owners, [self.figures.index(figure) + 1 for figure in figures])

    def detect(self, bgr, score=0.95):
        boxes, names = [], []
        for figure in self.figures:
            colour = np.array(figure.colour)
            found = cv2.inRange(bgr, colour - _TOLERANCE, colour + _TOLERANCE)
            if figure.kind != "foreground" and cv2.countNonZero(found) > _LEAST_SHOWN * np.prod(_SIDES_WH[figure.kind]):
                left, top, width, height = cv2.boundingRect(found)
                boxes.append([left, top, left + width, top + height])
                names.append(figure.kind)
        return boxes, [score] * len(boxes), names

    def segmented(self, model=None, **options):
        return list(segment(self.frames, model, **{"fps": self.rate, "detector": self.detect, **options}))

    def sightings_of(self, figure, results):
        """The track and the class that have most of it, in each frame that shows a good part of it."""
        truth = self.truth_of(figure)
        least = _LEAST_SHOWN * truth.sum(axis=(1, 2)).max()
        found = []
        for result, own in zip(results, truth, strict=True):
            if own.sum() >= least:
                row = np.bincount(result.instances[own]).argmax() - 1
                found.append((int(result.track_ids[row]), result.class_names[row]) if row >= 0 else None)
        return found


def filmed(*figures, seconds, rate=RATE, size_wh=SIZE_WH, scene_seed=1):
    """Later figures are in front."""
    scene = textured_scene(scene_seed, size_wh)
    generator = np.random.default_rng(0)
    frames, all_owners = [], []
    for number in range(round(seconds * rate)):
        picture = scene.copy()
        owners = np.zeros(size_wh[::-1], np.uint8)
        for label, figure in enumerate(figures, 1):
            mask = figure.mask_at(number / rate, size_wh)
            picture[mask] = figure.colour
            owners[mask] = label
        frames.append(shoot(picture, generator))
        all_owners.append(owners)
    return Clip(figures, scene, frames, np.array(all_owners), rate)


EASTWARD = Figure("person", RED, 34, goes((0, 4), (4, 138)))
WESTWARD = Figure("person", BLUE, 44, goes((0, 138), (4, 4)))
DOG = Figure("dog", GREEN, 98, goes((0, 4), (4, 126)))
SPECK = Figure("foreground", YELLOW, 8, goes((0, 140), (4, 10)))
STREET = filmed(EASTWARD, WESTWARD, DOG, SPECK, seconds=4)


def masks_in(results):
    return np.array([result.mask > 0 for result in results])


def share_with_colour(images, figure, truth):
    """Of the figure's pixels, those that still show it."""
    is_alike = (np.abs(np.array(images, int) - figure.colour) <= _TOLERANCE).all(axis=-1)
    return is_alike[truth].mean()


def assert_agrees_with_itself(result):
    count = len(result.boxes_xywh)
    assert result.instances.shape == result.mask.shape
    assert ((result.instances > 0) == (result.mask > 0)).all()
    assert ((result.probability > 0.5) == (result.mask > 0)).all()
    assert len(result.class_names) == len(set(result.track_ids)) == len(result.track_ids) == count
    assert set(np.unique(result.instances)) - {0} == set(range(1, count + 1))
    for number, (left, top, width, height) in enumerate(result.boxes_xywh, 1):
        assert 0 <= left < left + width <= result.mask.shape[1] and 0 <= top < top + height <= len(result.mask)
        assert (result.instances[top : top + height, left : left + width] == number).any()
