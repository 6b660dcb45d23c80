"""For the zone editor: a camera's empty scene, and where there is activity in it."""

import threading
from contextlib import closing
from pathlib import Path

from ..addresses import CameraAddress
from ..engine.camera import Camera
from ..engine.engine import Engine
from ..engine.scheduling.schedule import Schedule
from ..errors import GlimpsError, Notices
from ..export.cards import fitted
from ..export.heat_map import HeatMap
from ..export.zone_editor import Survey
from ..learning.trainer import analysis_size
from ..live.access import Access
from ..live.analysis import LiveAnalysis
from ..live.feed import Feed
from ..live.messages import Connected, Disconnected
from ..objects.segmented_frame import SegmentedFrame
from ..pixels.rendering import Rendering
from ..settings import Selection, Settings
from ..streams.learning import learn_around
from ..streams.progress import Progress
from ..streams.segmenting import segmented_frames
from ..video.formats.files import is_video_name
from ..video.source import Source
from .batches.camera_names import camera_names
from .batches.inputs import clips_of

_SCENE_WH = (1600, 1200)
_MOST_SECONDS = 600.0
_MOST_CLIPS = 12
_LIVE_SECONDS = 15.0


def first_camera_in(path: Path, notices: Notices) -> tuple[str, list[Path]]:
    """Its name, as a scan of the folder would give it; and its clips at that path."""
    if path.is_file():
        beside = [each for each in path.parent.iterdir() if is_video_name(each.name) and each.name != path.name]
        return camera_names([path, *beside])[0], [path]
    clips = [clip for clip, _ in clips_of(path, path / ".", lambda message: notices.add("images-left-out", message))]
    names = camera_names(clips)
    if len(set(names)) > 1:
        message = f"it holds {len(set(names))} cameras; showing {names[0]}. Name a clip to see another"
        notices.add("same-camera", message)
    return names[0], [clip for clip, name in zip(clips, names, strict=True) if name == names[0]]


def survey_files(
    path: Path, selection: Selection, fps: float | None, settings: Settings, notices: Notices, progress: Progress
) -> Survey:
    """From some of one camera's clips, spread over them all."""
    _, clips = first_camera_in(path, notices)
    sources = [Source(clip, fps) for clip in clips[:: len(clips) // (_MOST_CLIPS + 1) + 1]]
    sources = [source for source in sources if source.size_wh == sources[0].size_wh]
    part = Selection(start=selection.start, end=selection.end or selection.start + _MOST_SECONDS / len(sources))
    engine = Engine.of(settings)
    seconds = 0.0
    heat = None
    scene = None
    for source in sources:
        model = learn_around(source, part, engine, notices, progress)
        camera = Camera(model, engine, None, notices, schedule=Schedule("always"))
        if scene is None:
            still = source.converter.rendering.for_screens(model.background)
            scene = fitted(still, _SCENE_WH, float(source.pixel_aspect))
        heat = heat or HeatMap(analysis_size(source.size_wh, settings.scale))
        expected = source.expected_frames(part)
        with closing(segmented_frames(source, part, camera, notices, depth=0)) as frames:
            for count, frame in enumerate(frames):
                heat.add(frame)
                seconds += frame.seconds
                progress("scanning", count, expected)
    assert heat is not None and scene is not None
    return Survey(sources[0].size_wh, scene, heat.layer(), seconds)


def survey_camera(
    address: CameraAddress, access: Access, settings: Settings, notices: Notices, progress: Progress
) -> Survey:
    """From its first seconds. Raises GlimpsError if it gives no picture."""
    heat = None
    aspect = 1.0
    seconds = 0.0
    cause = "it sends no pictures"
    rendering = Rendering()
    with Feed(address, access) as feed:
        analysis = LiveAnalysis(feed, settings, lambda _: None, notices)
        for step in analysis.steps(threading.Event()):
            if isinstance(step, Connected):
                aspect = float(step.pixel_aspect)
            elif isinstance(step, SegmentedFrame) and step.segmentation.preview:
                heat = heat or HeatMap(step.segmentation.preview.picture.size_wh)
                seconds = step.time
                heat.add(step)
                rendering = step.rendering
                progress("watching", step.number, None)
            if isinstance(step, Disconnected) or seconds >= _LIVE_SECONDS:
                cause = step.cause if isinstance(step, Disconnected) else cause
                break
    if heat is None or (model := analysis.model()) is None:
        raise GlimpsError(f"{address.label}: {cause}")
    scene = fitted(rendering.for_screens(model.background), _SCENE_WH, aspect)
    return Survey(model.size_wh, scene, heat.layer(), seconds)
