"""Keep a camera's model true for months, by learning it again from ever longer stretches of its frames."""

import threading
from collections.abc import Callable
from concurrent.futures import Future

from ..background.view import Placement, View
from ..engine.camera import Camera
from ..engine.results.segmentation import Segmentation
from ..errors import Notices, cause_of
from ..learning.paced import PacedLearning
from ..learning.trainer import Trainer
from ..pixels.picture import Picture

_PERIODS = (40.0, 240.0, 1200.0)  # seconds; the last is repeated
_LONGEST_DELAY = 60.0  # seconds for which a new model waits for an empty frame
_ONE_AT_A_TIME = threading.Lock()  # among all cameras, since learning takes most of their memory


class ThreadedLearning:
    """For a live camera, whose frames cannot wait. Which frame the new model comes at depends on the load."""

    def __init__(self, trainer: Trainer, notices: Notices) -> None:
        self._view = Future[list[View]]()
        learning = PacedLearning(trainer, notices)
        threading.Thread(target=self._learn, args=(learning,), daemon=True, name="learner").start()

    def advance(self) -> list[View] | None:
        """Called at each frame, until it gives the views that were learned."""
        return self._view.result() if self._view.done() else None

    def _learn(self, learning: PacedLearning) -> None:
        with _ONE_AT_A_TIME:
            try:
                self._view.set_result(learning.finish())
            except Exception as error:
                self._view.set_exception(error)


Learning = PacedLearning | ThreadedLearning


class Relearner:
    """Samples a stretch of frames, has it learned, and gives the camera the result at a quiet moment."""

    def __init__(self, camera: Camera, notices: Notices, learn: Callable[[Trainer, Notices], Learning]) -> None:
        self._camera = camera
        self._notices = notices
        self._learn = learn
        self._scene = 0
        self._round = 0
        self._next_sample_at = 0.0
        self._sampled_until = 0.0
        self._trainer: Trainer | None = None
        self._learning: Learning | None = None
        self._learned: list[View] | None = None

    def see(self, picture: Picture, segmentation: Segmentation, time: float, is_update: bool) -> bool:
        """Call after each frame. Returns whether the camera has just taken up a new model."""
        circumstances = segmentation.circumstances
        scene = segmentation.placement.scene
        if scene != self._scene:  # its first model rests on a few seconds
            self._scene = scene
            self._round = 0
            self._trainer = self._learning = self._learned = None

        if self._learning:
            self._advance(self._learning)
        if self._learned:
            if segmentation.regions.count and time < self._sampled_until + _LONGEST_DELAY:
                return False
            self._camera.renew(self._learned)
            self._learned = None
            return True
        shows_the_view = not (circumstances.is_occluded or circumstances.camera_moved or circumstances.is_travelling)
        if not self._learning and is_update and shows_the_view and time >= self._next_sample_at:
            self._sample(picture, segmentation.placement, time)
        return False

    def _sample(self, picture: Picture, placement: Placement, time: float) -> None:
        trainer = self._trainer or self._camera.new_trainer()
        trainer.offer(picture, lambda ready: ready, placement)
        period = _PERIODS[min(self._round, len(_PERIODS) - 1)]
        self._next_sample_at = time + period / trainer.wanted
        self._trainer = trainer
        if trainer.offered >= trainer.wanted:
            self._learning = self._learn(trainer, Notices())
            self._sampled_until = time
            self._trainer = None
            self._round += 1

    def _advance(self, learning: Learning) -> None:
        try:
            self._learned = learning.advance()
        except Exception as error:
            self._notices.add("relearning-failed", f"the model could not be renewed, and stands: {cause_of(error)}")
            self._learning = None
        if self._learned:
            self._learning = None
