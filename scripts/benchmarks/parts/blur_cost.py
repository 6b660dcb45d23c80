"""What `segment --export blur` costs, beside a release that recognises nobody."""

from functools import partial
from itertools import islice
from pathlib import Path

import cv2
from synthetic import read_video

from ..bench import ROOT, Bench, digest_of, fetch_weights, files_under
from ..clips import FULL_HD, encoded
from ..pages import Figures, table
from ..timing import Cost, cost_of_command, once_compiled
from .floors import code_of_release, verdict

MOST_TIME = 2.0
CROWD_FRAMES = 250


def costs_of(clip: Path, out: Path, sides: list[Path]) -> list[Cost]:
    commands = (partial(cost_of_command, "segment", clip, out, "--export", "blur", code=code) for code in sides)
    return [once_compiled(command, code) for command, code in zip(commands, sides, strict=True)]


def measure(bench: Bench) -> Figures:
    crowd = islice(read_video(bench.file("footage/crowd.mp4")), CROWD_FRAMES)
    enlarged = (cv2.resize(frame, FULL_HD, interpolation=cv2.INTER_CUBIC) for frame in crowd)
    clips = {
        "nest-atv, fixed": bench.file("footage/nest-atv.mp4"),
        "panning": bench.file("footage/panning.mp4"),
        "crowd, enlarged": encoded(bench.folder / "crowd.mp4", enlarged, crf="23"),
    }
    fetch_weights()
    release = code_of_release(bench)
    release_digest = digest_of(files_under(release / "glimps_video"))
    rows = []
    for name, clip in clips.items():
        task = partial(costs_of, clip, bench.folder / "out", [ROOT, release])
        ours, theirs = (Cost(*cost) for cost in bench.kept(f"{clip.stem} {release_digest}", task))
        slowness = ours.wall / theirs.wall
        ratios = f"{slowness:.2f}×", f"{ours.cpu / theirs.cpu:.2f}×"
        rows.append([name, f"{ours.wall:.0f} s", *ratios, f"{ours.peak_gb:.2f} GB", verdict(slowness <= MOST_TIME)])
    header = ["1080p", "time", "over release", "CPU time over release", "peak memory", "target"]
    return {"blur-cost": table(header, rows)}
