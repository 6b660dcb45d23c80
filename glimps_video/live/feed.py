"""A live source's packets, read on a thread of its own that reconnects with back-off."""

import threading
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import av
from av.container import InputContainer

from ..addresses import CameraAddress
from ..errors import GlimpsError
from ..settings import DEFAULT_FPS
from ..video.decode import footage_streams
from ..video.parameter_sets import ParameterSets
from ..video.sound import stamp_of
from .access import Access
from .connection import Refused, explained, open_source
from .messages import Connected, Disconnected, LivePacket, Message
from .timing import ArrivalClock, StreamClock

LONGEST_SILENCE = 8.0  # seconds without a picture, after which a camera is connected anew
_FIRST_WAIT, _LONGEST_WAIT = 0.5, 10.0  # seconds between tries
_MOST_BYTES, _MOST_PACKETS = 128 << 20, 20_000  # that wait to be taken
_EARLY, _EARLY_PACKETS = 3.0, 50  # seconds ahead of its time, from which a pipe has to wait; and how many packets do
_FASTEST_RATE = 60.0  # of pictures that are timed by their arrival
_NO_TIMESTAMPS = 0x80  # AVFMT_NOTIMESTAMPS


class Feed:
    """A context manager. Its thread is a daemon, since nothing can interrupt an opening that is blocked."""

    def __init__(self, address: CameraAddress, access: Access) -> None:
        self.address, self._access, self._stop = address, access, threading.Event()
        self._waiting, self._bytes, self._changed = deque[Message](), 0, threading.Condition()
        self._clock, self._latest, self._has_connected, self._needs_key = ArrivalClock(), -1.0, False, False
        self._began = time.monotonic()
        self._thread = threading.Thread(target=self._run, daemon=True, name="reader")

    def __enter__(self) -> "Feed":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        with self._changed:
            self._changed.notify_all()
        self._thread.join(0.3)

    def take(self, timeout: float) -> Message | None:
        with self._changed:
            if not self._waiting and not self._changed.wait_for(lambda: self._waiting, timeout):
                return None
            message = self._waiting.popleft()
            self._bytes -= len(message.data) if isinstance(message, LivePacket) else 0
            if len(self._waiting) == _EARLY_PACKETS // 2:
                self._changed.notify_all()
            return message

    def _put(self, message: Message) -> None:
        with self._changed:
            if isinstance(message, LivePacket):
                if message.is_early and len(self._waiting) >= _EARLY_PACKETS:
                    self._changed.wait_for(lambda: len(self._waiting) <= _EARLY_PACKETS // 2 or self._stop.is_set())
                is_full = self._bytes > _MOST_BYTES or len(self._waiting) > _MOST_PACKETS
                self._needs_key = is_full or (self._needs_key and not message.is_key)
                if self._needs_key:  # whoever takes them sees the gap in time
                    return
                self._bytes += len(message.data)
            self._waiting.append(message)
            self._changed.notify_all()

    def _run(self) -> None:
        wait = _FIRST_WAIT
        while not self._stop.is_set():
            began, ending = time.monotonic(), self._connection()
            self._put(ending if self.address.url else replace(ending, is_final=True))
            if ending.is_final or not self.address.url:
                return
            has_lasted = self._clock.elapsed(began) + _LONGEST_WAIT < self._latest
            wait = _FIRST_WAIT if has_lasted else min(2 * wait, _LONGEST_WAIT)
            self._stop.wait(wait)

    def _connection(self) -> Disconnected:
        try:
            with open_source(self.address, self._access) as container:
                self._read(container)
            return Disconnected("the stream ended", is_failure=self.address.url is not None)
        except GlimpsError as error:
            return Disconnected(str(error), isinstance(error, Refused) and not self._has_connected)
        except Exception as error:  # a thread that died would be an outage without end
            return Disconnected(explained(error))

    def _read(self, container: InputContainer) -> None:
        picture = next(iter(footage_streams(container)), None)
        if picture is None or picture.codec_context is None:
            raise GlimpsError("it has no video stream" if picture is None else "FFmpeg has no decoder for its video")
        timing = _Timing(self.address, self._access, container, picture)
        connected, last_picture = Connected(container, picture, timing.rate), time.monotonic()
        sets, clock = ParameterSets(picture.codec_context.name, picture.codec_context.extradata), None
        for packet in _whole_pictures(container.demux(), picture, sets):
            now = time.monotonic()
            if self._stop.is_set():
                return
            if self.address.url and now - last_picture > LONGEST_SILENCE:
                raise GlimpsError("it sends sound, but no pictures")
            if packet.size and packet.stream_index == picture.index:
                if clock is None:
                    clock = timing.begin(max(self._clock.elapsed(now), self._latest + 1 / timing.rate, 0.0))
                    self._clock.reconnect(clock.latest)
                    self._began, self._has_connected = self._began if self._has_connected else now, True
                    self._put(connected)
                self._put(self._picture(packet, timing, sets, now))
                last_picture = time.monotonic()
            elif packet.size and clock and packet.stream_index in connected.sounds:
                at, duration = timing.of_sound(packet, now), float((packet.duration or 0) * (packet.time_base or 0))
                self._put(LivePacket(bytes(packet), at, 0.0, now, packet.stream_index, duration=duration))
        if clock is None:
            raise GlimpsError("it sends no pictures")

    def _picture(self, packet: av.Packet, timing: "_Timing", sets: ParameterSets, now: float) -> LivePacket:
        at, data = timing.of_picture(packet, now, self._clock.elapsed(now)), bytes(packet)
        ahead = at - (now - self._began)
        if self.address.path:  # played at its own pace
            self._stop.wait(min(ahead, at - self._latest + 1.0) if packet.dts == packet.pts else ahead - 0.2)
            now = time.monotonic()
        self._latest = max(self._latest, at)
        self._clock.see(at, now, not timing.has_stamps and not self._access.fps and not self.address.path)
        if packet.is_keyframe:
            sets.see(data)
        is_early = not (self.address.url or self.address.path) and ahead > _EARLY
        latest = sets.latest if packet.is_keyframe else b""
        return LivePacket(data, at, self._clock.clock_of(at), now, None, packet.is_keyframe, 0.0, latest, is_early)


def _whole_pictures(packets: Iterator[av.Packet], picture: av.VideoStream, sets: ParameterSets) -> Iterator[av.Packet]:
    """A key frame waits for the next packet, which may be more of it."""
    held: av.Packet | None = None
    for packet in packets:
        if packet.stream_index != picture.index:
            yield packet
        elif held and packet.size and sets.continues_a_picture(bytes(packet)):
            stamped, held = packet if held.pts is None else held, av.Packet(bytes(held) + bytes(packet))
            held.stream, held.time_base, held.is_keyframe = picture, stamped.time_base, True
            held.pts, held.dts = stamped.pts, stamped.dts
        else:
            yield from [held] if held else ()
            held = packet if packet.is_keyframe and sets.latest else None
            yield from () if held else [packet]
    yield from [held] if held else ()


class _Timing:
    """The times of one connection's packets."""

    def __init__(self, address: CameraAddress, access: Access, source: InputContainer, picture: av.VideoStream) -> None:
        name = source.format.name
        are_stills = name in ("mpjpeg", "mjpeg") or name.endswith("_pipe")  # FFmpeg stamps them at 25 a second
        self.has_stamps = not are_stills and not source.format.flags & _NO_TIMESTAMPS
        stated = (picture.average_rate, picture.guessed_rate) if self.has_stamps else (picture.codec_context.framerate,)
        known = next((float(rate) for rate in stated if rate and 0.001 <= rate <= 1000), DEFAULT_FPS)
        self.rate = (not self.has_stamps and access.fps) or known
        self._by_arrival = not (self.has_stamps or access.fps or address.path)
        self._interval = 1 / (_FASTEST_RATE if self._by_arrival and address.url else self.rate)
        self._keeps_gaps = not (address.url or address.path)
        self._pictures = StreamClock(0.0, self._interval, self._keeps_gaps)
        self._sounds: dict[int, StreamClock] = {}

    def begin(self, at: float) -> StreamClock:
        self._pictures = StreamClock(at, self._interval, self._keeps_gaps)
        return self._pictures

    def of_picture(self, packet: av.Packet, now: float, elapsed: float) -> float:
        if self._by_arrival:
            self._pictures.latest = max(self._pictures.latest, elapsed - self._interval)
        return self._pictures.time_of(stamp_of(packet) if self.has_stamps else None, now)

    def of_sound(self, packet: av.Packet, now: float) -> float:
        stamp, pictures = stamp_of(packet), self._pictures
        if (
            stamp is not None
            and pictures.origin is not None
            and abs(stamp - pictures.origin - pictures.latest) < _EARLY
        ):
            return stamp - pictures.origin
        clock = self._sounds.setdefault(packet.stream_index, StreamClock(pictures.latest, 0.0, False))
        return clock.time_of(stamp, now)
