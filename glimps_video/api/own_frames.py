"""A caller's own frames, one at a time and seeing only the past, for `Segmenter` and `BackgroundSubtractor`."""

from functools import cache
from importlib import import_module

import numpy as np

from ..background.model import Model
from ..engine.camera import Camera, require_size
from ..engine.engine import Engine
from ..engine.results.segmentation import Segmentation
from ..engine.views.zones import Zones
from ..errors import GlimpsError, Notices
from ..learning.paced import PacedLearning
from ..learning.trainer import FRUGAL
from ..objects.segmented_frame import SegmentedFrame, detections_in
from ..pixels.picture import Picture, Size
from ..settings import DEFAULT_FPS, Settings
from ..streams.relearning import Relearner
from ..streams.warm_up import WarmUp
from .arguments import watched_mask

_REHEARSAL_SHAPE = (64, 80, 3)
_REHEARSAL_FRAMES = 10


@cache
def load_code() -> None:
    """Import and load now what frames will need, so that none of them has to wait for it."""
    import_module("..solver.highs", __package__)
    scene = np.random.default_rng(0).integers(64, 192, _REHEARSAL_SHAPE, np.uint8)
    rehearsal = OwnFrames(None, Engine.of(Settings()), DEFAULT_FPS)
    for number in range(_REHEARSAL_FRAMES):
        frame = scene.copy()
        frame[20:40, 6 * number :][:, :16] = (0, 0, 255)
        rehearsal.with_objects(frame, None)


class OwnFrames:
    """Without a model, it learns one from the first frame, and then again and again from those that follow."""

    def __init__(self, model: Model | None, engine: Engine, fps: float, roi: np.ndarray | None = None) -> None:
        self.notices = Notices()
        self.frames = 0
        self.time = -1 / fps
        self.seconds = 0.0
        """Between the last two frames."""
        self._last: SegmentedFrame | None = None
        self._model = model
        self.engine = engine
        self._interval = 1 / fps
        self._roi = roi
        self._warm_up: WarmUp | None = None
        self._relearner: Relearner | None = None
        self.camera = None if model is None else self._camera_for(model, paces_learning=False)

    def segment(self, frame: np.ndarray, time: float | None = None, is_frozen: bool = False) -> Segmentation:
        """`frame` is checked uint8 grey or BGR. With `is_frozen`, nothing is learned from any but the first."""
        size_wh = frame.shape[1], frame.shape[0]
        return self.segment_picture(Picture.from_array(frame), size_wh, time, is_frozen)

    def with_objects(self, frame: np.ndarray, time: float | None) -> SegmentedFrame:
        """The same, with the objects in the mask measured."""
        picture = Picture.from_array(frame)
        segmentation = self.segment_picture(picture, (frame.shape[1], frame.shape[0]), time)
        seen = detections_in(picture, segmentation, self._last)
        self._last = SegmentedFrame(self.frames - 1, self.time, self.seconds, picture, segmentation, seen)
        return self._last

    def segment_picture(
        self, picture: Picture, size_wh: Size, time: float | None, is_frozen: bool = False
    ) -> Segmentation:
        """The same for a frame that is converted already. `size_wh` is without its padding."""
        self._require_size(size_wh)
        camera = self.camera = self.camera or self._begin(picture, size_wh)

        now = self.time + self._interval if time is None else time
        self.seconds = max(float(now - self.time), 0.0) if self.frames else 0.0
        self.time = now
        self.frames += 1
        if is_frozen:
            return camera.segment(picture, self.frames, now, is_frozen=True)

        camera.schedule.wait(self.seconds)
        is_update = camera.schedule.may_update
        segmentation = camera.segment(picture, self.frames, now)
        if self._warm_up:
            self._warm_up.see(picture, segmentation)
            if self._warm_up.is_over:
                self._warm_up = None
        elif self._relearner:
            self._relearner.see(picture, segmentation, now, is_update)
        return segmentation

    def _require_size(self, size_wh: Size) -> None:
        if self._model is not None:
            require_size(self._model, size_wh, "frame")
        elif self.camera is not None and size_wh != self.camera.size_wh:
            raise GlimpsError("frame: it is {}×{}, but the first was {}×{}".format(*size_wh, *self.camera.size_wh))

    def _camera_for(self, model: Model, paces_learning: bool) -> Camera:
        watched = watched_mask(self._roi, model.size_wh, self.notices)
        return Camera(model, self.engine, Zones.of(watched), self.notices, paces_learning)

    def _begin(self, first: Picture, size_wh: Size) -> Camera:
        trainer = self.engine.trainer(size_wh, FRUGAL)
        trainer.offer(first, lambda ready: ready)
        camera = self._camera_for(trainer.model(Notices()), paces_learning=True)
        self._warm_up = WarmUp(camera)
        self._relearner = Relearner(camera, self.notices, PacedLearning)
        return camera
