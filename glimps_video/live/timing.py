"""From live stamps, which may be missing, made up or reset, to times that go on through outages."""

import math
import time

_JUMP = 3.0  # seconds by which a stamp may differ from what is due
_SETTLING, _WINDOW = 10.0, 30.0  # seconds: a connection begins with a burst; and later delays are judged over a window
_SLEW = 0.01  # seconds a second, by which a stream's clock may be found to run fast


class StreamClock:
    """For one stream of one connection."""

    def __init__(self, begins_at: float, interval: float, keeps_gaps: bool) -> None:
        """Without `keeps_gaps`, only a pause in arrival makes a gap."""
        self._interval, self._keeps_gaps = interval, keeps_gaps
        self.origin: float | None = None
        self.latest, self._arrived = begins_at - interval, math.nan

    def time_of(self, stamp: float | None, arrived: float) -> float:
        pause, self._arrived = arrived - self._arrived, arrived
        due = self.latest + self._interval
        if stamp is not None:
            step = math.inf if self.origin is None else stamp - self.origin - due
            is_gap = 0 < step < math.inf and (self._keeps_gaps or step < pause + _JUMP)
            if self.origin is None or (abs(step) > _JUMP and not is_gap):
                self.origin = stamp - due - (pause if pause > _JUMP else 0.0)
            due = stamp - self.origin
        self.latest = max(self.latest, due)
        return due


class ArrivalClock:
    """Ties a source's times to the computer's. Packets are only ever late, so the promptest tell."""

    def __init__(self) -> None:
        self._offset: float | None = None
        self._least, self._judged_at, self._settled_at, self._last = math.inf, 0.0, 0.0, 0.0

    def elapsed(self, now: float) -> float:
        """The time of a picture that would arrive now."""
        return 0.0 if self._offset is None else now - self._offset

    def reconnect(self, at: float) -> None:
        self._settled_at = at + _SETTLING

    def see(self, at: float, arrived: float, is_measured: bool) -> None:
        """`is_measured` is for times that rest on an assumed rate, and may be far off."""
        delay, step, self._last = arrived - at, max(at - self._last, 0.0), max(at, self._last)
        if self._offset is None:
            self._offset, self._settled_at = delay, at + _SETTLING
        slew = math.inf if is_measured or at < self._settled_at else _SLEW * step
        self._offset, self._least = max(min(self._offset, delay), self._offset - slew), min(self._least, delay)
        if at - self._judged_at > _WINDOW:
            self._offset, self._least, self._judged_at = max(self._offset, self._least), math.inf, at

    def clock_of(self, at: float) -> float:
        return at + (self._offset or 0.0) + time.time() - time.monotonic()
