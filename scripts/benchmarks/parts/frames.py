"""The CPU time of a frame, beside that of OpenCV's MOG2 with a 5×5 median filter."""

from functools import partial

import cv2
from synthetic import read_video

from ..bench import Bench
from ..clips import encoded, highways
from ..pages import Figures, table
from ..timing import Subtractor, frame_milliseconds

PASSES = 3
SHRUNK_WH = (640, 360)  # at which we analyse 1080p


def measure(bench: Bench) -> Figures:
    clips = highways(bench)
    milliseconds = {}
    for size, (clip, frames) in clips.items():
        subtractors = {kind: Subtractor(kind, clip, frames) for kind in ("Segmenter", "BackgroundSubtractor", "MOG2")}
        if size == "1080p":
            shrunk = (cv2.resize(frame, SHRUNK_WH, interpolation=cv2.INTER_AREA) for frame in read_video(clip))
            subtractors["MOG2 at 640×360"] = Subtractor("MOG2", encoded(bench.folder / "shrunk.mp4", shrunk), frames)
        times = bench.kept(size, partial(frame_milliseconds, list(subtractors.values()), PASSES))
        milliseconds[size] = dict(zip(subtractors, times, strict=True))

    def speed(size: str, name: str) -> str:
        return f"{milliseconds[size]['MOG2'] / milliseconds[size][name]:.1f}×"

    def cell(size: str, name: str) -> str:
        return f"{speed(size, name)} ({milliseconds[size][name]:.1f} ms)" if name in milliseconds[size] else "–"

    rows = [[name, *(cell(size, name) for size in clips)] for name in milliseconds["1080p"] if name != "MOG2"]
    return {
        "frames": table(["speed over MOG2's", *clips], rows),
        "speed-small": speed("320×240", "Segmenter"),
        "speed-hd": speed("1080p", "Segmenter"),
    }
