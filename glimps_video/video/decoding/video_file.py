"""A video file as footage: its frames from any time on, and samples of them."""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import cycle, islice
from pathlib import Path

import av
import numpy as np
from av.video.frame import PictureType

from ...errors import Notices
from ...settings import DEFAULT_FPS, Selection
from ...threads import ahead, has_spare_cores
from .clock import DEEPEST_REORDER
from .decode import Decoder, Stamped
from .keys import Key, KeyIndex, Offsets, TimedPacket, decoded_packets, noting_offsets, timed_packets
from .non_reference import MayDrop, drop_none
from .packets import Report

_BOTTOM_FIELD_FIRST = (3, 5)  # AV_FIELD_BB and AV_FIELD_BT
_STAMPS_TO_DOUBT = 8  # if so many are all the same, the file has none
_FRAMES_WORTH_A_JUMP = 30
_FRAMES_WORTH_AN_INDEX = 500
_MOST_SAMPLES_A_KEY = 8
_DECODED_SHARE = 0.25  # of the frames after a key frame, through which its samples are spread
_DECODERS = 2  # that take samples by turns
_QUEUED = 4  # frames by which each may be ahead
_EARLY = 0.95  # of the usual gap between key frames
_PAST_THE_KEY = 8  # frames among which a sample is taken, since a key frame's noise is unlike the others'


def assumed_rate(rate: float) -> tuple[str, str]:
    return "assumed-rate", f"no timestamps; assuming {rate:g} frames a second (set the rate with --fps)"


@dataclass
class _FirstFrames:
    first_stamp: float | None = None
    has_b_frames: bool = False
    are_plain: bool = True
    """Whether each is real, and has a packet to itself."""


