"""Check a camera's stamps against the clock on the wall, and retime its packets by their arrival if they are wrong."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from itertools import chain, pairwise
from typing import NamedTuple

import av

_LONGEST_WAIT = 8.0  # seconds for which a first connection's packets are held, while its stamps are in doubt
_BURST_SECONDS = 0.2  # within which all that was read while connecting arrives
_AGREEING_SECONDS = 1.0  # after so long, stamps that agree with the time passed are believed
_AGREEMENT = 0.15  # the share of that time by which they may differ
_STEPS_TO_AGREE = 4  # successive changes of the delay that must all go one way
_JUMP_SECONDS = 60.0  # a longer step of the stamps is a reset or a stray, and tells nothing of their speed
_MOST_ERROR = 0.5  # seconds by which a retimed packet may differ from its arrival
_PULL = 0.05  # the share of that difference which each packet mends
_LEAST_STEP = 0.001  # seconds
_LEAST_SPEED = 1e-4  # below which the stamps stand still


class Arrival(NamedTuple):
    packet: av.Packet
    is_picture: bool
    stamp: float | None
    at: float
    """On the monotonic clock."""
    steady: float | None = None
    """A picture's stamp without its jumps, once `_steadied` has seen it."""


class _Sample(NamedTuple):
    delay: float
    """Its arrival less its stamp."""
    at: float


class _DriftTest:
    """Packets are only ever late, so the promptest of each window tell whether the stamps keep up with the clock."""

    def __init__(self, window: float, tolerance: float) -> None:
        self._window = window
        self._tolerance = tolerance
        self._window_end = -math.inf
        self._promptest: deque[_Sample] = deque(maxlen=_STEPS_TO_AGREE + 2)  # the last one's window is still open
        self._least_earlier_delay = math.inf

    def wrong_speed(self, sample: _Sample) -> float | None:
        """The stamps' seconds in one of the clock's, once that is clearly not 1."""
        if sample.at < self._window_end:
            self._promptest[-1] = min(self._promptest[-1], sample)
            return None
        if len(self._promptest) == self._promptest.maxlen:
            self._least_earlier_delay = min(self._least_earlier_delay, self._promptest[0].delay)
        self._window_end = sample.at + self._window
        self._promptest.append(sample)
        closed = list(self._promptest)[:-1]
        if len(closed) <= _STEPS_TO_AGREE:
            return None

        drifts = [_drift(earlier, later) for earlier, later in pairwise(closed)]
        is_slow = min(drifts) > self._tolerance
        # A backlog that is caught up also runs fast, but never gets ahead of where the stream once was.
        is_fast = max(drifts) < -self._tolerance and closed[1].delay < self._least_earlier_delay
        if not (is_slow or is_fast):
            return None
        return 1 - _drift(closed[1], closed[-1])  # the first may have waited for the connection to open


def _drift(earlier: _Sample, later: _Sample) -> float:
    return (later.delay - earlier.delay) / (later.at - earlier.at)


class CameraClock:
    """One for a camera, through all its connections. `on_wrong_speed` is called once, before any retimed packet."""

    def __init__(self, on_wrong_speed: Callable[[float], None]) -> None:
        self._on_wrong_speed = on_wrong_speed
        self._has_opened = False
        self.speed: float | None = None
        """The stamps' seconds in one of the clock's, once they are known to be wrong."""

    def checked(self, arrivals: Iterator[Arrival]) -> Iterator[Arrival]:
        """One connection's packets, with stamps that keep the clock's pace."""
        arrivals = _steadied(arrivals)
        held: list[Arrival] = []
        if self.speed is None:
            yield from self._while_believed(arrivals, held)
        if self.speed is not None:
            retimer = _Retimer(self.speed)
            yield from map(retimer.retimed, chain(retimer.backdated(held) if held else (), arrivals))

    def _while_believed(self, arrivals: Iterator[Arrival], held: list[Arrival]) -> Iterator[Arrival]:
        """The first connection's first packets wait in `held`, and stay there if their stamps prove wrong."""
        tests = _DriftTest(window=1.0, tolerance=0.2), _DriftTest(window=20.0, tolerance=0.008)
        first: _Sample | None = None
        for arrival in arrivals:
            held.append(arrival)
            if arrival.steady is not None:
                sample = _Sample(arrival.at - arrival.steady, arrival.at)
                speeds = [speed for test in tests if (speed := test.wrong_speed(sample)) is not None]
                if speeds:
                    self.speed = max(speeds[0], 0.0)
                    self._on_wrong_speed(self.speed)
                    return
                first = first or sample
                passed = sample.at - first.at
                if passed < _BURST_SECONDS:
                    first = first._replace(delay=min(first.delay, sample.delay))
                stamps_agree = abs(sample.delay - first.delay) < _AGREEMENT * passed
                self._has_opened |= passed >= _AGREEING_SECONDS and stamps_agree
            if self._has_opened or arrival.at - held[0].at > _LONGEST_WAIT:
                self._has_opened = True
                yield from held
                held.clear()
        yield from held


def _steadied(arrivals: Iterator[Arrival]) -> Iterator[Arrival]:
    """Each jump of the pictures' stamps is replaced by the step before it."""
    last: float | None = None
    step = steady = 0.0
    for arrival in arrivals:
        if arrival.is_picture and arrival.stamp is not None:
            if last is not None and abs(arrival.stamp - last) < _JUMP_SECONDS:
                step = arrival.stamp - last
            last = arrival.stamp
            steady += step
            arrival = arrival._replace(steady=steady)
        yield arrival


class _Retimer:
    """Scales the stamps' steps, which keeps frames evenly spaced and in order, and holds them near their arrival."""

    def __init__(self, speed: float) -> None:
        self._speed = speed
        self._steady: float | None = None
        self._time = -math.inf
        """The latest picture's stamp, and its new time on the monotonic clock."""
        self._sound_due: dict[int, float] = {}

    def retimed(self, arrival: Arrival) -> Arrival:
        time = self._of_picture(arrival.at, arrival.steady) if arrival.is_picture else self._of_sound(arrival)
        return arrival._replace(stamp=time)

    def backdated(self, held: list[Arrival]) -> Iterator[Arrival]:
        """With the arrivals that they would have had, but for the wait while connecting. The last is a picture."""
        last = held[-1]
        for arrival in held:
            if self._speed >= _LEAST_SPEED and last.steady is not None and arrival.steady is not None:
                at = last.at - (last.steady - arrival.steady) / self._speed
                arrival = arrival._replace(at=min(at, arrival.at))
            yield arrival

    def _of_picture(self, at: float, steady: float | None) -> float:
        """Its new time: a scaled step from the last, pulled gently towards its arrival."""
        if steady is None or self._steady is None or self._speed < _LEAST_SPEED:
            time = at
        else:
            time = self._time + (steady - self._steady) / self._speed
            if self._time - _MOST_ERROR < time < self._time:  # a B-frame
                return time
            time += _PULL * (at - time)
            time = min(max(time, at - _MOST_ERROR), at + _MOST_ERROR)
        self._steady = steady
        self._time = max(time, self._time + _LEAST_STEP)
        return self._time

    def _of_sound(self, arrival: Arrival) -> float:
        """Each packet follows on the last, unless that has strayed from the clock."""
        packet = arrival.packet
        due = self._sound_due.get(packet.stream_index, -math.inf)
        time = due if abs(due - arrival.at) < _MOST_ERROR else arrival.at
        self._sound_due[packet.stream_index] = time + float((packet.duration or 0) * (packet.time_base or 0))
        return time
