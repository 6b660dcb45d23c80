"""Small operations on masks of 0 and 255."""

from functools import cache
from typing import Any, NewType, TypeVar, cast

import cv2
import numpy as np

# A mask's type says which size it has, so that mypy refuses one size where another is wanted.
_HalfSide = NewType("_HalfSide", int)
_AnalysisSide = NewType("_AnalysisSide", int)
_FullSide = NewType("_FullSide", int)

HalfMask = np.ndarray[tuple[_HalfSide, _HalfSide], np.dtype[Any]]
"""At half the size of analysis, like chroma."""
AnalysisMask = np.ndarray[tuple[_AnalysisSide, _AnalysisSide], np.dtype[Any]]
"""At the size at which frames are analysed."""
FullMask = np.ndarray[tuple[_FullSide, _FullSide], np.dtype[Any]]
"""At the size of the source's frames."""
AnyMask = TypeVar("AnyMask", bound=np.ndarray)


def mask_of(truths: np.ndarray | np.bool) -> np.ndarray:
    return np.asarray(truths).view(np.uint8) * np.uint8(255)


def above(values: np.ndarray, level: float) -> np.ndarray:
    return cv2.threshold(values, level, 255, cv2.THRESH_BINARY)[1]


@cache
def _square(reach: int) -> np.ndarray:
    return np.ones((2 * reach + 1, 2 * reach + 1), np.uint8)


def eroded(plane: AnyMask, reach: int) -> AnyMask:
    return cast(AnyMask, cv2.erode(plane, _square(reach)))


def grown(plane: AnyMask, reach: int) -> AnyMask:
    return cast(AnyMask, cv2.dilate(plane, _square(reach)))


def closed(mask: AnyMask, reach: int) -> AnyMask:
    return eroded(grown(mask, reach), reach)


def doubled(plane: HalfMask) -> AnalysisMask:
    return (plane * np.uint16(257)).view(np.uint8).repeat(2, axis=0)  # 257 writes each byte twice


def halved(plane: AnalysisMask) -> HalfMask:
    return cv2.resize(plane, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)


def share(mask: np.ndarray) -> float:
    return cv2.countNonZero(mask) / mask.size


def mean_within(plane: np.ndarray, mask: np.ndarray) -> float:
    return cv2.mean(plane, mask)[0]


def share_within(mask: np.ndarray, place: np.ndarray) -> float:
    """Of `place`, that `mask` covers."""
    return mean_within(mask, place) / 255
