"""A thing's outline at one look, which dense flow carries to the frames around it."""

from dataclasses import dataclass

import cv2
import numpy as np

from ..pixels.boxes import Place, box_of, padded, place_of, sides_of, size_of
from ..pixels.flow import places_before
from ..pixels.picture import Size
from ..pretrained.windows import Window

OUTSIDE = -8.0  # log odds

_MARGIN = 0.2  # of a box's size
_PATCH_SIZE = 160  # pixels: the root of its area, at most
_WINDOW = (5, 5)  # pixels
_MISMATCH = 12.0  # levels, at which an outline counts 1/e
_DISTRUST = np.float32(0.3)  # the weight of knowing nothing, beside 1 for an outline that matches
_UNKNOWN = np.float32(-1.5)  # log odds that neither add to the mask nor take from it
_PATCH_SIDES = (32, 320)  # the least that flow takes, and the most


def _resampled(plane: np.ndarray, box: np.ndarray, size_wh: Size, outside: float | None = None) -> np.ndarray:
    """That box of the plane, which need lie neither on whole pixels nor within it."""
    steps = sides_of(box) / size_wh
    to_plane = np.column_stack([np.diag(steps), box[:2] + (steps - 1) / 2])
    border = cv2.BORDER_REPLICATE if outside is None else cv2.BORDER_CONSTANT
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(plane, to_plane, size_wh, flags=flags, borderMode=border, borderValue=(outside or 0,))


def _in_plane(box: np.ndarray, span: np.ndarray, plane: np.ndarray) -> np.ndarray:
    """A box of the frame, in the pixels of a plane that spans another."""
    return (box - np.tile(span[:2], 2)) * np.tile(plane.shape[::-1] / sides_of(span), 2)


def _span_of(box: np.ndarray) -> np.ndarray:
    return padded(box, _MARGIN * size_of(box))


def place_around(box: np.ndarray, size_wh: Size) -> Place:
    """As far as an outline reaches."""
    return place_of(_span_of(box), size_wh)


@dataclass(frozen=True)
class Outline:
    """Two patches that span the thing's box, with a margin."""

    time: float
    luma: np.ndarray
    logits: np.ndarray

    @classmethod
    def of(cls, time: float, luma: np.ndarray, box: np.ndarray, window: Window, logits: np.ndarray) -> "Outline":
        """`logits` span the window."""
        span = _span_of(box)
        width, height = (sides_of(span) * min(_PATCH_SIZE / size_of(span), 1)).clip(*_PATCH_SIDES).astype(int).tolist()
        own = _resampled(logits.clip(OUTSIDE, -OUTSIDE), _in_plane(span, window.box, logits), (width, height))
        return cls(time, _resampled(luma, span, (width, height)), own)

    def carried_to(self, luma: np.ndarray, box: np.ndarray, place: Place) -> tuple[np.ndarray, np.ndarray]:
        """In that place of a frame in which the thing has this box: its logits, and how well flow has matched it."""
        span = _span_of(box)
        height, width = self.luma.shape
        now = _resampled(luma, span, (width, height))
        _, there = places_before(now, self.luma)
        logits = cv2.remap(self.logits, there, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        then = cv2.remap(self.luma, there, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        mismatch = cv2.blur(cv2.absdiff(now, then), _WINDOW).astype(np.float32)
        match = np.exp(-np.square(mismatch / _MISMATCH))

        wanted = _in_plane(box_of(place), span, logits)
        size_wh = tuple(sides_of(box_of(place)).astype(int).tolist())
        return _resampled(logits, wanted, size_wh, OUTSIDE), _resampled(match, wanted, size_wh)


def blended(carried: list[tuple[np.ndarray, np.ndarray]], weights: list[float]) -> np.ndarray:
    """Logits from outlines that have been carried to one place. Where flow has lost them all, they say nothing."""
    trusts = [np.float32(weight) * match for (_, match), weight in zip(carried, weights, strict=True)]
    total = sum(trust * logits for trust, (logits, _) in zip(trusts, carried, strict=True))
    return np.asarray((total + _DISTRUST * _UNKNOWN) / (sum(trusts) + _DISTRUST))
