"""MOG2's getters and setters for what has no counterpart here. Values are kept, so that programs can read them back."""

import math
import warnings
from collections.abc import Callable

from ..checks import require_number

_DEFAULTS = {
    "history": 500,
    "varThreshold": 16.0,
    "varThresholdGen": 9.0,
    "varInit": 15.0,
    "varMin": 4.0,
    "varMax": 75.0,
    "nMixtures": 5,
    "backgroundRatio": 0.9,
    "complexityReductionThreshold": 0.05,
    "shadowThreshold": 0.5,
}


def _accessors(name: str) -> tuple[Callable[["Mog2Settings"], float], Callable[["Mog2Settings", float], None]]:
    def getter(self: "Mog2Settings") -> float:
        return self._values[name]

    def setter(self: "Mog2Settings", value: float) -> None:
        self._set({name: value}, stacklevel=3)

    return getter, setter


class Mog2Settings:
    def __init__(self, history: float | None, varThreshold: float | None) -> None:
        self._values: dict[str, float] = dict(_DEFAULTS)
        self._set({"history": history, "varThreshold": varThreshold}, stacklevel=4)

    def _set(self, given: dict[str, float | None], stacklevel: int) -> None:
        """As in OpenCV, None is the default."""
        for name, value in given.items():
            require_number(value, name, "a number", math.isfinite, optional=True)
            self._values[name] = _DEFAULTS[name] if value is None else value
        if unusual := [name for name in given if not math.isclose(self._values[name], _DEFAULTS[name], rel_tol=1e-6)]:
            message = f"setting {' and '.join(unusual)} has no effect: all is learned from the frames"
            warnings.warn(message, stacklevel=stacklevel)

    getHistory, setHistory = _accessors("history")
    getVarThreshold, setVarThreshold = _accessors("varThreshold")
    getVarThresholdGen, setVarThresholdGen = _accessors("varThresholdGen")
    getVarInit, setVarInit = _accessors("varInit")
    getVarMin, setVarMin = _accessors("varMin")
    getVarMax, setVarMax = _accessors("varMax")
    getNMixtures, setNMixtures = _accessors("nMixtures")
    getBackgroundRatio, setBackgroundRatio = _accessors("backgroundRatio")
    getComplexityReductionThreshold, setComplexityReductionThreshold = _accessors("complexityReductionThreshold")
    getShadowThreshold, setShadowThreshold = _accessors("shadowThreshold")
