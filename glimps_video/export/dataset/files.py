"""The files that describe the data set. They are made from its YOLO labels, so they have the user's corrections."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import cv2
import numpy as np

from ...pixels.picture import Size
from ..datasets import coco_head, coco_ids
from ..page import page
from .part import Label

Side = Literal["train", "val"]
SIDES: tuple[Side, ...] = ("train", "val")

_MOST_SAMPLES = 18  # of a side, besides one for each class that those lack
_MOST_OVERHANG = 0.01  # of a side, as Ultralytics allows


def image_path(side: Side, stem: str) -> str:
    return f"images/{side}/{stem}.jpg"


def label_path(side: Side, stem: str) -> str:
    return f"labels/{side}/{stem}.txt"


@dataclass(frozen=True)
class Entry:
    """One picture of the data set."""

    side: Side
    stem: str
    clip: str
    frame: int
    time: float
    size_wh: Size

    @property
    def image(self) -> str:
        return image_path(self.side, self.stem)

    @property
    def label_file(self) -> str:
        return label_path(self.side, self.stem)


@dataclass
class Description:
    """Call `write_coco` for each side, and then `page`."""

    folder: Path
    class_names: tuple[str, ...]
    entries: list[Entry]
    warn_of_bad_labels: Callable[[str], None]
    _counts: dict[str, Counter[Side]] = field(default_factory=lambda: defaultdict(Counter))
    _samples: dict[Entry, list[Label]] = field(default_factory=dict)
    _empties: Counter[Side] = field(default_factory=Counter)

    def write_coco(self, side: Side) -> None:
        """With polygons, which is all that Label Studio reads. No image or annotation has an id of the other side."""
        own = ((entry, number) for number, entry in enumerate(self.entries, 1) if entry.side == side)
        numbered = {entry: number for entry, number in own if self._has_good_labels(entry)}
        images = (json.dumps(_coco_image(number, entry)) for entry, number in numbered.items())
        category_ids = coco_ids(self.class_names)
        first_id = 1 + sum(counts.total() for counts in self._counts.values())
        with (self.folder / f"{side}.json").open("w") as file:
            file.write(coco_head(side, self.class_names) + "\n" + ",\n".join(images) + '\n],\n"annotations": [')
            for number, (entry, (name, polygon)) in enumerate(self._tallied(list(numbered)), first_id):
                ids = {"id": number, "image_id": numbered[entry], "category_id": category_ids[name]}
                file.write((",\n" if number > first_id else "\n") + json.dumps(ids | _coco_shape(polygon)))
            file.write("\n]}\n")

    def page(self, notes: list[str]) -> bytes:
        clips: dict[str, Counter[Side]] = defaultdict(Counter)
        for entry in self.entries:
            clips[entry.clip][entry.side] += 1
        return page(
            "dataset.html",
            title="Data set",
            data=None,
            sides=SIDES,
            pictures=Counter(entry.side for entry in self.entries),
            empties=self._empties,
            counts=dict(sorted(self._counts.items(), key=lambda item: -item[1].total())),
            clips=dict(sorted(clips.items())),
            samples=self._samples,
            notes=notes,
        )

    def _tallied(self, entries: list[Entry]) -> Iterator[tuple[Entry, Label]]:
        """Their labels, which are counted and sampled for the page on the way."""
        spread = set(np.linspace(0, len(entries) - 1, _MOST_SAMPLES).round().tolist())
        for place, entry in enumerate(entries):
            labels = self._labels_of(entry)
            if place in spread or any(name not in self._counts for name, _ in labels):
                self._samples[entry] = labels
            self._empties[entry.side] += not labels
            for label in labels:
                self._counts[label.class_name][entry.side] += 1
                yield entry, label

    def _has_good_labels(self, entry: Entry) -> bool:
        """Without them, the picture would be learned as empty."""
        try:
            self._labels_of(entry)
        except (OSError, ValueError, KeyError):
            self.warn_of_bad_labels(entry.label_file)
            return False
        return True

    def _labels_of(self, entry: Entry) -> list[Label]:
        lines = (self.folder / entry.label_file).read_text("utf-8-sig").splitlines()
        return [self._parsed(line, entry.size_wh) for line in lines if line.strip()]

    def _parsed(self, line: str, size_wh: Size) -> Label:
        """A labelling tool may have saved a box in place of the polygon."""
        number, *values = map(float, line.split())
        corners = np.reshape(values, (-1, 2))
        if len(corners) == 2:
            centre, sides = corners
            corners = centre + sides / 2 * [(-1, -1), (1, -1), (1, 1), (-1, 1)]
        if len(corners) < 3 or not (np.abs(corners - 0.5) <= 0.5 + _MOST_OVERHANG).all():
            raise ValueError
        name_of: dict[float, str] = dict(enumerate(self.class_names))
        return Label(name_of[number], (corners * size_wh).round(2))


def _coco_image(number: int, entry: Entry) -> dict[str, Any]:
    width, height = entry.size_wh
    origin = {"clip": entry.clip, "frame": entry.frame, "time": entry.time}
    return {"id": number, "file_name": f"{entry.stem}.jpg", "width": width, "height": height, **origin}


def _coco_shape(polygon: np.ndarray) -> dict[str, Any]:
    return {
        "segmentation": [polygon.ravel().tolist()],
        "bbox": [*polygon.min(axis=0).tolist(), *np.ptp(polygon, axis=0).round(2).tolist()],
        "area": round(cv2.contourArea(polygon.astype(np.float32)), 2),
        "iscrowd": 0,
    }
