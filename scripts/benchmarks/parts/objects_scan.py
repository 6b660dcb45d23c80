"""What `--objects` adds to a scan: of each clip alone, and of all in one command."""

import shutil
from functools import partial
from pathlib import Path

import av

from ..bench import Bench, fetch_weights
from ..pages import Figures, table
from ..timing import cost_of_command, once_compiled

CLIPS = ("visitors", "shopfront", "forecourt-car-leaves", "night-gate", "motorway", "gale")


def cpu_times_of(source: Path, out: Path) -> list[float]:
    """Without the flag, and with it."""
    scan = partial(cost_of_command, "scan", source, out)
    return [once_compiled(scan).cpu, once_compiled(partial(scan, "--objects")).cpu]


def seconds_of(clip: Path) -> float:
    with av.open(clip) as container:
        return container.duration / av.time_base


def row_of(name: str, seconds: float, plain: float, with_objects: float) -> list[str]:
    return [name, f"{seconds:.0f} s", f"{plain:.1f} s", f"{with_objects:.1f} s", f"{with_objects / plain:.2f}×"]


def measure(bench: Bench) -> Figures:
    clips = [bench.file(f"footage/{name}.mp4") for name in CLIPS]
    fetch_weights()
    out = bench.folder / "out"
    folder = bench.folder / "clips"
    folder.mkdir(exist_ok=True)
    for clip in clips:
        shutil.copyfile(clip, folder / clip.name)

    lengths = [seconds_of(clip) for clip in clips]
    alone = [bench.kept(clip.stem, partial(cpu_times_of, clip, out)) for clip in clips]
    batch = bench.kept("batch", partial(cpu_times_of, folder, out))
    rows = [row_of(name, length, *times) for name, length, times in zip(CLIPS, lengths, alone, strict=True)]
    rows.append(row_of("**total**", sum(lengths), *map(sum, zip(*alone, strict=True))))
    rows.append(row_of("**batch**", sum(lengths), *batch))
    return {"objects-scan": table(["CPU time", "length", "`scan`", "`scan --objects`", "ratio"], rows)}
