"""Whether a long clip needs more memory than a short one."""

from functools import partial
from pathlib import Path

from ..bench import Bench
from ..clips import looped
from ..pages import Figures, table
from ..timing import cost_of_command

MINUTES = (6, 60)


def peak_gb(source: Path, minutes: float, folder: Path) -> float:
    clip = looped(source, folder / "looped.mp4", 60 * minutes)
    segment = partial(cost_of_command, "segment", clip, folder / "out", "--export", "tracks,report")
    segment("--end", 60)  # to compile, which takes memory too
    return segment().peak_gb


def measure(bench: Bench) -> Figures:
    source = bench.file("footage/visitors.mp4")
    peaks = [bench.kept(str(minutes), partial(peak_gb, source, minutes, bench.folder)) for minutes in MINUTES]
    return {"memory": table([f"{minutes} minutes" for minutes in MINUTES], [[f"{peak:.2f} GB" for peak in peaks]])}
