"""Event clips from a live camera: its packets, copied from a ring buffer that reaches back before the event."""

import heapq
import math
from collections import deque
from contextlib import ExitStack
from copy import copy
from datetime import UTC, datetime
from itertools import dropwhile
from pathlib import Path
from typing import NamedTuple

from ..live.messages import Connected, LivePacket
from ..video.copying.parameter_sets import ParameterSets
from ..video.copying.remux import Remuxer, Wrapping, wrappings
from ..video.decoding.sound import decoded
from ..video.formats.containers import QUICKTIME
from ..video.times.time_tags import TimeTags
from .media import Media

PART_SECONDS = 600.0
_MOST_BYTES = 96 << 20  # in the ring, or waiting for a clip
_MOST_PACKETS = 50_000
_RETRY_SECONDS = 5  # after a part could not be written
_REORDER = 4  # frames, where a stream has B-frames
# A second at a time reaches the disk, and what is there can be played, whatever becomes of the process.
_SURVIVING = {"flush_packets": "1", "max_interleave_delta": "500000"}
_FRAGMENTS = {"movflags": "empty_moov+delay_moov+default_base_moof+frag_keyframe", "frag_duration": "1000000"}
_CLUSTERS = {"cluster_time_limit": "1000"}
_LEAST_STEP = 1e-3  # seconds between two packets' times of decoding


class Part(NamedTuple):
    """One file of a clip, and the time of its first frame."""

    path: Path
    start: float


class _Packets:
    """A queue that knows when it holds too much."""

    def __init__(self) -> None:
        self.items: deque[LivePacket] = deque()
        self._bytes = 0

    def add(self, packet: LivePacket) -> None:
        self.items.append(packet)
        self._bytes += len(packet.data)

    def take(self) -> LivePacket:
        self._bytes -= len(self.items[0].data)
        return self.items.popleft()

    @property
    def is_full(self) -> bool:
        return self._bytes > _MOST_BYTES or len(self.items) > _MOST_PACKETS


class Recording:
    """One event's clip, in as many parts as it takes."""

    def __init__(self, recorder: "Recorder", day: str, stem: str, until: float, reorders: bool) -> None:
        self._recorder = recorder
        self._day = day
        self._stem = stem
        self._reorders = reorders
        self._pending = _Packets()
        self._stack = ExitStack()
        self._output: Remuxer | None = None
        self._opening: LivePacket | None = None
        self._unshown: list[float] = []
        self._decoded_at = self._failed_at = -math.inf
        self.parts: list[Part] = []
        self.until = until
        self.is_ending = False
        self.is_closed = False

    def add(self, packet: LivePacket) -> None:
        self._pending.add(packet)
        waiting = self._pending.items
        while waiting and (waiting[0].time <= self.until or waiting[0].sound is not None or self._pending.is_full):
            is_written = False
            with self._recorder.disk.writing("a clip"):
                self._write(self._pending.take())
                is_written = True
            if not is_written:
                self._failed_at = packet.time
                self._end_part()
        if self.is_ending and waiting:
            self.close()

    def close(self) -> None:
        self._end_part()
        self.is_closed = True

    def _write(self, packet: LivePacket) -> None:
        """A key frame starts a new part if there is none, if this one is long, or if the format has changed."""
        opening = self._opening
        streams = self._recorder.streams
        if packet.is_key and packet.time > self._failed_at + _RETRY_SECONDS:
            is_long = opening and packet.time - opening.time >= PART_SECONDS
            if opening is None or is_long or packet.parameter_sets != opening.parameter_sets:
                self._end_part()
                opening = packet
                self._begin_part(opening)
        if self._output is None or opening is None or streams is None or packet.time < opening.time:
            return
        at = packet.time - opening.time
        if packet.sound is None:
            heapq.heappush(self._unshown, at)
            self._decoded_at = max(heapq.heappop(self._unshown), self._decoded_at + _LEAST_STEP)
            data = packet.data
            if packet is opening:
                data = ParameterSets(streams.picture.codec_context.name, packet.parameter_sets).completed(data)
            self._output.write_picture(
                data, max(at, self._decoded_at), self._decoded_at, 1 / streams.rate, packet.is_key
            )
        elif (stream := streams.sounds.get(packet.sound)) is not None:
            sound = packet.for_decoder()
            sound.stream = stream
            frames = decoded(sound) if stream.index in self._recorder.wrapping.encoded else None
            self._output.sound.write(stream.index, sound, at, frames)

    def _begin_part(self, key: LivePacket) -> None:
        """Open a file in a form that can be played even if it is never closed."""
        streams = self._recorder.streams
        wrapping = self._recorder.wrapping
        assert streams is not None
        stem = f"{self._stem}-part{len(self.parts) + 1}" if self.parts else self._stem
        path = self._recorder.media.claim("clips", self._day, stem + wrapping.suffix)
        options = _SURVIVING | (_FRAGMENTS if wrapping.suffix in QUICKTIME else _CLUSTERS)
        tags = TimeTags(datetime.fromtimestamp(key.clock, UTC))
        sounds = list(streams.sounds.values())
        self.parts.append(Part(path, key.time))
        self._stack.callback(self._hand_over, path)
        remuxer = Remuxer(path, wrapping, streams.picture, sounds, tags, key.parameter_sets, options)
        self._output = self._stack.enter_context(remuxer)
        self._opening = key
        self._decoded_at = -math.inf
        delay = _REORDER if self._reorders else 0
        self._unshown = [-step / streams.rate for step in range(delay, 0, -1)]

    def _end_part(self) -> None:
        self._output = self._opening = None
        with self._recorder.disk.writing("a clip"):
            self._stack.close()

    def _hand_over(self, path: Path) -> None:
        if path.exists() and path.stat().st_size:
            self._recorder.media.finish(path)
        else:
            self.parts.pop()
            path.unlink(missing_ok=True)


