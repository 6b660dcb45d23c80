"""Boxes with identities, as MOTChallenge's files have them, and their scores against labels."""

import csv
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from glimps_video.pixels.boxes import overlaps

_LEAST_HEIGHT = 50  # pixels: the labels leave out many who are smaller
_LEAST_OVERLAP = 0.5


class Box(NamedTuple):
    track: int
    xyxy: np.ndarray
    counts: bool


class BoxScores(NamedTuple):
    f1: float
    idf1: float
    """The same, where each person has one track for all the clip."""


def boxes_in(path: Path) -> defaultdict[int, list[Box]]:
    """By the frame's number, from 1."""
    boxes = defaultdict(list)
    with path.open(newline="") as file:
        for row in csv.reader(file):
            frame, track, left, top, width, height, confidence = map(float, row[:7])
            xyxy = np.array([left, top, left + width, top + height])
            boxes[int(frame)].append(Box(int(track), xyxy, counts=confidence != 0 and height >= _LEAST_HEIGHT))
    return boxes


def box_scores(tracks: Path, truth: Path) -> BoxScores:
    """A box on someone who does not count, or a small one on nobody, is neither right nor wrong."""
    found = boxes_in(tracks)
    labelled = boxes_in(truth)
    hits = 0
    judged = 0
    meetings = []  # a person and a track, for each frame in which they are in one place
    for number in found.keys() | labelled.keys():
        people = labelled[number]
        boxes = found[number]
        fits = _fits(people, boxes)
        person_of = {column: people[row] for row, column in _best_pairs(fits)}
        columns = [column for column, box in enumerate(boxes) if person_of.get(column, box).counts]
        rows = [row for row, person in enumerate(people) if person.counts]
        hits += sum(person.counts for person in person_of.values())
        judged += len(rows) + len(columns)
        meetings += [
            (people[row].track, boxes[column].track) for row in rows for column in columns if fits[row, column]
        ]
    return BoxScores(2 * hits / judged, 2 * _most_with_one_track_each(meetings) / judged)


def _fits(people: list[Box], boxes: list[Box]) -> np.ndarray:
    """The overlap of each person with each box, or 0 where that is too little."""
    fits = np.array([overlaps(person.xyxy, box.xyxy) for person in people for box in boxes])
    return np.where(fits >= _LEAST_OVERLAP, fits, 0).reshape(len(people), len(boxes))


def _best_pairs(gains: np.ndarray) -> list[tuple[int, int]]:
    """Of a row and a column, each at most once."""
    pairs = zip(*linear_sum_assignment(gains, maximize=True), strict=True)
    return [pair for pair in pairs if gains[pair] > 0]


def _most_with_one_track_each(meetings: list[tuple[int, int]]) -> int:
    if not meetings:
        return 0
    counts = np.zeros(np.max(meetings, axis=0) + 1, int)
    for meeting in meetings:
        counts[meeting] += 1
    return sum(int(counts[pair]) for pair in _best_pairs(counts))
