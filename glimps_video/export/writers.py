"""Open the writers of a result folder."""

from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack

from ..objects.events import Activity
from . import datasets, videos
from .destination import Destination, Write
from .kinds import Command, with_implied
from .tables import events_csv, tracks

_PER_FRAME: dict[str, Callable[[Destination], AbstractContextManager[Write]]] = {
    "png": datasets.png_masks,
    "coco": datasets.coco,
    "yolo": datasets.yolo,
    "frames": datasets.source_frames,
    "mot": datasets.mot,
    "overlay": videos.overlay,
    "cutout": videos.cutout,
}


def open_exports(
    command: Command, kinds: tuple[str, ...], to: Destination, activity: Activity, stack: ExitStack
) -> list[Write]:
    """All but the mask, which has a stage to itself. They finish when `stack` closes."""
    wanted = with_implied(command, kinds)
    exports: list[AbstractContextManager[Write]] = []
    if command == "segment":
        exports.append(videos.inpainted(to))
    exports += [make(to) for kind, make in _PER_FRAME.items() if kind in wanted]
    if {"mot", "frames"} <= wanted:
        exports.append(datasets.mot_sequence(to))
    if "events" in wanted:
        stack.enter_context(events_csv(to, activity))
    if "tracks" in wanted:
        exports.append(tracks(to, activity.watched_pixels))
    return [stack.enter_context(export) for export in exports]
