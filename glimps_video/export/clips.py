"""--export clips: each event as a video of its own."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime
from itertools import chain, groupby
from pathlib import Path
from typing import Any

from ..errors import counted
from ..settings import Selection
from ..video.copying.cuts import Cut, joined
from ..video.copying.cutting import Cutter
from ..video.decoding.video_file import VideoFile
from ..video.encoding.canvas import Canvas
from ..video.encoding.encodings import conversion_for
from ..video.encoding.sound_feed import SoundFeed
from ..video.encoding.write import VideoWriter
from ..video.times.time_tags import TimeTags
from .destination import Destination
from .source_video import sound_to_keep


def write_clips(
    to: Destination, spans: list[tuple[float, float]], margin: float, names: list[str]
) -> list[dict[str, Any]]:
    """Returns what run.json says of each. Each takes the name of its first event."""

    def path_of(cut: Cut, suffix: str) -> Path:
        return to.folder / "clips" / f"{names[cut.events[0] - 1]}{suffix}"

    own_tags = to.source.time_tags()
    tags = replace(own_tags, created=to.clock_of(1, 0.0) or own_tags.created)
    (to.folder / "clips").mkdir()
    cuts = joined([Cut(max(start - margin, 0.0), end + margin, [n]) for n, (start, end) in enumerate(spans, 1)])
    paths: dict[Cut, Path] = {}
    with ExitStack() as stack:
        sound = None
        if cuts and isinstance(file := to.source.footage, VideoFile):
            tracks = sound_to_keep(to)
            cutter = Cutter(file, cuts, tracks, tags)
            cuts = cutter.cuts
            paths = dict(cutter.copy(path_of))
            if failed := [cut for cut in cuts if cut not in paths]:
                cause = cutter.faults.get(failed[0], "no container takes it")
                message = f"{counted(len(failed), 'clip')} had to be encoded anew, since a copy fails: {cause}"
                to.notices.add("clips-encoded", message)
                sound = stack.enter_context(SoundFeed(file, tracks, cutter.offsets or [(0, 0.0)]))
        if left := [cut for cut in cuts if cut not in paths]:
            paths |= _encoded(to, left, path_of, sound, tags)
    return [
        {"file": f"clips/{paths[cut].name}", "start": round(cut.start, 3), "events": cut.events}
        for cut in cuts
        if cut in paths
    ]


def timed_name(camera: str, at: datetime) -> str:
    return re.sub(r"[^\w.-]+", "_", camera).strip("._-")[:60] + f"_{at:%Y-%m-%d_%H-%M-%S}"


def clip_names(camera: str, times: list[datetime | None]) -> list[str]:
    """For each event: by camera and clock time where that is given, and else by number."""
    names = []
    taken = Counter[str]()
    for number, at in enumerate(times, 1):
        name = timed_name(camera, at) if at else f"event{number:04d}"
        taken[name] += 1
        names.append(name if taken[name] == 1 else f"{name}-{taken[name]}")
    return names


def _encoded(
    to: Destination, cuts: list[Cut], path_of: Callable[[Cut, str], Path], sound: SoundFeed | None, tags: TimeTags
) -> dict[Cut, Path]:
    source = to.source
    layout = replace(to.layout, rate=source.rate)
    canvas = Canvas(source, conversion_for(source, "h264"))
    streams = sound.streams if sound else []
    numbers = frozenset(stream.index for stream in streams)
    starts = [cut.start for cut in cuts]
    paths = {}

    frames = source.frames(Selection(start=cuts[0].start, end=cuts[-1].end))
    for cut, following in groupby(frames, lambda frame: cuts[max(bisect_right(starts, frame.time + 1e-6) - 1, 0)]):
        own = (frame for frame in following if frame.time < cut.end)
        if (first := next(own, None)) is None:
            continue
        cut.start = first.time
        paths[cut] = path_of(cut, ".mp4")
        with VideoWriter(paths[cut], layout, canvas.encoding, tags.moved_on(cut.start), streams, numbers) as video:
            for frame in chain([first], own):
                video.write(canvas.frame_of(frame.decoded), frame.time - cut.start)
                if sound:
                    sound.pass_on(video.sound, cut.start, frame.time + 1 / source.rate)
    return paths
