"""A clip, whether a video file or still images, as numbered and timed frames."""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction
from itertools import chain, islice
from pathlib import Path

import av
import numpy as np

from ..errors import GlimpsError, Notices, reading
from ..pixels.picture import BLACK, WHITE, check_size
from ..settings import Selection
from .decoding.clock import Clock
from .decoding.decode import Stamped
from .decoding.non_reference import MayDrop, drop_none
from .decoding.video_file import VideoFile
from .formats.colour import ColourTags, matrix_notices
from .formats.convert import DEEP_WHITE, Converter, deep_levels
from .formats.pixel_format import PixelFormat
from .images.series import series_in
from .images.stills import Stills
from .images.tiff import is_tiff, stack_of
from .times.start_time import StartTime, in_exif, in_metadata, in_path
from .times.time_tags import TimeTags

_A_WEEK = 604_800.0
_ROUNDING = 1e-6
_MOST_RATE_DENOMINATOR = 1001  # as in 30000/1001

# For the levels of deep footage.
_WINDOW_SAMPLES = 24  # frames from all through it
_WINDOW_OPENING = 150  # frames from its start
_WINDOW_STRIDE = 5  # frames between those
_STRAY_SHARE = 0.001  # of the pixels at each end, which may be dead or hot
_WINDOW_MARGIN = 0.1  # of the range


@dataclass(frozen=True, kw_only=True)
class Frame(Stamped):
    """A decoded frame with its place in the clip."""

    index: int
    """Among the decoded frames, from 0."""
    time: float
    """Seconds since the first frame."""


class NoFrames(GlimpsError):
    """A selection lies beyond the clip's end."""

    @classmethod
    def of(cls, source: "Source", selection: Selection) -> "NoFrames":
        return cls(f"{source.path}: no frames {selection}; the clip is shorter")


def _footage_at(path: Path, fps: float | None) -> VideoFile | Stills:
    if path.is_dir():
        series = series_in(path)
        if not series.paths:
            raise GlimpsError(f"{path}: the folder holds no videos and no numbered images")
        return Stills(series.paths, series.notices, fps)
    if is_tiff(path) and path.is_file() and stack_of(path):
        return Stills([path], [], fps)
    return VideoFile(path, fps)


