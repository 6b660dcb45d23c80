"""A camera that began with a model of one frame learns again and again from all its frames so far."""

from ..engine.camera import Camera
from ..engine.results.segmentation import Segmentation
from ..errors import Notices
from ..learning.paced import PacedLearning
from ..pixels.picture import Picture

_ROUNDS = (2, 4, 8, 16, 32, 64, 256, 1024)  # the frames after which one begins; later ones cost more and gain less
_ROUNDS_AFTER_A_CUT = _ROUNDS[-2:]  # the camera has learned the new view from a few seconds already


class WarmUp:
    def __init__(self, camera: Camera) -> None:
        self._camera = camera
        self._learning: PacedLearning | None = None
        self._scene = 0
        self._begin(_ROUNDS)

    @property
    def is_over(self) -> bool:
        return not self._rounds and self._learning is None

    def see(self, picture: Picture, segmentation: Segmentation) -> None:
        """Call after each frame."""
        if segmentation.placement.scene != self._scene:
            self._scene = segmentation.placement.scene
            self._begin(_ROUNDS_AFTER_A_CUT)
        if segmentation.circumstances.is_travelling:  # it has no lasting background
            return
        self._trainer.offer(picture, lambda ready: ready, segmentation.placement)
        if self._learning is None and self._rounds and self._trainer.offered >= self._rounds[0]:
            self._learning = PacedLearning(self._trainer, Notices())
            del self._rounds[0]
        if self._learning and (views := self._learning.advance()):
            # The levels that the last model took for background may be those of something in the first frame.
            self._camera.renew(views, keeps_levels=False)
            self._learning = None

    def _begin(self, rounds: tuple[int, ...]) -> None:
        self._trainer = self._camera.new_trainer()
        self._rounds = list(rounds)
        self._learning = None
