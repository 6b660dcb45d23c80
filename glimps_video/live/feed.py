"""A live source's packets, read on a thread of its own that reconnects with back-off."""

import threading
import time
from collections.abc import Iterator
from dataclasses import replace

import av
from av.container import InputContainer

from ..addresses import CameraAddress
from ..errors import GlimpsError, Notice
from ..video.copying.parameter_sets import ParameterSets
from ..video.decoding.sound import stamp_of
from ..video.formats.headers import footage_streams
from . import hls
from .access import Access
from .backlog import Backlog
from .camera_clock import Arrival, CameraClock
from .connection import Connector, Refused, explained
from .messages import LONGEST_SILENCE, Connected, Disconnected, LivePacket, Message
from .timing import EARLY_SECONDS, ArrivalClock, ConnectionTimes

_FIRST_WAIT = 0.5  # seconds between tries
_LONGEST_WAIT = 10.0
_LONGEST_WAIT_WHEN_REFUSED = 120.0  # a camera that is starting up may refuse a right password
_CLOSING_SECONDS = 0.3
_REORDERING_SECONDS = 0.2  # by which a picture that is decoded ahead of its turn comes early
_PACING_SLACK = 1.0  # seconds beyond its own step, that a file's picture may wait


class Feed:
    """A context manager. Its thread is a daemon, since nothing can interrupt an opening that is blocked."""

    def __init__(self, address: CameraAddress, access: Access) -> None:
        self.address = address
        self._access = access
        self._connector = Connector(address, access)
        self._backlog = Backlog()
        self._wall_clock = ArrivalClock()
        self._camera_clock = CameraClock(self._tell_of_wrong_speed)
        self._replays = hls.ReplayFilter()
        self._times: ConnectionTimes | None = None
        self._latest = -1.0
        """The time of the latest picture."""
        self._first_arrival: float | None = None
        self._due = 0.0
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True, name="reader")

    def __enter__(self) -> "Feed":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._backlog.close()
        self._thread.join(_CLOSING_SECONDS)

    def take(self, timeout: float) -> Message | None:
        return self._backlog.take(timeout)

    def _run(self) -> None:
        """Connect again and again, waiting ever longer after connections that do not last."""
        wait = _FIRST_WAIT
        while not self._stop.is_set():
            began = time.monotonic()
            ending, is_refused = self._connection()
            if self.address.url is None:
                ending = replace(ending, is_final=True)
            self._backlog.put(ending)
            if ending.is_final:
                return
            has_lasted = self._wall_clock.elapsed(began) + _LONGEST_WAIT < self._latest
            longest_wait = _LONGEST_WAIT_WHEN_REFUSED if is_refused else _LONGEST_WAIT
            wait = _FIRST_WAIT if has_lasted else min(2 * wait, longest_wait)
            self._stop.wait(wait)

    def _connection(self) -> tuple[Disconnected, bool]:
        """How it ended, and whether it was refused."""
        try:
            with self._connector.open() as container:
                self._read(container)
            cause = self._connector.cause_behind("the stream ended")
            return Disconnected(cause, is_failure=self.address.url is not None), False
        except Refused as error:
            return Disconnected(str(error), is_final=self._first_arrival is None), True
        except Exception as error:  # a thread that died would be an outage without end
            return Disconnected(self._connector.cause_behind(explained(error))), False

    def _read(self, container: InputContainer) -> None:
        """Queue one connection's packets. Sound that comes before the first picture is dropped."""
        picture = footage_streams(container)[0]
        times = ConnectionTimes(self.address, self._access, container, picture)
        if self._connector.is_hls and self._times:
            times = self._times  # its stamps go on from one connection to the next
        sets = ParameterSets(picture.codec_context.name, picture.codec_context.extradata)
        arrivals = self._arrivals(container, picture, sets)
        if self.address.url and times.has_stamps and not self._connector.is_hls:
            arrivals = self._camera_clock.checked(arrivals)

        connected: Connected | None = None
        for arrival in arrivals:
            if arrival.is_picture:
                if connected is None:
                    connected = self._begin(container, picture, times, arrival.at)
                self._backlog.put(self._picture(arrival, times, sets))
            elif connected and arrival.packet.stream_index in connected.sounds:
                self._backlog.put(_sound(arrival, times))
        if connected is None and not self._stop.is_set():
            raise GlimpsError("it sends no pictures")

    def _arrivals(self, container: InputContainer, picture: av.VideoStream, sets: ParameterSets) -> Iterator[Arrival]:
        """Each packet with the time at which it came."""
        packets = container.demux()
        if self._connector.is_hls:
            packets = self._replays.new_among(packets)
        last_picture = time.monotonic()
        for packet in _whole_pictures(packets, picture, sets):
            now = time.monotonic()
            if self._stop.is_set():
                return
            if self.address.url and now - last_picture > self._longest_silence:
                raise GlimpsError("it sends sound, but no pictures")
            if packet.size:
                is_picture = packet.stream_index == picture.index
                yield Arrival(packet, is_picture, stamp_of(packet), now)
                if is_picture:
                    last_picture = time.monotonic()

    @property
    def _longest_silence(self) -> float:
        if self._connector.is_hls:
            return hls.LONGEST_SILENCE
        return LONGEST_SILENCE

    def _begin(self, source: InputContainer, picture: av.VideoStream, times: ConnectionTimes, now: float) -> Connected:
        """Lay a new connection's times after those of the last, and announce it."""
        if self._camera_clock.speed:
            times.scale_rate(self._camera_clock.speed)
        if times is not self._times:
            first = max(self._wall_clock.elapsed(now), self._latest + 1 / times.rate, 0.0)
            times.begin(first)
            self._wall_clock.reconnect(first)
        self._times = times
        self._first_arrival = self._first_arrival or now
        connected = Connected(source, picture, times.rate, self._longest_silence)
        self._backlog.put(connected)
        return connected

    def _picture(self, arrival: Arrival, times: ConnectionTimes, sets: ParameterSets) -> LivePacket:
        """With its times. A file's picture waits until it is due."""
        packet = arrival.packet
        now = arrival.at
        at = times.of_picture(arrival.stamp, now, self._wall_clock.elapsed(now))
        step = max(at - self._latest, 0.0)
        ahead = at - (now - (self._first_arrival or now))
        if self.address.path:  # played at its own pace
            is_reordered = packet.dts != packet.pts
            if is_reordered:
                self._stop.wait(ahead - _REORDERING_SECONDS)
            else:
                self._stop.wait(min(ahead, at - self._latest + _PACING_SLACK))
            now = time.monotonic()
        self._latest = max(self._latest, at)
        self._wall_clock.see(at, now, is_measured=times.is_by_arrival or self._connector.is_hls)
        # A segment's pictures all come at once, but each is due only in its turn.
        if self._connector.is_hls:
            self._due = min(max(now, self._due + step), now + self._longest_silence)
        else:
            self._due = now

        data = bytes(packet)
        if packet.is_keyframe:
            sets.see(data)
        return LivePacket(
            data,
            at,
            self._wall_clock.clock_of(at),
            self._due,
            is_key=packet.is_keyframe,
            parameter_sets=sets.latest if packet.is_keyframe else b"",
            is_early=self.address.is_pipe and ahead > EARLY_SECONDS,
        )

    def _tell_of_wrong_speed(self, speed: float) -> None:
        self._wall_clock.forget_offset()
        message = f"its stamps run at {speed:.3g} times the clock's speed, so its pictures are timed as they arrive"
        self._backlog.put(Notice("camera-clock", message))


