"""Give each object a key that it keeps from frame to frame, through brief touching and hiding."""

from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from ..pixels.homography import Homography
from .assignment import cheapest_pairs
from .detections import Detections

HIDDEN_SECONDS = 2.0  # for which an established track is looked for once it is gone

_ESTABLISHED = 3  # detections
_MOST_HIDDEN = 500  # tracks: a frame of specks must not slow down all that follow
_SPEED_RATE = 0.25  # the share by which a detection moves the estimate
_APPEARANCE_RATE = 0.15

# Where an object may turn up.
_SIZE_MARGIN = 2  # pixels, so that a speck has some reach too
_REACH = 1.5  # times its size, from its expected place
_FIRST_REACH = 3.0  # the same while its speed is unknown
_FASTEST = 1.0  # diagonals of the frame in a second, which also is within reach then
_FARTHEST = 0.25  # diagonals, at most
_MOST_GROWTH = 8.0  # times its area, up or down, unless the boxes overlap
_INSIDE = 0.5  # the share of a lost track's box that must lie in an object for it to be counted as within

# Costs, where 1 is that of being a size out of place.
_COLOUR_UNIT = 40.0  # levels that cost as much
_AREA_COST = 0.5  # for each factor of e
_NEWCOMER_COST = 0.5  # so that a piece that broke off does not take the key of the whole
_UNPAIRED_COST = 2 * _FIRST_REACH  # finite, or two poor pairs would always beat one good one
_LEAST_GAIN = 1e-3  # a pair that is within reach is still better than none

# For one track to take another's object.
_SENIORITY = 4.0  # the ratio of their areas, summed over all their detections
_LIKE_AREA = 1.5  # the most by which the other may be larger now
_LARGER = 1.1  # times its own object, for another to be worth taking


@dataclass(eq=False)
class _Followed:
    """What is expected of one object. Places are complex numbers, in pixels."""

    key: int
    centre: complex
    size_wh: tuple[int, int]
    area: float
    colour: np.ndarray
    speed: complex = 0j
    """Pixels a second."""
    detections: int = 1
    unseen_seconds: float = 0.0
    is_joined: bool = False

    @classmethod
    def first_seen(cls, key: int, seen: Detections, row: int) -> "_Followed":
        size_wh = _size_of(seen.boxes_xyxy[row])
        return cls(key, _centre_of(seen, row), size_wh, seen.areas.item(row), seen.colours[row].copy())

    @property
    def is_established(self) -> bool:
        return self.detections >= _ESTABLISHED

    def outranks(self, other: "_Followed") -> bool:
        """As a body does its reflection, or a piece that broke off it."""
        is_senior = self.area * self.detections > _SENIORITY * other.area * other.detections
        return is_senior and self.area * _LIKE_AREA > other.area

    def see(self, seen: Detections, row: int, seconds: float) -> None:
        centre = _centre_of(seen, row)
        elapsed = seconds + self.unseen_seconds
        if elapsed > 0 and not self.is_joined:
            self.speed += max(_SPEED_RATE, 1 / self.detections) * (centre - self.centre) / elapsed
        self.centre = centre
        self.size_wh = _size_of(seen.boxes_xyxy[row])
        self.detections += 1
        rate = max(_APPEARANCE_RATE, 1 / self.detections)
        self.area += rate * (seen.areas.item(row) - self.area)
        self.colour += rate * (seen.colours[row] - self.colour)
        self.unseen_seconds = 0.0
        self.is_joined = False

    def ride_in(self, box_xyxy: np.ndarray) -> None:
        """Joined to others, it goes on as it was going, but cannot leave their common box."""
        left, top, right, bottom = box_xyxy.tolist()
        width, height = self.size_wh
        x = _kept_between(self.centre.real, width, left, right)
        y = _kept_between(self.centre.imag, height, top, bottom)
        self.centre = complex(x, y)
        self.unseen_seconds = 0.0
        self.is_joined = True


def _centre_of(seen: Detections, row: int) -> complex:
    return complex(*seen.centres[row].tolist())


def _size_of(box_xyxy: np.ndarray) -> tuple[int, int]:
    left, top, right, bottom = box_xyxy.tolist()
    return right - left, bottom - top


