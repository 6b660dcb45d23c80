"""Score a folder of labelled scenes, beside OpenCV's MOG2 and KNN.

    python scripts/benchmark_quality.py SCENES [--held-out WEIGHTS] [--mechanisms | --copies WORK] [--keep FOLDER]

Each scene is a folder with input.mp4, truth.mkv (CDnet's labels) and perhaps the true background.png. WEIGHTS is the
last round's folder from train_network.py on the same scenes: each scene is then labelled by weights that never saw it.
"""

import argparse
import json
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from functools import partial
from itertools import islice
from pathlib import Path

import cv2
import numpy as np
from copies import KINDS, copy_of
from mechanisms import STAND_INS, without
from synthetic import read_video
from training.folds import fold_of, scenes_in, using

from glimps_video import Segmenter, segment, train
from glimps_video.api.learn import learn_from
from glimps_video.api.stream import segmented_frames
from glimps_video.camera.camera import Camera
from glimps_video.errors import Notices
from glimps_video.foreground.network import WEIGHTS
from glimps_video.runs.evaluation import Counts
from glimps_video.runs.job import Job, Recipe
from glimps_video.runs.one_clip import run_job
from glimps_video.runs.process import use_one_thread_in_libraries
from glimps_video.settings import Selection, Settings
from glimps_video.video.source import Source

OPENING_FRAMES = 200  # or a quarter of a shorter clip
PEERS = {"MOG2": cv2.createBackgroundSubtractorMOG2, "KNN": cv2.createBackgroundSubtractorKNN}


def f_measure(masks, scene):
    counts = Counts()
    for mask, truth in zip(masks, read_video(scene / "truth.mkv", "gray"), strict=True):
        counts.add(mask, truth)
    return counts.measures()["f_measure"]


def peer_score(name, scene):
    """The better of two passes, with shadows as background and a 5×5 median filter."""
    subtractor = PEERS[name]()
    return max(
        f_measure((cv2.medianBlur(subtractor.apply(f) // 255 * 255, 5) for f in read_video(scene / "input.mp4")), scene)
        for _ in range(2)
    )


def past_only_score(scene, frames):
    """The opening frames are scored too, although training has seen them."""
    opening = list(islice(read_video(scene / "input.mp4"), min(OPENING_FRAMES, frames // 4)))
    segmenter = Segmenter(train(opening))
    return f_measure((segmenter.apply(frame).mask for frame in read_video(scene / "input.mp4")), scene)


def score_scene(scene, out):
    result = out / scene.name
    if error := run_job(Job(scene / "input.mp4", result, Recipe())).error:
        raise RuntimeError(error)
    record = json.loads((result / "run.json").read_text())
    row = {name: peer_score(name, scene) for name in PEERS}
    row["default (whole clip)"] = f_measure(read_video(result / "mask.mkv", "gray"), scene)
    row["past-only"] = past_only_score(scene, record["frames"]["processed"])
    row.update({f"{step} frames": count for step, count in record["solver"].items()})
    row["improved frames"] = record["highs_improved"]
    if (scene / "background.png").exists():
        true, found = (cv2.imread(str(folder / "background.png"), cv2.IMREAD_GRAYSCALE) for folder in (scene, result))
        row["background error"] = cv2.absdiff(true, found).mean()
    return row


def scores_without(scene, mechanism):
    """F with the whole clip seen, and past-only."""
    settings, source, scores = Settings(), Source(scene / "input.mp4"), []
    opening = min(OPENING_FRAMES, source.expected_frames(Selection()) // 4) / source.rate
    with without(mechanism) if mechanism else nullcontext():
        for training in (Selection(), Selection(end=opening)):
            camera = Camera(learn_from(source, training, settings, Notices()), settings, None, Notices())
            masks = (frame.mask for frame in segmented_frames(source, Selection(), camera, Notices(), 0))
            scores.append(f_measure(masks, scene))
    return scores


def copy_scores(scene, work):
    folders = [scene, *(copy_of(scene, kind, work) for kind in KINDS)]
    scores = (f_measure((result.mask for result in segment(folder / "input.mp4")), folder) for folder in folders)
    return dict(zip(["original", *KINDS], scores, strict=True))


def _with_weights(score, scene, weights):
    with using(weights):
        return score(scene)


def print_row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def print_scenes(scenes, rows):
    columns = list(dict.fromkeys(name for row in rows for name in row))
    means = {name: np.mean([row[name] for row in rows if name in row]) for name in columns}
    print_row("scene", *columns)
    print_row(*["---"] * (len(columns) + 1))
    for name, row in [*zip((scene.name for scene in scenes), rows, strict=True), ("**mean**", means)]:
        print_row(
            name, *(f"{row[c]:.{3 - 2 * ('error' in c) - 3 * ('frames' in c)}f}" if c in row else "" for c in columns)
        )


def print_mechanisms(scenes, on_scenes, mechanisms):
    full = np.array(on_scenes(scores_without, mechanism=None))
    print_row("switched off", "mean F, whole clip", "mean F, past-only", "largest loss")
    print_row(*["---"] * 4)
    print_row("nothing", *(f"{mean:.3f}" for mean in full.mean(axis=0)), "")
    for mechanism in mechanisms:
        change = np.array(on_scenes(scores_without, mechanism=mechanism)) - full
        scene, column = np.unravel_index(change.argmin(), change.shape)
        worst = f"{scenes[scene].name}{', past-only' * column} {change.min():+.3f}"
        print_row(mechanism, *(f"{mean:+.3f}" for mean in change.mean(axis=0)), worst)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenes", type=Path)
    parser.add_argument("--held-out", type=Path, metavar="WEIGHTS", help="cross-validate")
    parser.add_argument("--mechanisms", nargs="*", choices=STAND_INS, help="instead, what these (or all) are worth")
    parser.add_argument("--copies", type=Path, metavar="WORK", help="instead, score altered copies, kept here")
    parser.add_argument("--keep", type=Path, help="keep the command's results here")
    arguments = parser.parse_args()
    scenes = scenes_in(arguments.scenes)
    if not scenes:
        parser.error(f"no scene with a truth.mkv in {arguments.scenes}")
    held_out = arguments.held_out
    weights = [held_out / f"{fold_of(scene, scenes)}.onnx" if held_out else WEIGHTS for scene in scenes]
    with ProcessPoolExecutor(initializer=use_one_thread_in_libraries) as pool, tempfile.TemporaryDirectory() as scratch:

        def on_scenes(score, **options):
            return list(pool.map(partial(_with_weights, partial(score, **options)), scenes, weights))

        if arguments.copies:
            print_scenes(scenes, on_scenes(copy_scores, work=arguments.copies))
        elif arguments.mechanisms is None:
            print_scenes(scenes, on_scenes(score_scene, out=arguments.keep or Path(scratch)))
        else:
            print_mechanisms(scenes, on_scenes, arguments.mechanisms or STAND_INS)


if __name__ == "__main__":
    main()
