"""A clip, whether a video file or a folder of images, as numbered and timed frames."""

import math
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, islice
from pathlib import Path

import av
import numpy as np

from ..errors import GlimpsError, Notices
from ..pixels.picture import BLACK, WHITE, check_size
from ..settings import DEFAULT_FPS, Selection
from .convert import Converter, deep_levels, is_deep, is_grey
from .decode import Decoder, Report, Stamped
from .files import numbered_images

_FRAMES_WORTH_A_SEEK = 30
_LONG_GAP = 10.0  # seconds
_DEEP_WHITE = 65535.0
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Frame:
    index: int
    """Among the decoded frames, from 0."""
    time: float
    """Seconds since the first frame."""
    decoded: av.VideoFrame


class _Clock:
    """Turns timestamps that may be late, missing or out of order into times that rise from zero."""

    def __init__(self, interval: float) -> None:
        self._interval = interval
        self._origin: float | None = None
        self.index, self.time = -1, -interval

    @property
    def next_place(self) -> tuple[int, float]:
        return self.index + 2, self.time + self._interval

    def advance(self, stamp: float | None, report: Report) -> None:
        time = self.time + self._interval
        if stamp is not None:
            if self._origin is None:
                self._origin = stamp - time
            step = stamp - self._origin - self.time
            if step < -2 * self._interval:
                report("timestamp-jump", f"timestamps go back by {-step:.2f} s; times continue from here instead")
                self._origin = stamp - time
            elif step <= 0:  # a repeat: the next frame should still get its own time
                time = self.time + min(0.001, self._interval / 2)
            else:
                if step > max(_LONG_GAP, 20 * self._interval):
                    report("timestamp-jump", f"timestamps leap ahead by {step:.2f} s; outputs keep the gap")
                time = stamp - self._origin
        self.index, self.time = self.index + 1, round(time, 9)


