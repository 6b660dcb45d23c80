"""Frames of more than 8 bits as 8-bit ones, and back."""

from dataclasses import dataclass

import numpy as np

_LEAST_SPAN = 255  # whole levels: stretching fewer would only enlarge noise
_USUAL_WHITES = (1.0, 255.0)  # of floats
_OVERSHOOT = 0.1  # of such a range, by which filtering may have left it
_OUTLYING = 0.001  # the share at each end that may be dead or hot pixels
_HEADROOM = 0.5  # of the first frame's range, on each side, for what is brighter or darker than the scene
_MOST_CLIPPED = 0.75  # of a frame
_STRIDE = 4  # pixels, between those that are looked at


@dataclass(frozen=True)
class LevelWindow:
    """The levels that become black and white. Thermal and 12-bit cameras use only a few of their 16 bits."""

    black: float
    white: float
    dtype: np.dtype

    @classmethod
    def around(cls, image: np.ndarray) -> "LevelWindow":
        some = np.nan_to_num(image[::_STRIDE, ::_STRIDE].astype(float), posinf=0, neginf=0)
        darkest, brightest = np.quantile(some, [_OUTLYING, 1 - _OUTLYING]).tolist()
        span = brightest - darkest
        if image.dtype.kind == "f":
            for white in _USUAL_WHITES:
                if darkest >= -_OVERSHOOT * white and brightest <= (1 + _OVERSHOOT) * white:
                    return cls(0.0, white, image.dtype)
            margin = _HEADROOM * span or 1.0
            return cls(darkest - margin, brightest + margin, image.dtype)
        margin = max(_HEADROOM * span, (_LEAST_SPAN - span) / 2)
        limits = np.iinfo(image.dtype)
        return cls(max(darkest - margin, limits.min), min(brightest + margin, limits.max), image.dtype)

    def holds(self, image: np.ndarray) -> bool:
        """Whether enough of the image lies within it."""
        some = image[::_STRIDE, ::_STRIDE]
        return bool(np.mean((some < self.black) | (some > self.white)) <= _MOST_CLIPPED)

    def narrowed(self, image: np.ndarray) -> np.ndarray:
        """What is not a number is black."""
        levels = (image - np.float32(self.black)) * np.float32(255 / (self.white - self.black))
        return np.rint(np.nan_to_num(levels, copy=False)).clip(0, 255).astype(np.uint8)

    def widened(self, image: np.ndarray) -> np.ndarray:
        levels = self.black + image * ((self.white - self.black) / 255)
        return (levels if self.dtype.kind == "f" else np.rint(levels)).astype(self.dtype)
