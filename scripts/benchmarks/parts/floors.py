"""This code's speed beside a release's, in the same run."""

import io
import subprocess
import tarfile
from functools import partial
from pathlib import Path

from ..bench import ROOT, Bench, Missing, digest_of, files_under, program
from ..clips import highways
from ..pages import Figures, table
from ..timing import Cost, Subtractor, cost_of_command, frame_milliseconds, in_turns

LEAST_SPEED = 0.85
MOST_CPU = 1.10
PASSES = 4
TURNS = 3
CLIPS = {
    "small, quiet": "footage/trail-night-cat.mp4",
    "small, busy": "scenes/highway/input.mp4",
    "HD, quiet": "footage/nest-atv.mp4",
    "HD, busy": "footage/motorway.mp4",
}


def code_of_release(bench: Bench) -> Path:
    """The folder that has its glimps_video."""
    if (Path(bench.release) / "glimps_video").is_dir():
        return Path(bench.release).resolve()
    git = [program("git"), "-C", str(ROOT)]
    found = subprocess.run([*git, "rev-parse", "--verify", f"{bench.release}^{{commit}}"], capture_output=True)
    if found.returncode:
        raise Missing(f"a commit, or a folder with glimps_video in it, named {bench.release}")
    commit = found.stdout.decode().strip()
    folder = bench.work / f"release-{commit}"
    if not folder.exists():
        draft = folder.with_suffix(".partial")
        with tarfile.open(
            fileobj=io.BytesIO(subprocess.check_output([*git, "archive", commit, "glimps_video"]))
        ) as tar:
            tar.extractall(draft, filter="data")
        draft.rename(folder)
    return folder


def command_costs(command: str, clip: Path, out: Path, sides: list[Path]) -> list[Cost]:
    for code in sides:  # to compile; a kernel that only later frames need costs one turn, which is then not the least
        cost_of_command(command, clip, out, "--end", 1, code=code)
    return in_turns([partial(cost_of_command, command, clip, out, code=code) for code in sides], TURNS)


def verdict(holds: bool) -> str:
    return "holds" if holds else "**fails**"


def measure(bench: Bench) -> Figures:
    clips = {name: bench.file(path) for name, path in CLIPS.items()}
    release = code_of_release(bench)
    release_digest = digest_of(files_under(release / "glimps_video"))
    sides = [ROOT, release]
    speeds = []
    for size, (clip, frames) in highways(bench).items():
        segmenters = [Subtractor("Segmenter", clip, frames, code) for code in sides]
        ours, theirs = bench.kept(f"apply {size} {release_digest}", partial(frame_milliseconds, segmenters, PASSES))
        speeds.append(theirs / ours)
    small, large = (f"{speed:.2f}×" for speed in speeds)
    rows = [["`apply` speed", "–", small, "–", large, verdict(min(speeds) >= LEAST_SPEED)]]
    for command in ("scan", "segment"):
        ratios = []
        for name, clip in clips.items():
            task = partial(command_costs, command, clip, bench.folder / "out", sides)
            ours, theirs = (Cost(*cost).cpu for cost in bench.kept(f"{command} {name} {release_digest}", task))
            ratios.append(ours / theirs)
        rows.append([f"`{command}` CPU", *(f"{ratio:.2f}×" for ratio in ratios), verdict(max(ratios) <= MOST_CPU)])
    return {"floors": table(["over release", *CLIPS, "floor"], rows)}
