"""Still images as footage: a folder's series, or the pages of a TIFF."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cached_property
from itertools import groupby, islice
from pathlib import Path

import av
import numpy as np

from ...errors import GlimpsError, Notices
from ...settings import DEFAULT_FPS, Selection
from ..decoding.decode import TOO_LARGE, Decoder, Stamped
from ..decoding.packets import Report, unreported
from ..decoding.video_file import assumed_rate
from .tiff import frame_of, is_tiff, levels_of, missing_parts, open_tiff, read_frame, stack_of

_IMAGES_FOR_LEVELS = 24
_ROUNDING = 1e-6


class Stills:
    pixel_aspect = Fraction(1)
    is_duration_a_guess = False

    def __init__(self, paths: list[Path], notices: list[tuple[str, str]], fps: float | None) -> None:
        self.rate = fps or DEFAULT_FPS
        self.notices = list(notices)
        if fps is None:
            self.notices.append(assumed_rate(self.rate))
        self.paths = paths
        self._stacks = {path: stack for path in paths if is_tiff(path) and (stack := stack_of(path))}
        self.notices += [notice for stack in self._stacks.values() for notice in stack.notices]
        self.notices += missing_parts(list(self._stacks.values()))
        counts = (len(self._stacks[path].frames) if path in self._stacks else 1 for path in paths)
        self._images = [(path, number) for path, count in zip(paths, counts, strict=True) for number in range(count)]
        self.duration = len(self._images) / self.rate

    def path_of(self, number: int) -> Path | None:
        """The file of a frame, unless that holds several."""
        path = self._images[min(number, len(self._images)) - 1][0]
        if path in self._stacks and len(self._stacks[path].frames) > 1:
            return None
        return path

    def key_before(self, time: float, is_counted: bool = True) -> None:
        """Only reading an image shows whether it counts as a frame."""

    def frames(self, report: Report, key: object = None, may_drop: object = None) -> Generator[Stamped, None, None]:
        return (Stamped(frame, None) for frame in self._read(self._images, report))

    def samples(
        self, selection: Selection, count: int, damage: Notices, progress: Callable[[int], None]
    ) -> Iterator[av.VideoFrame]:
        first = math.ceil(selection.start * self.rate - _ROUNDING)
        stop = math.ceil(min(selection.end or math.inf, self.duration) * self.rate - _ROUNDING)
        if stop - first >= count / 2:
            yield from self._read(_spread(self._images[first:stop], count), damage.add)

    @cached_property
    def _levels(self) -> tuple[float, float]:
        """One mapping for the whole clip, or an object's own warmth would change the background."""
        unbounded = {path for path, stack in self._stacks.items() if stack.needs_levels}
        images = _spread([image for image in self._images if image[0] in unbounded], _IMAGES_FOR_LEVELS)
        by_file = groupby(images, key=lambda image: image[0])
        return levels_of(image for path, own in by_file for image in self._from_stack(path, own, unreported))

    def _read(self, images: list[tuple[Path, int]], report: Report) -> Iterator[av.VideoFrame]:
        for path, own in groupby(images, key=lambda image: image[0]):
            if path in self._stacks:
                yield from (frame_of(image, self._levels) for image in self._from_stack(path, own, report))
            else:
                with _skipping(report):
                    yield _first_frame(path, report)

    def _from_stack(self, path: Path, images: Iterable[tuple[Path, int]], report: Report) -> Iterator[np.ndarray]:
        with _skipping(report), open_tiff(path) as file:
            for _, number in images:
                with _skipping(report):
                    yield read_frame(file, path, self._stacks[path], number)


@contextmanager
def _skipping(report: Report) -> Iterator[None]:
    try:
        yield
    except GlimpsError as error:
        report("skipped-packet", f"skipped the image {error}")


def _spread(images: list[tuple[Path, int]], count: int) -> list[tuple[Path, int]]:
    return [images[place] for place in np.linspace(0, len(images) - 1, min(count, len(images))).round().astype(int)]


def _first_frame(path: Path, report: Report) -> av.VideoFrame:
    problems: list[str] = []
    with Decoder(path) as decoder:
        frames = list(islice(decoder.frames(lambda _, message: problems.append(message)), 2))
    if not frames:
        is_too_large = any(TOO_LARGE in problem for problem in problems)
        raise GlimpsError(f"{path}: {TOO_LARGE if is_too_large else 'it is damaged'}")
    if len(frames) > 1:
        report("images-left-out", f"{path.name} holds more than one picture; only the first is used")
    return frames[0].decoded
