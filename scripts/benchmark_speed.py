"""Speed and memory, as ratios to OpenCV's MOG2 with a 5×5 median filter in the same run.

    python scripts/benchmark_speed.py SCENES WORK [--only NAME ...]

SCENES must hold highway, humanbody2, foliage and peopleandfoliage. Enlarged clips are made in WORK once, and kept
there. Run it on an idle Linux machine.
"""

import argparse
import json
import shutil
import sys
import time
from collections import Counter
from itertools import chain, cycle, islice
from pathlib import Path

import cv2
import numpy as np
from camera_moves import at_rest, in_the_hand, panning, seen_by, zooming
from synthetic import read_video, shoot, textured_scene, write_video
from timing import COMMAND, row, run

from glimps_video import BackgroundSubtractor, Segmenter, train
from glimps_video.camera.camera import Camera
from glimps_video.errors import Notices
from glimps_video.restoring.restorer import Restorer
from glimps_video.runs.evaluation import Counts
from glimps_video.settings import Selection, Settings
from glimps_video.streams.segmenting import FrameSegmenter
from glimps_video.video.encoding.canvas import Canvas
from glimps_video.video.encoding.encodings import conversion_for
from glimps_video.video.encoding.write import MaskWriter, VideoLayout, VideoWriter
from glimps_video.video.source import Source

HERE = Path(__file__).parent
WARM_UP = 20  # frames
LEARNING_FRAMES = 1200  # by which a subtractor's last round of warm-up is over
FULL_HD, ULTRA_HD = (1920, 1080), (3840, 2160)
WINDOW = 0.7  # of each side of the scene, that a moving camera shows
BUSY_FROM = 700  # highway's frames from here have traffic


class Bench:
    def __init__(self, scenes, work):
        self.scenes = scenes
        self.work = work
        self.highway = scenes / "highway" / "input.mp4"

    def enlarged(self, size_wh, count):
        path = self.work / f"highway-{size_wh[1]}p-{count}.mp4"
        if not path.exists():
            frames = list(read_video(self.highway))
            chosen = islice(chain(frames[BUSY_FROM:], cycle(frames)), count)
            large = (cv2.resize(frame, size_wh, interpolation=cv2.INTER_CUBIC) for frame in chosen)
            write_video(path.with_suffix(".tmp.mp4"), large, options={"crf": "23", "g": "50"}).rename(path)
        return path

    def segment(self, path, *options):
        shutil.rmtree(self.work / "out", ignore_errors=True)  # or it would make the exports of the run before too
        return run(*COMMAND, "segment", path, "-o", self.work / "out", "--quiet", *options)


def cpu_ms(*contenders, passes=5):
    """For each subtractor's maker and its frames, a frame's time.

    They take turns stretch by stretch, so that a change in the machine's speed meets them alike. Each stretch counts
    with the best of its passes.
    """

    def one_pass():
        started = [(make(), np.array_split(np.arange(WARM_UP, len(frames)), 10), frames) for make, frames in contenders]
        times = np.zeros((10, len(contenders)))
        for apply, _, frames in started:
            for frame in frames[:WARM_UP]:
                apply(frame)
        for stretch, number in np.ndindex(times.shape):
            apply, stretches, frames = started[number]
            began = time.process_time()  # HiGHS has a thread of its own
            for place in stretches[stretch]:
                apply(frames[place])
            times[stretch, number] = (time.process_time() - began) * 1000 / (len(frames) - WARM_UP)
        return times

    return np.min([one_pass() for _ in range(passes)], axis=0).sum(axis=0)


def mog2():
    subtractor = cv2.createBackgroundSubtractorMOG2()
    return lambda frame: cv2.medianBlur(subtractor.apply(frame), 5)


def ours_with(model):
    def start():
        segmenter = Segmenter(model)
        return lambda frame: segmenter.apply(frame).background  # which is made only when it is read

    return start


