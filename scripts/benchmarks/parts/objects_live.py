"""What `--objects` adds to watching the quiet camera of the part `live`."""

from functools import partial
from pathlib import Path

from ..bench import Bench, fetch_weights
from ..clips import encoded, looped, quiet_frames
from ..pages import Figures, table
from ..timing import cost_of_command
from ..watching import AS_A_CAMERA_SENDS, SETTLING, WatchCost, costs_of_watching

MEASURED = 60  # seconds


def costs_of(once: Path, folder: Path) -> list[WatchCost]:
    cost_of_command("scan", once, folder / "scan", "--objects")  # to compile
    clip = looped(once, folder / "camera.mp4", SETTLING + MEASURED + 5)
    return costs_of_watching(clip, [(), ("--objects",)], MEASURED)


def cells_of(cost: WatchCost) -> list[str]:
    return [f"{cost.settling_cpu:.1f} s", f"{cost.share:.1%}", f"{cost.usual_mb:.0f}, {cost.peak_mb:.0f}"]


def measure(bench: Bench) -> Figures:
    frames = quiet_frames(bench, 100)
    fetch_weights()
    clip = encoded(bench.folder / "quiet.mp4", frames, **AS_A_CAMERA_SENDS)
    plain, with_objects = (WatchCost(*cost) for cost in bench.kept("quiet", partial(costs_of, clip, bench.folder)))
    rows = [
        ["`watch`", *cells_of(plain), "–"],
        ["`watch --objects`", *cells_of(with_objects), f"{with_objects.share / plain.share:.2f}×"],
    ]
    header = ["quiet camera", "CPU time of the start", "then, of a core", "MB: usual, peak", "then, over `watch`"]
    return {"objects-live": table(header, rows)}