def _kept_between(middle: float, length: int, start: int, stop: int) -> float:
    half = min(length, stop - start) / 2
    return min(max(middle, start + half), stop - half)


def _centres_xy(tracks: list[_Followed]) -> np.ndarray:
    return np.array([(track.centre.real, track.centre.imag) for track in tracks])


class _Expected(NamedTuple):
    """The tracks as columns, shaped to broadcast against the objects: tracks × 1, and perhaps coordinates."""

    centres: np.ndarray
    sizes_wh: np.ndarray
    colours: np.ndarray
    box_areas: np.ndarray
    areas: np.ndarray
    detections: np.ndarray

    @classmethod
    def of(cls, tracks: list[_Followed]) -> "_Expected":
        sizes_wh = np.array([track.size_wh for track in tracks], float)[:, None]
        return cls(
            centres=_centres_xy(tracks)[:, None],
            sizes_wh=sizes_wh,
            colours=np.array([track.colour for track in tracks])[:, None],
            box_areas=_products(sizes_wh),
            areas=np.array([track.area for track in tracks])[:, None],
            detections=np.array([track.detections for track in tracks])[:, None],
        )


def _products(sides: np.ndarray) -> np.ndarray:
    return sides[..., 0] * sides[..., 1]


def _lengths(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt((vectors * vectors).sum(axis=2))


def _overlaps(expected: _Expected, boxes_xyxy: np.ndarray) -> np.ndarray:
    """For each track and box, the share of the track's expected box that lies inside."""
    halves = expected.sizes_wh / 2
    far = np.minimum(expected.centres + halves, boxes_xyxy[:, 2:])
    near = np.maximum(expected.centres - halves, boxes_xyxy[:, :2])
    return _products(np.maximum(far - near, 0)) / expected.box_areas


def _pairing_costs(expected: _Expected, seen: Detections, overlaps: np.ndarray, leap: float) -> np.ndarray:
    """For each track and object, beside leaving both unpaired: below 0 if it may be that track's, and else 0."""
    sizes = np.sqrt(expected.box_areas) + _SIZE_MARGIN
    distances = _lengths(expected.centres - seen.centres) / sizes
    growths = np.abs(np.log(seen.areas / expected.areas))
    colour_changes = _lengths(expected.colours - seen.colours) / _COLOUR_UNIT
    is_established = expected.detections >= _ESTABLISHED

    reaches = np.where(expected.detections > 1, _REACH, np.maximum(_FIRST_REACH, leap / sizes))
    is_within_reach = (distances < reaches) & (growths < np.log(_MOST_GROWTH))
    is_inside = (overlaps > _INSIDE) & is_established
    costs = np.minimum(distances, _FIRST_REACH) + _AREA_COST * growths + colour_changes
    costs += _NEWCOMER_COST * ~is_established
    return np.minimum(costs - _UNPAIRED_COST, -_LEAST_GAIN / (1 + costs)) * (is_within_reach | is_inside)


def _give_way(owners: dict[int, _Followed], tracks: list[_Followed], areas: np.ndarray, within: np.ndarray) -> None:
    """A track takes the largest object in its place from any that it outranks. `within` is tracks × objects."""
    rows = {track: row for row, track in owners.items()}
    largest_rows = (within * areas).argmax(axis=1).tolist()
    for track, largest, has_any in zip(tracks, largest_rows, within.sum(axis=1).tolist(), strict=True):
        own = rows.get(track)
        junior = owners.get(largest)
        may_take = track.outranks(junior) if junior else own is not None
        is_worth_it = own is None or areas[largest] > _LARGER * areas[own]
        if not (has_any and may_take and is_worth_it):
            continue
        owners[largest] = track
        rows[track] = largest
        if junior and own is not None:  # they swap
            owners[own] = junior
            rows[junior] = own
        elif junior:
            del rows[junior]
        elif own is not None:
            del owners[own]


class Tracker:
    """Sees only the past. Keys count from 1, and none is used twice."""

    def __init__(self, most: int | None = None) -> None:
        """If a frame has more objects than `most`, the smallest get new keys, and are not followed."""
        self._most = most
        self._tracks: list[_Followed] = []
        self._keys = count(1)

    @property
    def keys(self) -> list[int]:
        """Of all that it follows, in sight or not."""
        return [track.key for track in self._tracks]

    def new_key(self) -> int:
        return next(self._keys)

    def forget(self, key: int) -> None:
        self._tracks = [track for track in self._tracks if track.key != key]

    def forget_all(self) -> None:
        self._tracks = []

    def update(self, seen: Detections, seconds: float, diagonal: float, motion: Homography | None = None) -> np.ndarray:
        """A key for each object.

        Args:
            seconds: since the last frame.
            diagonal: the frame's.
            motion: that of the scene meanwhile, if the camera has moved. Speeds are thus those in the scene.
        """
        if self._most and len(seen) > self._most:
            largest = np.argsort(-seen.areas, kind="stable")[: self._most].tolist()
            keys = self.update(seen.among(np.array(largest)), seconds, diagonal, motion)
            followed = dict(zip(largest, keys.tolist(), strict=True))
            return np.array([followed.get(row) or self.new_key() for row in range(len(seen))], np.int64)

        if motion and self._tracks:
            centres = motion.points(_centres_xy(self._tracks)).tolist()
            for track, (x, y) in zip(self._tracks, centres, strict=True):
                track.centre = complex(x, y)
        for track in self._tracks:
            track.centre += seconds * track.speed

        owners: dict[int, _Followed] = {}
        found: set[_Followed] = set()
        if self._tracks and len(seen):
            owners, found = self._follow(seen, seconds, leap=diagonal * min(_FASTEST * seconds, _FARTHEST))
        self._forget_lost(found, seconds)

        for row in range(len(seen)):
            if row not in owners:
                owners[row] = _Followed.first_seen(self.new_key(), seen, row)
                self._tracks.append(owners[row])
        return np.array([owners[row].key for row in range(len(seen))], np.int64)

    def _follow(self, seen: Detections, seconds: float, leap: float) -> tuple[dict[int, _Followed], set[_Followed]]:
        """The track of each object that has one, by its row; and all the tracks that are accounted for."""
        expected = _Expected.of(self._tracks)
        overlaps = _overlaps(expected, seen.boxes_xyxy)
        pairs = cheapest_pairs(_pairing_costs(expected, seen, overlaps, leap))
        owners = {row: self._tracks[index] for index, row in pairs}

        box_areas = _products(seen.boxes_xyxy[:, 2:] - seen.boxes_xyxy[:, :2])
        within = overlaps * expected.box_areas > _INSIDE * np.minimum(expected.box_areas, box_areas)
        _give_way(owners, self._tracks, seen.areas, within)

        riders = self._riders(owners, seen, overlaps)
        for track, row in riders.items():
            track.ride_in(seen.boxes_xyxy[row])
        shared_rows = set(riders.values())
        for row, track in owners.items():
            if row in shared_rows:  # its appearance and speed are those of the whole group, so it keeps its own
                track.ride_in(seen.boxes_xyxy[row])
                track.detections += 1
            else:
                track.see(seen, row, seconds)
        return owners, {*owners.values(), *riders}

    def _riders(self, owners: dict[int, _Followed], seen: Detections, overlaps: np.ndarray) -> dict[_Followed, int]:
        """The tracks without an object that lie within another's, which has grown; each with that object's row."""
        paired = set(owners.values())
        riders = {}
        hosts = zip(overlaps.argmax(axis=1).tolist(), overlaps.max(axis=1).tolist(), strict=True)
        for track, (row, share) in zip(self._tracks, hosts, strict=True):
            if track in paired or not track.is_established:
                continue
            owner = owners.get(row)
            if share > _INSIDE and owner and seen.areas[row] > owner.area and not owner.outranks(track):
                riders[track] = row
        return riders

    def _forget_lost(self, found: set[_Followed], seconds: float) -> None:
        lost = [track for track in self._tracks if track not in found]
        for track in lost:
            track.unseen_seconds += seconds
        hidden = [track for track in lost if track.is_established and track.unseen_seconds <= HIDDEN_SECONDS]
        self._tracks = [track for track in self._tracks if track in found] + hidden[:_MOST_HIDDEN]
