"""Keep a live camera's model true for months: learn it again, on a thread, from ever longer stretches."""

import threading
from concurrent.futures import Future

from ..background.view import View
from ..camera.camera import Camera
from ..errors import Notices, cause_of
from ..learning.trainer import FRUGAL, Trainer
from ..objects.segmented_frame import SegmentedFrame
from ..settings import Settings

_PERIODS = (40.0, 240.0, 1200.0)  # seconds; the last is repeated
_LONGEST_DELAY = 60.0  # seconds for which a new model waits for an empty frame
_ONE_AT_A_TIME = threading.Lock()  # among all cameras, since learning takes most of their memory


class Relearner:
    def __init__(self, camera: Camera, settings: Settings, notices: Notices) -> None:
        self._camera, self._settings, self._notices = camera, settings, notices
        self._round, self._due, self._finished_at = 0, 0.0, 0.0
        self._trainer: Trainer | None = None
        self._learning: Future[View] | None = None

    def see(self, frame: SegmentedFrame) -> bool:
        """Returns whether the camera has just taken up a new model."""
        if frame.segmentation.has_new_view:  # its first model rests on a few seconds
            self._round, self._trainer, self._learning = 0, None, None
        if self._learning:
            return self._take_up(self._learning, frame)
        if (
            frame.time >= self._due
            and frame.updates_model
            and not (frame.segmentation.is_occluded or frame.segmentation.camera_moved)
        ):
            size_wh = frame.mask.shape[1], frame.mask.shape[0]
            self._trainer = self._trainer or Trainer(size_wh, self._settings, self._camera.analysis_wh, FRUGAL)
            self._trainer.offer(frame.picture, lambda picture: picture)
            self._due = frame.time + _PERIODS[min(self._round, len(_PERIODS) - 1)] / self._trainer.wanted
            if self._trainer.offered >= self._trainer.wanted:
                self._learning, self._finished_at = Future(), frame.time
                threading.Thread(
                    target=_learn, args=(self._trainer, self._learning), daemon=True, name="learner"
                ).start()
                self._trainer, self._round = None, self._round + 1
        return False

    def _take_up(self, learning: "Future[View]", frame: SegmentedFrame) -> bool:
        if not learning.done() or (len(frame.detections) and frame.time < self._finished_at + _LONGEST_DELAY):
            return False
        self._learning = None
        if error := learning.exception():
            self._notices.add("relearning-failed", f"the model could not be renewed, and stands: {cause_of(error)}")
            return False
        self._camera.renew(learning.result())
        return True


def _learn(trainer: Trainer, result: "Future[View]") -> None:
    with _ONE_AT_A_TIME:
        try:
            result.set_result(trainer.views(Notices())[0])
        except Exception as error:
            result.set_exception(error)
