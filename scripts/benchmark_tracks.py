"""IDF1 of our tracks, beside supervision's ByteTrack fed with the same detections.

    python scripts/benchmark_tracks.py CLIP TRUTH.txt

TRUTH.txt is in MOTChallenge's format. A box matches at an intersection over union of a half. Later releases of
supervision have no ByteTrack, so run this with `pip install supervision==0.26.1`.
"""

import argparse
from pathlib import Path

import motmetrics
import numpy as np
import supervision

from glimps_video import segment


def corners(xywh):
    return np.hstack([xywh[:, :2], xywh[:, :2] + xywh[:, 2:]]).astype(float)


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
    ours = [(result.track_ids, corners(result.boxes_xywh)) for result in segment(arguments.clip)]
    peer, theirs = supervision.ByteTrack(), []
    for _, boxes in ours:
        tracked = peer.update_with_detections(supervision.Detections(boxes, confidence=np.ones(len(boxes))))
        theirs.append((tracked.tracker_id, tracked.xyxy))
    truth = np.loadtxt(arguments.truth, delimiter=",")
    print(f"IDF1: glimps-video {idf1(truth, ours):.3f}, ByteTrack {idf1(truth, theirs):.3f}")


if __name__ == "__main__":
    main()
