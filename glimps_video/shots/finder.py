"""A clip's shots, from a sketch of each frame."""

from array import array
from bisect import bisect
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from .dissolves import with_dissolves
from .scenes import Scenes
from .sketch import Sketch
from .spells import Timed, spells_of
from .takes import Take, takes_of

_LEAST_FRAMES = 4  # of a take, for it to show a scene and not a flash, a damaged frame or a wing
_SPARSE = 0.15  # seconds between frames, from which anything can come and go from one to the next
_LEAST_SPARSE_FRAMES = 10
_TRACES = 0.1  # of a dissolve
_SLACK = 0.005  # seconds, by which a cut comes before its frame


@dataclass(frozen=True)
class Shot:
    """The frames from `start` on, up to but not including `end`. Both lie between two frames' times."""

    start: float
    end: float
    scene: int | None
    """Shots of one scene have one number. A dissolve or a wipe has none."""
    frames: int = 0


@dataclass
class _Gap:
    """The brief takes and the dissolves since the last take that lasted."""

    first: Take
    frames: int = 0
    traces: float | None = None
    """If it holds a dissolve: the seconds on either side, in which that is too faint to have been seen."""

    def add(self, take: Take, interval: float) -> None:
        self.frames += take.frames
        if take.is_dissolve:
            self.traces = max(self.traces or 0.0, _TRACES * (take.end - take.start + interval))

    def is_stray(self, beside: Take) -> bool:
        """At an end of the clip, a careless trim leaves a frame or two. What lasts longer is in front of the scene."""
        return self.frames < _LEAST_FRAMES and not beside.shows_scene_of(self.first)


def shots_in(sketches: Iterable[Timed], interval: float) -> list[Shot]:
    """From each frame's time and sketch. `interval` is the usual time between two. There are none if it has no cut."""
    times = array("d")

    def timed() -> Iterator[Timed]:
        for time, sketch in sketches:
            times.append(time)
            yield time, sketch

    starts = list(_starts_in(timed(), interval))
    if len(starts) < 2:
        return []
    bounds = [times[0], *(time for time, _ in starts[1:]), times[-1] + interval]
    spans = pairwise(time - min(interval / 2, _SLACK) for time in bounds)
    shots = (
        Shot(start, end, scene, bisect(times, end) - bisect(times, start))
        for (start, end), (_, scene) in zip(spans, starts, strict=True)
    )
    return [shot for shot in shots if shot.frames]  # two dissolves may leave nothing of the shot between them


def may_have_cuts(samples: Iterable[Sketch]) -> bool:
    """For some frames from all through a clip: whether one is unlike all those before it."""
    telling = [sketch for sketch in samples if not sketch.is_blank]
    return not all(
        any(sketch.is_like(earlier) for earlier in reversed(telling[:place]))
        for place, sketch in enumerate(telling[1:], 1)
    )


def _starts_in(sketches: Iterable[Timed], interval: float) -> Iterator[tuple[float, int | None]]:
    """Each shot's time and scene. A cut lies between two takes that last, and that show different scenes."""
    is_sparse = interval >= _SPARSE
    spells = spells_of(sketches)
    least_frames = _LEAST_SPARSE_FRAMES if is_sparse else _LEAST_FRAMES
    scenes = Scenes()
    last: Take | None = None
    gap: _Gap | None = None
    for take in takes_of(spells if is_sparse else with_dissolves(spells)):
        if take.is_dissolve or take.frames < least_frames:
            gap = gap or _Gap(take)
            gap.add(take, interval)
            continue
        if last is None:
            if gap and not is_sparse and gap.is_stray(take):
                yield gap.first.start, scenes.new()
            yield take.start, scenes.enter(take)
        elif not (take.shows_scene_of(last, bool(gap and gap.traces)) or scenes.is_current(take)):
            if gap and gap.traces:
                yield max(gap.first.start - gap.traces, (last.start + last.end) / 2), None
                yield min(take.start + gap.traces, (take.start + take.end) / 2), scenes.enter(take)
            else:
                if gap:
                    yield gap.first.start, scenes.new()
                yield take.start, scenes.enter(take)
        scenes.see(take)
        last = take
        gap = None
    if last and gap and not is_sparse and gap.is_stray(last):
        yield gap.first.start, scenes.new()
