"""From live stamps, which may be missing, made up or reset, to times that go on through outages."""

import math
import time

import av
from av.container import InputContainer

from ..addresses import CameraAddress
from ..settings import DEFAULT_FPS
from ..video.formats.headers import has_timestamps, stated_rate
from .access import Access

EARLY_SECONDS = 3.0  # ahead of its time, from which a packet is not live
_SLOWEST_RATE = 1.0  # that a camera is taken to have, where its stamps do not tell
_FASTEST_RATE = 60.0
_JUMP = 3.0  # seconds by which a stamp may differ from what is due
_SETTLING = 10.0  # seconds: a connection begins with a burst
_WINDOW = 30.0  # seconds over which later delays are judged
_SLEW = 0.01  # seconds a second, by which a stream's clock may be found to run fast


class StreamClock:
    """For one stream of one connection."""

    def __init__(self, begins_at: float, interval: float, keeps_gaps: bool) -> None:
        """Without `keeps_gaps`, only a pause in arrival makes a gap."""
        self._interval = interval
        self._keeps_gaps = keeps_gaps
        self.origin: float | None = None
        self.latest = begins_at - interval
        self._arrived = math.nan

    def time_of(self, stamp: float | None, arrived: float) -> float:
        pause = arrived - self._arrived
        self._arrived = arrived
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
        self._least = math.inf
        self._judged_at = 0.0
        self._settled_at = 0.0
        self._last = 0.0

    def elapsed(self, now: float) -> float:
        """The time of a picture that would arrive now."""
        return 0.0 if self._offset is None else now - self._offset

    def reconnect(self, at: float) -> None:
        self._settled_at = at + _SETTLING

    def forget_offset(self) -> None:
        """For when the times so far were wrong."""
        self._offset = None
        self._least = math.inf

    def see(self, at: float, arrived: float, is_measured: bool) -> None:
        """`is_measured` is for times that may run well ahead of their arrival, as with an assumed rate."""
        delay = arrived - at
        step = max(at - self._last, 0.0)
        self._last = max(at, self._last)
        if self._offset is None:
            self._offset = delay
            self._settled_at = at + _SETTLING
        slew = math.inf if is_measured or at < self._settled_at else _SLEW * step
        self._offset = max(min(self._offset, delay), self._offset - slew)
        self._least = min(self._least, delay)
        if at - self._judged_at > _WINDOW:
            self._offset = max(self._offset, self._least)
            self._least = math.inf
            self._judged_at = at

    def clock_of(self, at: float) -> float:
        return at + (self._offset or 0.0) + time.time() - time.monotonic()


class ConnectionTimes:
    """The times of one connection's packets."""

    def __init__(self, address: CameraAddress, access: Access, source: InputContainer, picture: av.VideoStream) -> None:
        self.has_stamps = has_timestamps(source)
        self.is_by_arrival = not (self.has_stamps or access.fps or address.path)
        self.rate = stated_rate(picture, self.has_stamps) or DEFAULT_FPS
        if access.fps and not self.has_stamps:
            self.rate = access.fps
        self._address = address
        self._pictures = StreamClock(0.0, self._interval, address.is_pipe)
        self._sounds: dict[int, StreamClock] = {}

    @property
    def _interval(self) -> float:
        return 1 / (_FASTEST_RATE if self.is_by_arrival and self._address.url else self.rate)

    def scale_rate(self, speed: float) -> None:
        """A rate that was found from wrong stamps is as wrong. One that the codec states would become absurd."""
        if _SLOWEST_RATE <= self.rate * speed <= _FASTEST_RATE:
            self.rate *= speed

    def begin(self, at: float) -> None:
        self._pictures = StreamClock(at, self._interval, self._address.is_pipe)

    def of_picture(self, stamp: float | None, arrived: float, elapsed: float) -> float:
        """`elapsed` is the time that the clock on the wall gives it."""
        if self.is_by_arrival:
            self._pictures.latest = max(self._pictures.latest, elapsed - self._interval)
        return self._pictures.time_of(stamp if self.has_stamps else None, arrived)

    def of_sound(self, stream: int, stamp: float | None, arrived: float) -> float:
        """On the picture's clock, if its stamps are near the picture's."""
        origin = self._pictures.origin
        latest = self._pictures.latest
        if stamp is not None and origin is not None and abs(stamp - origin - latest) < EARLY_SECONDS:
            return stamp - origin
        return self._sounds.setdefault(stream, StreamClock(latest, 0.0, False)).time_of(stamp, arrived)
