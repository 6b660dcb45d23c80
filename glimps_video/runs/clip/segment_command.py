"""The command that makes a scanned clip's mask and clean background."""

import os
import shlex
import subprocess

from ...settings import ABSORB_AFTER, Settings
from ..job import Job

_SUFFIX = "-segmented"  # of a folder beside OUT, so that the scan's own results and page stay as they are


def segment_command(job: Job) -> str:
    """With those of the scan's options that change a mask. It can be run from any folder."""
    job = job.anchored()
    recipe = job.recipe
    settings = recipe.settings
    training = recipe.training
    recognition = settings.recognition
    options = {
        "start": recipe.selection.start or None,
        "end": recipe.selection.end,
        "train-start": training and training.start,
        "train-end": training and training.end,
        "fps": recipe.fps,
        "model": recipe.model,
        "plate": settings.plate,
        "rank": settings.rank,
        "scale": settings.scale,
        "camera-motion": None if settings.camera_motion == Settings.camera_motion else settings.camera_motion,
        "labels": settings.labels,
        "threshold": settings.threshold,
        "absorb-after": None if settings.absorb_after == ABSORB_AFTER else settings.absorb_after,
        "only": ",".join(recognition.only) if recognition and recognition.only else None,
        "weights": recognition and recognition.weights,
    }
    out = job.target.parents[job.folders_down - 1]
    words = ["glimps-video", "segment", str(job.source), "-o", f"{out}{_SUFFIX}", "--export", "report"]
    words += [f"--{name}={value}" for name, value in options.items() if value is not None]
    for name, zones in (("roi", recipe.roi), ("ignore", recipe.ignore)):
        words += [f"--{name}={zone.image or zone}" for zone in zones]
    if settings.keep_shadows:
        words.append("--keep-shadows")
    if recognition:
        words.append("--objects")
    if os.name == "nt":
        return subprocess.list2cmdline(words)
    return shlex.join(words)
