"""IDF1 of our tracks, beside supervision's ByteTrack fed with the same detections.

    python scripts/benchmark_tracks.py CLIP TRUTH.txt

TRUTH.txt is in MOTChallenge's format. A box matches at an intersection over union of a half. Later releases of
supervision have no ByteTrack, so run this with `pip install supervision==0.26.1`.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import motmetrics
import numpy as np
import supervision


def corners(xywh):
    return np.hstack([xywh[:, :2], xywh[:, :2] + xywh[:, 2:]]).astype(float)


def by_frame(path, frames):
    """The numbers and boxes in each frame of a MOTChallenge file."""
    table = np.loadtxt(path, delimiter=",", ndmin=2)
    groups = (table[table[:, 0] == frame] for frame in range(1, frames + 1))
    return [(rows[:, 1], corners(rows[:, 2:6] - (1, 1, 0, 0))) for rows in groups]


def idf1(truth, found):
    """`found` has each frame's numbers and boxes."""
    accumulator = motmetrics.MOTAccumulator(auto_id=True)
    for frame, (numbers, boxes) in enumerate(found, 1):
        rows = truth[truth[:, 0] == frame]
        overlaps = supervision.box_iou_batch(corners(rows[:, 2:6] - (1, 1, 0, 0)), boxes)
        accumulator.update(rows[:, 1], numbers, np.where(overlaps >= 0.5, 1 - overlaps, np.nan))
    return motmetrics.metrics.create().compute(accumulator, metrics=["idf1"])["idf1"].item()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("clip", type=Path)
    parser.add_argument("truth", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as out:
        command = ["glimps_video", "segment", arguments.clip, "-o", out, "--export", "tracks,mot", "--quiet"]
        subprocess.run([sys.executable, "-m", *command], check=True)
        result = Path(out, arguments.clip.stem)
        frames = json.loads((result / "run.json").read_text())["frames"]["last"]
        ours, detections = (by_frame(result / name, frames) for name in ("tracks.txt", "det/det.txt"))
    peer = supervision.ByteTrack()
    theirs = []
    for _, boxes in detections:
        tracked = peer.update_with_detections(supervision.Detections(boxes, confidence=np.ones(len(boxes))))
        theirs.append((tracked.tracker_id, tracked.xyxy))
    truth = np.loadtxt(arguments.truth, delimiter=",")
    print(f"IDF1: glimps-video {idf1(truth, ours):.3f}, ByteTrack {idf1(truth, theirs):.3f}")


if __name__ == "__main__":
    main()
