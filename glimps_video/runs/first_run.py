"""The first run, which must compile its kernels. Run as a program, this compiles those that a clip needs last."""

import gc
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import numpy as np

from ..background.basis import Basis
from ..background.consensus import best_start
from ..background.fit import Fitter
from ..foreground.inpaint import Inpainter
from ..objects.sightings import Sightings
from ..pixels.jit import F, kernels_on_disk
from ..pixels.picture import Picture
from ..pixels.regions import Regions
from ..settings import Settings

USUAL_KERNELS = 48  # that a clip needs, give or take a few
_SECONDS_BETWEEN_COUNTS = 0.5


def is_first_run() -> bool:
    return (kernels_on_disk() or 0) < USUAL_KERNELS / 2


@contextmanager
def compiling(with_helper: bool, show: Callable[[int], None]) -> Iterator[None]:
    """While the caller compiles what it meets, count the kernels for `show`, and have a helper work ahead."""
    helper, stop = None, threading.Event()
    if with_helper and kernels_on_disk() is not None:
        with suppress(OSError):
            quiet = subprocess.DEVNULL
            helper = subprocess.Popen(
                [sys.executable, "-m", __name__], stdin=subprocess.PIPE, stdout=quiet, stderr=quiet
            )

    def count() -> None:
        while not stop.wait(_SECONDS_BETWEEN_COUNTS):
            show(kernels_on_disk() or 0)

    counter = threading.Thread(target=count, daemon=True)
    counter.start()
    try:
        yield
    finally:
        stop.set()
        counter.join()
        if helper:
            helper.kill()
            helper.communicate()


def _compile_ahead() -> None:
    picture = Picture.from_array(np.random.default_rng(0).integers(0, 256, (64, 64), np.uint8))
    mean, halves = picture.data.astype(F), np.ones((3, 32, 32), F)
    basis = Basis((64, 64), mean, np.zeros((0, len(mean)), np.int16), np.zeros((1, 2, 3)), np.ones_like(mean), halves)
    Fitter(basis.adaptable(), Settings()).fit(picture)
    rows = np.ones((3, 64), F)
    best_start(rows, rows[0], rows[0], np.zeros((1, 3)), np.zeros((3, 3)))
    Sightings.of(Regions.of(picture.luma), picture, picture)
    Inpainter().inpaint(picture, picture, picture.luma)


if __name__ == "__main__":
    gc.disable()
    threading.Thread(target=lambda: (os.read(0, 1), os._exit(0)), daemon=True).start()  # to end with the command
    _compile_ahead()
