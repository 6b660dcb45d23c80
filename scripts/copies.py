"""Altered copies of a labelled scene, which show whether a gain holds beyond the very files that it was tuned on."""

import shutil

import cv2
import numpy as np
from synthetic import read_video, shoot, write_video


def _each(change):
    return lambda frames: map(change, frames)


def _grey(frame):
    return cv2.cvtColor(cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY), cv2.COLOR_GRAY2BGR)


def _noisy(frames):
    generator = np.random.default_rng(0)
    return (shoot(frame, generator, noise=6.0) for frame in frames)


_MIRRORED = _each(lambda frame: cv2.flip(frame, 1))
# What each kind does to the frames, and to their labels.
KINDS = {
    "mirrored": (_MIRRORED, _MIRRORED),
    "reversed": (reversed, reversed),
    "grey": (_each(_grey), iter),
    "dimmed": (_each(lambda frame: cv2.convertScaleAbs(frame, alpha=0.3)), iter),
    "noisy": (_noisy, iter),
    "low-bit-rate": (iter, iter),
    "third-rate": (iter, iter),
}


def copy_of(scene, kind, work):
    """The folder of that copy, which is made in `work` once and kept."""
    folder = work / kind / scene.name
    if not folder.exists():
        frames = list(read_video(scene / "input.mp4"))
        truths = list(read_video(scene / "truth.mkv", "gray"))
        times = np.arange(len(frames)) / 25
        if kind == "third-rate":  # keeping the first labelled frame, since some scenes have only one
            kept = slice(next(n for n, truth in enumerate(truths) if truth.max() > 212) % 3, None, 3)
            frames, truths, times = frames[kept], truths[kept], times[::3]
        draft = folder.with_name(scene.name + ".partial")
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        for_frames, for_truths = KINDS[kind]
        options = {"crf": "33"} if kind == "low-bit-rate" else {"crf": "16", "preset": "ultrafast"}
        write_video(draft / "input.mp4", for_frames(frames), times=times, options=options)
        if kind in ("mirrored", "reversed", "third-rate"):
            write_video(draft / "truth.mkv", for_truths(truths), "ffv1", "gray", times=times)
        else:
            shutil.copyfile(scene / "truth.mkv", draft / "truth.mkv")
        draft.rename(folder)
    return folder
