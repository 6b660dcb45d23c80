"""Clips that the parts make from the data."""

from collections.abc import Iterable
from pathlib import Path

import av
import cv2
import numpy as np
from synthetic import read_video, shoot, write_video

from .bench import Bench

FULL_HD = (1920, 1080)
_ENLARGED_FRAMES = 300


def encoded(path: Path, frames: Iterable[np.ndarray], **options: str) -> Path:
    """The frames are read only if the clip is not there yet."""
    if not path.exists():
        write_video(path.with_suffix(".partial.mp4"), frames, options=options).replace(path)
    return path


def highways(bench: Bench) -> dict[str, tuple[Path, int]]:
    """For each size at which frames are timed, a clip and how many of its frames."""
    small = bench.file("scenes/highway/input.mp4")
    frames = list(read_video(small))
    busy = frames[len(frames) * 7 // 17 :][:_ENLARGED_FRAMES]  # the traffic begins at frame 700 of 1,700
    enlarged = (cv2.resize(frame, FULL_HD, interpolation=cv2.INTER_CUBIC) for frame in busy)
    large = encoded(bench.folder / "highway-1080p.mp4", enlarged, crf="23", g="50")
    return {"320×240": (small, len(frames)), "1080p": (large, 120)}


def quiet_frames(bench: Bench, count: int) -> Iterable[np.ndarray]:
    """One real 1080p picture under a sensor's noise."""
    still = next(read_video(bench.file("footage/panning.mp4")))
    generator = np.random.default_rng(0)
    return (shoot(still, generator) for _ in range(count))


def looped(source: Path, path: Path, seconds: float) -> Path:
    """Its packets over and over, without encoding, until they last at least so long."""
    with av.open(source) as clip, av.open(path, "w") as loop:
        video = clip.streams.video[0]
        stream = loop.add_stream_from_template(video)
        packets = [(bytes(each), each.pts, each.dts, each.is_keyframe) for each in clip.demux(video) if each.size]
        for shift in range(0, round(seconds / video.time_base), video.duration):
            for content, pts, dts, is_keyframe in packets:
                packet = av.Packet(content)
                packet.pts = pts + shift
                packet.dts = dts + shift
                packet.is_keyframe = is_keyframe
                packet.stream = stream
                packet.time_base = video.time_base
                loop.mux(packet)
    return path
