"""--export clips: each event as a video of its own."""

from bisect import bisect_right
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ..settings import Selection
from ..video.cutting import Cut, at_key_frames, copy_cuts, joined, suffixes_for
from ..video.source import Source
from ..video.video_file import VideoFile
from ..video.write import FOR_BROWSERS, VideoWriter
from .destination import Destination


def write_clips(
    to: Destination, source: Source, spans: list[tuple[float, float]], margin: float
) -> list[dict[str, Any]]:
    """Returns what run.json says of each."""
    (to.folder / "clips").mkdir()
    cuts = joined([Cut(max(start - margin, 0.0), end + margin, [n]) for n, (start, end) in enumerate(spans, 1)])
    paths: dict[int, Path] = {}
    if cuts and isinstance(file := source.footage, VideoFile):
        cuts = at_key_frames(file, cuts)
        for suffix in suffixes_for(file, source.path):
            if left := [cut for cut in cuts if cut.events[0] not in paths]:
                copied = copy_cuts(file, left, partial(_path, to, suffix))
                paths |= {cut.events[0]: path for cut, path in copied}
    if left := [cut for cut in cuts if cut.events[0] not in paths]:
        if isinstance(source.footage, VideoFile):
            to.notices.add(
                "clips-encoded", f"{len(left)} clips cannot be copied, so they are encoded anew, without sound"
            )
        _encode(to, source, left)
        paths |= {cut.events[0]: _path(to, ".mp4", cut) for cut in left}
    return [
        {"file": f"clips/{paths[cut.events[0]].name}", "start": round(cut.start, 3), "events": cut.events}
        for cut in cuts
    ]


def _path(to: Destination, suffix: str, cut: Cut) -> Path:
    return to.folder / "clips" / f"event{cut.events[0]:04d}{suffix}"


def _encode(to: Destination, source: Source, cuts: list[Cut]) -> None:
    layout, current = replace(to.layout, rate=source.rate), None
    with ExitStack() as stack:
        for frame in source.frames(Selection(start=cuts[0].start, end=cuts[-1].end)):
            cut = cuts[max(bisect_right(cuts, frame.time, key=lambda cut: cut.start) - 1, 0)]
            if cut is not current:
                stack.close()
                current, cut.start = cut, frame.time
                video = stack.enter_context(VideoWriter(_path(to, ".mp4", cut), layout, FOR_BROWSERS))
            if frame.time < cut.end:
                video.write(source.converter.picture(frame.decoded), frame.time - cut.start)