class Source:
    """Opening one checks that it has a readable frame. Every pass reads it afresh."""

    def __init__(self, path: Path, fps: float | None = None) -> None:
        self.path = path
        self._images = numbered_images(path) if path.is_dir() else None
        self._opening_notices: list[tuple[str, str]] = []
        self.pixel_aspect, rate, self.duration = Fraction(1), None, None
        if self._images is None:
            with Decoder(path) as decoder:
                self.pixel_aspect, rate, self.duration = decoder.pixel_aspect, decoder.rate, decoder.duration
                if decoder.stream_count > 1:
                    message = f"{decoder.stream_count} video streams; using the largest, stream {decoder.stream.index}"
                    self._opening_notices.append(("several-streams", message))
        elif not self._images:
            raise GlimpsError(f"{path}: the folder holds no videos and no numbered images")

        problems: list[str] = []
        self.first_stamp: float | None
        with closing(self._stamped(lambda _, message: problems.append(message))) as frames:
            first, self.first_stamp = next(frames, (None, None))
        if first is None:
            raise GlimpsError(f"{path}: no frame can be decoded" + "".join(f": {problem}" for problem in problems[:1]))
        check_size((first.width, first.height), str(path))
        self.rate = (self.first_stamp is None and fps) or rate or DEFAULT_FPS
        if self.first_stamp is None:
            self.duration = len(self._images) / self.rate if self._images else None
            if fps is None:
                message = f"no timestamps; assuming {self.rate:g} frames a second (set the rate with --fps)"
                self._opening_notices.append(("assumed-rate", message))

        self.converter = Converter(first)
        self.size_wh = self.converter.size_wh
        if self.converter.orientation.transposed:
            self.pixel_aspect = 1 / self.pixel_aspect
        if is_deep(first):
            self.converter.window = self._level_window(first)

    def expected_frames(self, selection: Selection) -> int | None:
        """From the header, so only a guess."""
        if self.duration is None:
            return None
        seconds = min(self.duration, selection.end or math.inf) - selection.start
        return math.ceil(max(round(seconds * self.rate), 0) / selection.every)

    def frames(self, selection: Selection, notices: Notices | None = None) -> Generator[Frame, None, None]:
        """Every selected frame that can be decoded."""
        notices = notices or Notices()
        for code, message in self._opening_notices:
            notices.add(code, message)
        clock = _Clock(1 / self.rate)

        def report(code: str, message: str) -> None:
            if clock.next_place[1] >= selection.start or code == "truncated":
                notices.add(code, message, *clock.next_place)

        layout, in_range = None, 0
        with closing(self._stamped(report)) as frames:
            for decoded, stamp in frames:
                previous, layout = layout, f"{decoded.width}×{decoded.height} {decoded.format.name}"
                if previous not in (None, layout):
                    check_size((decoded.width, decoded.height), str(self.path))
                    report("format-changed", f"frames change from {previous} to {layout}; outputs keep the first size")
                clock.advance(stamp, report)
                if selection.end is not None and clock.time >= selection.end - _ROUNDING:
                    return
                if clock.time >= selection.start - _ROUNDING:
                    if in_range % selection.every == 0:
                        yield Frame(clock.index, clock.time, decoded)
                    in_range += 1

    def seek_samples(self, selection: Selection, count: int) -> Iterator[av.VideoFrame]:
        """Up to `count` frames spread over the selection, without reading the rest; none where that would not pay."""
        expected = self.expected_frames(selection) or 0
        if self._images is not None:
            first = math.ceil(selection.start * self.rate - _ROUNDING)
            chosen = self._images[first : first + expected]
            for place in np.linspace(0, len(chosen) - 1, min(count, len(chosen))).round().astype(int):
                yield from (frame for frame, _ in _image_frames([chosen[place]], lambda *_: None))
        elif self.first_stamp is not None and expected > count * _FRAMES_WORTH_A_SEEK:
            start, span = self.first_stamp + selection.start, expected / self.rate
            last = start - _ROUNDING
            with Decoder(self.path) as decoder:
                for number in range(count):
                    try:
                        decoder.seek(start + span * (number + 0.5) / count)
                    except av.FFmpegError:
                        return
                    # Go a little past the key frame, whose noise is unlike the other frames'.
                    found = list(islice(decoder.frames(), 1 + number % 8))[-1:]
                    for frame, stamp in found:
                        if stamp is not None and last < stamp < start + span:
                            last = stamp + 8 / self.rate
                            yield frame

    def _stamped(self, report: Report) -> Generator[Stamped, None, None]:
        if self._images is not None:
            yield from _image_frames(self._images, report)
        else:
            with Decoder(self.path) as decoder:
                yield from decoder.frames(report)

    def _level_window(self, first: av.VideoFrame) -> tuple[float, float] | None:
        """The levels to stretch, where deep footage fills only a sliver of its range, as a thermal camera's does."""
        sliver = _DEEP_WHITE / (4 if is_grey(first) else 16)  # stretching drops the colour
        samples = self.seek_samples(Selection(), 24)
        opening = (frame.decoded for frame in islice(self.frames(Selection(every=5)), 150))
        low, high = math.inf, -math.inf
        for frame in chain([first], samples, opening):
            darkest, brightest = np.quantile(deep_levels(frame)[::2, ::2], (0.001, 0.999))
            low, high = min(low, darkest), max(high, brightest)
            if high - low > sliver:
                return None
        margin = max(0.1 * (high - low), (WHITE - BLACK - (high - low)) / 2)  # never finer than one level a step
        return max(low - margin, 0.0), min(high + margin, _DEEP_WHITE)


def _image_frames(paths: list[Path], report: Report) -> Generator[Stamped, None, None]:
    for path in paths:
        try:
            with Decoder(path) as decoder:
                frame, _ = next(decoder.frames(), (None, None))
            if frame is None:
                raise GlimpsError(f"{path}: it is damaged or too large")
        except GlimpsError as error:
            report("skipped-packet", f"skipped the image {error}")
        else:
            yield frame, None
