"""--export clips: each event as a video of its own."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import groupby
from pathlib import Path
from typing import Any

from ..settings import Selection
from ..video.cuts import Cut, joined
from ..video.cutting import Cutter, SoundFeed
from ..video.remux import SoundWriter, creation_time
from ..video.source import Source
from ..video.video_file import VideoFile
from ..video.write import FOR_BROWSERS, VideoWriter
from .destination import Destination


def write_clips(
    to: Destination, source: Source, spans: list[tuple[float, float]], margin: float, names: list[str]
) -> list[dict[str, Any]]:
    """Returns what run.json says of each. Each takes the name of its first event."""

    def path_of(cut: Cut, suffix: str) -> Path:
        return to.folder / "clips" / f"{names[cut.events[0] - 1]}{suffix}"

    began = to.clock_of(1, 0.0)
    (to.folder / "clips").mkdir()
    cuts = joined([Cut(max(start - margin, 0.0), end + margin, [n]) for n, (start, end) in enumerate(spans, 1)])
    paths: dict[Cut, Path] = {}
    with ExitStack() as stack:
        sound = None
        if cuts and isinstance(file := source.footage, VideoFile):
            cutter = Cutter(file, cuts, began)
            cuts, paths = cutter.cuts, dict(cutter.copy(path_of))
            if cutter.unreadable_tracks:
                to.notices.add("sound-dropped", "its sound cannot be read, so the event clips are without it")
            if failed := [cut for cut in cuts if cut not in paths]:
                cause = cutter.faults.get(failed[0], "no container takes it")
                to.notices.add("clips-encoded", f"{len(failed)} clips are encoded anew, since a copy fails: {cause}")
                sound = stack.enter_context(SoundFeed(file, cutter.tracks, cutter.offsets or [(0, 0.0)]))
        if left := [cut for cut in cuts if cut not in paths]:
            paths |= _encoded(to, source, left, path_of, sound, began)
    return [
        {"file": f"clips/{paths[cut].name}", "start": round(cut.start, 3), "events": cut.events}
        for cut in cuts
        if cut in paths
    ]


def timed_name(camera: str, at: datetime) -> str:
    return re.sub(r"[^\w.-]+", "_", camera).strip("._-")[:60] + f"_{at:%Y-%m-%d_%H-%M-%S}"


def clip_names(camera: str, times: list[datetime | None]) -> list[str]:
    """For each event: by camera and clock time where that is given, and else by number."""
    names, taken = [], Counter[str]()
    for number, at in enumerate(times, 1):
        name = timed_name(camera, at) if at else f"event{number:04d}"
        taken[name] += 1
        names.append(name + f"-{taken[name]}" * (taken[name] > 1))
    return names


def _encoded(
    to: Destination,
    source: Source,
    cuts: list[Cut],
    path_of: Callable[[Cut, str], Path],
    sound: SoundFeed | None,
    began: datetime | None,
) -> dict[Cut, Path]:
    layout, starts, paths = replace(to.layout, rate=source.rate), [cut.start for cut in cuts], {}
    frames = source.frames(Selection(start=cuts[0].start, end=cuts[-1].end))
    for cut, own in groupby(frames, lambda frame: cuts[max(bisect_right(starts, frame.time + 1e-6) - 1, 0)]):
        paths[cut] = path_of(cut, ".mp4")
        with VideoWriter(paths[cut], layout, FOR_BROWSERS) as video:
            streams = sound.streams if sound else []
            writer = SoundWriter(video.container, streams, frozenset(stream.index for stream in streams))
            for number, frame in enumerate(frame for frame in own if frame.time < cut.end):
                if number == 0:
                    cut.start = frame.time
                    video.container.metadata.update(creation_time(began and began + timedelta(seconds=cut.start)))
                video.write(source.converter.picture(frame.decoded), frame.time - cut.start)
                if sound:
                    sound.pass_on(writer, cut.start, frame.time + 1 / source.rate)
            writer.finish()
    return paths
