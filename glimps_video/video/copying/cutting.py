"""Copy stretches of a video file, with their sound, without decoding them."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import av
from av.video.frame import PictureType

from ..decoding.decode import Decoder
from ..decoding.keys import Offsets, TimedPacket, noting_offsets
from ..decoding.sound import SoundTrack
from ..decoding.video_file import VideoFile
from ..encoding.sound_feed import SoundFeed
from ..formats.containers import QUICKTIME, REFUSALS
from ..formats.convert import Orientation
from ..times.time_tags import TimeTags
from .clip_check import Expected, fault_of
from .cuts import Cut, at_key_frames
from .parameter_sets import ParameterSets
from .remux import Remuxer, Wrapping, wrappings

_KEPT_SUFFIXES = (".asf", ".avi", ".flv", ".m2ts", ".m4v", ".mkv", ".mov", ".mp4", ".mts", ".ts", ".webm", ".wmv")


@dataclass(frozen=True)
class Schedule:
    """When each packet of a cut is decoded and shown, from the cut's start. What is shown before 0 is hidden."""

    times: dict[int, tuple[float, float, float]]
    """By its number: when it is shown, when it is decoded, and for how long it lasts."""
    has_lead_in: bool
    reorders: bool

    @classmethod
    def of(cls, shown_at: dict[int, float], interval: float) -> "Schedule":
        numbers = sorted(shown_at)
        in_order = sorted(shown_at.values())
        ranks = [bisect_left(in_order, shown_at[number]) for number in numbers]
        delay = max(place - rank for place, rank in enumerate(ranks))
        decoded_at = [in_order[0] - interval * step for step in range(delay, 0, -1)] + in_order
        ends = [*in_order[1:], in_order[-1] + interval]
        times = {
            number: (in_order[rank], decoded_at[place], ends[rank] - in_order[rank])
            for place, (number, rank) in enumerate(zip(numbers, ranks, strict=True))
        }
        return cls(times, in_order[0] < 0, delay > 0)


