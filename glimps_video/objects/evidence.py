"""What a track has shown so far, and its neighbours in time and place. Nothing here knows bright from dark."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from .detections import Detection
from .template import Template

PATIENCE = 5.0  # seconds: how long after a detection its verdict is given
_RENEWAL_SECONDS, _RENEWAL_SHIFT = 0.5, 0.25  # a template's age, or its shift in sizes, at which it is taken anew
_LEAST_CONTRAST = 8.0  # levels
_SURE = 3.5  # log odds: a crisp lamp gets more, and is no likelier to be a visitor
_BLINK_SECONDS = 0.15  # a shorter absence is the labeller's
_ALIKE = 1.8  # the greatest ratio of two sizes
_DWARFS = 3.0  # the same, for one to be of no account beside the other
_FLEETING = 0.35  # seconds
_SMALL = 0.02  # of the frame's diagonal
_LARGE = 1.5  # the log of a size over that, beyond which it tells no more
_HABIT_SECONDS, _MOST_NEIGHBOURS = 60.0, 600


class Evidence(NamedTuple):
    """The terms of a track's score."""

    confidence: float
    """The labeller's mean log odds."""
    size: float
    """The log of its size over that of something small."""
    detections: float
    steadiness: float
    """How well its template is found again."""
    travel: float
    """How far it went for its size, as far as its points went along, and in one direction."""
    reach: float
    """The same for the size of the frame."""
    wavering: float
    """How long it has been there without getting anywhere."""
    speck: float
    """How small it is, if it gets nowhere."""
    swing: float
    """How far its points have gone to and fro, for its size."""
    thinness: float
    at_edge: float
    """Whether it came in or went out."""
    habit: float
    """How often it, or its like, has come and gone in this very place."""
    unrest: float
    """How much of the time others that got nowhere have been in its place, if it gets nowhere either."""
    company: float
    """How many others of its size, and as lasting, there were at the time."""
    swarm: float
    """The same, as far as they are all small."""
    drift: float
    """How many of them went its way, at its speed."""
    flurry: float
    """How many fleeting things of any size there have been, if it is fleeting too."""


class Track:
    """Places are complex numbers, in pixels."""

    is_sparse = False
    """Whether its frames are too far apart to follow it."""

    def __init__(self, first: Detection, template: Template, time: float, size_wh: tuple[int, int]) -> None:
        self.first, self.began, self.ended, self._size_wh = first, time, time, size_wh
        self.moved_at, self._returns, self._returned_at = -math.inf, 0, time
        self.longest_run = 0.0
        """The most seconds for which it has been in sight. Drops that are taken for one thing have only short ones."""
        self.detections, self.size, self.wander = 0, 0.0, 0.0
        self._confidence = self._thinness = self._steadiness = self._travel = self._path = self._path_to_farthest = 0.0
        self._at_edge, self._place, self._shift = False, 0j, 0j
        self._template, self._anchor, self._anchored_at = template, first, time
        self._count(first)

    def see(self, detection: Detection, luma: np.ndarray, time: float, last_time: float) -> bool:
        """`last_time` is that of the last frame followed. Returns whether to `renew` its template."""
        if last_time - self.ended > _BLINK_SECONDS:
            self._returns, self._returned_at = self._returns + 1, time
        self.longest_run = max(self.longest_run, time - self._returned_at)
        starts, contrast = [self._shift, detection.centre - self._anchor.centre], self._anchor.contrast
        self._shift, fit = self._template.seek(luma, starts, self._anchor.size, max(contrast, _LEAST_CONTRAST))
        self._count(detection)
        self._steadiness += (fit - self._steadiness) / (self.detections - 1)
        self.ended, self.wander = time, max(self.wander, abs(detection.centre - self.first.centre))
        # Ripples flow without the patch of them getting anywhere, and a patch of light gets about with no points in it.
        if (travel := min(abs(self._place + self._shift), self.wander)) > self._travel:
            self._travel, self._path_to_farthest = travel, self._path + abs(self._shift)
        has_shifted = abs(self._shift) >= max(_RENEWAL_SHIFT * self._anchor.size, 2)
        self.moved_at = time if has_shifted else self.moved_at
        return has_shifted or time - self._anchored_at >= _RENEWAL_SECONDS

    def renew(self, detection: Detection, template: Template) -> None:
        self._place, self._path, self._shift = self._place + self._shift, self._path + abs(self._shift), 0j
        self._template, self._anchor, self._anchored_at = template, detection, self.ended

    def evidence(self, unrest: float, company: int, habit: int, drift: int, flurry: int) -> Evidence:
        diagonal, links = math.hypot(*self._size_wh), self.detections - 1
        # One link may be chance: any two drops make a straight path.
        travel = self._travel * (self._travel / max(self._path_to_farthest, self._travel, 1)) ** 2
        trust, size = self._steadiness * links / (links + 2), self.size / (_SMALL * diagonal)
        swarm = math.log1p(min(company, 40)) / (1 + size**4)
        alone = 1 / (1 + swarm**2)  # snow travels as well as anything
        progress, log_size = trust * math.log1p(min(travel / self.size, 8)), min(math.log(size), _LARGE)
        returns = self._returns if self.wander < self.size else 0
        speck = (_LARGE - log_size) / (1 + (3 * progress * alone**0.5) ** 2)
        wavering = math.log1p(min(self.ended - self.began, 2 * PATIENCE)) / (1 + (2 * self._travel / self.size) ** 2)
        return Evidence(
            confidence=min(self._confidence, _SURE),
            size=log_size,
            detections=math.log(min(self.detections, 20)),
            steadiness=trust,
            travel=alone * progress,
            speck=speck,
            reach=alone * trust * math.log1p(min(travel / (_SMALL * diagonal), 16)),
            wavering=wavering,
            swing=math.log1p(min((self._path - self._travel) / (self.size + 2 * self._travel), 6))
            if self._path > self._travel
            else 0.0,
            thinness=self._thinness,
            at_edge=float(self._at_edge),
            habit=math.log1p(min(habit + returns, 12)),
            unrest=math.sqrt(min(unrest, 1.0)) / (1 + progress**2),
            company=math.log1p(min(company, 40)),
            swarm=swarm,
            flurry=math.log1p(min(flurry, 40)) / (1 + (self.longest_run / _FLEETING) ** 2),
            drift=math.log(max(min(drift, 40) / 3, 1)),
        )

    def is_crumb(self, detection: Detection) -> bool:
        """Small, and either never got anywhere or is only what is left of something larger."""
        is_small = detection.size < _SMALL * math.hypot(*self._size_wh)
        return is_small and (self._travel < self.size or _DWARFS * detection.size < self.size)

    @property
    def velocity(self) -> complex:
        return (self._place + self._shift) / max(self.ended - self.began, 1e-3)

    def _count(self, detection: Detection) -> None:
        """Its larger detections weigh more: coming in, only a sliver of it shows."""
        self.detections += 1
        rate = min(detection.size / (self.size * (self.detections - 1) + detection.size), 1.0)
        self.size += rate * (detection.size - self.size)
        self._confidence += rate * (detection.confidence - self._confidence)
        self._thinness += rate * (math.log(max(detection.elongation / 2.5, 1)) - self._thinness)
        left, top, right, bottom = detection.box_xyxy
        self._at_edge |= min(left, top, self._size_wh[0] - right, self._size_wh[1] - bottom) <= 0


