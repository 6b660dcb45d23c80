"""What commands and frames cost, each in a process of its own."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from .bench import ROOT

_STRETCHES = 10  # in a pass over a clip
# A small process starts the command, or its peak would count this one's memory.
_LAUNCHER = """
import os, sys
_, status, usage = os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)
print("", usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(status != 0)
"""
_DECODE = """
import av, sys
with av.open(sys.argv[1]) as clip:
    clip.streams.video[0].codec_context.thread_count = 1
    for _ in clip.decode(video=0):
        pass
"""


class Cost(NamedTuple):
    wall: float
    cpu: float
    peak_gb: float


class Subtractor(NamedTuple):
    kind: Literal["Segmenter", "BackgroundSubtractor", "MOG2"]
    clip: Path
    frames: int
    code: Path = ROOT
    """The folder that has glimps_video."""


def environment_for(code: Path) -> dict[str, str]:
    # An installed package has its bytecode. A checkout must not compile its source in every timed run either.
    return os.environ | {"PYTHONPATH": f"{code}{os.pathsep}{ROOT / 'scripts'}", "PYTHONDONTWRITEBYTECODE": ""}


def cost_of_python(*arguments: object, code: Path = ROOT) -> Cost:
    command = [sys.executable, "-S", "-c", _LAUNCHER, sys.executable, "-P", *map(str, arguments)]
    began = time.perf_counter()
    ended = subprocess.run(command, env=environment_for(code), capture_output=True, text=True)
    if ended.returncode:
        raise RuntimeError(f"{arguments} failed: {ended.stderr}")
    *_, cpu, peak_kb = ended.stdout.split()
    return Cost(time.perf_counter() - began, float(cpu), int(peak_kb) * 1024 / 1e9)


def cost_of_command(command: str, clip: Path, out: Path, *options: object, code: Path = ROOT) -> Cost:
    shutil.rmtree(out, ignore_errors=True)  # or it would skip the clip
    return cost_of_python("-m", "glimps_video", command, clip, "-o", out, "--quiet", *options, code=code)


def once_compiled(contender: Callable[[], Cost], code: Path = ROOT) -> Cost:
    """Of its first run that compiles no kernel. This suits commands that are too slow to rehearse."""
    cache = Path(os.environ.get("NUMBA_CACHE_DIR") or code / "glimps_video")
    while True:
        kernels = set(cache.rglob("*.nbc"))
        cost = contender()
        if kernels.issuperset(cache.rglob("*.nbc")):
            return cost


def cost_of_decoding(clip: Path) -> Cost:
    return cost_of_python("-c", _DECODE, clip)


def in_turns(contenders: Sequence[Callable[[], Cost]], turns: int) -> list[Cost]:
    """The least costs of each. Other work on the machine only ever adds to them, and must meet them alike."""
    costs = [[contender() for contender in contenders] for _ in range(turns)]
    return [Cost(*least) for least in np.min(costs, axis=0).tolist()]


def frame_milliseconds(subtractors: Sequence[Subtractor], passes: int) -> list[float]:
    """The CPU time of a frame for each. They take turns stretch by stretch, and a stretch counts with its best pass."""
    times = np.zeros((passes, _STRETCHES, len(subtractors)))
    with ExitStack() as stack:
        timers = [stack.enter_context(_frame_timer(subtractor)) for subtractor in subtractors]
        for timer in timers:
            _answer_of(timer)  # that it is ready
        for turn, stretch, number in np.ndindex(times.shape):
            print(file=timers[number].stdin, flush=True)
            times[turn, stretch, number] = float(_answer_of(timers[number]))
    return times.min(axis=0).sum(axis=0).tolist()


def _frame_timer(subtractor: Subtractor) -> subprocess.Popen[str]:
    arguments = subtractor.kind, subtractor.clip, subtractor.frames, _STRETCHES
    command = [sys.executable, "-P", "-m", "benchmarks.frame_timer", *map(str, arguments)]
    environment = environment_for(subtractor.code)
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, text=True)


def _answer_of(timer: subprocess.Popen[str]) -> str:
    answer = timer.stdout.readline() if timer.stdout else ""
    if not answer:
        raise RuntimeError(f"{timer.args!r} ended early")
    return answer
