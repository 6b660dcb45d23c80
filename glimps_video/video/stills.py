"""Still images as footage: a folder's series, or the pages of a TIFF."""

import math
from collections.abc import Callable, Generator, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import islice
from pathlib import Path

import av
import numpy as np

from ..errors import GlimpsError, Notices
from ..pixels.picture import check_size
from ..settings import DEFAULT_FPS, Selection
from .decode import Decoder, Stamped
from .packets import Report
from .tiff import frame_of, is_tiff, levels_of, pages_of, read_pages
from .video_file import assumed_rate

_PIXELS_AT_A_TIME = 8_000_000  # finding a page means walking past all those before it, so read several
_IMAGES_FOR_LEVELS = 24
_ROUNDING = 1e-6


class Stills:
    pixel_aspect, is_duration_a_guess = Fraction(1), False

    def __init__(self, paths: list[Path], notices: list[tuple[str, str]], fps: float | None) -> None:
        self.rate = fps or DEFAULT_FPS
        self.notices = notices + [assumed_rate(self.rate)] * (fps is None)
        self._tiffs = {path: pages for path in paths if is_tiff(path) and (pages := pages_of(path))}
        for path, pages in self._tiffs.items():
            check_size(pages.size_wh, str(path))
            if pages.is_cut_short:
                self.notices.append(("truncated", f"{path.name} has more pages than the {len(pages.numbers)} found"))
        self._images = [
            (path, page) for path in paths for page in (self._tiffs[path].numbers if path in self._tiffs else [0])
        ]
        self.duration = len(self._images) / self.rate

    def key_before(self, time: float) -> None:
        """Only reading an image shows whether it counts as a frame."""

    def frames(self, report: Report, key: object = None) -> Generator[Stamped, None, None]:
        return (Stamped(frame, None) for frame in self._read(self._images, report, ahead=True))

    def samples(
        self, selection: Selection, count: int, damage: Notices, progress: Callable[[int], None]
    ) -> Iterator[av.VideoFrame]:
        first = math.ceil(selection.start * self.rate - _ROUNDING)
        stop = math.ceil(min(selection.end or math.inf, self.duration) * self.rate - _ROUNDING)
        if stop - first >= count / 2:
            yield from self._read(_spread(self._images[first:stop], count), damage.add, ahead=False)

    @cached_property
    def _levels(self) -> tuple[float, float]:
        """One mapping for the whole clip, or an object's own warmth would change the background."""
        images = [(path, page) for path, page in self._images if path in self._tiffs and self._tiffs[path].needs_levels]
        return levels_of(image for place in _spread(images, _IMAGES_FOR_LEVELS) for image in read_pages(*place, 1))

    def _read(self, images: list[tuple[Path, int]], report: Report, ahead: bool) -> Iterator[av.VideoFrame]:
        ready: dict[tuple[Path, int], np.ndarray] = {}
        for path, page in images:
            try:
                if path not in self._tiffs:
                    yield _first_frame(path, report)
                    continue
                if (path, page) not in ready:
                    count = 1 + ahead * _PIXELS_AT_A_TIME // math.prod(self._tiffs[path].size_wh)
                    pages = read_pages(path, page, count) or read_pages(path, page, 1)
                    ready = {(path, number): image for number, image in enumerate(pages, page)}
                if (path, page) not in ready:
                    raise GlimpsError(f"{path}: page {page + 1} is damaged")
                yield frame_of(ready[path, page], self._levels)
            except GlimpsError as error:
                report("skipped-packet", f"skipped the image {error}")


def _spread(images: list[tuple[Path, int]], count: int) -> list[tuple[Path, int]]:
    return [images[place] for place in np.linspace(0, len(images) - 1, min(count, len(images))).round().astype(int)]


def _first_frame(path: Path, report: Report) -> av.VideoFrame:
    with Decoder(path) as decoder:
        frames = list(islice(decoder.frames(), 2))
    if not frames:
        raise GlimpsError(f"{path}: it is damaged or too large")
    if len(frames) > 1:
        report("images-left-out", f"{path.name} holds more than one picture; only the first is used")
    return frames[0].frame
