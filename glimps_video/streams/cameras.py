"""An edit's frames in order, each through the camera of its shot."""

from collections.abc import Iterator

import numpy as np

from ..background.model import Model
from ..engine.camera import Camera
from ..engine.engine import Engine
from ..engine.results.passed import PassedSegmentation
from ..engine.results.segmentation import Segmentation
from ..engine.scheduling.schedule import Schedule
from ..engine.views.zones import Zones
from ..errors import Notices
from ..pixels.picture import Picture
from ..shots.finder import Shot
from .edit import Edit


class Cameras:
    """It serves as one `Camera` does. Call `go_to` before each frame.

    The camera of the main scene lasts, and goes on adapting. Any other is dropped at the end of its shot.
    """

    def __init__(
        self, edit: Edit, engine: Engine, zones: Zones | None, notices: Notices, schedule: Schedule | None = None
    ) -> None:
        self._edit = edit
        self._engine = engine
        self._zones = zones
        self._notices = notices
        self.schedule = schedule or Schedule()
        self.main = Camera(edit.main_model, engine, zones, notices, schedule=self.schedule)
        self.tally = self.main.tally
        self._current: Camera | None = self.main
        self._coming: Iterator[Shot] = iter(edit.shots)
        self._shot: Shot | None = None
        self._scenes_shown: set[int] = set()

    def go_to(self, frame: int, time: float) -> None:
        if self._shot and time < self._shot.end:
            return
        is_cut = self._shot is not None
        self._shot = next(shot for shot in self._coming if time < shot.end)
        self._current = None  # so that two are never held at once
        self._current = self._camera_for(self._shot, frame, time)
        self.schedule.forget()
        if self._current and is_cut:
            self._current.cut_in()
            self._notices.add("view-changed", "a cut; each shot has the background of its own scene", frame, time)

    def segment(self, picture: Picture, frame: int, time: float) -> Segmentation:
        if self._current:
            return self._current.segment(picture, frame, time)
        self.tally.steps["searched"] += 1  # as when a search finds no θ
        return PassedSegmentation(picture, self.main.size_wh)

    def unseen(self) -> Segmentation:
        return (self._current or self.main).unseen()

    def hold(self, boxes_xyxy: np.ndarray) -> None:
        if self._current:
            self._current.hold(boxes_xyxy)

    def _camera_for(self, shot: Shot, frame: int, time: float) -> Camera | None:
        model = self._model_for(shot, frame, time)
        if model is None:
            cause = "a dissolve or a wipe" if shot.scene is None else "a shot that is too short to learn from"
            self._notices.add(
                "passed-through", f"{cause}; its frames get empty masks, and nothing is removed", frame, time
            )
            return None
        if model is self._edit.main_model:
            return self.main
        camera = Camera(model, self._engine, self._zones, self._notices, schedule=self.schedule)
        camera.tally = self.tally
        return camera

    def _model_for(self, shot: Shot, frame: int, time: float) -> Model | None:
        """The first time, it also gives the warnings of learning that."""
        if shot.scene is None:
            return None
        learned = self._edit.learned(shot.scene)
        if shot.scene not in self._scenes_shown:
            self._scenes_shown.add(shot.scene)
            for notice in learned.notices:
                self._notices.add(notice.code, notice.message, frame, time)
        return learned.model
