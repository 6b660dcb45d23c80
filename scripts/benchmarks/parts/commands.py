"""What `scan` and `segment` cost, over decoding alone."""

from functools import partial
from pathlib import Path

from ..bench import Bench
from ..clips import encoded, looped, quiet_frames
from ..pages import Figures, table
from ..timing import Cost, cost_of_command, cost_of_decoding

COMMANDS = ("scan", "segment")
QUIET_SECONDS = 120


def costs_of(clip: Path, out: Path) -> dict[str, Cost]:
    costs = {"decoding": cost_of_decoding(clip)}
    for command in COMMANDS:
        cost_of_command(command, clip, out, "--end", 1)  # to compile
        costs[command] = cost_of_command(command, clip, out)
    return costs


def measure(bench: Bench) -> Figures:
    rain = bench.file("footage/night-gate.mp4")
    quiet = encoded(bench.folder / "quiet.mp4", quiet_frames(bench, 150), crf="23", g="50")
    clips = {"quiet": looped(quiet, bench.folder / "looped.mp4", QUIET_SECONDS), "rain": rain}
    rows = []
    figures = {}
    for name, clip in clips.items():
        kept = bench.kept(name, partial(costs_of, clip, bench.folder / "out"))
        decoding = Cost(*kept["decoding"])
        for command in COMMANDS:
            cost = Cost(*kept[command])
            cpu = f"{cost.cpu / decoding.cpu:.1f}×"
            rows.append([f"`{command}`, {name}", cpu, f"{cost.wall / decoding.wall:.1f}×", f"{cost.peak_gb:.2f} GB"])
            if command == "scan":
                figures[f"scan-{name}"] = cpu
    return figures | {"commands": table(["over decoding alone", "CPU time", "wall time", "peak memory"], rows)}
