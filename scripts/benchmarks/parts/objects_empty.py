"""How often the detector sees someone in empty footage, and how often something is rubbed out for that."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from synthetic import read_video, shoot
from training.recipe import Recipe

from glimps_video import Model
from glimps_video.classes import is_alive
from glimps_video.engine.camera import Camera
from glimps_video.engine.engine import Engine
from glimps_video.errors import Notices
from glimps_video.pixels.boxes import padded, place_of
from glimps_video.pretrained.detectors import Looker
from glimps_video.pretrained.sightings import SURE, Sightings
from glimps_video.pretrained.windows import Window
from glimps_video.settings import Recognition, Selection, Settings
from glimps_video.streams.learning import learn_from
from glimps_video.streams.segmenting import segmented_frames
from glimps_video.streams.tracking import Tracking
from glimps_video.video.source import Source

from ..bench import Bench, fetch_weights
from ..boxes import boxes_in
from ..clips import encoded
from ..pages import Figures, table

SECONDS = 4
RATE = 25  # of the clip that is made
# Besides the training recipe's: each clip, and the second from which nobody is in it. These are model-labelled.
EMPTY = {
    "footage/gale.mp4": 0,
    "footage/visitors.mp4": 0,
    "footage/shopfront.mp4": 53,
    "footage/forecourt-car-leaves.mp4": 155,
    "scenes/camouflage/input.mp4": 0,
    "scenes/canoe/input.mp4": 0,
    "scenes/fall/input.mp4": 42,
    "scenes/office/input.mp4": 0,
    "scenes/pedestrians/input.mp4": 29,
    "scenes/wavingtrees/input.mp4": 0,
}
CONES = "people/pets09-s2l1"
MARGIN = 10  # pixels around a labelled person
VISIBLE = 12  # levels, over a patch
PATCH = (5, 5)


class Outcome(NamedTuple):
    whole_looks: int
    mistaken_looks: int
    has_track: bool
    has_other_background: bool


class CountingDetector:
    def __init__(self, detector: Looker) -> None:
        self._detector = detector
        self.whole_looks = 0
        self.mistaken_looks = 0

    def look(self, bgr: np.ndarray, window: Window) -> Sightings:
        found = self._detector.look(bgr, window)
        if window == Window.whole(window.frame_wh):
            self.whole_looks += 1
            self.mistaken_looks += any(map(is_alive, found.among(found.scores >= SURE).names))
        return found


def emptied(clip: Path, labels: Path) -> Iterator[np.ndarray]:
    """The mean of what no labelled person covers, under a sensor's noise."""
    boxes = boxes_in(labels)
    total = 0.0
    times_seen = 0.0
    for number, frame in enumerate(read_video(clip), 1):
        is_seen = np.ones((*frame.shape[:2], 1), np.float32)
        for box in boxes[number]:
            is_seen[place_of(padded(box.xyxy, MARGIN), frame.shape[1::-1])] = 0
        total += is_seen * frame
        times_seen += is_seen
    scene = total / times_seen
    generator = np.random.default_rng(0)
    for _ in range(SECONDS * RATE):
        yield shoot(scene, generator)


def differ_visibly(first: Model, second: Model) -> bool:
    difference = first.background.astype(np.float32) - second.background
    return bool(np.abs(cv2.blur(difference, PATCH)).max() > VISIBLE)


def outcome_of(clip: Path, start: float) -> Outcome:
    """As `segment --objects` would treat a clip of those seconds alone."""
    excerpt = Selection(start=start, end=start + SECONDS)
    engine = Engine.of(Settings(recognition=Recognition()))
    detector = CountingDetector(engine.models.detector)
    engine = replace(engine, models=replace(engine.models, detector=detector))

    plain_model = learn_from(Source(clip), excerpt, Engine.of(Settings()), Notices())
    model = learn_from(Source(clip), excerpt, engine, Notices())
    has_other_background = differ_visibly(plain_model, model)

    camera = Camera(model, engine, None, Notices())
    frames = Tracking(camera, engine).over(segmented_frames(Source(clip), excerpt, camera, Notices(), depth=0))
    living = [each for frame in frames for each in frame.identities if each.is_confirmed and is_alive(each.class_name)]
    return Outcome(detector.whole_looks, detector.mistaken_looks, bool(living), has_other_background)


def name_of(clip: Path) -> str:
    return clip.parent.name if clip.stem == "input" else clip.stem


def counted(names: list[str]) -> str:
    return f"{len(names)} ({', '.join(names)})" if names else "0"


def measure(bench: Bench) -> Figures:
    starts = {str(stretch.clip): stretch.start for stretch in Recipe.read(Path()).empty} | EMPTY
    excerpts = {bench.file(path): start for path, start in starts.items()}
    cones = emptied(bench.file(f"{CONES}/input.mp4"), bench.file(f"{CONES}/gt.txt"))
    fetch_weights()
    excerpts[encoded(bench.folder / "pets09-s2l1.mp4", cones)] = 0
    results = bench.side_by_side({name_of(clip): partial(outcome_of, clip, start) for clip, start in excerpts.items()})

    outcomes = {name: Outcome(*result) for name, result in results.items()}
    tracked = [name for name, own in outcomes.items() if own.has_track]
    repainted = [name for name, own in outcomes.items() if own.has_other_background]
    rows = [
        ["clips", len(outcomes)],
        ["whole looks", sum(own.whole_looks for own in outcomes.values())],
        ["mistaken looks", sum(own.mistaken_looks for own in outcomes.values())],
        ["clips with a mistaken look", counted([name for name, own in outcomes.items() if own.mistaken_looks])],
        ["clips with a track of a person or an animal", counted(tracked)],
        ["clips with another background", counted(repainted)],
        ["**clips in which something is rubbed out**", len({*tracked, *repainted})],
    ]
    return {"objects-empty": table(["empty footage", "count"], rows)}
