"""Times a subtractor on the next stretch of a clip whenever a line comes in. `timing.frame_milliseconds` drives it.

It uses the public API alone, so that it can time any release.
"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path

import cv2
import numpy as np
from synthetic import read_video

from glimps_video import BackgroundSubtractor, Model, Segmenter, train

Apply = Callable[[np.ndarray], object]


def mog2() -> Apply:
    subtractor = cv2.createBackgroundSubtractorMOG2()
    return lambda frame: cv2.medianBlur(subtractor.apply(frame), 5)


def segmenter_with(model: Model) -> Apply:
    segmenter = Segmenter(model)
    return lambda frame: segmenter.apply(frame).background  # which is made only when it is read


def maker_of(kind: str, clip: Path) -> Callable[[], Apply]:
    if kind == "Segmenter":
        return partial(segmenter_with, train(clip))
    if kind == "BackgroundSubtractor":
        return lambda: BackgroundSubtractor().apply
    return mog2


def main(kind: str, clip: Path, count: int, stretches: int) -> None:
    cv2.setNumThreads(1)
    warnings.simplefilter("ignore", UserWarning)  # about the footage
    frames = list(islice(read_video(clip), count))
    afresh = maker_of(kind, clip)
    rehearsal = afresh()  # it compiles and loads all that these frames need
    for frame in frames:
        rehearsal(frame)
    print("ready", flush=True)
    while True:
        apply = afresh()
        for places in np.array_split(np.arange(len(frames)), stretches):
            if not sys.stdin.readline():
                return
            began = time.process_time()  # of all threads
            for place in places:
                apply(frames[place])
            print(1000 * (time.process_time() - began) / len(frames), flush=True)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4]))
