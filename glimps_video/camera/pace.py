"""How many frames may count: a brief stir is followed frame by frame, and a lasting one a few times a second."""

_LOOKS_A_SECOND = 4.0
_MOST_SAVED = 250.0  # looks: about ten seconds of video at 25 or 30 frames a second


class Pace:
    """It goes by the clip's own time, so that runs repeat."""

    def __init__(self) -> None:
        self._saved = _MOST_SAVED

    def wait(self, seconds: float) -> None:
        self._saved = min(self._saved + _LOOKS_A_SECOND * seconds, _MOST_SAVED)

    @property
    def allows(self) -> bool:
        return self._saved >= 1

    def spend(self) -> None:
        self._saved = max(self._saved - 1, 0.0)
