"""Whether two pictures show the same scene, whatever covers part of it."""

import cv2
import numpy as np

from .masks import above, share


def _detail(luma: np.ndarray) -> np.ndarray:
    levels = luma.astype(np.float32)
    return levels - cv2.blur(levels, (5, 5))


def same_texture(luma: np.ndarray, back: np.ndarray) -> tuple[np.ndarray, float]:
    """Where `luma` has the texture of `back`, in any light; and what share of `back`'s textured pixels that is."""
    seen, expected = _detail(luma), _detail(back)
    seen, expected, shared = (cv2.blur(part, (7, 7)) for part in (seen * seen, expected * expected, seen * expected))
    textured = expected > 3
    same = (
        textured & (shared > 0.85 * np.sqrt(np.abs(seen * expected))) & (seen < 30 * expected) & (expected < 30 * seen)
    )
    return same, int(np.count_nonzero(same)) / max(int(np.count_nonzero(textured)), 50)


def _disagreement(first: np.ndarray, second: np.ndarray, offset: int) -> float:
    first, second = first[offset:, offset:], second[: -offset or None, : -offset or None]
    return share(above(cv2.absdiff(first, second), 5)) if first.size else 0.0


def texture_share(luma: np.ndarray) -> float:
    """The share of pixels that differ from one a few steps away."""
    return _disagreement(luma, luma, 4)


def visible_share(luma: np.ndarray, back: np.ndarray) -> float:
    """Roughly how much of `back` shows in `luma`. Chance agreement survives a displacement, and so cancels."""
    displaced = (_disagreement(luma, back, 4) + _disagreement(back, luma, 4)) / 2
    return (displaced - _disagreement(luma, back, 0)) / max(texture_share(back), 0.05)
