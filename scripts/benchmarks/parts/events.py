"""Visits found and false events, on cut-out movers that are planted in empty footage."""

import zlib
from functools import partial
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any, get_args

import av
import numpy as np
from planting import TONES, Mover, cut_outs, empty_footage, planted
from synthetic import write_video

from glimps_video.settings import Sensitivity

from ..bench import Bench, Missing, recorded
from ..pages import Figures, table
from ..scoring import Verdict, events_in, judge

# Each clip, and the seconds of it in which nobody comes.
EMPTY = {
    "night-gate.mp4": (120, 175),
    "nest-atv.mp4": (0, 22),
    "quiet-clock.avi": (0, 5),
    "trail-leaf.avi": (0, 60),
    "trail-night-cat.mp4": (11, 60),
    "trail-gorilla.avi": (19, 60),
}
WIDTH = 640
RATES = (25, 12, 5)
HEIGHTS = (12, 24, 24, 48, 96)
SECONDS_IN_VIEW = (0.5, 1, 1, 3)
VISITS = 9  # in a clip
SPACING = 6.0  # seconds
LEAD_IN = 2  # seconds
LENGTH = LEAD_IN + VISITS * SPACING
GROUPS = {"plain": "≥24 px, ≥1 s", "tiny": "12 px", "brief": "0.5 s"}

Poses = list[np.ndarray]


def stretch_of(clip: Path, start: int, end: int) -> str:
    """As `empty_footage` takes it."""
    with av.open(clip) as container:
        if (container.duration or 0) <= start * av.time_base:
            raise Missing(f"more than {start} s of {clip}")
    return f"{clip}@{start}-{end}"


def groups_of(mover: Mover) -> list[str]:
    tests = {"tiny": mover.height < 24, "brief": mover.seconds < 1}
    return [group for group, applies in tests.items() if applies] or ["plain"]


def movers_for(name: str, people: list[Poses], size_wh: tuple[int, int]) -> list[Mover]:
    generator = np.random.default_rng(zlib.crc32(name.encode()))
    movers = []
    for number in range(VISITS):
        height = generator.choice(HEIGHTS).item()
        seconds = generator.choice(SECONDS_IN_VIEW).item()
        poses = people[generator.integers(len(people))]
        start = LEAD_IN + SPACING * number + generator.random()
        movers.append(Mover.at_random(generator, poses, TONES[number % len(TONES)], height, start, seconds, size_wh))
    return movers


def judged_clip(name: str, stretch: str, rate: int, people: list[Poses]) -> dict[str, Any]:
    frames = empty_footage(stretch, WIDTH, rate, LENGTH)
    movers = movers_for(name, people, frames[0].shape[1::-1])
    visits = [(mover.start, mover.start + mover.seconds) for mover in movers]
    with TemporaryDirectory() as scratch:
        clip = Path(scratch, name)
        write_video(clip, planted(frames, rate, movers), options={"crf": "23", "g": "50"}, rate=rate)
        verdicts = {level: judge(events_in(clip, level), visits) for level in get_args(Sensitivity)}
    return {
        "verdicts": verdicts,
        "groups": [groups_of(mover) for mover in movers],
        "empty seconds": LENGTH - sum(mover.seconds for mover in movers),
    }


def finds_of(clips: list[dict[str, Any]], group: str, level: str) -> list[bool]:
    """For each visit of that group, whether it was found at that sensitivity."""
    return [
        is_found
        for clip in clips
        for groups, is_found in zip(clip["groups"], Verdict(*clip["verdicts"][level]).found, strict=True)
        if group in groups
    ]


def false_events_an_hour(clips: list[dict[str, Any]], level: str) -> float:
    false_events = sum(Verdict(*clip["verdicts"][level]).false_events for clip in clips)
    return 3600 * false_events / sum(clip["empty seconds"] for clip in clips)


def measure(bench: Bench) -> Figures:
    stretches = [stretch_of(bench.file(f"footage/{name}"), *seconds) for name, seconds in EMPTY.items()]
    people = [poses for scene in bench.scenes() for poses in cut_outs(scene)]
    tasks = {}
    for rate in RATES:
        for stretch in stretches:
            name = f"{Path(stretch).name}-{rate}.mp4"  # it seeds the planting
            tasks[name] = partial(judged_clip, name, stretch, rate, people)
    clips = list(bench.side_by_side(tasks).values())

    levels = get_args(Sensitivity)
    counts = {group: len(finds_of(clips, group, "normal")) for group in GROUPS}
    peer = recorded("peers.toml")["dvr-scan"]
    has_peer = counts == peer["visits"]  # other data plants other visits
    rows = []
    for group, label in GROUPS.items():
        shares = (f"{fmean(finds_of(clips, group, level)):.0%}" for level in levels)
        rows.append([label, counts[group], *shares, f"{peer['found'][group]:.0%}" if has_peer else "–"])
    minutes = sum(clip["empty seconds"] for clip in clips) / 60
    rates = (f"{false_events_an_hour(clips, level):.0f}" for level in levels)
    rows.append(
        ["false events an hour", f"{minutes:.0f} min", *rates, peer["false-events-an-hour"] if has_peer else "–"]
    )
    return {
        "events": table(["visits found", "of", *levels, "DVR-Scan"], rows),
        "events-found": f"{fmean(finds_of(clips, 'plain', 'normal')):.0%}",
        "false-events": f"{false_events_an_hour(clips, 'normal'):.0f}",
    }
