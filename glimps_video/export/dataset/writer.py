"""Write a clip's part of the data set."""

import math
import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from tempfile import TemporaryFile
from typing import IO

import cv2
import numpy as np

from ...objects.identities import Identity
from ...objects.segmented_frame import Object, SegmentedFrame
from ...pixels.thumbnail import thumbnail_of
from ...recognition.parked import ParkedFinder
from ...video.images.stills import Stills
from ..datasets import labelled_rows
from ..destination import Destination, WriteNumbered
from ..images import encoded
from ..polygons import object_to_plain_polygon
from .choosing import Chooser
from .part import FOLDER, Example, Label, image_name, write_index

_GREY = 114  # as YOLO pads pictures
_SMALL = 0.02  # of the frame's diagonal, in size


class _Writer:
    """Examples wait on disk until the last frame, since the class and the verdict of a track may yet change."""

    def __init__(self, to: Destination, spool: IO[bytes]) -> None:
        self._to = to
        self._spool = spool
        self._count = 0
        self._identities: dict[int, Identity] = {}
        self._chooser = Chooser(to.least_label_area, is_of_stills=isinstance(to.source.footage, Stills))
        self._parked = ParkedFinder(to.models, to.class_names) if to.models else None
        self._small_area = (_SMALL * math.hypot(*to.layout.size_wh)) ** 2

    def add(self, frame: SegmentedFrame, track_ids: np.ndarray) -> None:
        rows = labelled_rows(frame, track_ids, self._to)
        if not self._chooser.takes(frame, rows):
            return
        image = frame.still.copy()
        if (watched := frame.segmentation.watched) is not None:
            image[watched == 0] = _GREY  # what passes there has no label
        (self._to.folder / FOLDER / image_name(frame.number)).write_bytes(encoded(image, ".jpg"))

        movers = []
        for row in rows:
            identity = frame.identities[row]
            self._identities[identity.key] = identity
            movers.append((identity.key, frame.objects[row].area, object_to_plain_polygon(frame.objects[row])))
        thumbnail = thumbnail_of(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY))
        cover = thumbnail_of(frame.mask)
        foreground = np.flatnonzero(cover >= cover.max() / 2) if rows else np.empty(0, int)
        example = Example(frame.number, frame.time, self._parked_labels(frame), thumbnail, foreground)
        pickle.dump((example, movers), self._spool)
        self._count += 1

    def examples(self) -> Iterator[Example]:
        """A picture whose objects have all come to nothing is dropped: it is not known to be empty either."""
        self._spool.seek(0)
        for _ in range(self._count):
            example, movers = pickle.load(self._spool)
            labels = [
                Label(self._identities[key].class_name, polygon)
                for key, area, polygon in movers
                if self._is_wanted(self._identities[key], area)
            ]
            if labels or not movers:
                yield replace(example, labels=labels + example.labels)
            else:
                (self._to.folder / FOLDER / image_name(example.frame)).unlink()

    def _is_wanted(self, identity: Identity, area: int) -> bool:
        """What is small, has no name and never made an event is rain, a clock's digit or a leaf."""
        is_scrap = area < self._small_area and not identity.is_named and identity.event is None
        return identity.class_name in self._to.class_names and not is_scrap

    def _parked_labels(self, frame: SegmentedFrame) -> list[Label]:
        labels = []
        for name, (rows, columns), outline in self._parked.shown_in(frame) if self._parked else ():
            thing = Object((columns.start, rows.start, outline.shape[1], len(outline)), outline.view(np.uint8))
            if thing.area >= self._to.least_label_area:
                labels.append(Label(name, object_to_plain_polygon(thing)))
        return labels


@contextmanager
def dataset_part(to: Destination) -> Iterator[WriteNumbered]:
    (to.folder / FOLDER).mkdir()
    with TemporaryFile(dir=to.folder) as spool:
        writer = _Writer(to, spool)
        yield writer.add
        write_index(to.folder / FOLDER, to.class_names, to.layout.size_wh, writer.examples())
    if not any((to.folder / FOLDER).glob("*.jpg")):
        message = "it gives the data set no picture, since no frame has a mask that can be trusted with all its objects"
        to.notices.add("no-pictures", message)
