"""panorama.png, the whole empty scene; and motion.csv, where each frame lies in that."""

import csv
from collections import Counter
from collections.abc import Iterator
from typing import IO

import numpy as np

from ..background.model import Model, inset_of, views_of
from ..background.view import Placement
from ..engine.results.boxed import BoxedSegmentation
from ..motion.panorama import Panorama
from ..motion.trail import Tile, Trail
from ..objects.segmented_frame import SegmentedFrame
from ..pixels.homography import IDENTITY, Homography
from ..pixels.picture import even
from ..video.encoding.write import write_still
from .destination import Destination

COLUMNS = ("frame", "time", *(f"h{row}{column}" for row in "123" for column in "123"))
_ROW = np.dtype([("frame", np.int64), ("time", float), ("scene", np.int64), ("matrix", float, (3, 3))])


class CameraMotion:
    """Takes each frame. The panorama's plane is known only at the end, so until then their places wait in `spool`."""

    def __init__(self, spool: IO[bytes] | None) -> None:
        """Without a spool there is no table, and a panorama only if the camera has moved."""
        self._spool = spool
        self._frames_of_scene = Counter[int]()
        self._trail = Trail()
        self._scene: int | None = None
        self._broken_scenes: set[int] = set()
        """Those that the camera has left or entered without a cut, when it could be followed no farther."""

    def add(self, frame: SegmentedFrame) -> None:
        segmentation = frame.segmentation
        placement = segmentation.placement
        circumstances = segmentation.circumstances
        is_cut = circumstances.has_new_view or circumstances.camera_moved
        if self._scene is not None and self._scene != placement.scene and not is_cut:
            self._broken_scenes |= {self._scene, placement.scene}
        self._scene = placement.scene
        picture = segmentation.inner if isinstance(segmentation, BoxedSegmentation) else segmentation
        if picture.preview and not circumstances.is_occluded:
            self._trail.add(Tile(picture.preview.background, placement))
        self._frames_of_scene[placement.scene] += 1
        if self._spool:
            self._spool.write(
                np.array((frame.number, frame.time, placement.scene, placement.to_scene.matrix), _ROW).tobytes()
            )

    def write(self, to: Destination, model: Model) -> None:
        """`model` has all the views that the camera knows by now. The panorama is of the scene seen longest."""
        views = views_of(model)
        inset = inset_of(model)
        scene = max((view.placement.scene for view in views), key=lambda each: self._frames_of_scene[each])
        views = [view for view in views if view.placement.scene == scene]
        if not (self._spool or any(view.extent for view in views)):
            return
        full_wh = inset.size_wh if inset else even(to.source.size_wh)
        panorama = Panorama.of(views, full_wh, self._trail.tiles_of(scene))
        image = to.rendering.signal(panorama.picture, panorama.picture.size_wh)
        write_still(to.folder / "panorama.png", to.rendering.for_screens(image), to.source.pixel_aspect)
        if not panorama.is_whole or scene in self._broken_scenes | self._trail.cropped_scenes:
            to.notices.add("panorama-cropped", "the camera went too far for one picture, so panorama.png shows a part")
        if self._spool:
            with (to.folder / "motion.csv").open("w", newline="") as file:
                table = csv.writer(file)
                table.writerow(COLUMNS)
                to_picture = inset.to_frame.inverse if inset else IDENTITY
                shrinking = Homography.stretch(full_wh, views[0].frame_wh) @ to_picture
                table.writerows(_rows(self._spool, panorama, shrinking))


def _rows(spool: IO[bytes], panorama: Panorama, shrinking: Homography) -> Iterator[list[object]]:
    spool.seek(0)
    while content := spool.read(_ROW.itemsize):
        number, time, scene, matrix = np.frombuffer(content, _ROW)[0].tolist()
        cells = [""] * matrix.size
        if to_panorama := Placement(scene, Homography(matrix)).of(shrinking).to(panorama.plane):
            scaled = to_panorama.matrix / max(abs(to_panorama.matrix[2, 2]), 1e-12)
            cells = [f"{value + 0:.9g}" for value in scaled.ravel().round(12)]
        yield [number, f"{time:.3f}", *cells]
