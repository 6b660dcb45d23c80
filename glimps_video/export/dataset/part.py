"""A clip's part of the data set, as its result folder stores it."""

import json
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...pixels.picture import Size

FORMAT_VERSION = 1
FOLDER = "dataset-part"
INDEX = "pictures.jsonl"


class Label(NamedTuple):
    class_name: str
    polygon: np.ndarray
    """As n×2 pixels."""


@dataclass(frozen=True)
class Example:
    """A frame that is worth training on."""

    frame: int
    time: float
    labels: list[Label]
    thumbnail: np.ndarray
    foreground: np.ndarray
    """The numbers of the thumbnail's cells that show any. An example without is empty, but for what is parked."""


def image_name(frame: int) -> str:
    return f"frame{frame:06d}.jpg"


def write_index(folder: Path, class_names: tuple[str, ...], size_wh: Size, examples: Iterable[Example]) -> None:
    with (folder / INDEX).open("w") as file:
        print(json.dumps({"format_version": FORMAT_VERSION, "classes": class_names, "size_wh": size_wh}), file=file)
        for example in examples:
            line = {
                "frame": example.frame,
                "time": round(example.time, 3),
                "labels": [[name, polygon.ravel().tolist()] for name, polygon in example.labels],
                "thumbnail": b64encode(example.thumbnail.tobytes()).decode(),
                "foreground": example.foreground.tolist(),
            }
            print(json.dumps(line, separators=(",", ":")), file=file)


@dataclass(frozen=True)
class Part:
    """Reading a damaged one raises OSError, ValueError, KeyError or TypeError."""

    folder: Path
    class_names: tuple[str, ...]
    size_wh: Size

    @classmethod
    def read(cls, folder: Path) -> "Part":
        with (folder / INDEX).open("rb") as file:
            head = json.loads(file.readline())
        if head["format_version"] > FORMAT_VERSION:
            raise ValueError("written by a newer glimps-video")
        width, height = head["size_wh"]
        return cls(folder, tuple(head["classes"]), (width, height))

    def examples(self) -> Iterator[Example]:
        """One at a time, since hours of footage have many polygons."""
        with (self.folder / INDEX).open("rb") as file:
            file.readline()
            for line in map(json.loads, file):
                yield Example(
                    frame=line["frame"],
                    time=line["time"],
                    labels=[Label(name, np.reshape(corners, (-1, 2))) for name, corners in line["labels"]],
                    thumbnail=np.frombuffer(b64decode(line["thumbnail"]), np.uint8),
                    foreground=np.array(line["foreground"], np.int16),
                )