class Source:
    """Opening one checks that it has a readable frame. Every pass reads it afresh."""

    def __init__(self, path: Path, fps: float | None = None) -> None:
        self.path = path
        with reading(path):
            self.footage = footage = _footage_at(path, fps)
        self.rate = footage.rate
        self.duration = footage.duration
        self.pixel_aspect = footage.pixel_aspect

        problems: list[str] = []
        with reading(path), closing(footage.frames(lambda _, message: problems.append(message))) as frames:
            opening = next(frames, None)
            real = opening and next((each for each in chain([opening], frames) if each.is_real), None)
        if opening is None or real is None:
            causes = ["there is no key frame"] if opening else problems[:1]
            raise GlimpsError(f"{path}: no frame can be decoded" + "".join(f": {cause}" for cause in causes))
        first = real.decoded
        self.first_stamp = opening.stamp
        check_size((first.width, first.height), str(path))

        self.pixel_format = PixelFormat.of(first.format)
        self.colour = ColourTags.of(first)
        self._opening_notices = footage.notices + matrix_notices(self.colour.matrix)
        self.is_top_field_first: bool | None = None
        """None for progressive frames."""
        if first.interlaced_frame and isinstance(footage, VideoFile):
            self.is_top_field_first = not footage.is_bottom_field_first

        self.converter = Converter(first, is_video=isinstance(footage, VideoFile))
        self.size_wh = self.converter.size_wh
        if self.converter.orientation.transposed:
            self.pixel_aspect = 1 / self.pixel_aspect
        if self.pixel_format.bits > 8:
            self.converter.window = self._level_window(first)

    def start_time(self) -> StartTime | None:
        if isinstance(self.footage, VideoFile):
            return in_path(self.path) or in_metadata(self.footage.metadata)
        first = self.footage.paths[0]
        return in_path(first) or in_exif(first) or in_path(self.path)

    def time_tags(self, clock_time: datetime | None = None) -> TimeTags:
        """Those of its first frame. `clock_time` stands in for a creation time that it lacks."""
        metadata = self.footage.metadata if isinstance(self.footage, VideoFile) else {}
        own = TimeTags.of(metadata, self.rate)
        return replace(own, created=own.created or clock_time)

    @property
    def ticks_a_second(self) -> int:
        """With this many, each frame's time is a whole number of ticks."""
        if isinstance(self.footage, VideoFile) and self.footage.time_base:
            return self.footage.time_base.denominator
        return Fraction(self.rate).limit_denominator(_MOST_RATE_DENOMINATOR).numerator

    def expected_frames(self, selection: Selection) -> int | None:
        """From the header, so only a guess."""
        if self.duration is None:
            return None
        seconds = min(self.duration, selection.end or math.inf) - selection.start
        return math.ceil(max(round(seconds * self.rate), 0) / selection.every)

    def frame_count(self, selection: Selection) -> int:
        """From the packets, where the header's length may be missing or hide a gap."""
        if isinstance(self.footage, VideoFile) and selection == Selection():
            with reading(self.path):
                return self.footage.stated_frames or self.footage.keys(math.inf).frames
        return self.expected_frames(selection) or sum(1 for _ in self.frames(selection))

    def longest_gap(self, selection: Selection) -> float:
        """The most seconds that may lie before a selected frame, as far as the header tells."""
        step = selection.every / self.rate
        if self.first_stamp is None:
            return max(step, selection.start)
        return max(step, _A_WEEK if self.footage.is_duration_a_guess else self.duration or 0)

    def frames(
        self,
        selection: Selection,
        notices: Notices | None = None,
        may_drop: MayDrop = drop_none,
        is_counted: bool = True,
    ) -> Generator[Frame, None, None]:
        """Every selected frame that can be decoded. One that is dropped has a stand-in.

        Unless they are counted, their numbers may be off, and any kind of file can be read from midway.
        """
        notices = notices or Notices()
        self.report_opening(notices)
        with reading(self.path):
            key = self.footage.key_before(selection.start, is_counted)
        clock = replace(key.clock) if key else Clock(1 / self.rate)

        def report(code: str, message: str) -> None:
            if clock.next_place[1] >= selection.start or code == "truncated":
                notices.add(code, message, *clock.next_place)

        layout = None
        in_range = 0
        with reading(self.path), closing(self.footage.frames(report, key, may_drop)) as frames:
            for stamped in frames:
                decoded = stamped.decoded
                previous = layout
                layout = f"{decoded.width}×{decoded.height} {decoded.format.name}"
                if previous not in (None, layout):
                    check_size((decoded.width, decoded.height), str(self.path))
                    report("format-changed", f"frames change from {previous} to {layout}; outputs keep the first size")
                clock.advance(stamped.stamp, report)
                if selection.end is not None and clock.time >= selection.end - _ROUNDING:
                    return
                if clock.time >= selection.start - _ROUNDING:
                    if in_range % selection.every == 0:
                        yield Frame(**vars(stamped), index=clock.index, time=clock.time)
                    in_range += 1

    def first_frame(self) -> av.VideoFrame:
        with closing(self.frames(Selection())) as frames:
            return next(frames).decoded

    def report_opening(self, notices: Notices) -> None:
        """What was guessed or left out on opening."""
        for code, message in self._opening_notices:
            notices.add(code, message)

    def samples(
        self,
        selection: Selection,
        count: int,
        damage: Notices | None = None,
        progress: Callable[[int], None] = lambda _: None,
    ) -> Iterator[av.VideoFrame]:
        """Up to `count` frames spread over the selection, without decoding the rest; none where that would not pay."""
        with reading(self.path):
            yield from self.footage.samples(selection, count, damage or Notices(), progress)

    def _level_window(self, first: av.VideoFrame) -> tuple[float, float] | None:
        """The levels to stretch, where deep footage fills only a sliver of its range, as a thermal camera's does."""
        sliver = DEEP_WHITE / (4 if self.pixel_format.family == "grey" else 16)  # stretching drops the colour
        samples = self.samples(Selection(), _WINDOW_SAMPLES)
        opening = (frame.decoded for frame in islice(self.frames(Selection(every=_WINDOW_STRIDE)), _WINDOW_OPENING))
        low, high = math.inf, -math.inf
        for frame in chain([first], samples, opening):
            darkest, brightest = np.quantile(deep_levels(frame)[::2, ::2], (_STRAY_SHARE, 1 - _STRAY_SHARE))
            low, high = min(low, darkest), max(high, brightest)
            if high - low > sliver:
                return None
        least_margin = (WHITE - BLACK - (high - low)) / 2  # never finer than one level a step
        margin = max(_WINDOW_MARGIN * (high - low), least_margin)
        return max(low - margin, 0.0), min(high + margin, DEEP_WHITE)
