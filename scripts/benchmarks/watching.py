"""What `watch` costs while it runs. A file that is played in real time stands in for its camera."""

import time
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import psutil
from servers import Watch

SETTLING = 55  # seconds, which hold two learnings. Later ones come every 4, and then 20, minutes.
AS_A_CAMERA_SENDS = {"b": "4M", "crf": "-1", "g": "50", "bf": "0"}  # a CRF would override the bit rate
_SAMPLING = 0.1  # seconds


class WatchCost(NamedTuple):
    settling_cpu: float
    """In seconds."""
    share: float
    """Of a core, once it has settled."""
    usual_mb: float
    peak_mb: float


def costs_of_watching(clip: Path, contenders: Sequence[Sequence[str]], seconds: float) -> list[WatchCost]:
    """A command for each list of options, all at once. The clip must outlast the settling and those seconds."""
    with TemporaryDirectory() as scratch, ExitStack() as stack:
        watches = [
            stack.enter_context(Watch(clip, "-o", Path(scratch, str(number)), "--export", "clips", *options))
            for number, options in enumerate(contenders)
        ]
        processes = [psutil.Process(watch.process.pid) for watch in watches]
        early_sizes = _sizes_for(SETTLING, processes)
        settling_cpu = _cpu_seconds(processes)
        sizes = _sizes_for(seconds, processes)
        shares = (_cpu_seconds(processes) - settling_cpu) / seconds
        for watch in watches:
            if watch.process.poll() is not None:
                raise RuntimeError(f"watch ended early: {watch.errors}")
    usual = np.median(sizes, axis=0)
    peak = np.max(early_sizes + sizes, axis=0)
    return [WatchCost(*own) for own in np.column_stack([settling_cpu, shares, usual, peak]).tolist()]


def _cpu_seconds(processes: Sequence[psutil.Process]) -> np.ndarray:
    times = (process.cpu_times() for process in processes)
    return np.array([own.user + own.system for own in times])


def _sizes_for(seconds: float, processes: Sequence[psutil.Process]) -> list[list[float]]:
    """The resident memory of each in MB, again and again."""
    sizes = []
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        sizes.append([process.memory_info().rss / 1e6 for process in processes])
        time.sleep(_SAMPLING)
    return sizes
