"""Hold each frame back until the verdicts on its tracks can be given: a visitor, or something to dismiss."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ..engine.results.changed_area import Preview
from ..engine.results.segmentation import Segmentation
from ..settings import EventRules
from .detections import Detection
from .evidence import Evidence, evidence_of
from .identities import Identity
from .movers import Mover, MoverFollower
from .score import Reason, reason_for, score_of
from .segmented_frame import SegmentedFrame
from .stillness import CHANGE_SECONDS
from .track import PATIENCE, Track

SPARSE_SECONDS = 1.0 - 1e-6  # between frames, from which motion cannot be followed

_LEAST_SCORES = {"low": 0.85, "normal": 0.5, "high": 0.15}
_NAMED_SCORE = 0.9  # the least of a thing that has a name: rain and leaves have none
_KEEPS_ITS_PLACE = 0.8  # times that, for a track that was a visitor: one near the bar must not come and go
_VERDICT_SECONDS = 0.5  # for which one stands
_FIRST_PATIENCE = 15.0  # seconds: at first, it is not yet known what each place does all the time
_FILLS_THE_FRAME = 0.75
_SETTLING_SECONDS = 0.15  # a turning camera is still on its way when its next view is first recognised
_PREVIEW_SECONDS = 0.2  # between those that are kept, unless the foreground has doubled

# For a live camera, where a clear visitor ends the wait.
_PROMPT_AGE = 0.3  # seconds
_PROMPT_MARGIN = 0.7  # the share of the way from the least score to 1 that is asked then
_PROMPT_MOVERS = 3  # of a frame, the largest


class Verdict(NamedTuple):
    score: float
    reason: Reason | None
    """None for a visit."""


class JudgedDetection(NamedTuple):
    detection: Detection
    track: Track
    verdict: Verdict
    identity: Identity


@dataclass(eq=False)
class Interruption:
    """A run of frames in which the view was displaced or out of sight."""

    is_camera_move: bool = False


@dataclass(frozen=True)
class PendingFrame:
    """What is kept of a frame."""

    time: float
    number: int
    area: int
    """Of all its foreground."""
    movers: list[Mover]
    interruption: Interruption | None
    is_occluded: bool
    preview: Preview | None = None
    resting: frozenset[Track] = frozenset()

    @property
    def is_camera_move(self) -> bool:
        return self.interruption is not None and self.interruption.is_camera_move


def _with_resting(pending: PendingFrame) -> PendingFrame:
    """A fragment at rest, such as a piece of a parked car, has not stopped: it holds no event open."""
    if not pending.movers:
        return pending
    tracks = (mover.track for mover in pending.movers)
    resting = frozenset(track for track in tracks if pending.time - max(track.moved_at, track.began) > CHANGE_SECONDS)
    movers = [each for each in pending.movers if not (each.track in resting and each.track.is_fragment(each.detection))]
    return replace(pending, movers=movers, resting=resting)


class TrackJudge:
    """Takes identified frames, and gives each to `settle` once it has waited, with its objects that have moved."""

    def __init__(
        self, rules: EventRules, is_sparse: bool, settle: Callable[[PendingFrame, list[JudgedDetection]], None]
    ) -> None:
        self.prompt_after = math.inf
        """Seconds from the first frame, after which a clear visitor ends the wait, as a live camera needs."""
        self.keeps_previews = False
        self._rules = rules
        self._least_score = _LEAST_SCORES[rules.sensitivity]
        self._is_sparse = is_sparse
        self._settle = settle
        self._follower = MoverFollower(rules.still)

        self._began = 0.0
        self._settled_at = 0.0
        self._now = 0.0
        self._last_steps = deque([0.0], maxlen=2)  # seconds between the last frames
        self._unfollowed_seconds = 0.0
        self._last_segmentation: Segmentation | None = None
        self._latest: PendingFrame | None = None
        self._previewed: PendingFrame | None = None
        self._waiting: deque[PendingFrame] = deque()

        self._standing: dict[Track, tuple[float, Verdict]] = {}  # each with the time until which it stands
        self._last_verdicts = WeakKeyDictionary[Track, Verdict]()
        self._was_prompt = False

    def add(self, frame: SegmentedFrame) -> None:
        self._last_steps.append(frame.time - self._latest.time if self._latest else 0.0)
        self._unfollowed_seconds += frame.seconds
        if self._latest and (not frame.updates_model or frame.segmentation is self._last_segmentation):
            self._wait(replace(self._latest, time=frame.time, number=frame.number))
            return

        self._wait(self._followed(frame))
        if self._now >= self._began + self.prompt_after and (visitor := self._clear_visitor()):
            visitor.identity.is_confirmed = True  # so that its event is announced with it
            self._standing.clear()
            self._judge_all()

    def finish(self) -> None:
        self._now += PATIENCE
        self._judge_all()

    def evidence_of(self, track: Track) -> Evidence:
        return evidence_of(track, self._follower.neighbours.around(track, self._now))

    def verdict_on(self, track: Track) -> Verdict:
        evidence = self.evidence_of(track)
        score = score_of(evidence, "moving")
        if track.identity.is_named:
            return Verdict(max(score, _NAMED_SCORE), None)
        if track.is_sparse or self._rules.sensitivity == "high":
            score = max(score, score_of(evidence, "solid"))
        elif evidence.reach == 0 and track.moved_at <= track.began + CHANGE_SECONDS < track.ended:
            return Verdict(0.0, "light")  # it came at a stroke and has been frozen since, as a clock's digit does
        if self._is_accepted(track) and track.roams:
            return Verdict(score, None)  # an animal in a pen goes to and fro, which in time would count as sway
        least_score = self._least_score * (_KEEPS_ITS_PLACE if self._is_accepted(track) else 1)
        return Verdict(score, None if score >= least_score else reason_for(track, evidence))

    # Taking frames in

    def _followed(self, frame: SegmentedFrame) -> PendingFrame:
        is_sparse = self._is_sparse or min(self._last_steps) >= SPARSE_SECONDS
        movers = self._follower.follow(frame, self._unfollowed_seconds, is_sparse)
        self._unfollowed_seconds = 0.0
        self._last_segmentation = frame.segmentation

        circumstances = frame.segmentation.circumstances
        area = frame.detections.area
        if circumstances.has_new_view:
            self._settled_at = frame.time + _SETTLING_SECONDS
        is_settling = frame.time < self._settled_at
        is_occluded = is_settling or circumstances.is_occluded or area > _FILLS_THE_FRAME * frame.mask.size
        interruption = None
        if is_occluded or circumstances.camera_moved:
            interruption = (self._latest and self._latest.interruption) or Interruption()
            interruption.is_camera_move |= circumstances.camera_moved
        pending = PendingFrame(frame.time, frame.number, area, movers, interruption, is_occluded)
        return self._with_preview(pending, frame.segmentation)

    def _with_preview(self, pending: PendingFrame, segmentation: Segmentation) -> PendingFrame:
        if not (self.keeps_previews and pending.movers):
            return pending
        last = self._previewed
        if last is None or pending.time - last.time >= _PREVIEW_SECONDS or pending.area > 2 * last.area:
            last = self._previewed = replace(pending, preview=segmentation.preview)
        return replace(pending, preview=last.preview)

    # Waiting

    def _wait(self, pending: PendingFrame) -> None:
        if self._latest is None:
            self._began = pending.time
        self._now = pending.time
        self._latest = pending
        self._waiting.append(_with_resting(pending))
        while self._waiting and self._is_due(self._waiting[0]):
            self._judge(self._waiting.popleft())

    def _is_due(self, pending: PendingFrame) -> bool:
        has_waited = self._now - pending.time > PATIENCE and self._now > self._began + _FIRST_PATIENCE
        is_in_doubt = any(not (self._was_prompt and self._is_accepted(mover.track)) for mover in pending.movers)
        return has_waited or not (is_in_doubt or pending.interruption)

    def _is_accepted(self, track: Track) -> bool:
        return track in self._last_verdicts and self._last_verdicts[track].reason is None

    def _clear_visitor(self) -> Track | None:
        """In the latest frame; or, when first asked, in any that waits."""
        newest_first = islice(reversed(self._waiting), 1 if self._was_prompt else None)
        self._was_prompt = True
        calm_frames = (pending for pending in newest_first if not pending.interruption)
        ranked = (each for pending in calm_frames for each in enumerate(pending.movers))
        return next((mover.track for rank, mover in ranked if self._is_clear(mover, rank)), None)

    def _is_clear(self, mover: Mover, rank: int) -> bool:
        """The younger the track, and the less that is known of the scene, the more it must score."""
        track = mover.track
        if not track.has_moved or mover.detection.area < self._rules.least_area:
            return False
        if track.identity.is_named:
            return True
        age = self._now - track.began
        is_old_enough = age >= _PROMPT_AGE or track.is_sparse
        if not is_old_enough or rank >= _PROMPT_MOVERS:
            return False
        doubt = 1.0 if self._now < self._began + _FIRST_PATIENCE else max(1 - age / PATIENCE, 0)
        return self.verdict_on(track).score >= self._least_score + (1 - self._least_score) * _PROMPT_MARGIN * doubt

    # Judging

    def _judge_all(self) -> None:
        while self._waiting:
            self._judge(self._waiting.popleft())

    def _judge(self, pending: PendingFrame) -> None:
        self._standing = {track: given for track, given in self._standing.items() if pending.time < given[0]}
        is_blind = pending.is_occluded and pending.is_camera_move
        movers = [] if is_blind else [mover for mover in pending.movers if mover.track.has_moved]
        self._settle(pending, [self._judged(mover, pending) for mover in movers])

    def _judged(self, mover: Mover, pending: PendingFrame) -> JudgedDetection:
        track = mover.track
        if track not in self._standing:
            self._standing[track] = pending.time + _VERDICT_SECONDS, self.verdict_on(track)
        _, verdict = self._standing[track]
        if track in pending.resting and not track.identity.is_named:
            # A thing at rest can keep its verdict, but earn no better one.
            verdict = min(verdict, self._last_verdicts.get(track, verdict), key=lambda each: each.score)
        self._last_verdicts[track] = verdict
        is_too_small = mover.detection.area < self._rules.least_area or pending.time < track.taken_over_at
        if is_too_small and verdict.reason != "weather":
            verdict = verdict._replace(reason="too small")
        return JudgedDetection(mover.detection, track, verdict, mover.identity)