def apply_speed(bench):
    def compare(what, model, frames, target="", peer_frames=None):
        ours, peer = cpu_ms((ours_with(model), frames), (mog2, peer_frames or frames))
        row(what, f"{peer / ours:.2f}× ({ours:.2f} ms against {peer:.2f})", target)

    compare("`apply`, 320×240", train(bench.highway), list(read_video(bench.highway)), "≥ 1.5×")
    path = bench.enlarged(FULL_HD, 1500)
    model = train(path)
    frames = list(islice(read_video(path), 120))
    compare("`apply`, 1080p", model, frames, "≥ 4×")
    small = [cv2.resize(frame, (640, 360), interpolation=cv2.INTER_AREA) for frame in frames]
    compare("`apply`, 1080p, against MOG2 given 640×360", model, frames, peer_frames=small)


def subtractor_speed(bench):
    """It has no model, so its first 1,024 frames also pay for rounds of learning."""

    def afresh():
        return BackgroundSubtractor().apply

    def warmed_up_on(frames):
        apply = afresh()
        for frame in islice(cycle(frames), LEARNING_FRAMES):
            apply(frame)
        return lambda: apply

    large = list(islice(read_video(bench.enlarged(FULL_HD, 1500)), 400))
    for size, frames, target in (("320×240", list(read_video(bench.highway)), "≥ 1.5×"), ("1080p", large, "≥ 4×")):
        *ours, peer = cpu_ms((afresh, frames), (warmed_up_on(frames), frames), (mog2, frames), passes=2)
        for when, own in zip(("from its first frame", "after its warm-up"), ours, strict=True):
            speed = f"{peer / own:.2f}× ({own:.2f} ms against {peer:.2f})"
            row(f"`BackgroundSubtractor.apply`, {size}, {when}", speed, target)


def moving_camera(bench):
    """A window glides over highway. At rest, the same window is the fixed camera."""
    for size_wh, count in (((320, 240), 600), (FULL_HD, 150)):
        scene_wh = tuple(round(side / WINDOW) for side in size_wh)
        scenes = islice(read_video(bench.highway), BUSY_FROM, BUSY_FROM + count)
        clips = {move: [] for move in (at_rest, panning, zooming, in_the_hand)}
        for number, scene in enumerate(cv2.resize(each, scene_wh) for each in scenes):
            for move, frames in clips.items():
                frames.append(seen_by(move(number, scene_wh, size_wh), scene, size_wh))
        fixed, *others = cpu_ms(*((ours_with(train(frames)), frames) for frames in clips.values()), passes=3)
        ratios = ", ".join(
            f"{move.__name__} {time / fixed:.2f}×" for move, time in zip([*clips][1:], others, strict=True)
        )
        row("a moving camera's frame over a fixed one's, {}×{}".format(*size_wh), ratios, "≤ 2×")


def crowded(bench):
    for name in ("foliage", "peopleandfoliage"):
        frames = list(read_video(bench.scenes / name / "input.mp4"))
        plain = [cv2.resize(frame, frames[0].shape[1::-1]) for frame in read_video(bench.highway)]
        ratio = np.divide(*cpu_ms((ours_with(train(frames)), frames), (ours_with(train(plain)), plain)))
        row(f"{name}, against highway at its size", f"{ratio:.2f}× the time", "≤ 3×")


def milp_cost(bench):
    """To compare with another commit, run this part there too."""
    path = bench.scenes / "humanbody2" / "input.mp4"
    usual = bench.segment(path).wall
    forced = bench.segment(path, "--solver", "milp").wall
    outcomes = json.loads((bench.work / "out" / "input" / "run.json").read_text())["highs_outcomes"]
    solves = sum(outcomes.values())
    added = f"{forced - usual:.1f} s, {(forced - usual) * 1000 / solves:.0f} ms a frame"
    row("what `--solver milp` adds on humanbody2", f"{added}; {outcomes['optimal'] / solves:.1%} optimal")


def whole_command(bench):
    path = bench.enlarged(FULL_HD, 1500)
    ours = bench.segment(path).wall
    peer = run(sys.executable, HERE / "peer_mog2.py", path, bench.work / "peer").wall
    row("whole command, a minute of 1080p", f"{peer / ours:.2f}× ({ours:.0f} s against {peer:.0f})", "≥ 1.5×")