class VideoFile:
    def __init__(self, path: Path, fps: float | None) -> None:
        self.path = path
        self._index = KeyIndex(-math.inf)
        self.notices: list[tuple[str, str]] = []
        with Decoder(path) as decoder:
            stamps = [decoder.ticks_of(packet) for packet in islice(decoder.packets.read(), _STAMPS_TO_DOUBT)]
            has_stamps = any(stamp is not None for stamp in stamps) and (len(set(stamps)) > 1 or len(stamps) == 1)
            self._timed = has_stamps and not (fps and decoder.states_only_a_rate)
            rate = decoder.rate if self._timed or not decoder.has_timestamps else None
            self.rate = (not self._timed and fps) or rate or DEFAULT_FPS
            self.duration = decoder.duration if self._timed else None
            self.is_duration_a_guess = decoder.clock_may_jump or self.duration is None
            self.stated_frames = decoder.stream.frames if "mp4" in decoder.container.format.name else 0
            self.pixel_aspect: Fraction = decoder.pixel_aspect
            self.metadata = {**decoder.stream.metadata, **decoder.container.metadata}
            self.time_base = decoder.stream.time_base if self._timed else None
            """None if its frames are timed by a rate."""
            self.is_bottom_field_first = decoder.stream.codec_context.field_order in _BOTTOM_FIELD_FIRST
            self.has_sound = bool(decoder.container.streams.audio)
            self.first_stamp_of_any_stream = (decoder.container.start_time or 0) / av.time_base
            if decoder.stream_count > 1:
                message = f"{decoder.stream_count} video streams; using the largest, stream {decoder.stream.index}"
                self.notices.append(("several-streams", message))
        if not self._timed and fps is None:
            self.notices.append(assumed_rate(self.rate))

    def decoder(self) -> Decoder:
        return Decoder(self.path, self._timed)

    def key_before(self, time: float, is_counted: bool = True) -> Key | None:
        """From which decoding can start, where that saves work. If frames are counted, it gives them exact numbers."""
        if time * self.rate < (_FRAMES_WORTH_AN_INDEX if is_counted else _FRAMES_WORTH_A_JUMP):
            return None
        index = self.keys(time if is_counted else math.inf)
        opening = self._opening
        gives_numbers = index.counts_frames and opening.are_plain and (index.reorders or not opening.has_b_frames)
        if is_counted and not gives_numbers:
            return None
        return next((key for key in reversed(index.keys) if key.time <= time and key.index), None)

    def frames(
        self, report: Report, key: Key | None = None, may_drop: MayDrop = drop_none
    ) -> Generator[Stamped, None, None]:
        with self.decoder() as decoder:
            if key:
                decoder.go_to(key.place)
            yield from decoder.frames(report, may_drop)

    def samples(
        self, selection: Selection, count: int, damage: Notices, progress: Callable[[int], None]
    ) -> Iterator[av.VideoFrame]:
        """Up to `count` frames spread over the selection; none unless that is far quicker than decoding it all."""
        end = selection.end or math.inf
        seconds = min(end, math.inf if self.is_duration_a_guess else self.duration or 0) - selection.start
        if seconds * self.rate <= count * _FRAMES_WORTH_A_JUMP:
            return
        index = self.keys(end, progress)
        keys = [key for key in index.keys if selection.start <= key.time < end - _PAST_THE_KEY / self.rate]
        places = np.array([key.index for key in keys])
        if len(keys) < count / _MOST_SAMPLES_A_KEY or np.ptp(places) <= count * _FRAMES_WORTH_A_JUMP:
            return
        for code, message, frame, time in index.findings:
            if selection.start <= time < end or code == "truncated":
                damage.add(code, message, frame, time)
        nearest = np.abs(places - np.linspace(places[0], places[-1], count)[:, None]).argmin(axis=1)
        step = max(round(_DECODED_SHARE * np.ptp(places) / count), 1)
        picks = []
        for turn, (number, samples) in enumerate(zip(*np.unique(nearest, return_counts=True), strict=True)):
            first = turn % _PAST_THE_KEY
            room = (end - keys[number].time) * self.rate
            picks.append((keys[number], range(first, int(min(first + (samples - 1) * step + 1, room)), step)))
        with ExitStack() as stack:
            # Which decoder takes a key is fixed, since what one makes of damage may depend on what it saw before.
            shares = (self._picked(picks[number::_DECODERS]) for number in range(_DECODERS))
            decoded = [stack.enter_context(closing(ahead(share, _QUEUED * has_spare_cores()))) for share in shares]
            for (key, _), share in zip(picks, cycle(decoded)):
                for item in iter(share.__next__, None):
                    if isinstance(item, av.VideoFrame):
                        yield item
                    else:
                        damage.add("damaged-frame", item, *key.clock.next_place)

    def early_keys(self, selection: Selection, most: int) -> Iterator[av.VideoFrame]:
        """The key frames that come sooner than most do. An encoder puts such at cuts, and a camera has none."""
        end = selection.end or math.inf
        keys = [key for key in self.keys(end).keys if selection.start <= key.time < end]
        gaps = np.diff([key.index for key in keys])
        early = np.flatnonzero(gaps < _EARLY * np.median(gaps)) + 1
        picks = [(keys[number], range(1)) for number in early[:: len(early) // (most + 1) + 1]]
        yield from (item for item in self._picked(picks) if isinstance(item, av.VideoFrame))

    def _picked(self, picks: list[tuple[Key, range]]) -> Generator[av.VideoFrame | str | None, None, None]:
        """For each key: those frames after it, the messages on damaged frames, and None."""
        with self.decoder() as decoder:
            for key, chosen in picks:
                decoder.go_to(key.place)
                reports: list[tuple[str, str]] = []
                frames = decoder.frames(lambda *report, to=reports: to.append(report))
                yield from (each.decoded for each in islice(frames, chosen.start, chosen.stop, chosen.step))
                yield from (message for code, message in reports if code == "damaged-frame")  # the index has the rest
                yield None

    def keys(self, until: float, progress: Callable[[int], None] = lambda _: None) -> KeyIndex:
        if until > self._index.until:
            index = KeyIndex(until)
            for packet in self._timed_packets(index):
                if packet.time > until:
                    break
                index.frames += 1
                if packet.key:
                    index.add(packet.key)
                    progress(index.frames)
            self._index = index
        return self._index

    def packets_as_shown(self, decoder: Decoder) -> Iterator[TimedPacket]:
        """With their frames' true times, even if that takes decoding them."""
        with self.decoder() as probe:
            stamps = [probe.ticks_of(packet) for packet in islice(probe.packets.read(), 4 * DEEPEST_REORDER)]
            may_reorder = probe.stream.codec_context.has_b_frames or self._opening.has_b_frames
        known = [stamp for stamp in stamps if stamp is not None]
        stamps_tell = len(known) == len(stamps) and known != sorted(known)
        if (may_reorder and not stamps_tell) or not self._opening.are_plain:
            return decoded_packets(decoder, 1 / self.rate)
        return timed_packets(decoder, 1 / self.rate, self._opening.first_stamp, KeyIndex(math.inf))

    def clock_offsets(self, until: float) -> Offsets:
        """How its stamps turn into times, up to that time. From the packets alone."""
        offsets: Offsets = []
        for packet in noting_offsets(self._timed_packets(KeyIndex(until)), offsets):
            if packet.time > until:
                break
        return offsets or [(0, self._opening.first_stamp or 0.0)]

    def _timed_packets(self, index: KeyIndex) -> Iterator[TimedPacket]:
        with self.decoder() as decoder:
            yield from timed_packets(decoder, 1 / self.rate, self._opening.first_stamp, index)

    @cached_property
    def _opening(self) -> _FirstFrames:
        opening = _FirstFrames()
        with self.decoder() as decoder:
            for number, each in enumerate(islice(decoder.frames(), DEEPEST_REORDER)):
                if number == 0:
                    opening.first_stamp = each.stamp
                opening.has_b_frames |= each.decoded.pict_type == PictureType.B
                opening.are_plain &= each.is_real and not each.decoded.interlaced_frame
        return opening
