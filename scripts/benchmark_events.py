"""Visits found and false events, on cut-out movers planted in empty footage, beside DVR-Scan.

    python scripts/benchmark_events.py SCENES WORK CLIP[@START-END]... [--dvr-scan PROGRAM]

The movers are cut from the labelled SCENES. Each stretch of empty footage is made 640 px wide, at each frame rate. A
visit is found if events cover half of it, and an event is false if it touches no visit. The clips are kept in WORK.
"""

import argparse
import csv
import json
import re
import subprocess
import zlib
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np
from planting import TONES, Mover, cut_outs, empty_footage, planted
from synthetic import write_video
from training.recipe import scenes_in

from glimps_video.checks import parse_time
from glimps_video.runs.clip.one_clip import run_job
from glimps_video.runs.job import Job, Recipe
from glimps_video.runs.processes.process import use_one_thread_in_libraries
from glimps_video.settings import EventRules

WIDTH, RATES = 640, (5, 12, 25)
HEIGHTS, SECONDS = (12, 24, 24, 48, 96), (0.5, 1, 1, 3)
VISITS, EVERY = 9, 6.0  # in a clip, and the seconds from one to the next
LENGTH = VISITS * EVERY + 2
GROUPS = {
    "24 px or more, in view for 1 s or more": lambda visit: is_plain(visit),
    **{f"of these, {tone}": lambda visit, tone=tone: is_plain(visit) and visit["tone"] == tone for tone in TONES[:2]},
    "of these, in its own colours": lambda visit: is_plain(visit) and visit["tone"] == TONES[2],
    "of these, 24 px": lambda visit: is_plain(visit) and visit["height"] == 24,
    "of these, over 5 heights a second": lambda visit: is_plain(visit) and visit["speed"] > 5,
    "of these, mostly up or down": lambda visit: is_plain(visit) and visit["is_vertical"],
    f"of these, at {RATES[0]} frames a second": lambda visit: is_plain(visit) and visit["rate"] == RATES[0],
    "12 px": lambda visit: visit["height"] < 24,
    "in view for 0.5 s": lambda visit: visit["seconds"] < 1,
}


def is_plain(visit):
    return visit["height"] >= 24 and visit["seconds"] >= 1


def plant(stretch, rate, runs, path):
    generator = np.random.default_rng(zlib.crc32(path.name.encode()))
    frames = empty_footage(stretch, WIDTH, rate, LENGTH)
    movers = []
    visits = []
    for number in range(VISITS):
        height = generator.choice(HEIGHTS).item()
        seconds = generator.choice(SECONDS).item()
        tone = TONES[number % 3]
        poses = runs[generator.integers(len(runs))]
        start = 2 + EVERY * number + generator.random()
        movers.append(Mover.at_random(generator, poses, tone, height, start, seconds, frames[0].shape[1::-1]))
        across, down = np.abs(movers[-1].to_xy - movers[-1].from_xy).tolist()
        way = {"speed": np.hypot(across, down).item() / seconds / height, "is_vertical": down > across}
        visits.append({"start": start, "seconds": seconds, "height": height, "tone": tone, "rate": rate, **way})
    write_video(path, planted(frames, rate, movers), options={"crf": "23", "g": "50"}, rate=rate)
    path.with_suffix(".json").write_text(json.dumps(visits))


def our_events(path, sensitivity):
    result = path.with_suffix("") / sensitivity
    if error := run_job(Job(path, result, Recipe(command="scan", events=EventRules(sensitivity=sensitivity)))).error:
        raise RuntimeError(error)
    with (result / "events.csv").open() as table:
        return [(float(row["start"]), float(row["end"])) for row in csv.DictReader(table)]


def dvr_scan_events(path, program):
    """On its defaults, but without the 1.5 s and 2 s that it adds around an event, which would join the visits."""
    if not (printed := path.with_suffix(".dvr-scan")).exists():
        command = [program, "-i", path, "-so", "-q", "--time-before-event", "0", "--time-post-event", "1s"]
        printed.write_text(subprocess.check_output(command, text=True))
    times = re.findall(r"\d\d:\d\d:\d\d\.\d+", printed.read_text())
    return np.reshape([parse_time(time) for time in times], (-1, 2)).tolist()


def judged(stretch, rate, runs, path, dvr_scan):
    """For each contender: the visits, whether each was found, the false events, and the seconds outside visits."""
    if not path.with_suffix(".json").exists():
        plant(stretch, rate, runs, path)
    visits = json.loads(path.with_suffix(".json").read_text())
    results = {}
    spans = np.array([(visit["start"], visit["start"] + visit["seconds"]) for visit in visits])
    contenders = {sensitivity: our_events(path, sensitivity) for sensitivity in ("low", "normal", "high")}
    for name, events in (contenders | ({"DVR-Scan": dvr_scan_events(path, dvr_scan)} if dvr_scan else {})).items():
        starts, ends = np.reshape(events, (-1, 2)).T[:, :, None]
        shared = np.maximum(np.minimum(ends, spans[:, 1]) - np.maximum(starts, spans[:, 0]), 0)
        found = shared.sum(axis=0) >= np.diff(spans)[:, 0] / 2
        results[name] = (
            list(zip(visits, found, strict=True)),
            (shared.sum(axis=1) == 0).sum(),
            (ends - starts).sum() - shared.sum(),
        )
    return results


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("scenes", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("empty", nargs="+", metavar="CLIP[@START-END]")
    parser.add_argument("--dvr-scan", type=Path, metavar="PROGRAM")
    arguments = parser.parse_args()
    arguments.work.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(initializer=use_one_thread_in_libraries) as pool:
        runs = [run for runs in pool.map(cut_outs, scenes_in(arguments.scenes)) for run in runs]
        jobs = [
            pool.submit(
                judged, stretch, rate, runs, arguments.work / f"{Path(stretch).name}-{rate}.mp4", arguments.dvr_scan
            )
            for stretch, rate in product(arguments.empty, RATES)
        ]
        clips = [job.result() for job in jobs]
    names = list(clips[0])
    print("| visits found | of | " + " | ".join(names) + " |\n" + "|---" * (len(names) + 2) + "|")
    for group, belongs in GROUPS.items():
        found = [[is_found for clip in clips for visit, is_found in clip[name][0] if belongs(visit)] for name in names]
        print(f"| {group} | {len(found[0])} | " + " | ".join(f"{np.mean(each):.0%}" for each in found) + " |")
    empty_seconds = len(clips) * LENGTH - sum(visit["seconds"] for clip in clips for visit, _ in clip[names[0]][0])
    false, seconds = (np.array([sum(clip[name][column] for clip in clips) for name in names]) for column in (1, 2))
    minutes = f"{empty_seconds / 60:.0f} min"
    print(
        f"| **false events an hour** | {minutes} | "
        + " | ".join(f"{each:.0f}" for each in false * 3600 / empty_seconds)
        + " |"
    )
    print(
        f"| empty time within events | {minutes} | "
        + " | ".join(f"{each:.0%}" for each in seconds / empty_seconds)
        + " |"
    )


if __name__ == "__main__":
    main()
