"""Open the writers of a result folder."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext

import numpy as np

from ..objects.numbering import Numbered, Numbering
from ..objects.segmented_frame import SegmentedFrame
from ..restoring.leaving import Leaving
from ..restoring.restored import Restored
from ..restoring.restorer import Restorer
from ..streams.cameras import Cameras
from . import datasets, videos
from .blur import blurred
from .crops import crops
from .dataset.writer import dataset_part
from .destination import Destination, Write, WriteLeaving, WriteNumbered, WriteRestored
from .kinds import Command, background_codecs, with_implied
from .object_table import ObjectTable
from .panels import panels
from .tables import tracks

_PER_FRAME: dict[str, Callable[[Destination], AbstractContextManager[Write]]] = {
    "png": datasets.png_masks,
    "frames": datasets.source_frames,
    "cutout": videos.cutout,
}
_NUMBERED: dict[str, Callable[[Destination], AbstractContextManager[WriteNumbered]]] = {
    "overlay": videos.overlay,
    "yolo": datasets.yolo,
    "mot": datasets.mot,
    "tracks": tracks,
    "cvat": datasets.cvat,
    "crops": crops,
    "dataset": dataset_part,
}


@contextmanager
def _numbering(writers: list[WriteNumbered]) -> Iterator[Write]:
    def pass_on(frames: Iterator[Numbered]) -> None:
        for frame, track_ids in frames:
            for write in writers:
                write(frame, track_ids)

    numbering = Numbering()
    yield lambda frame: pass_on(numbering.add(frame))
    pass_on(numbering.finish())


@contextmanager
def _restoring(writers: list[WriteRestored]) -> Iterator[WriteLeaving]:
    def pass_on(frames: Iterator[Restored]) -> None:
        for restored in frames:
            for write in writers:
                write(restored)

    restorer = Restorer()
    yield lambda frame, left: pass_on(restorer.add(frame, left))
    pass_on(restorer.finish())


@contextmanager
def _leaving(leaving: Leaving, writers: list[WriteLeaving]) -> Iterator[WriteNumbered]:
    def pass_on(frame: SegmentedFrame, track_ids: np.ndarray) -> None:
        left = leaving.left_in(frame, track_ids)
        for write in writers:
            write(frame, left)

    yield pass_on
    leaving.finish()


def _leaving_nothing(write: WriteLeaving) -> AbstractContextManager[Write]:
    return nullcontext(lambda frame: write(frame, None))


def open_exports(
    command: Command,
    kinds: tuple[str, ...],
    to: Destination,
    stack: ExitStack,
    objects: ObjectTable | None,
    never_absorbing: Cameras | None,
    recognises: bool,
) -> list[Write]:
    """All that need nothing but frames, save the mask, which has a stage to itself. They finish when `stack` closes."""
    wanted = with_implied(command, kinds)
    exports: list[AbstractContextManager[Write]] = []
    altered: list[WriteLeaving] = []
    if command == "segment":
        restored = [videos.clean_background(to, codec) for codec in background_codecs(kinds, to.video.codec)]
        if "report" in wanted:
            restored.append(panels(to))
        if "matte" in wanted:
            restored.append(videos.matte(to))
        altered.append(stack.enter_context(_restoring([stack.enter_context(export) for export in restored])))
    if "blur" in wanted:
        altered.append(stack.enter_context(blurred(to, never_absorbing)))
    exports += [make(to) for kind, make in _PER_FRAME.items() if kind in wanted]
    if {"mot", "frames"} <= wanted:
        exports.append(datasets.mot_sequence(to))

    numbered = [make(to) for kind, make in _NUMBERED.items() if kind in wanted]
    if "coco" in wanted:
        numbered.append(datasets.coco(to, has_tracks="tracks" in wanted))
    if objects:
        numbered.append(nullcontext(objects.add))
    if to.video.leave:
        numbered.append(_leaving(Leaving(to.video.leave, recognises, to.notices), altered))
    else:
        exports += map(_leaving_nothing, altered)
    if numbered:
        exports.append(_numbering([stack.enter_context(export) for export in numbered]))
    return [stack.enter_context(export) for export in exports]
