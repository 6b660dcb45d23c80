"""Segmented frames, with an identity for each object. With --objects, things are first told apart and named."""

from collections.abc import Generator, Iterator
from contextlib import closing

from ..engine.camera import Camera
from ..engine.engine import Engine
from ..objects.identities import Identifier
from ..objects.segmented_frame import SegmentedFrame
from ..recognition.recogniser import Recogniser, Timing
from .cameras import Cameras

Frames = Generator[SegmentedFrame, None, None]


class Tracking:
    """Takes a camera's frames in order, and gives each back: at once, unless it waits for hindsight.

    An identity goes on changing as later frames come, so what reads the frames must be on the same thread.
    `takes_every_frame` is as for `Identifier`.
    """

    def __init__(
        self,
        camera: Camera | Cameras,
        engine: Engine,
        timing: Timing = "with hindsight",
        takes_every_frame: bool = True,
    ) -> None:
        self._identifier = Identifier(takes_every_frame)
        self._recogniser = None
        if engine.models and engine.settings.recognition:
            self._recogniser = Recogniser(
                camera.hold, engine.models, engine.settings.recognition, self._identifier, timing
            )

    def add(self, frame: SegmentedFrame) -> Iterator[SegmentedFrame]:
        if self._recogniser:
            yield from self._recogniser.add(frame)
        else:
            yield frame.identified_by(self._identifier)

    def finish(self) -> Iterator[SegmentedFrame]:
        if self._recogniser:
            yield from self._recogniser.finish()

    def over(self, frames: Frames) -> Frames:
        with closing(frames):
            for frame in frames:
                yield from self.add(frame)
        yield from self.finish()
