"""Without recognition, things that touch are one object. This tells when one that is left holds another too."""

from dataclasses import dataclass

import numpy as np

from ..objects.detections import Detection
from ..objects.identities import Identity
from ..objects.segmented_frame import SegmentedFrame
from ..objects.tracker import HIDDEN_SECONDS

_APART = 0.5  # of a left object's size: what has never been farther from it may be a piece of it
_LEAST_GUEST = 0.05  # of its area: what vanishes into it and is smaller is a speck
_LEAST_GAIN = 0.2  # of its area, that it must take from a group for that to be a member, and no ragged edge
_SHOWING = 0.5  # of a guest's area, by which it is known to be still there, or to have come out

Seen = dict[Identity, Detection]


@dataclass
class _Join:
    """The host is left, and has taken in a guest: all or part of another object."""

    host: Identity
    other: Identity
    host_area: float
    guest_area: float
    seconds_without_sign: float = 0.0


def _gap(first: Detection, second: Detection) -> int:
    """Between their boxes. It is negative if they overlap."""
    left, top, right, bottom = first.box_xyxy
    other_left, other_top, other_right, other_bottom = second.box_xyxy
    return max(left - other_right, other_left - right, top - other_bottom, other_top - bottom)


class Joins:
    """Takes every frame in order."""

    def __init__(self) -> None:
        self._last: Seen = {}
        self._strangers: set[Identity] = set()
        """Those of the last frame, or within a host, that are no pieces of a left object."""
        self._own_areas: dict[Identity, float] = {}
        """Of the left ones, when they last held no other."""
        self._joins: list[_Join] = []

    def rows_in(self, frame: SegmentedFrame, is_left: np.ndarray) -> list[int]:
        """Of the left objects that hold another."""
        seen = {identity: frame.detections.one(row) for row, identity in enumerate(frame.identities)}
        left = {identity: seen[identity] for identity, stays in zip(seen, is_left, strict=True) if stays}
        apart = {each for each in seen if all(_gap(seen[each], own) > _APART * own.size for own in left.values())}
        strangers = (self._strangers | apart) - left.keys()

        self._joins = [join for join in self._joins if self._goes_on(join, seen, frame.seconds)]
        for other in strangers & self._last.keys():
            self._joins += filter(None, (self._new_join(host, other, seen) for host in left))
        hosts = {join.host for join in self._joins}

        self._own_areas |= {identity: own.area for identity, own in left.items() if identity not in hosts}
        self._strangers = strangers & (seen.keys() | {join.other for join in self._joins})
        self._last = seen
        return [row for row, identity in enumerate(seen) if identity in hosts]

    def _new_join(self, host: Identity, other: Identity, seen: Seen) -> _Join | None:
        """If the host now lies where the other was, and that has vanished, or has lost what the host has gained."""
        now = seen[host]
        before = self._last[other]
        host_area = self._own_areas.get(host, now.area)
        if other in seen:
            guest_area = min(before.area - seen[other].area, now.area - host_area)
            least = _LEAST_GAIN
        else:
            guest_area = min(before.area, now.area)
            least = _LEAST_GUEST
        if _gap(before, now) < 0 and guest_area >= least * host_area:
            return _Join(host, other, host_area, guest_area)
        return None

    def _goes_on(self, join: _Join, seen: Seen, seconds: float) -> bool:
        """Until the guest comes out, perhaps as a new track, or has long given no sign."""
        sign = _SHOWING * join.guest_area
        newcomers = {identity: own for identity, own in seen.items() if identity not in self._last and own.area > sign}
        if join.other in newcomers:
            return False
        if join.host in seen and seen[join.host].area > join.host_area + sign:
            join.seconds_without_sign = 0.0
            return True
        join.seconds_without_sign += seconds
        shared = self._last.get(join.host)
        has_parted = shared is not None and any(_gap(own, shared) < 0 for own in newcomers.values())
        return not has_parted and join.seconds_without_sign <= HIDDEN_SECONDS
