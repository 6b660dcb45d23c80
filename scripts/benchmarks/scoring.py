"""Masks and events, and their scores against labels."""

import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
from synthetic import read_video
from training.recipe import FOLD_WEIGHTS, weights_for
from walkers import spans_in

from glimps_video import Model
from glimps_video.engine.camera import Camera
from glimps_video.engine.engine import Engine
from glimps_video.errors import Notices
from glimps_video.runs.clip.one_clip import run_job
from glimps_video.runs.evaluation import Counts
from glimps_video.runs.job import Job, Recipe
from glimps_video.settings import EventRules, Selection, Sensitivity, Settings
from glimps_video.streams.learning import learn_from
from glimps_video.streams.segmenting import segmented_frames
from glimps_video.video.source import Source

Span = Sequence[float]
"""A start and an end, in seconds."""


class Verdict(NamedTuple):
    found: list[bool]
    """For each visit, whether events cover half of it."""
    false_events: int


def held_out(scene: Path) -> Settings:
    """The defaults, with weights that never saw the scene."""
    return Settings(network=weights_for([scene], FOLD_WEIGHTS)[0])


def truths_of(scene: Path) -> Iterator[np.ndarray]:
    return read_video(scene / "truth.mkv", "gray")


def f_measure(masks: Iterable[np.ndarray], truths: Iterable[np.ndarray]) -> float:
    """By CDnet's rules."""
    counts = Counts()
    for mask, truth in zip(masks, truths, strict=True):
        counts.add(mask, truth)
    score = counts.measures()["f_measure"]
    if score is None:
        raise ValueError("neither the masks nor the labels have any foreground")
    return score


def model_of(scene: Path, settings: Settings) -> Model:
    """As the command learns it."""
    return learn_from(Source(scene / "input.mp4"), Selection(), Engine.of(settings), Notices())


def score_of(scene: Path, settings: Settings, model: Model | None = None) -> float:
    """The F-measure of the masks that the command would write."""
    camera = Camera(model or model_of(scene, settings), Engine.of(settings), None, Notices())
    frames = segmented_frames(Source(scene / "input.mp4"), Selection(), camera, Notices(), depth=0)
    return f_measure((frame.mask for frame in frames), truths_of(scene))


def run_command(clip: Path, result: Path, recipe: Recipe) -> dict[str, Any]:
    """Gives its run.json."""
    if error := run_job(Job(clip, result, recipe)).error:
        raise RuntimeError(error)
    return json.loads((result / "run.json").read_text())


def events_in(clip: Path, sensitivity: Sensitivity = "normal") -> list[Span]:
    with TemporaryDirectory() as scratch:
        result = Path(scratch, "result")
        run_command(clip, result, Recipe(command="scan", events=EventRules(sensitivity=sensitivity)))
        return spans_in(result / "events.csv")


def judge(events: Sequence[Span], visits: Sequence[Span], doubtful: Sequence[Span] = ()) -> Verdict:
    """An event is false if it touches neither a visit nor a doubtful span."""
    found = [_seconds_shared(visit, events) >= (visit[1] - visit[0]) / 2 for visit in visits]
    false_events = sum(_seconds_shared(event, [*visits, *doubtful]) == 0 for event in events)
    return Verdict(found, false_events)


def _seconds_shared(span: Span, others: Sequence[Span]) -> float:
    return sum(max(min(span[1], end) - max(span[0], start), 0) for start, end in others)
