"""What looks may cost, in pixels shown to the detector. It goes by the clip's own time, so that runs repeat."""

from typing import NamedTuple

from ..pretrained.windows import MOST_PIXELS

_A_FRAME = 13_000  # sharing a busy one out costs as much as so many pixels
_MOST_FOR_FRAMES = 0.25  # of what a purse earns

# Shares of the most that it holds.
_RESERVE = 0.3
_PLENTY = 0.6


class Purse:
    """It begins full, and holds so many looks at a whole frame."""

    def __init__(self, pixels_a_second: float, whole_looks: float, pays_for_frames: bool = False) -> None:
        self._pays_for_frames = pays_for_frames
        self._rate = pixels_a_second
        self._most = self._saved = whole_looks * MOST_PIXELS

    def wait(self, seconds: float) -> None:
        """Call once for each frame."""
        earned = seconds * self._rate
        if self._pays_for_frames:
            earned -= min(_A_FRAME, _MOST_FOR_FRAMES * earned)
        self._saved = min(self._saved + earned, self._most)

    def spend(self, pixels: int) -> None:
        self._saved -= pixels

    @property
    def has_any(self) -> bool:
        return self._saved > 0

    @property
    def has_reserve(self) -> bool:
        return self._saved > _RESERVE * self._most

    @property
    def has_plenty(self) -> bool:
        return self._saved > _PLENTY * self._most


class Purses(NamedTuple):
    """Each kind of look has its own, so that a crowd cannot take all."""

    groups: Purse
    close_looks: Purse
    outlines: Purse


def purses(parts_things: bool) -> Purses:
    """Together, about a sixth of a whole look at each of 25 frames a second; or about what a scan itself costs."""
    if parts_things:
        return Purses(Purse(1_350_000, 1.5, pays_for_frames=True), Purse(100_000, 2.5), Purse(220_000, 1.5))
    return Purses(Purse(0, 0), Purse(20_000, 2.5), Purse(0, 0))