class Recorder:
    """Keeps the ring, and feeds every clip that is being recorded."""

    def __init__(self, media: Media, has_sound: bool) -> None:
        self.media = media
        self.disk = media.folder.disk
        self._has_sound = has_sound
        self.streams: Connected | None = None
        self._wrapping: Wrapping | None = None
        self._ring = _Packets()
        self._keys: deque[LivePacket] = deque()
        self._recordings: list[Recording] = []
        self._latest = -math.inf
        self._reorders = False
        self._had_unreadable_sound = False

    def connect(self, streams: Connected) -> None:
        """Start on a new connection's streams."""
        for recording in self._recordings:
            recording.close()
        self._recordings = []
        self._ring = _Packets()
        self._keys = deque()
        if not self._has_sound:
            streams = copy(streams)  # the reader has it too
            streams.sounds = {}
            streams.has_unreadable_sound = False
        self.streams = streams
        self._wrapping = None
        if streams.has_unreadable_sound and not self._had_unreadable_sound:
            self.media.folder.warn("its sound cannot be read, so clips are without it")
        self._had_unreadable_sound = streams.has_unreadable_sound
        self._reorders = bool(streams.picture.codec_context.has_b_frames)

    @property
    def wrapping(self) -> Wrapping:
        """Chosen for the first clip, since a stream that is joined between key frames tells its size only later."""
        assert self.streams is not None
        if self._wrapping is None:
            picture = self.streams.picture
            sounds = list(self.streams.sounds.values())
            suffixes = [".mov", ".mkv"]
            if picture.codec_context.name in ("h264", "hevc"):
                suffixes.insert(0, ".mp4")
            if any(sound.codec_context.name == "aac" and not sound.codec_context.extradata for sound in sounds):
                suffixes = [".mkv"]  # a fragmented MP4 needs AAC's header before its first packet
            self._wrapping = next(iter(wrappings(suffixes, picture, sounds, frozenset())), Wrapping(".mkv"))
        return self._wrapping

    def add(self, packet: LivePacket, needed_from: float) -> None:
        """The ring keeps all from the key frame before `needed_from`."""
        if packet.sound is None:
            self._reorders = self._reorders or packet.time < self._latest
            self._latest = packet.time
        self._ring.add(packet)
        if packet.is_key:
            self._keys.append(packet)
        while len(self._keys) > 1 and self._keys[1].time <= needed_from:
            self._keys.popleft()
        while self._ring.items and (not self._keys or self._ring.items[0] is not self._keys[0] or self._ring.is_full):
            if self._ring.take() is (self._keys[0] if self._keys else None):
                self._keys.popleft()
        for recording in self._recordings:
            recording.add(packet)
        self._recordings = [recording for recording in self._recordings if not recording.is_closed]

    def record(self, start: float, until: float, day: str, stem: str) -> Recording:
        recording = Recording(self, day, stem, until, self._reorders)
        first = next((key for key in reversed(self._keys) if key.time <= start), None)
        for packet in dropwhile(lambda packet: first is not None and packet is not first, self._ring.items):
            recording.add(packet)
        self._recordings.append(recording)
        return recording
