"""Give each object a number that it keeps from frame to frame, through brief touching and hiding."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from .assignment import cheapest_pairs
from .detections import Detections

HIDDEN_SECONDS = 2.0  # for which an established track is looked for once it is gone
_ESTABLISHED = 3  # detections
_MOST_TRACKS = 500  # that wait while unseen: a frame of specks must not slow down all that follow
_REACH = 1.5  # times its size: how far from its expected place an object may turn up
_FIRST_REACH = 3.0  # the same while its speed is unknown
_FASTEST = 1.0  # diagonals of the frame in a second, which also is within reach then
_FARTHEST = 0.25  # diagonals, at most
_MOST_GROWTH = 8.0  # times its area, up or down, unless the boxes overlap
_COLOUR_UNIT = 40.0  # levels that cost as much as being a size out of place
_AREA_COST = 0.5  # for each factor of e
_NEWCOMER_COST = 0.5  # so that a piece that broke off does not take the number of the whole
_SPEED_RATE, _APPEARANCE_RATE = 0.25, 0.15  # the shares by which a detection moves those estimates
_INSIDE = 0.5  # the share of a lost track's box that must lie in an object for it to be counted as within
_SENIORITY, _LIKE_AREA = 4.0, 1.5  # ratios of two tracks' area over all their detections, and of their areas now
_LARGER = 1.1  # times its own object, for another to be worth taking
_NEVER = 1e6


@dataclass(eq=False)
class _TrackState:
    number: int
    centre: np.ndarray
    size_wh: np.ndarray
    area: float
    colour: np.ndarray
    speed: np.ndarray
    """Pixels a second."""
    detections: int = 1
    unseen: float = 0.0
    """Seconds."""
    is_joined: bool = False

    def outranks(self, other: "_TrackState") -> bool:
        """As a body does its reflection, or a piece that broke off it."""
        return (
            self.area * self.detections > _SENIORITY * other.area * other.detections
            and self.area * _LIKE_AREA > other.area
        )

    def see(self, seen: Detections, row: int, seconds: float) -> None:
        box, elapsed = seen.boxes_xyxy[row], seconds + self.unseen
        if elapsed > 0 and not self.is_joined:
            self.speed += max(_SPEED_RATE, 1 / self.detections) * (seen.centres[row] - self.centre) / elapsed
        rate = max(_APPEARANCE_RATE, 1 / (self.detections + 1))
        self.centre, self.size_wh = seen.centres[row].copy(), (box[2:] - box[:2]).astype(float)
        self.area += rate * (seen.areas[row] - self.area)
        self.colour += rate * (seen.colours[row] - self.colour)
        self.detections, self.unseen, self.is_joined = self.detections + 1, 0.0, False

    def ride_in(self, box: np.ndarray) -> None:
        """Joined to others, it goes on as it was going, but cannot leave their common box."""
        half = np.minimum(self.size_wh, box[2:] - box[:2]) / 2
        self.centre, self.unseen, self.is_joined = np.clip(self.centre, box[:2] + half, box[2:] - half), 0.0, True


def _overlaps(tracks: list[_TrackState], boxes: np.ndarray) -> np.ndarray:
    """For each track and box, the share of the track's expected box that lies inside."""
    centres, sizes = np.array([[track.centre, track.size_wh] for track in tracks]).transpose(1, 0, 2)[:, :, None]
    sides = np.minimum(centres + sizes / 2, boxes[:, 2:]) - np.maximum(centres - sizes / 2, boxes[:, :2])
    return np.maximum(sides, 0).prod(axis=2) / sizes.prod(axis=2)


def _costs(tracks: list[_TrackState], seen: Detections, overlaps: np.ndarray, leap: float) -> np.ndarray:
    sizes = np.array([np.sqrt(track.size_wh.prod()) + 2 for track in tracks])[:, None]
    detections = np.array([track.detections for track in tracks])[:, None]
    away = np.linalg.norm(np.array([track.centre for track in tracks])[:, None] - seen.centres, axis=2) / sizes
    growth = np.abs(np.log(seen.areas / np.array([track.area for track in tracks])[:, None]))
    unlike = np.linalg.norm(np.array([track.colour for track in tracks])[:, None] - seen.colours, axis=2) / _COLOUR_UNIT
    within_reach = (away < np.where(detections > 1, _REACH, np.maximum(_FIRST_REACH, leap / sizes))) & (
        growth < np.log(_MOST_GROWTH)
    )
    costs = np.minimum(away, _FIRST_REACH) + _AREA_COST * growth + unlike + _NEWCOMER_COST * (detections < _ESTABLISHED)
    return np.where(within_reach | ((overlaps > _INSIDE) & (detections >= _ESTABLISHED)), costs, _NEVER)


