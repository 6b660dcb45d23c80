"""Which tracks are visits, rather than rain, insects, a clock or a lamp. What is in doubt counts as a visit."""

import math
from dataclasses import dataclass

import numpy as np

from .sightings import Sightings

PATIENCE = 5.0  # seconds: how long after a sighting its verdict may be asked for, and may still change
_TRAVEL_SECONDS = 0.5  # streaks that happen to line up do not keep it up for this long
_BRIGHT_TRAVEL_SECONDS = 1.5  # rain and insects are lit by the camera's own lamp, and some drift slowly
_LONGEST_HALT = 0.4  # seconds that count towards those: a codec can keep a drop's last image for long
_FLASH_SECONDS = 0.2  # one close to the lens is large, but gone as soon
_FLASH_LOOKS = 4  # where frames are passed over, fewer may be as many different drops
_TRAVEL_LOOKS = 4
_SEEN_SHARE = 0.7  # of the frames that a track spans
_TRAVEL = 0.75  # times its size, by both sides of its box: a shape that changes in place moves only one
_ADVANCE = 0.2  # times its size: less is the wavering of its outline
_LONGEST_STRIDE = 0.2  # times its size, that count in a frame: a number that hops to another speck has not travelled
_LARGE = 0.003  # of the pixels watched: more than a digit of a clock
_STREAK = 3.0  # length over width
_IN_PLACE = 0.25  # times its size
_BLINKS = 3  # appearances in one place

Box = list[int]  # left, top, right, bottom


@dataclass(eq=False)
class History:
    first_frame: int
    first_box: Box
    ended: float = 0.0
    sightings: int = 0
    looks: int = 0
    """Those that did not merely stand in for a frame that was passed over."""
    seconds: float = 0.0
    """For which those frames lasted."""
    bright_sightings: int = 0
    solid_sightings: int = 0
    """Those in which it was large, and not a bright streak that had just appeared."""
    flashes: int = 0
    """How many times it has appeared, counting earlier tracks in the same place."""
    travel: float = 0.0
    """The farthest that it has been from its first place, in units of its size."""
    steady_travel: float = 0.0
    seconds_under_way: float = 0.0
    last_advance: tuple[float, Box] | None = None
    """The time and the box."""
    last_frame: int = -2
    has_travelled: bool = False

    @property
    def is_visit(self) -> bool:
        blinks = self.flashes >= _BLINKS and self.travel < _IN_PLACE and not self._is_mostly_seen
        is_flash = self._is_bright and (self.seconds < _FLASH_SECONDS or self.looks < min(_FLASH_LOOKS, self.sightings))
        return self.has_travelled or (2 * self.solid_sightings > self.sightings and not (blinks or is_flash))

    @property
    def is_confirmed(self) -> bool:
        """Whether it is more than a streak, a speck, or a piece that broke off for a moment."""
        return self.is_visit or self.seconds >= _TRAVEL_SECONDS

    def note_move_to(self, box: Box, interval: float) -> None:
        gain = max(_moved(self.first_box, box) - self.travel, 0.0)
        self.travel, self.steady_travel = self.travel + gain, self.steady_travel + min(gain, _LONGEST_STRIDE)
        since, place = self.last_advance = self.last_advance or (self.ended, box)
        if _moved(place, box) >= _ADVANCE:
            self.seconds_under_way += min(self.ended - since, max(_LONGEST_HALT, interval))
            self.last_advance = self.ended, box
        seconds = _BRIGHT_TRAVEL_SECONDS if self._is_bright else _TRAVEL_SECONDS
        lasted = self.seconds_under_way >= seconds and self.looks >= _TRAVEL_LOOKS
        self.has_travelled = lasted and self._is_mostly_seen and self.steady_travel >= _TRAVEL

    @property
    def _is_bright(self) -> bool:
        return 2 * self.bright_sightings > self.sightings

    @property
    def _is_mostly_seen(self) -> bool:
        return self.sightings >= _SEEN_SHARE * (self.last_frame - self.first_frame)


def _moved(first: Box, second: Box) -> float:
    """How far a box has moved as a whole, in units of its size."""
    (left, top, right, bottom), (x, y, far_x, far_y) = first, second
    if first == second:
        return 0.0
    edges = (x - left, far_x - right), (y - top, far_y - bottom)
    shift = math.hypot(*(min(abs(near), abs(far)) * (near * far > 0) for near, far in edges))
    return shift / math.sqrt(min((right - left) * (bottom - top), (far_x - x) * (far_y - y)))


class Visits:
    def __init__(self, interval: float, watched_pixels: int) -> None:
        self._interval, self._large_area = interval, _LARGE * watched_pixels
        self._histories: dict[int, History] = {}
        self._frames = 0

    def add(self, time: float, seen: Sightings, track_ids: np.ndarray, is_seen: bool = True) -> list[History]:
        """Each object's history, which goes on growing. Unless `is_seen`, `seen` is of an earlier frame."""
        self._frames += 1
        self._histories = {n: each for n, each in self._histories.items() if time - each.ended <= PATIENCE}
        histories, columns = [], (track_ids, seen.boxes_xyxy, seen.areas, seen.brighter, seen.elongations)
        for number, box, area, is_bright, elongation in zip(*(column.tolist() for column in columns), strict=True):
            known, is_streak = self._histories.get(number), is_bright and elongation > _STREAK
            is_solid = area >= self._large_area and (not is_streak or bool(known and known.seconds >= _TRAVEL_SECONDS))
            history = known or self._resumed(box, is_solid) or History(self._frames, box)
            history.flashes += history.last_frame < self._frames - 1
            history.ended, history.last_frame = time, self._frames
            history.sightings += 1
            history.looks += is_seen
            history.seconds += self._interval
            history.bright_sightings += is_bright
            history.solid_sightings += is_solid
            if not history.has_travelled:
                history.note_move_to(box, self._interval)
            self._histories[number] = history
            histories.append(history)
        return histories

    def _resumed(self, box: Box, is_solid: bool) -> History | None:
        """That of something which lately came and went in just this place, as a lamp does."""
        slack = _IN_PLACE * math.sqrt((box[2] - box[0]) * (box[3] - box[1]))
        earlier = (each for each in self._histories.values() if is_solid and each.solid_sightings)
        return next(
            (e for e in earlier if e.travel < _IN_PLACE and np.abs(np.subtract(e.first_box, box)).max() <= slack), None
        )
