"""What `segment --objects` costs, beside the same detector on every frame."""

import time
from functools import partial
from itertools import islice
from pathlib import Path

import av
from synthetic import read_video

from glimps_video.pretrained.detectors import Detr
from glimps_video.pretrained.windows import Window

from ..bench import Bench, fetch_weights
from ..pages import Figures, table
from ..timing import cost_of_command, once_compiled

CLIPS = ("crowd", "motorway", "panning")  # all at 25 frames a second
LOOKS = 5


def seconds_of_a_look(clip: Path) -> float:
    """The least CPU time, so that the peer pays for neither loading nor decoding."""
    detector = Detr(weights=None)
    times = []
    for bgr in islice(read_video(clip), LOOKS):
        began = time.process_time()
        detector.look(bgr, Window.whole(bgr.shape[1::-1]))
        times.append(time.process_time() - began)
    return min(times)


def costs_of(clip: Path, out: Path) -> dict[str, float]:
    cost = once_compiled(partial(cost_of_command, "segment", clip, out, "--objects"))
    return {"cpu": cost.cpu, "peak": cost.peak_gb, "look": seconds_of_a_look(clip)}


def measure(bench: Bench) -> Figures:
    clips = [bench.file(f"footage/{name}.mp4") for name in CLIPS]
    fetch_weights()
    rows = []
    for clip in clips:
        costs = bench.kept(clip.stem, partial(costs_of, clip, bench.folder / "out"))
        with av.open(clip) as container:
            video = container.streams.video[0]
            frames = video.frames
            name = f"{clip.stem}, {video.width}×{video.height}"
        peer = frames * costs["look"]
        share = costs["cpu"] / peer
        rows.append([name, frames, f"{peer:.0f} s", f"{costs['cpu']:.0f} s", f"{share:.0%}", f"{costs['peak']:.2f} GB"])
    header = ["CPU time", "frames", "detector on every frame", "`segment --objects`", "share", "peak memory"]
    return {"objects-cost": table(header, rows)}
