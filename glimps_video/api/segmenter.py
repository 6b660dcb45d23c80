"""`Segmenter`: one array in; a mask, a background and the objects out."""

import math

import numpy as np

from ..background.model import Model
from ..checks import require, require_number, seconds_of
from ..classes import UNNAMED
from ..engine.engine import Engine
from ..errors import Notice
from ..object_options import Listed, recognition_of
from ..pixels.picture import Picture, checked_frame
from ..settings import DEFAULT_FPS, CameraMotion, Detector, Labelling, Settings, Solver, require_fps
from ..streams.tracking import Tracking
from .arguments import PathLike, model_of
from .objects_on_demand import TracksOnDemand
from .own_frames import OwnFrames, load_code
from .results import Result


class Segmenter:
    """Splits one camera's frames, in order, seeing only the past. It adapts its own copy of the model.

    Args:
        model: from `train` or `Model.load`, or the path of a saved one. Without one, it answers from the first frame,
            and learns as it goes.
        fps: the rate at which frames arrive, where `apply` is given no times.
        roi: an H×W array that is nonzero where foreground is wanted.
        solver: "milp" takes every frame to HiGHS.
        erase: the share of sampled pixels that greedy erasure drops.
        threshold: a fixed inlier threshold in grey levels, in place of each pixel's measured noise. It implies
            `labels="residual"`.
        keep_shadows: count cast shadows as foreground.
        absorb_after: the seconds after which something that stays still joins the background.
        labels: "learned", the default, is the network. "residual" is the paper's test, pixel by pixel.
        camera_motion: "auto" follows a camera that shakes, turns or zooms. "off" takes it to be fixed.
        objects: recognise things, so that each is one object with a class. The first use downloads the weights.
        only: the classes that alone are foreground: COCO's names, "animal", "vehicle", or "foreground" for what has no
            name. It implies `objects`.
        weights: a folder that has the pretrained weights, so that no network is reached.
        detector: your own function from a BGR frame to boxes as xyxy, scores and class names. It implies `objects`,
            and its names may be any.
    """

    def __init__(
        self,
        model: Model | PathLike | None = None,
        *,
        fps: float = DEFAULT_FPS,
        roi: np.ndarray | None = None,
        solver: Solver = Settings.solver,
        erase: float = Settings.erase,
        threshold: float | None = None,
        keep_shadows: bool = False,
        absorb_after: float | str = Settings.absorb_after,
        labels: Labelling | None = None,
        camera_motion: CameraMotion = Settings.camera_motion,
        objects: bool = False,
        only: Listed | None = None,
        weights: PathLike | None = None,
        detector: Detector | None = None,
    ) -> None:
        given = model_of(model)
        require(fps is not None, "fps", "the frames that arrive in a second", fps)
        require_fps(fps)
        settings = Settings(
            solver=solver,
            erase=erase,
            threshold=threshold,
            keep_shadows=keep_shadows,
            absorb_after=seconds_of(absorb_after, "absorb-after"),
            labels=labels,
            camera_motion=camera_motion,
            recognition=recognition_of(objects, only=only, weights=weights, detector=detector),
        )
        engine = Engine.of(settings)
        if given is None:
            load_code()
        self._frames = OwnFrames(given, engine, fps, roi)
        self._tracks = TracksOnDemand()
        self._tracking: Tracking | None = None

    @property
    def warnings(self) -> list[Notice]:
        """Cuts, parallax and other trouble noticed so far."""
        return self._frames.notices.all()

    def apply(self, frame: np.ndarray, *, time: float | str | None = None) -> Result:
        """Split the next frame: uint8, H×W grey or H×W×3 BGR. `time` is in seconds, on any steady clock."""
        frame = checked_frame(frame)
        seconds = seconds_of(time, "time")
        require_number(seconds, "time", "a finite number of seconds", math.isfinite, optional=True)
        if self._frames.engine.models:
            return self._recognised(frame, seconds)
        size_wh = frame.shape[1], frame.shape[0]
        is_grey = frame.ndim == 2
        picture = Picture.from_array(frame)
        segmentation = self._frames.segment_picture(picture, size_wh, seconds)
        tracks = self._tracks  # a result must not keep the whole model alive
        objects = tracks.add(picture, segmentation, self._frames.seconds)
        return Result(
            mask=segmentation.mask.copy(),  # a frame without motion shares the last one's
            background=lambda: segmentation.background.to_array(size_wh, grey=is_grey),
            boxes_xywh=lambda: objects.detections.boxes_xywh,
            track_ids=lambda: tracks.ids_of(objects),
            probability=segmentation.probabilities.at_full_size,
            class_names=lambda: [UNNAMED] * segmentation.regions.count,
            instances=lambda: segmentation.regions.numbered(),
        )

    def _recognised(self, frame: np.ndarray, seconds: float | None) -> Result:
        """Here nothing can be left until it is read, since the things shape the mask."""
        plain = self._frames.with_objects(frame, seconds)
        assert self._frames.camera is not None
        self._tracking = self._tracking or Tracking(self._frames.camera, self._frames.engine, "at once")
        (recognised,) = self._tracking.add(plain)
        segmentation = recognised.segmentation
        is_grey = frame.ndim == 2
        return Result(
            mask=segmentation.mask.copy(),
            background=lambda: segmentation.background.to_array(recognised.size_wh, grey=is_grey),
            boxes_xywh=recognised.detections.boxes_xywh,
            track_ids=np.array([identity.key for identity in recognised.identities], np.int64),
            probability=segmentation.probabilities.at_full_size,
            class_names=recognised.class_names,
            instances=segmentation.regions.numbered,
        )
