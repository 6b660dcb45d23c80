"""Whose heads are still sharp in a blurred video, and how much else it has spoiled."""

from collections.abc import Iterable
from typing import NamedTuple

import cv2
import numpy as np

from glimps_video.pixels.boxes import padded, place_of, sides_of

from .boxes import Box

_HEAD = np.array([1 / 4, 0, 3 / 4, 1 / 6])  # as shares of a box
_NEAR = 1 / 4  # of a person's height
_EDGE = 4  # levels of detail


class Hiding(NamedTuple):
    sharp: int
    heads: int
    spoiled: float
    """The share of the edges away from people that have lost half their detail."""


def _detail_of(grey: np.ndarray) -> np.ndarray:
    levels = grey.astype(np.float32)
    return cv2.GaussianBlur(levels, (0, 0), 1) - cv2.GaussianBlur(levels, (0, 0), 3)


def hiding_in(source: Iterable[np.ndarray], blurred: Iterable[np.ndarray], people: Iterable[list[Box]]) -> Hiding:
    is_sharp = []
    spoiled = []
    for own, ours, boxes in zip(source, blurred, people, strict=True):
        size_wh = own.shape[::-1]
        detail = _detail_of(own)
        surplus = detail * (_detail_of(ours) - detail / 2)  # positive where more than half is left
        is_far_edge = np.abs(detail) > _EDGE
        for _, box, counts in boxes:
            is_far_edge[place_of(padded(box, _NEAR * sides_of(box)[1]), size_wh)] = False
            head = np.tile(box[:2], 2) + np.tile(sides_of(box), 2) * _HEAD
            if counts and head[0] >= 0 and head[2] <= size_wh[0]:
                is_sharp.append(surplus[place_of(head, size_wh)].sum() > 0)
        spoiled.append(np.mean(surplus[is_far_edge] < 0))
    return Hiding(int(np.sum(is_sharp)), len(is_sharp), float(np.mean(spoiled)))