def _give_way(owners: dict[int, _TrackState], tracks: list[_TrackState], areas: np.ndarray, within: np.ndarray) -> None:
    """A track takes the largest object in its place from any that it outranks. `within` is tracks × objects."""
    rows = {track: row for row, track in owners.items()}
    for track, row, is_any in zip(tracks, (within * areas).argmax(axis=1).tolist(), within.sum(axis=1), strict=True):
        own, junior = rows.get(track), owners.get(row)
        may_take = track.outranks(junior) if junior else own is not None
        if is_any and may_take and (own is None or areas[row] > _LARGER * areas[own]):
            owners[row], rows[track] = track, row
            if own is not None:
                del owners[own]
            if junior:
                del rows[junior]
            if junior and own is not None:
                owners[own], rows[junior] = junior, own


def _pairs(costs: np.ndarray) -> dict[int, int]:
    """The track for each object that has one."""
    # Leaving a pair out has a finite cost, or two poor pairs would always beat one good one.
    pairs = cheapest_pairs(np.fmin(costs - 2 * _FIRST_REACH, 0))
    return {row: track for track, row in pairs if costs[track, row] < _NEVER}


class Tracker:
    """Sees only the past. Numbers count from 1, and none is used twice."""

    def __init__(self) -> None:
        self._tracks: list[_TrackState] = []
        self._numbers = count(1)

    def update(self, seen: Detections, seconds: float, diagonal: float) -> np.ndarray:
        """A number for each object. `seconds` have passed since the last frame."""
        tracks, numbers = self._tracks, np.zeros(len(seen), np.int64)
        for track in tracks:
            track.centre = track.centre + seconds * track.speed
        leap = diagonal * min(_FASTEST * seconds, _FARTHEST)
        found = self._follow(seen, seconds, leap, numbers) if tracks and len(seen) else set()
        for track in tracks:
            track.unseen += 0.0 if track in found else seconds
        waiting = [
            track
            for track in tracks
            if track not in found and track.detections >= _ESTABLISHED and track.unseen <= HIDDEN_SECONDS
        ]
        self._tracks = [track for track in tracks if track in found] + waiting[:_MOST_TRACKS]
        for row in np.flatnonzero(numbers == 0):
            box, centre, colour = seen.boxes_xyxy[row], seen.centres[row].copy(), seen.colours[row].copy()
            numbers[row] = number = next(self._numbers)
            self._tracks.append(
                _TrackState(number, centre, 1.0 * (box[2:] - box[:2]), seen.areas[row], colour, np.zeros(2))
            )
        return numbers

    def _follow(self, seen: Detections, seconds: float, leap: float, numbers: np.ndarray) -> set[_TrackState]:
        """Fill in the numbers of known objects, and return the tracks that are accounted for."""
        tracks, overlaps = self._tracks, _overlaps(self._tracks, seen.boxes_xyxy)
        owners = {row: tracks[index] for row, index in _pairs(_costs(tracks, seen, overlaps, leap)).items()}
        own_areas = np.array([track.size_wh.prod() for track in tracks])[:, None]
        box_areas = (seen.boxes_xyxy[:, 2:] - seen.boxes_xyxy[:, :2]).prod(axis=1)
        _give_way(owners, tracks, seen.areas, overlaps * own_areas > _INSIDE * np.minimum(own_areas, box_areas))
        found, shared = set(owners.values()), set()
        for track, row, share in zip(tracks, overlaps.argmax(axis=1), overlaps.max(axis=1), strict=True):
            may_ride = track not in found and track.detections >= _ESTABLISHED and share > _INSIDE and row in owners
            if may_ride and seen.areas[row] > owners[row].area and not owners[row].outranks(track):
                track.ride_in(seen.boxes_xyxy[row])
                found.add(track)
                shared.add(row)
        for row, track in owners.items():
            numbers[row] = track.number
            if row in shared:  # its appearance and speed are those of the whole group, so it keeps its own
                track.ride_in(seen.boxes_xyxy[row])
                track.detections += 1
            else:
                track.see(seen, row, seconds)
        return found
