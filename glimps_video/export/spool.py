"""Rows that wait on disk until the last frame, since a track's class is a vote that may change until it ends."""

import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryFile
from typing import IO, Any

from ..classes import UNNAMED
from ..objects.identities import Identity
from ..objects.segmented_frame import SegmentedFrame
from .destination import Destination


class Spool:
    """Its memory grows with the tracks, and not with their frames or with specks."""

    def __init__(self, file: IO[bytes], class_names: tuple[str, ...]) -> None:
        self._file = file
        self._class_names = class_names
        self._identities: dict[int, Identity] = {}
        self._count = 0

    def add(self, frame: SegmentedFrame, detection: int, row: object) -> None:
        """`row` is anything that is to be written of that one of the frame's detections."""
        key = None
        if frame.identities:
            identity = frame.identities[detection]
            key = identity.key
            if identity.is_confirmed or identity.class_name != UNNAMED:
                self._identities[key] = identity
        pickle.dump((key, row), self._file)
        self._count += 1

    def rows(self) -> Iterator[tuple[str, Any]]:
        """In order, each after its track's final class. A track that has turned out to be unwanted has none."""
        self._file.seek(0)
        for _ in range(self._count):
            key, row = pickle.load(self._file)
            class_name = self._identities[key].class_name if key in self._identities else UNNAMED
            if class_name in self._class_names:
                yield class_name, row


@contextmanager
def spool_in(to: Destination) -> Iterator[Spool]:
    with TemporaryFile(dir=to.folder) as file:
        yield Spool(file, to.class_names)
