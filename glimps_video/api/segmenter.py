"""`Segmenter`: one array in, a mask and a background out."""

import math
from dataclasses import dataclass

import numpy as np

from ..background.model import Model
from ..camera.camera import Camera, require_size
from ..errors import GlimpsError, Notice, Notices
from ..pixels.picture import Picture, Size, checked_frame
from ..settings import DEFAULT_FPS, Settings, Solver, require, require_fps


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    mask: np.ndarray
    """H×W uint8: 255 on foreground, else 0."""
    background: np.ndarray
    """Uθ, shaped like the frame."""


def watched_mask(roi: np.ndarray | None, size_wh: Size) -> np.ndarray | None:
    if roi is None:
        return None
    if np.shape(roi) != size_wh[::-1]:
        raise GlimpsError(f"roi must have the frames' shape {size_wh[::-1]}, but its shape is {np.shape(roi)}")
    return (np.asarray(roi) != 0).astype(np.uint8) * np.uint8(255)


class Segmenter:
    """Splits one camera's frames, in order, seeing only the past. It adapts its own copy of the model.

    Args:
        model: from `train` or `Model.load`.
        fps: the rate at which frames arrive, where `apply` is given no times.
        roi: an H×W array that is nonzero where foreground is wanted.
        solver: "milp" takes every frame to HiGHS.
        erase: the share of sampled pixels that greedy erasure drops.
        threshold: a fixed inlier threshold in grey levels, in place of each pixel's measured noise.
        keep_shadows: count cast shadows as foreground.
        absorb_after: the seconds after which something that stays still joins the background.
    """

    def __init__(
        self,
        model: Model,
        *,
        fps: float = DEFAULT_FPS,
        roi: np.ndarray | None = None,
        solver: Solver = Settings.solver,
        erase: float = Settings.erase,
        threshold: float | None = None,
        keep_shadows: bool = False,
        absorb_after: float = Settings.absorb_after,
    ) -> None:
        require(isinstance(model, Model), "model", "a Model, from train or Model.load", type(model).__name__)
        require_fps(fps)
        settings = Settings(
            solver=solver, erase=erase, threshold=threshold, keep_shadows=keep_shadows, absorb_after=absorb_after
        )
        self._model, self._interval, self._notices = model, 1 / fps, Notices()
        self._camera = Camera(model, settings, watched_mask(roi, model.size_wh), self._notices)
        self._frames, self._time = 0, -self._interval

    @property
    def warnings(self) -> list[Notice]:
        """Cuts, moves and panning noticed so far."""
        return self._notices.all()

    def apply(self, frame: np.ndarray, *, time: float | None = None) -> Result:
        """Split the next frame: uint8, H×W grey or H×W×3 BGR. `time` is in seconds, on any steady clock."""
        frame = checked_frame(frame)
        size_wh = frame.shape[1], frame.shape[0]
        require_size(self._model, size_wh, "frame")
        time = self._time + self._interval if time is None else time
        require(math.isfinite(time), "time", "a number of seconds", time)
        seconds = max(time - self._time, 0.0) if self._frames else 0.0
        self._frames, self._time = self._frames + 1, time
        split = self._camera.split(Picture.from_array(frame), seconds, self._frames, time)
        return Result(mask=split.mask, background=split.background.to_array(size_wh, grey=frame.ndim == 2))
