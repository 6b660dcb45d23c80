"""Follow the foreground from frame to frame, and hold each frame back until the verdicts on its tracks can be given."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..camera.split import Split
from ..settings import EventRules
from .evidence import PATIENCE, Evidence, Neighbours, Track
from .score import Reason, reason_for, score_of
from .sightings import Sighting, Sightings
from .split_frame import SplitFrame
from .stillness import CHANGE_SECONDS, Stillness
from .template import Template
from .tracker import Tracker

_MOST_FOLLOWED = 100  # objects of a frame, the largest
_NEWS_SECONDS = 1.0  # what has not changed by this age was there all along
_CHANGED_SHARE, _CHANGED_PIXELS = 0.01, 3  # of an object, for it to have moved
_VERDICT_SECONDS = 0.5  # for which one stands
_LEAST_SCORES = {"low": 0.85, "normal": 0.5, "high": 0.15}


class Verdict(NamedTuple):
    score: float
    reason: Reason | None
    """None for a visit."""


class Judged(NamedTuple):
    sighting: Sighting
    track: Track
    verdict: Verdict


@dataclass(eq=False)
class Disturbance:
    """A run of frames in which the view was displaced or out of sight."""

    is_camera_move: bool = False


@dataclass(frozen=True)
class Moment:
    """What is kept of a frame."""

    time: float
    number: int
    area: int
    """Of all its foreground."""
    objects: list[tuple[Sighting, Track]]
    thumbnail: np.ndarray | None
    disturbance: Disturbance | None
    is_lost: bool


class Visits:
    """Takes frames, and gives each to `settle` once it has waited, with those of its objects that have moved."""

    def __init__(self, rules: EventRules, is_sparse: bool, settle: Callable[[Moment, list[Judged]], None]) -> None:
        self._rules, self._is_sparse, self._settle = rules, is_sparse, settle
        self._tracker, self._stillness, self._neighbours = Tracker(), Stillness(), Neighbours()
        self._tracks: dict[int, Track] = {}
        self._verdicts: dict[Track, tuple[float, Verdict]] = {}
        self._waiting: deque[Moment] = deque()
        self._now = self._unseen_seconds = 0.0
        self._last_split: Split | None = None
        self.thumbnail_of: Callable[[SplitFrame], np.ndarray | None] = lambda _: None

    def add(self, frame: SplitFrame) -> None:
        if self._last_split is not None and (not frame.counts or frame.split is self._last_split):
            self._unseen_seconds += frame.seconds
            self._wait(replace(self._waiting[-1], time=frame.time, number=frame.number))
            return
        self._last_split = frame.split
        thumbnail = self.thumbnail_of(frame) if frame.sightings.largest >= self._rules.least_area else None
        seconds, self._unseen_seconds, split = self._unseen_seconds + frame.seconds, 0.0, frame.split
        disturbance = self._waiting[-1].disturbance if self._waiting else None
        is_lost = split.is_lost or frame.sightings.area > frame.mask.size / 2
        disturbance = (disturbance or Disturbance()) if is_lost or split.camera_moved else None
        if disturbance and split.camera_moved:
            disturbance.is_camera_move = True
        objects, area = self._follow(frame, seconds), frame.sightings.area
        self._wait(Moment(frame.time, frame.number, area, objects, thumbnail, disturbance, is_lost))

    def finish(self) -> None:
        self._now += PATIENCE
        while self._waiting:
            self._judge(self._waiting.popleft())

    def _wait(self, moment: Moment) -> None:
        self._now = moment.time
        self._waiting.append(moment)
        while moment.time - self._waiting[0].time > PATIENCE:
            self._judge(self._waiting.popleft())

    def _follow(self, frame: SplitFrame, seconds: float) -> list[tuple[Sighting, Track]]:
        luma, back, time, (height, width) = (
            frame.picture.luma,
            frame.split.background.luma,
            frame.time,
            frame.mask.shape,
        )
        self._stillness.advance(luma, time)
        regions = self._stillness.without_parked(frame.split.regions, back)
        seen = frame.sightings if regions is frame.split.regions else Sightings.of(regions, frame.picture, frame.split)
        rows = np.argsort(-seen.areas, kind="stable")[:_MOST_FOLLOWED]
        numbers = self._tracker.update(seen.among(rows), seconds, math.hypot(width, height))
        self._tracks = {number: track for number, track in self._tracks.items() if time - track.ended <= PATIENCE}
        if not len(rows):
            return []

        change, objects, to_park = self._stillness.change_in(regions, seen.contrasts), [], np.zeros(len(seen), bool)
        for row, number in zip(rows.tolist(), numbers.tolist(), strict=True):
            sighting = seen.one(row)
            if (track := self._tracks.get(number)) is None:
                template = Template.of(regions.runs, row, sighting.area, luma)
                track = self._tracks[number] = Track(sighting, template, time, (width, height))
                self._neighbours.add(track)
            elif track.see(sighting, luma, time, time - seconds):
                track.renew(sighting, Template.of(regions.runs, row, sighting.area, luma))
            is_new = time - track.began < _NEWS_SECONDS
            changed = change.now[row] if is_new else change.lasting[row]
            if changed >= max(_CHANGED_SHARE * sighting.area, min(_CHANGED_PIXELS, sighting.area)):
                track.moved_at = time
            to_park[row] = not is_new and time - track.moved_at > self._rules.still
            if not to_park[row]:
                objects.append((sighting, track))
        if to_park.any():
            self._stillness.park(regions, to_park, back)
        return objects

    def _judge(self, moment: Moment) -> None:
        self._verdicts = {track: given for track, given in self._verdicts.items() if moment.time < given[0]}
        is_blind = moment.is_lost and moment.disturbance is not None and moment.disturbance.is_camera_move
        judged = []
        for sighting, track in () if is_blind else moment.objects:
            if track.moved_at > -math.inf:
                if track not in self._verdicts:
                    self._verdicts[track] = moment.time + _VERDICT_SECONDS, self.verdict_on(track)
                verdict = self._verdicts[track][1]
                is_small = sighting.area < self._rules.least_area
                judged.append(Judged(sighting, track, verdict._replace(reason="too small") if is_small else verdict))
        self._settle(moment, judged)

    def evidence_of(self, track: Track) -> Evidence:
        return self._neighbours.evidence_of(track, self._now)

    def verdict_on(self, track: Track) -> Verdict:
        evidence = self.evidence_of(track)
        score, sensitivity = score_of(evidence, "moving"), self._rules.sensitivity
        if self._is_sparse or sensitivity == "high":
            score = max(score, score_of(evidence, "solid"))
        elif evidence.reach == 0 and track.moved_at <= track.began + CHANGE_SECONDS < track.ended:
            return Verdict(0.0, "light")  # it came at a stroke and has been frozen since, as a clock's digit does
        return Verdict(score, None if score >= _LEAST_SCORES[sensitivity] else reason_for(evidence))
