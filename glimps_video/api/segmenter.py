"""`Segmenter`: one array in, a mask and a background out."""

import math
from dataclasses import dataclass

import numpy as np

from ..background.model import Model
from ..camera.camera import Camera, require_size
from ..checks import require, require_number, seconds_of
from ..errors import Notice, Notices
from ..pixels.picture import Picture, checked_frame
from ..settings import DEFAULT_FPS, Labelling, Settings, Solver, require_fps
from .arguments import PathLike, model_of, watched_mask


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    mask: np.ndarray
    """H×W uint8: 255 on foreground, else 0."""
    background: np.ndarray
    """Uθ, shaped like the frame."""


class Segmenter:
    """Splits one camera's frames, in order, seeing only the past. It adapts its own copy of the model.

    Args:
        model: from `train` or `Model.load`, or the path of a saved one.
        fps: the rate at which frames arrive, where `apply` is given no times.
        roi: an H×W array that is nonzero where foreground is wanted.
        solver: "milp" takes every frame to HiGHS.
        erase: the share of sampled pixels that greedy erasure drops.
        threshold: a fixed inlier threshold in grey levels, in place of each pixel's measured noise. It implies
            `labels="residual"`.
        keep_shadows: count cast shadows as foreground.
        absorb_after: the seconds after which something that stays still joins the background.
        labels: "learned", the default, is the network. "residual" is the paper's test, pixel by pixel.
    """

    def __init__(
        self,
        model: Model | PathLike,
        *,
        fps: float = DEFAULT_FPS,
        roi: np.ndarray | None = None,
        solver: Solver = Settings.solver,
        erase: float = Settings.erase,
        threshold: float | None = None,
        keep_shadows: bool = False,
        absorb_after: float | str = Settings.absorb_after,
        labels: Labelling | None = None,
    ) -> None:
        model = model_of(model)
        require(fps is not None, "fps", "the frames that arrive in a second", fps)
        require_fps(fps)
        settings = Settings(
            solver=solver,
            erase=erase,
            threshold=threshold,
            keep_shadows=keep_shadows,
            absorb_after=seconds_of(absorb_after, "absorb-after"),
            labels=labels,
        )
        self._model, self._interval, self._notices = model, 1 / fps, Notices()
        self._camera = Camera(model, settings, watched_mask(roi, model.size_wh, self._notices), self._notices)
        self._frames, self._time = 0, -self._interval

    @property
    def warnings(self) -> list[Notice]:
        """Cuts, moves and panning noticed so far."""
        return self._notices.all()

    def apply(self, frame: np.ndarray, *, time: float | str | None = None) -> Result:
        """Split the next frame: uint8, H×W grey or H×W×3 BGR. `time` is in seconds, on any steady clock."""
        frame = checked_frame(frame)
        size_wh = frame.shape[1], frame.shape[0]
        require_size(self._model, size_wh, "frame")
        now = self._time + self._interval if time is None else seconds_of(time, "time")
        require_number(now, "time", "a finite number of seconds", math.isfinite)
        self._camera.schedule.wait(max(float(now - self._time), 0.0) if self._frames else 0.0)
        self._frames, self._time = self._frames + 1, now
        segmentation = self._camera.segment(Picture.from_array(frame), self._frames, now)
        return Result(
            mask=segmentation.mask.copy(), background=segmentation.background.to_array(size_wh, grey=frame.ndim == 2)
        )