class Cutter:
    def __init__(self, file: VideoFile, cuts: list[Cut], tracks: list[SoundTrack], tags: TimeTags) -> None:
        """`tracks` is the sound to keep, and `tags` are those of the file's first frame."""
        self._file = file
        self._tracks = tracks
        self._tags = tags
        self.offsets: Offsets = []
        self.faults: dict[Cut, str] = {}
        """For each cut that is not copied yet, why the last try failed."""
        with file.decoder() as decoder:
            self.cuts = at_key_frames(noting_offsets(file.packets_as_shown(decoder), self.offsets), cuts)
            hidden = {number: decoder.seconds_of(ticks) or 0.0 for number, ticks in decoder.packets.hidden.items()}
        with file.decoder() as decoder:
            first = next(decoder.frames()).decoded
            self._orientation = Orientation.of(first)
            self._has_palette = first.format.has_palette
            self._schedules = {cut: self._schedule(cut, hidden, decoder) for cut in self.cuts}

    def copy(self, path_of: Callable[[Cut, str], Path]) -> Iterator[tuple[Cut, Path]]:
        """Yields those that succeed. Each container that is tried takes one reading of the file."""
        left = {cut: schedule for cut, schedule in self._schedules.items() if schedule}
        for wrapping in self._wrappings():
            if fitting := {cut: schedule for cut, schedule in left.items() if _holds(wrapping.suffix, schedule)}:
                for cut, path in self._copied(fitting, wrapping, path_of):
                    del left[cut]
                    yield cut, path

    def _schedule(self, cut: Cut, hidden: dict[int, float], decoder: Decoder) -> Schedule | None:
        if not cut.shown or self._has_palette:
            return None
        first = cut.shown[0]
        packets = cut.shown
        if first.key and cut.group_before and not _decodes_at_once(decoder, first):
            packets = cut.group_before + packets  # with intra refresh, the picture is whole only a group later
        times = {packet.number: packet.time - cut.start for packet in packets}
        for number, stamp in hidden.items():
            time = stamp - first.offset - cut.start
            if number <= cut.last_packet and (number > packets[0].number or not packets[0].key):
                if 0 <= time <= cut.shown[-1].time - cut.start:
                    self.faults[cut] = "an edit list hides frames in its midst"
                    return None
                if time > 0 or not packets[0].key:
                    times[number] = time
        return Schedule.of(times, 1 / self._file.rate)

    def _wrappings(self) -> list[Wrapping]:
        own = [suffix for suffix in (self._file.path.suffix.lower(),) if suffix in _KEPT_SUFFIXES]
        with self._file.decoder() as decoder:
            others = [".mkv", ".mov"] if decoder.has_timestamps else [".mp4", ".mkv", ".mov"]
            wanted = {track.index for track in self._tracks}
            sounds = [stream for stream in decoder.container.streams.audio if stream.index in wanted]
            untimed = frozenset(track.index for track in self._tracks if not track.has_true_stamps)
            suffixes = list(dict.fromkeys(own + others))
            copying = wrappings(suffixes, decoder.stream, sounds, untimed)
            return list(dict.fromkeys(copying + wrappings(suffixes, decoder.stream, sounds, frozenset(wanted))))

    def _copied(
        self, schedules: dict[Cut, Schedule], wrapping: Wrapping, path_of: Callable[[Cut, str], Path]
    ) -> Iterator[tuple[Cut, Path]]:
        with SoundFeed(self._file, self._tracks, self.offsets) as sound, _Pictures(self._file.path) as pictures:
            for cut, schedule in schedules.items():
                path = path_of(cut, wrapping.suffix)
                try:
                    fault = fault_of(path, self._write(path, wrapping, cut, schedule, pictures, sound))
                except REFUSALS:
                    fault = "no container takes it"
                if fault:
                    self.faults[cut] = fault
                    path.unlink(missing_ok=True)
                else:
                    yield cut, path

    def _write(
        self, path: Path, wrapping: Wrapping, cut: Cut, schedule: Schedule, pictures: "_Pictures", sound: SoundFeed
    ) -> Expected:
        packets = pictures.between(min(schedule.times), max(schedule.times))
        first = next(packets)
        tags = self._tags.moved_on(cut.start)
        sets = pictures.parameter_sets
        opening = sets.latest
        last = max(shown for shown, _, _ in schedule.times.values())
        with Remuxer(path, wrapping, pictures.stream, sound.streams, tags, opening) as output:
            for number, packet in chain([first], packets):
                if number in schedule.times:
                    shown, decoded_at, duration = schedule.times[number]
                    is_first = number == first[0]
                    if output.fixes_parameter_sets and sets.latest != opening:
                        raise ValueError("its parameter sets change")
                    # Players would begin at a key frame at the end of the lead-in, and so skip that.
                    is_key = packet.is_keyframe and (is_first or shown > 0)
                    data = sets.completed(bytes(packet)) if is_first else bytes(packet)
                    output.write_picture(data, shown, decoded_at, duration, is_key)
                    sound.pass_on(output.sound, cut.start, cut.start + decoded_at)
            sound.pass_on(output.sound, cut.start, cut.start + last + 1 / self._file.rate)
        heard = {
            place: None if each.index in wrapping.encoded else output.sound.first[each.index]
            for place, each in enumerate(sound.streams)
            if each.index in output.sound.first
        }
        return Expected(last, self._file.pixel_aspect, self._orientation, heard)


class _Pictures(Decoder):
    """A file's video packets, for one cut after another."""

    def _open(self) -> None:
        super()._open()
        codec = self.stream.codec_context
        self.parameter_sets = ParameterSets(codec.name, codec.extradata)

    def between(self, first: int, last: int) -> Iterator[tuple[int, av.Packet]]:
        if first < self.packets.count:  # its lead-in reaches back into the cut before
            self.rewind()
        for packet in self.packets.read():
            if packet.is_keyframe:
                self.parameter_sets.see(bytes(packet))
            if (number := self.packets.count - 1) >= first:
                yield number, packet
            if number >= last:
                return
        raise ValueError("the file ends too soon")


def _holds(suffix: str, schedule: Schedule) -> bool:
    """Only an edit list can hide a lead-in, and AVI stores no order of display."""
    return suffix in QUICKTIME or not (schedule.has_lead_in or (schedule.reorders and suffix == ".avi"))


def _decodes_at_once(decoder: Decoder, packet: TimedPacket) -> bool:
    assert packet.key is not None
    if decoder.stream.codec_context.name not in ("h264", "hevc"):
        return True
    decoder.go_to(packet.key.place)
    for each in islice(decoder.packets.read(), 1):
        with suppress(av.FFmpegError):
            codec = decoder.stream.codec_context
            return any(frame.pict_type == PictureType.I for frame in codec.decode(each) + codec.decode(None))
    return True
