"""The F-measure of masks on the labelled scenes, cross-validated, beside the peers'."""

from collections import Counter
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any

import cv2
import numpy as np
from synthetic import read_video

from glimps_video import Model
from glimps_video.api.arrays import learn_from_arrays
from glimps_video.api.own_frames import OwnFrames
from glimps_video.engine.engine import Engine
from glimps_video.errors import Notices
from glimps_video.runs.job import Recipe
from glimps_video.settings import DEFAULT_FPS

from ..bench import Bench, recorded
from ..pages import Figures, table
from ..scoring import f_measure, held_out, run_command, truths_of

OPENING_FRAMES = 200  # or a quarter of a shorter clip
OPENCV_PEERS = {"MOG2": cv2.createBackgroundSubtractorMOG2, "KNN": cv2.createBackgroundSubtractorKNN}
PEERS = (*OPENCV_PEERS, "GSOC", "SuBSENSE")
SOLVER_STEPS = ("proved", "searched", "highs")


def peer_passes(name: str, scene: Path, truths: list[np.ndarray]) -> list[float]:
    """The scores of two passes, with shadows as background and a 5×5 median filter."""
    subtractor = OPENCV_PEERS[name]()

    def mask_of(frame: np.ndarray) -> np.ndarray:
        return cv2.medianBlur(subtractor.apply(frame) // 255 * 255, 5)

    return [f_measure(map(mask_of, read_video(scene / "input.mp4")), truths) for _ in range(2)]


def frame_by_frame(scene: Path, model: Model | None, truths: list[np.ndarray]) -> float:
    """As `Segmenter` works, which cannot be given other weights."""
    stream = OwnFrames(model, Engine.of(held_out(scene)), DEFAULT_FPS)
    return f_measure((stream.segment(frame).mask for frame in read_video(scene / "input.mp4")), truths)


def background_error(scene: Path, result: Path) -> float | None:
    if not (scene / "background.png").exists():
        return None
    true, found = (cv2.imread(str(folder / "background.png"), cv2.IMREAD_GRAYSCALE) for folder in (scene, result))
    return float(cv2.absdiff(true, found).mean())


def scores_of(scene: Path) -> dict[str, Any]:
    settings = held_out(scene)
    truths = list(truths_of(scene))
    scores: dict[str, Any] = {}
    with TemporaryDirectory() as scratch:
        result = Path(scratch, "result")
        record = run_command(scene / "input.mp4", result, Recipe(settings=settings))
        scores["default"] = f_measure(read_video(result / "mask.mkv", "gray"), truths)
        scores["background error"] = background_error(scene, result)
        scores["solving"] = record["solver"] | {"improved": record["highs_improved"]}

    opening = islice(read_video(scene / "input.mp4"), min(OPENING_FRAMES, len(truths) // 4))
    scores["past-only"] = frame_by_frame(scene, learn_from_arrays(opening, Engine.of(settings), Notices()), truths)
    scores["no model"] = frame_by_frame(scene, None, truths)
    for name in OPENCV_PEERS:
        passes = peer_passes(name, scene, truths)
        scores[name] = max(passes)
        scores[f"{name}, one pass"] = passes[0]
    return scores


def mean_of(scenes: dict[str, dict[str, Any]], column: str, decimals: int = 3) -> str:
    """Only of all the scenes, or it could not be compared."""
    if not all(column in scores for scores in scenes.values()):
        return "–"
    return f"{fmean(scores[column] for scores in scenes.values()):.{decimals}f}"


def scene_row(name: str, scores: dict[str, Any]) -> list[str]:
    best_peer = max(scores[peer] for peer in PEERS if peer in scores)
    return [name, f"{best_peer:.2f}", f"{scores['default']:.3f}"]


def measure(bench: Bench) -> Figures:
    largest_first = sorted(bench.scenes(), key=lambda scene: -(scene / "input.mp4").stat().st_size)
    measured = bench.side_by_side({scene.name: partial(scores_of, scene) for scene in largest_first})
    peers = recorded("peers.toml")["scenes"]
    scenes = {name: measured[name] | peers.get(name, {}) for name in sorted(measured)}

    methods = [
        ["whole clip", mean_of(scenes, "default"), *(mean_of(scenes, peer) for peer in PEERS)],
        ["past-only", mean_of(scenes, "past-only"), *("–" for _ in PEERS)],
        ["no model", mean_of(scenes, "no model"), *(mean_of(scenes, f"{peer}, one pass") for peer in PEERS)],
    ]
    solving = sum((Counter(scores["solving"]) for scores in scenes.values()), Counter())
    errors = [scores["background error"] for scores in scenes.values() if scores["background error"] is not None]
    return {
        "methods": table(["mean F", "glimps-video", *PEERS], methods),
        "scenes": table(["F", "best peer", "whole clip"], [scene_row(*each) for each in scenes.items()]),
        "solving": table(
            [*(f"`{step}`" for step in SOLVER_STEPS), "improved by HiGHS"],
            [[f"{solving[step]:,}" for step in (*SOLVER_STEPS, "improved")]],
        ),
        "mean-f": mean_of(scenes, "default", 2),
        "past-only-f": mean_of(scenes, "past-only", 2),
        "subsense-f": mean_of(scenes, "SuBSENSE", 2),
        "mog2-f": mean_of(scenes, "MOG2", 2),
        "background-error": f"{fmean(errors):.1f}" if errors else "–",
    }
