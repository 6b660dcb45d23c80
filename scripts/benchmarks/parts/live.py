"""What `watch` costs for one 1080p camera, for which a file played in real time stands in."""

from functools import partial
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import av
import cv2
from synthetic import read_video

from ..bench import Bench
from ..clips import FULL_HD, encoded, looped, quiet_frames
from ..pages import Figures, table
from ..timing import cost_of_command, cost_of_decoding
from ..watching import AS_A_CAMERA_SENDS, SETTLING, costs_of_watching

MEASURED = 30  # seconds


def costs_of(once: Path) -> dict[str, float]:
    with TemporaryDirectory() as name:
        scratch = Path(name)
        cost_of_command("scan", once, scratch / "scan")  # to compile
        clip = looped(once, scratch / "camera.mp4", SETTLING + MEASURED + 5)
        (cost,) = costs_of_watching(clip, [()], MEASURED)
        with av.open(clip) as container:
            decoding_share = cost_of_decoding(clip).cpu / (container.duration / av.time_base)
    return {"share": cost.share, "decoding": decoding_share, "usual": cost.usual_mb, "peak": cost.peak_mb}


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
