"""Open the writers of a result folder."""

from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack

from ..objects.events import Activity
from . import datasets, videos
from .destination import Destination, Write
from .report import report
from .tables import events_csv, tracks

_PER_FRAME: dict[str, Callable[[Destination], AbstractContextManager[Write]]] = {
    "png": datasets.png_masks,
    "coco": datasets.coco,
    "yolo": datasets.yolo,
    "frames": datasets.source_frames,
    "mot": datasets.mot,
    "tracks": tracks,
    "overlay": videos.overlay,
    "cutout": videos.cutout,
}


def open_exports(kinds: tuple[str, ...], to: Destination, activity: Activity, stack: ExitStack) -> list[Write]:
    """The two videos that every run writes, and the kinds asked for. They finish when `stack` closes."""
    wanted = {*kinds, "overlay", "events"} if "report" in kinds else set(kinds)
    exports = [
        videos.masks(to),
        videos.inpainted(to),
        *(make(to) for kind, make in _PER_FRAME.items() if kind in wanted),
    ]
    if "report" in wanted:
        exports.append(report(to, activity))
    if "events" in wanted:
        stack.enter_context(events_csv(to, activity))
    return [stack.enter_context(export) for export in exports]
