"""`watch`: a live camera from Python, with no files written."""

import os
import threading
import warnings
from collections.abc import Iterator

import numpy as np

from ..addresses import CameraAddress
from ..background.model import Model
from ..checks import require, require_type, seconds_of
from ..errors import GlimpsError, Notices
from ..live.access import Access, Transport
from ..live.analysis import LiveAnalysis, Started
from ..live.feed import Feed
from ..live.messages import Disconnected
from ..object_options import Listed, leave_of, recognition_of
from ..objects.segmented_frame import SegmentedFrame
from ..pretrained.weights import require_weights
from ..restoring.leaving import Leaving
from ..settings import CameraMotion, Detector, Labelling, Leave, Settings, require_fps
from ..video.zones.masks import fitted_to
from .arguments import PathLike, model_of, watched_mask
from .results import FrameResult, FrameResults


def watch(
    source: PathLike,
    model: Model | PathLike | None = None,
    *,
    fps: float | None = None,
    roi: np.ndarray | None = None,
    threshold: float | None = None,
    keep_shadows: bool = False,
    absorb_after: float | str = Settings.absorb_after,
    labels: Labelling | None = None,
    rtsp_transport: Transport = "tcp",
    insecure: bool = False,
    camera_motion: CameraMotion = Settings.camera_motion,
    objects: bool = False,
    only: Listed | None = None,
    leave: Listed | None = None,
    weights: PathLike | None = None,
    detector: Detector | None = None,
) -> Iterator[FrameResult]:
    """Yield a result for each analysed frame of a live source, until the iterator is closed or a file or pipe ends.

    Without `model`, one is learned from the first five seconds, whose frames then follow at once. A camera that fails
    is connected anew. Frames are left out while the caller is behind. Both are reported through the `warnings` module.

    Args:
        source: an rtsp, rtsps, http or https address, "-" for the standard input, or a file to play at its own pace.
            In an address, ${NAME} stands for a variable of the environment.
        fps: the rate of a source without timestamps; by default, its frames are timed as they arrive.
        rtsp_transport: "tcp" or "udp".
        insecure: take the camera's certificate unchecked, as a self-signed one needs.
        leave: as for `segment`.

    The other options are those of `Segmenter`.

    Raises:
        GlimpsError: if the first connection fails, or the pretrained weights cannot be had.
    """
    require_type(source, str | os.PathLike, "source", "an address or a path")
    require(rtsp_transport in ("tcp", "udp"), "rtsp_transport", "tcp or udp", rtsp_transport)
    require_fps(fps)
    absorb_after = seconds_of(absorb_after, "absorb-after")
    left = leave_of(leave, detector)
    settings = Settings(
        threshold=threshold,
        keep_shadows=keep_shadows,
        absorb_after=absorb_after,
        labels=labels,
        camera_motion=camera_motion,
        recognition=recognition_of(objects, only=only, leave=left, weights=weights, detector=detector),
    )
    feed = Feed(CameraAddress.parse(os.fsdecode(source)), Access(fps=fps, transport=rtsp_transport, insecure=insecure))
    require_weights(settings.recognition)
    return _results(feed, settings, left, roi, model_of(model))


def _results(
    feed: Feed, settings: Settings, leave: Leave, roi: np.ndarray | None, model: Model | None
) -> Iterator[FrameResult]:
    notices = Notices()
    label = feed.address.label
    results = FrameResults(Leaving(leave, settings.recognition is not None, notices), looks_ahead=False)
    is_online = None  # until the first frame
    analysis = LiveAnalysis(
        feed, settings, fitted_to(lambda size_wh: watched_mask(roi, size_wh, notices)), notices, model
    )
    with feed:
        for step in analysis.steps(threading.Event()):
            if isinstance(step, Disconnected) and step.is_failure:
                if is_online is None or step.is_final:
                    raise GlimpsError(f"{label}: {step.cause}")
                if is_online:
                    notices.count_afresh()
                    notices.add("outage", f"{step.cause}; connecting again")
                is_online = False
            for notice in notices.take_new():
                warnings.warn(f"{label}: {notice.message}", stacklevel=2)
            if isinstance(step, Started | Disconnected):
                yield from results.finish()
            elif isinstance(step, SegmentedFrame):
                is_online = True
                if not step.is_skipped:
                    yield from results.add(step)