class Neighbours:
    """The tracks of the last minute."""

    def __init__(self) -> None:
        self._tracks: deque[Track] = deque(maxlen=_MOST_NEIGHBOURS)
        self._table: tuple[float, np.ndarray] | None = None

    def add(self, track: Track) -> None:
        self._tracks.append(track)
        while track.began - self._tracks[0].ended > _HABIT_SECONDS:
            self._tracks.popleft()

    def evidence_of(self, track: Track, now: float) -> Evidence:
        if self._table is None or now - self._table[0] > 0.5:  # it changes slowly, and rain asks often
            rows = [
                (each.began, each.ended, each.size, each.wander, each.first.centre, each.velocity)
                for each in self._tracks
            ]
            self._table = now, np.array(rows).T
        (began, ended, sizes, wander), (places, velocities) = self._table[1][:4].real, self._table[1][4:]
        apart = np.abs(places - track.first.centre)
        alike = (sizes < _ALIKE * track.size) & (track.size < _ALIKE * sizes) & ((began != track.began) | (apart > 0))
        at_the_time = (ended > max(track.began, now - 3 * PATIENCE) - PATIENCE) & (began < track.ended + PATIENCE)
        in_place = (apart < track.size) & (wander < sizes) & (ended > track.ended - _HABIT_SECONDS)
        is_other, since = (began != track.began) | (apart > 0), max(now - _HABIT_SECONDS, self._tracks[0].began)
        restless = (
            is_other
            & (apart < sizes + track.size)
            & (wander < sizes * (1 + (ended - began) / PATIENCE))
            & (track.size < _DWARFS * sizes)
        )
        # While it is there itself, the others may be pieces of it.
        before, after = (
            np.minimum(ended, track.began) - np.maximum(began, since),
            ended - np.maximum(began, track.ended),
        )
        elsewhen = max(track.began - since, 0) + now - track.ended
        unrest = float((before.clip(0) + after.clip(0))[restless].sum()) / max(elsewhen, PATIENCE)
        lasts_as_long = (ended - began) * _DWARFS >= min(track.longest_run, PATIENCE)  # drops are no walker's company
        company = alike & lasts_as_long & at_the_time & ~in_place
        in_step = np.abs(velocities - track.velocity) < abs(track.velocity) / 2
        fleeting = is_other & (ended - began < _FLEETING) & (ended > since) & (sizes * _DWARFS > track.size)
        counts = (int(each.sum()) for each in (company, alike & in_place, company & in_step, fleeting))
        return track.evidence(unrest, *counts)
