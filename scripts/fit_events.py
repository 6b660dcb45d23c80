"""Fit the weights of a track's score, to made-up clips and to the tracks of labelled scenes.

    python scripts/fit_events.py SCENES WORK [--empty CLIP[@START-END] ...] [--clips N] [--install]

A made-up clip is a scene's background, or some empty footage, with a nuisance and a few cut-out movers. Run this again
whenever the network or the evidence changes. What WORK already holds is not made again.
"""

import argparse
import json
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import cv2
import nuisances
import numpy as np
from planting import TONES, Mover, cut_outs, empty_footage, planted
from scipy.optimize import minimize
from synthetic import read_video, shoot, textured_scene, write_video
from training.recipe import scenes_in

from glimps_video.engine.camera import Camera
from glimps_video.engine.engine import Engine
from glimps_video.engine.scheduling.schedule import Schedule
from glimps_video.errors import Notices
from glimps_video.objects import score
from glimps_video.objects.evidence import Evidence
from glimps_video.objects.identities import Identifier
from glimps_video.objects.verdicts import TrackJudge, Verdict
from glimps_video.runs.processes.process import use_one_thread_in_libraries
from glimps_video.settings import EventRules, Selection, Settings
from glimps_video.streams.learning import learn_from
from glimps_video.streams.segmenting import segmented_frames
from glimps_video.video.source import Source

SECONDS = 14
# These can only lower a score, and the others only raise it.
AGAINST = ("speck", "swing", "thinness", "habit", "unrest", "company", "swarm", "drift", "flicker")
MOST_FROM_A_CLIP = {True: 4.0, False: 40.0}  # in tracks, of visitors and of others
SECONDS_COUNTED = {True: (0, 1), False: (1, 4)}  # the least and most: a lasting nuisance does more harm
RIDGE = 2.0
# Where motion is followed, a visit has several verdicts to be found by, and a false event needs only one.
FALSE_COST = 1.6
MILDEST_FLICKER = -1.6  # a night of rain has far more drops than these clips, and any one of them would be an event
LESS_SURE = 1.0  # log odds, at most: the network has seen these scenes, and is less sure of a stranger's visitors


class _Unjudged(TrackJudge):
    def verdict_on(self, track):
        return Verdict(self.evidence_of(track), None)


def rows_of(clip, truths):
    """For each verdict that is asked for: whether it is on a visitor, its weight, and its evidence."""
    source = Source(clip)
    tracks = defaultdict(list)

    def note(pending, objects):
        for detection, track, verdict, _ in objects:
            left, top, right, bottom = detection.box_xyxy
            truth = truths[pending.number - 1]
            pad = int(detection.size) + 4
            near = truth[max(top - pad, 0) : bottom + pad, max(left - pad, 0) : right + pad]
            inside = np.count_nonzero(truth[top:bottom, left:right] == 255)
            if verdict.reason is None and inside > 0.4 * detection.area:  # a fragment of a visitor counts for little
                tracks[track, True].append((min(detection.area / np.count_nonzero(near == 255), 1), verdict.score))
            elif verdict.reason is None and not near.any():
                tracks[track, False].append((1.0, verdict.score))

    judge = _Unjudged(EventRules(), False, note)
    engine = Engine.of(Settings())
    model = learn_from(source, Selection(), engine, Notices())
    camera = Camera(model, engine, None, Notices(), schedule=Schedule("always"))
    identifier = Identifier(takes_every_frame=False)
    for frame in segmented_frames(source, Selection(), camera, Notices(), 0):
        judge.add(frame.identified_by(identifier))
    judge.finish()
    rows = [
        (is_visitor, share / len(seen) * np.clip(len(seen) / source.rate, *SECONDS_COUNTED[is_visitor]), *evidence)
        for (track, is_visitor), seen in tracks.items()
        if is_visitor or (track, True) not in tracks
        for share, evidence in seen
    ]
    table = np.array(rows).reshape(-1, 2 + len(Evidence._fields))
    for is_visitor, most in MOST_FROM_A_CLIP.items():
        table[table[:, 0] == is_visitor, 1] *= most / max(table[table[:, 0] == is_visitor, 1].sum(), most)
    return table