def memory(bench):
    row("peak memory, 20 s of busy 1080p", f"{bench.segment(bench.enlarged(FULL_HD, 500)).peak_gb:.2f} GB", "≤ 1 GB")
    row("peak memory, 12 s of 4K", f"{bench.segment(bench.enlarged(ULTRA_HD, 300)).peak_gb:.2f} GB", "≤ 2.5 GB")


def start_up(bench):
    sample = HERE.parent / "sample_data" / "courtyard.mp4"
    row("`--help`", f"{min(run(*COMMAND, '--help').wall for _ in range(5)):.2f} s", "< 0.3 s")
    row("the sample, kernels cached", f"{min(bench.segment(sample).wall for _ in range(3)):.1f} s", "< 5 s")


def scale_cost(bench):
    path = bench.enlarged(FULL_HD, 1500)
    truths = bench.scenes / "highway" / "truth.mkv"
    for scale in (None, 1):
        segmenter = Segmenter(train(path, scale=scale))
        counts = Counts()
        for frame, truth in zip(read_video(path), islice(read_video(truths, "gray"), BUSY_FROM, None), strict=False):
            counts.add(segmenter.apply(frame).mask, cv2.resize(truth, FULL_HD, interpolation=cv2.INTER_NEAREST_EXACT))
        found = f"F {counts.measures()['f_measure']:.3f}; smallest square found {smallest_square(scale)} px"
        row(f"quality at 1080p, {'default scale' if scale is None else '`scale=1`'}", found)


def smallest_square(scale):
    """The least side at which a white square on a textured scene is found in nine places of ten."""
    generator = np.random.default_rng(0)
    scene = textured_scene(0, FULL_HD)
    segmenter = Segmenter(train((shoot(scene, generator) for _ in range(16)), scale=scale))
    for side in range(1, 60):
        found = 0
        for x, y in generator.integers(50, 1000, (10, 2)):
            picture = scene.copy()
            picture[y : y + side, x : x + side] = 250
            found += segmenter.apply(shoot(picture, generator)).mask[y : y + side, x : x + side].mean() > 127
        if found >= 9:
            return side
    return None


def stages(bench):
    """CPU time a frame of 1080p, with the stages run in turn on one thread."""
    path = bench.enlarged(FULL_HD, 1500)
    spent = Counter()
    mark = time.thread_time()

    def lap(stage):
        nonlocal mark
        spent[stage] = spent[stage] + time.thread_time() - mark
        mark = time.thread_time()

    source = Source(path)
    layout = VideoLayout(FULL_HD, 25)
    restorer = Restorer()
    canvas = Canvas(source, conversion_for(source, "h264"))
    camera = Camera(train(path), Settings(), None, Notices())
    segmenter = FrameSegmenter(camera, source.converter, 1 / 25, skips_frames=False)
    lap("learning, with its own pass of decoding")
    with (
        MaskWriter(bench.work / "mask.mkv", layout) as masks,
        VideoWriter(bench.work / "background.mp4", layout, canvas.encoding) as backgrounds,
    ):
        for frame in source.frames(Selection()):
            picture = source.converter.picture(frame.decoded)
            lap("decoding (the floor)")
            segmented = segmenter.segment(frame, picture)
            mask = segmented.mask
            lap("fitting and labelling")
            masks.write(mask, frame.time)
            lap("encoding mask.mkv")
            for restored in restorer.add(segmented):
                clean = canvas.frame_of(restored.frame.decoded)
                if restored.cover is not None:
                    canvas.lay(clean, restored.fill, restored.cover)
                lap("restoring")
                backgrounds.write(clean, restored.frame.time)
                lap("encoding background.mp4")
    for stage, seconds in spent.items():
        row(f"stage: {stage}", f"{seconds * 1000 / 1500:.1f} ms a frame")


PARTS = {
    part.__name__: part
    for part in (
        apply_speed,
        subtractor_speed,
        moving_camera,
        crowded,
        milp_cost,
        whole_command,
        memory,
        start_up,
        scale_cost,
        stages,
    )
}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenes", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    arguments = parser.parse_args()
    arguments.work.mkdir(parents=True, exist_ok=True)
    cv2.setNumThreads(1)
    print("| what | measured | target |\n|---|---|---|")
    for name in arguments.only:
        PARTS[name](Bench(arguments.scenes, arguments.work))


if __name__ == "__main__":
    main()
