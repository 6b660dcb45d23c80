"""What `watch` costs for one 1080p camera, for which a file played in real time stands in."""

import time
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import av
import cv2
import psutil
from servers import Watch
from synthetic import read_video

from ..bench import Bench
from ..clips import FULL_HD, encoded, looped, quiet_frames
from ..pages import Figures, table
from ..timing import cost_of_command, cost_of_decoding

SETTLING = 55  # seconds, which hold two learnings. Later ones come every 4, and then 20, minutes.
MEASURED = 30  # seconds
SAMPLING = 0.1  # seconds
AS_A_CAMERA_SENDS = {"b": "4M", "crf": "-1", "g": "50", "bf": "0"}  # a CRF would override the bit rate


def cpu_seconds(process: psutil.Process) -> float:
    times = process.cpu_times()
    return times.user + times.system


def sizes_for(seconds: float, process: psutil.Process) -> list[float]:
    """Its resident memory in MB, again and again."""
    sizes = []
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        sizes.append(process.memory_info().rss / 1e6)
        time.sleep(SAMPLING)
    return sizes


def costs_of(once: Path) -> dict[str, float]:
    with TemporaryDirectory() as name:
        scratch = Path(name)
        cost_of_command("scan", once, scratch / "scan")  # to compile
        clip = looped(once, scratch / "camera.mp4", SETTLING + MEASURED + 5)
        with Watch(clip, "-o", scratch / "watch", "--export", "clips") as watch:
            process = psutil.Process(watch.process.pid)
            early_sizes = sizes_for(SETTLING, process)
            before = cpu_seconds(process)
            sizes = sizes_for(MEASURED, process)
            share = (cpu_seconds(process) - before) / MEASURED
            if watch.process.poll() is not None:
                raise RuntimeError(f"watch ended early: {watch.errors}")
        with av.open(clip) as container:
            decoding_share = cost_of_decoding(clip).cpu / (container.duration / av.time_base)
    return {"share": share, "decoding": decoding_share, "usual": median(sizes), "peak": max(early_sizes + sizes)}


def measure(bench: Bench) -> Figures:
    traffic = islice(read_video(bench.file("footage/motorway.mp4")), 500)
    scenes = {"quiet": quiet_frames(bench, 100), "motorway": (cv2.resize(frame, FULL_HD) for frame in traffic)}
    rows = []
    shares = []
    for name, frames in scenes.items():
        clip = encoded(bench.folder / f"{name}.mp4", frames, **AS_A_CAMERA_SENDS)
        costs = bench.kept(name, partial(costs_of, clip))
        share = costs["share"]
        memory = f"{costs['usual']:.0f}, {costs['peak']:.0f}"
        rows.append([name, f"{share:.0%}", f"{share / costs['decoding']:.1f}×", memory])
        shares.append(share)
    return {
        "live": table(["scene", "of a core", "over decoding", "MB: usual, peak"], rows),
        "live-core": f"{max(shares):.0%}",
    }