def made_up_clip(number, path, scenes, empties, runs):
    generator = np.random.default_rng(number)
    rate = generator.choice([4, 7, 10, 15, 25]).item()
    width = generator.choice([256, 320, 480]).item()
    nuisance = nuisances.ALL[number % len(nuisances.ALL)]
    if empties and (nuisance is nuisances.calm or generator.random() < 0.15):
        frames = empty_footage(
            empties[generator.integers(len(empties))], width, rate, SECONDS, 100 * generator.random()
        )
    else:
        still = next(read_video(scenes[generator.integers(len(scenes))] / "input.mp4"))
        still = textured_scene(number) if generator.random() < 0.3 else still
        frames = [cv2.resize(still, (width, width * 3 // 4)) * np.float32(generator.uniform(0.3, 1))] * (SECONDS * rate)
    size_wh = frames[0].shape[1::-1]
    movers = []
    truths = []
    for start in np.arange(-0.5, SECONDS, 4):
        height = round(9 * 8 ** generator.random())
        seconds = 0.4 * 9 ** generator.random()
        poses = runs[generator.integers(len(runs))]
        tone = generator.choice(TONES)
        movers.append(Mover.at_random(generator, poses, tone, height, start, seconds, size_wh))
    if generator.random() < 0.4:  # one comes out of cover, and lingers
        first = movers[1]
        step = generator.normal(0, 0.2, 2) * movers[1].height
        middle = np.clip(first.from_xy, 0.1 * np.array(size_wh), 0.9 * np.array(size_wh))
        movers[1] = replace(first, seconds=generator.uniform(3, 8), from_xy=middle, to_xy=middle + step)
    weather = nuisance(generator, size_wh)
    noise = generator.uniform(0.5, 3)
    pictures = (weather(frame.astype(np.float32), number / rate) for number, frame in enumerate(frames))
    shots = (shoot(picture, generator, noise) for picture in planted(pictures, rate, movers, truths))
    write_video(path, shots, rate=rate, options={"crf": str(generator.integers(18, 30))})
    return truths


def gather(path, how, *arguments):
    if not path.exists():
        np.save(path, how(path.with_suffix(".mkv"), *arguments))
    return np.load(path)


def from_made_up(path, number, *materials):
    return rows_of(path, made_up_clip(number, path, *materials))


def from_scene(_, scene):
    return rows_of(scene / "input.mp4", list(read_video(scene / "truth.mkv", "gray")))


def from_empty(path, stretch):
    frames = empty_footage(stretch, 480, 15, 40)
    write_video(path, frames, rate=15)
    return rows_of(path, [np.zeros(frames[0].shape[:2], np.uint8)] * len(frames))


def fitted(table, terms):
    """Logistic regression, with each weight held to the sign that its term should have."""
    is_visitor = table[:, 0]
    weights = table[:, 1]
    design = np.column_stack([np.ones(len(table)), table[:, 2:]])

    weights = weights * np.where(is_visitor, 1, FALSE_COST if "flicker" in terms else 1)
    design[:, 1 + Evidence._fields.index("confidence")] -= is_visitor * np.random.default_rng(0).uniform(
        0, LESS_SURE, len(table)
    )

    def cost(guess):
        logits = design @ guess
        errors = weights * (0.5 + 0.5 * np.tanh(logits / 2) - is_visitor)
        entropy = weights @ (np.logaddexp(0, logits) - is_visitor * logits)
        return entropy + RIDGE * guess[1:] @ guess[1:], design.T @ errors + 2 * RIDGE * np.r_[0, guess[1:]]

    signs = [(0, 0) if term not in terms else (None, 0) if term in AGAINST else (0, None) for term in Evidence._fields]
    signs[Evidence._fields.index("flicker")] = (None, MILDEST_FLICKER) if "flicker" in terms else (0, 0)
    best = minimize(cost, np.zeros(design.shape[1]), jac=True, bounds=[(None, None), *signs]).x
    taken = design @ best > 0
    found, false = (np.average(taken[is_visitor == kind], weights=weights[is_visitor == kind]) for kind in (1, 0))
    print(f"Of the tracks that it was fitted to, it takes {found:.1%} of the visitors and {false:.1%} of the others.")
    fit = dict(zip(("bias", *Evidence._fields), best.round(3).tolist(), strict=True))
    return {term: fit[term] for term in ("bias", *terms)}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenes", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--empty", nargs="+", default=[], help="footage with nobody in it, and which seconds of it")
    parser.add_argument("--clips", type=int, default=130, metavar="N")
    parser.add_argument("--install", action="store_true", help="replace the package's weights")
    arguments = parser.parse_args()
    scenes = scenes_in(arguments.scenes)
    work = arguments.work
    work.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(initializer=use_one_thread_in_libraries) as pool:
        materials = scenes, arguments.empty, [run for runs in pool.map(cut_outs, scenes) for run in runs]
        jobs = [(f"made-up-{number}", from_made_up, number, *materials) for number in range(arguments.clips)]
        jobs += [(f"scene-{scene.name}", from_scene, scene) for scene in scenes]
        jobs += [(f"empty-{number}", from_empty, stretch) for number, stretch in enumerate(arguments.empty)]
        tables = [pool.submit(gather, work / f"{name}.npy", *rest) for name, *rest in jobs]
        table = np.concatenate([each.result() for each in tables])
    text = json.dumps({kind: fitted(table, terms) for kind, terms in score.TERMS.items()}, indent=2) + "\n"
    print(text)
    if arguments.install:
        score.WEIGHTS.write_text(text)


if __name__ == "__main__":
    main()
