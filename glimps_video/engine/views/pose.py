"""Where the camera is looking, and how it has been moving."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...foreground.flow import FlowEvidence
from ...motion.burned_in import BurnedIn
from ...pixels.homography import IDENTITY, Homography, corners_of
from ...pixels.masks import AnalysisMask
from ...pixels.picture import Size

_HEADWAY_RATE = 0.15  # of the gap, at each frame
_LEAST_HEADWAY = 0.3  # pixels a frame
_STEADY = 0.6  # of the speed


@dataclass(frozen=True)
class Headway:
    """How the frame's corners have moved of late, in pixels a frame."""

    velocity: np.ndarray | float = 0.0
    speed: float = 0.0

    @cached_property
    def is_under_way(self) -> bool:
        """Whether the camera is going somewhere. One that only shakes is fast, and yet gets nowhere."""
        return float(np.abs(self.velocity).mean()) > max(_STEADY * self.speed, _LEAST_HEADWAY)

    def after(self, step: Homography | None, frame_wh: Size) -> "Headway":
        if step is None and self.speed < _LEAST_HEADWAY:
            return _AT_REST
        moves = (step or IDENTITY).corners(frame_wh) - corners_of(frame_wh)
        velocity = self.velocity + _HEADWAY_RATE * (moves - self.velocity)
        return Headway(velocity, self.speed + _HEADWAY_RATE * (float(np.abs(moves).mean()) - self.speed))


_AT_REST = Headway()


@dataclass(frozen=True)
class Pose:
    """What one frame leaves to the next. It goes along when the camera moves on to another view."""

    to_view: Homography
    step: Homography | None = None
    """From that frame to the one before. None if the camera is at rest."""
    headway: Headway = _AT_REST
    frames_lost: int = 0
    """In a row, in which next to nothing of the view showed."""
    travel: FlowEvidence | None = None
    """For a camera that no homography lays on its view. The frames just before then serve as its background."""
    burned_in: BurnedIn | None = None

    @property
    def burned_in_mask(self) -> AnalysisMask | None:
        return self.burned_in.mask if self.burned_in else None

    @property
    def is_at_rest(self) -> bool:
        return self.step is None and self.travel is None and self.headway is _AT_REST

    def predicted(self, frame_wh: Size) -> Homography | None:
        """Where the next frame will lie if the camera goes on so."""
        return self.step and self.to_view @ self.step.rigid(frame_wh)

    def moved_to(self, to_view: Homography, frame_wh: Size) -> "Pose":
        """That of the next frame, on the same view."""
        step = None if to_view is self.to_view else self.to_view.inverse @ to_view
        return replace(self, to_view=to_view, step=step, headway=self.headway.after(step, frame_wh))
