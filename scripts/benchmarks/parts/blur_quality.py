"""The heads that `--export blur` leaves sharp, in real clips and in harder ones that are made of them."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import av
import numpy as np
from synthetic import read_video, shoot, write_video

from glimps_video.pixels.boxes import shifted
from glimps_video.runs.job import Recipe

from ..bench import Bench, fetch_weights
from ..boxes import Box, boxes_in
from ..clips import FULL_HD
from ..heads import Hiding, hiding_in
from ..pages import Figures, table
from ..scoring import run_command
from .objects_quality import PEOPLE

Labelled = list[tuple[np.ndarray, list[Box]]]

SHORT = 30  # frames
SHOT = 5
SHOT_STRIDE = 24


def held(frame: np.ndarray, boxes: list[Box]) -> Labelled:
    generator = np.random.default_rng(0)
    return [(shoot(frame, generator), boxes) for _ in range(SHORT)]


def moved(boxes: list[Box], shift: tuple[int, int]) -> list[Box]:
    return [box._replace(xyxy=shifted(box.xyxy, np.array(shift))) for box in boxes]


def holding_still(clip: Labelled) -> Labelled:
    return held(*clip[len(clip) // 2])


def far_away(clip: Labelled) -> Labelled:
    """Four of its frames at their own size, in a larger one."""
    width, height = FULL_HD
    picture = np.full((height, width, 3), 128, np.uint8)
    people = []
    for number, (frame, boxes) in enumerate(clip[:: len(clip) // 4][:4]):
        left, top = number % 2 * width // 2, number // 2 * height // 2
        part = frame[: height // 2, : width // 2]
        picture[top : top + len(part), left : left + part.shape[1]] = part
        people += moved([box for box in boxes if box.xyxy[3] <= len(part) + 1], (left, top))
    return held(picture, people)


def panned(clip: Labelled) -> Labelled:
    """Through a window of half the width, which goes across and back."""
    width = clip[0][0].shape[1] // 4 * 2
    lefts = np.interp(range(SHORT), (0, SHORT / 2, SHORT), (0, width, 0)).astype(int).tolist()
    shown = zip(lefts, clip[len(clip) // 3 :], strict=False)
    return [(frame[:, left : left + width].copy(), moved(boxes, (-left, 0))) for left, (frame, boxes) in shown]


def mirrored(frame: np.ndarray, boxes: list[Box]) -> tuple[np.ndarray, list[Box]]:
    flipped = [box._replace(xyxy=box.xyxy[[2, 1, 0, 3]] * (-1, 1, -1, 1)) for box in boxes]
    return frame[:, ::-1].copy(), moved(flipped, (frame.shape[1], 0))


def edited(clip: Labelled) -> Labelled:
    """Short shots, of which every other is mirrored."""
    shots = (clip[number * SHOT_STRIDE :][:SHOT] for number in range(SHORT // SHOT))
    return [mirrored(*each) if number % 2 else each for number, shot in enumerate(shots) for each in shot]


CASES: dict[str, Callable[[Labelled], Labelled]] = {
    "as filmed": list,
    "everyone holds still": holding_still,
    "they hold still, small in a 1080p frame": far_away,
    "the camera pans fast": panned,
    f"shots of {SHOT} frames": edited,
}


def hiding_of(clip: Path, truth: Path, case: str) -> Hiding:
    boxes = boxes_in(truth)
    with av.open(clip) as container:
        rate = round(container.streams.video[0].average_rate)
    labelled = [(frame, boxes[number]) for number, frame in enumerate(read_video(clip), 1)]
    frames, people = zip(*CASES[case](labelled), strict=True)
    with TemporaryDirectory() as scratch:
        source = write_video(Path(scratch, "clip.mp4"), frames, rate=rate)
        run_command(source, Path(scratch, "result"), Recipe(exports=("blur",)))
        return hiding_in(read_video(source, "gray"), read_video(Path(scratch, "result/blurred.mp4"), "gray"), people)


def measure(bench: Bench) -> Figures:
    files = {name: [bench.file(path) for path in paths] for name, paths in PEOPLE.items()}
    fetch_weights()
    tasks = {f"{name} {case}": partial(hiding_of, *files[name], case) for case in CASES for name in files}
    results = bench.side_by_side(tasks)
    rows = []
    totals = np.zeros(2, int)
    for case in CASES:
        sharp, heads, spoiled = np.transpose([results[f"{name} {case}"] for name in files])
        rows.append([case, f"{sharp.sum():.0f} of {heads.sum():,.0f}", f"{spoiled.min():.0%} to {spoiled.max():.0%}"])
        totals += int(sharp.sum()), int(heads.sum())
    return {
        "blur-quality": table(["three clips", "heads left sharp", "the rest spoiled"], rows),
        "sharp-heads": "{:,} of {:,}".format(*totals),
    }
