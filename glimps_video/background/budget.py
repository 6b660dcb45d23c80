"""How much work HiGHS may do in a lasting crowd. It is counted, not timed, so that masks repeat."""

_CROWD_MEMORY = 50  # frames, over which the share of unproved ones is averaged
_LASTING_SHARE = 0.25  # reached by 15 unproved frames in a row
_WORK_A_FRAME = 1.0  # simplex iterations, each about a quarter of the time of a small frame
_MOST_SAVED = 100.0


class HighsBudget:
    def __init__(self) -> None:
        self._unproved_share, self._savings = 0.0, 0.0

    def note_frame(self, proved: bool) -> None:
        self._unproved_share += ((not proved) - self._unproved_share) / _CROWD_MEMORY
        self._savings = min(self._savings + _WORK_A_FRAME, _MOST_SAVED)

    @property
    def allows(self) -> bool:
        return not self._in_lasting_crowd or self._savings > 0

    def spend(self, work: int) -> None:
        if self._in_lasting_crowd:
            self._savings -= work

    @property
    def _in_lasting_crowd(self) -> bool:
        return self._unproved_share > _LASTING_SHARE
