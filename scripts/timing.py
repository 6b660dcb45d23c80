"""Run a command and measure it, for the speed benchmarks."""

import os
import subprocess
import sys
import time
from statistics import fmean
from typing import NamedTuple

COMMAND = (sys.executable, "-m", "glimps_video")
# An installed package has its bytecode. Without this, a checkout could compile its source in every timed run.
_KEEP_BYTECODE = {"PYTHONDONTWRITEBYTECODE": ""}
_LAUNCHER = """
import os, sys
_, status, usage = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)
print("", usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(status != 0)
"""


class Cost(NamedTuple):
    wall: float
    cpu: float
    peak_gb: float


def run(*command, **environment):
    """A small process starts it, or the peak would count this one's memory."""
    began = time.perf_counter()
    launched = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    *_, cpu, peak = subprocess.check_output(launched, env=os.environ | _KEEP_BYTECODE | environment).split()
    return Cost(time.perf_counter() - began, float(cpu), int(peak) * 1024 / 1e9)


def row(what, measured, target=""):
    print(f"| {what} | {measured} | {target} |", flush=True)


def in_turns(*contenders, turns=3):
    """The mean cost of each. Other work can slow a shared machine by half for a while, which must meet them alike."""
    costs = [[contender() for contender in contenders] for _ in range(turns)]
    return [Cost(*map(fmean, zip(*own, strict=True))) for own in zip(*costs, strict=True)]