def _sound(arrival: Arrival, times: ConnectionTimes) -> LivePacket:
    packet = arrival.packet
    at = times.of_sound(packet.stream_index, arrival.stamp, arrival.at)
    duration = float((packet.duration or 0) * (packet.time_base or 0))
    return LivePacket(bytes(packet), at, 0.0, arrival.at, packet.stream_index, duration=duration)


def _whole_pictures(packets: Iterator[av.Packet], picture: av.VideoStream, sets: ParameterSets) -> Iterator[av.Packet]:
    """A key frame waits for the next packet, which may be more of it."""
    held: av.Packet | None = None
    for packet in packets:
        if packet.stream_index != picture.index:
            yield packet
        elif held and packet.size and sets.continues_a_picture(bytes(packet)):
            held = _joined(held, packet)
        else:
            if held:
                yield held
            held = packet if packet.is_keyframe and sets.latest else None
            if held is None:
                yield packet
    if held:
        yield held


def _joined(key_frame: av.Packet, more: av.Packet) -> av.Packet:
    stamped = more if key_frame.pts is None else key_frame
    joined = av.Packet(bytes(key_frame) + bytes(more))
    joined.stream = key_frame.stream
    joined.is_keyframe = True
    joined.time_base = stamped.time_base
    joined.pts = stamped.pts
    joined.dts = stamped.dts
    return joined
