"""A live source's frames, split: learn from its first seconds, and then keep up with it."""

import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import av
import numpy as np

from ..background.model import Model
from ..engine.camera import Camera
from ..engine.engine import Engine
from ..engine.scheduling.schedule import LAGGING, Schedule, Skipping
from ..engine.views.zones import Zones
from ..errors import GlimpsError, Notice, Notices, counted
from ..learning.trainer import FRUGAL, Trainer
from ..objects.segmented_frame import SegmentedFrame
from ..pixels.picture import Size, check_size
from ..settings import Settings
from ..streams.relearning import Relearner, ThreadedLearning
from ..streams.segmenting import FrameSegmenter
from ..streams.tracking import Tracking
from ..video.decoding.decode import TOO_LARGE, is_oversize
from ..video.decoding.non_reference import NonReferenceFrames
from ..video.formats.convert import Converter
from ..video.source import Frame
from .feed import Feed
from .messages import TICK, Connected, Disconnected, LivePacket, Message

_LEARNING_SECONDS = 5.0
_LEAST_FRAMES = 8
_MOST_KEPT = 100 << 20  # bytes of packets, to be decoded again
_CATCHING_UP = 0.25  # seconds a second, at least, after the wait for learning
_PASSING_STALL = 3.0
_SECONDS_BETWEEN_WARNINGS = 600.0
_TICK_SECONDS = 0.1
_LEAST_STEP = 0.001  # seconds between two frames
_LOADING_SECONDS = 1.0  # for which the first frames load the rest of the code


@dataclass(frozen=True)
class Started:
    """Analysis begins, or begins again at another size."""

    size_wh: Size
    interval: float
    seconds_at_hand: float
    """Those that were learned from. Their frames come at once, so waiting for the last of them delays nothing."""


@dataclass(frozen=True)
class Relearned:
    """There is a new model."""


Step = Message | Started | Relearned | SegmentedFrame | None  # None, when nothing has come for a moment


class LiveAnalysis:
    """Turns a feed's packets into steps. Those of the opening are kept, and decoded again once there is a model."""

    def __init__(
        self,
        feed: Feed,
        settings: Settings,
        watched_in: Callable[[Size], np.ndarray | None],
        notices: Notices,
        model: Model | None = None,
        skips_frames: bool = False,
        idles: bool = False,
        watches_beyond: bool | None = None,
    ) -> None:
        """`model` serves if it has the frames' size. With `idles`, most frames of a still scene are at most decoded.

        `watches_beyond` is as for `Zones`.
        """
        self._watches_beyond = watches_beyond
        self._feed = feed
        self._engine = Engine.of(settings, outlines=not skips_frames)
        self._without_looks = replace(self._engine, models=None)  # for learning that frames have to wait for
        self._tracking: Tracking | None = None
        self._watched_in = watched_in
        self._notices = notices
        self._first_model = model
        self._skipping: Skipping = "always" if skips_frames else "while idle"
        self._idles = idles
        self._lag = _Lag(notices)
        self._connected: Connected | None = None
        self._converter: Converter | None = None
        self._segmenter: FrameSegmenter[Camera] | None = None
        self._relearner: Relearner | None = None
        self._opening: _Opening | None = None
        self._kept: list[LivePacket] = []  # from the last key frame, or all of the opening
        self._kept_bytes = 0
        self._layout: tuple[int, int] | None = None
        self._index = -1
        self._time = -1.0
        self._needs_key = True
        self._non_reference: NonReferenceFrames | None = None

    def model(self) -> Model | None:
        """As it has adapted."""
        if self._segmenter is None or self._converter is None:
            return None
        return self._segmenter.camera.model(self._converter.rendering.is_bt709)

    def steps(self, stop: threading.Event) -> Iterator[Step]:
        """Each message of the feed, and what follows from it."""
        while not stop.is_set():
            message = self._feed.take(_TICK_SECONDS)
            if isinstance(message, Disconnected):
                yield from self._drain(message.is_final)
                if message.is_final and not message.is_failure and self._converter is None:
                    raise GlimpsError(f"{self._feed.address.label}: no frame can be decoded")
            elif isinstance(message, Notice):
                self._notices.add(message.code, message.message)
            yield message
            if isinstance(message, Connected):
                self._connected = message
                self._non_reference = NonReferenceFrames(message.picture.codec_context, message.rate)
                self._needs_key = message.picture.codec_context.name != "h264"
            elif isinstance(message, LivePacket) and message.sound is None:
                yield from self._take(message)
            elif isinstance(message, Disconnected) and message.is_final:
                return

    def _take(self, packet: LivePacket) -> Iterator[Step]:
        """Keep and decode a picture's packet, unless analysis is so far behind that it waits for a key frame."""
        if self._opening is None and (packet.is_key or self._kept_bytes > _MOST_KEPT):
            self._kept = []
            self._kept_bytes = 0
        self._kept.append(packet)
        self._kept_bytes += len(packet.data)
        self._lag.measure(packet, is_excused=self._segmenter is None)
        if self._segmenter:
            schedule = self._segmenter.camera.schedule
            schedule.seconds_behind = self._lag.seconds
            self._needs_key |= schedule.takes_key_frames_only
        self._needs_key &= not packet.is_key
        if not self._needs_key:
            for decoded in self._decoded(packet):
                yield from self._see(decoded)
        if self._opening and (self._opening.is_enough or (self._kept_bytes > _MOST_KEPT and self._opening.frames)):
            yield from self._learn(self._opening)

    def _drain(self, is_final: bool) -> Iterator[Step]:
        """What a connection leaves when it ends."""
        for _ in range(2):  # learning goes through its frames again
            for decoded in self._decoded(None) if self._connected else ():
                yield from self._see(decoded)
            if self._opening and (is_final or self._opening.frames >= _LEAST_FRAMES):
                yield from self._learn(self._opening)
        if self._opening:
            self._opening = self._layout = None
        self._connected = None
        self._kept = []
        self._kept_bytes = 0

    def _decoded(self, packet: LivePacket | None) -> list[av.VideoFrame]:
        """None flushes the decoder. A packet that cannot be decoded gives no frames."""
        assert self._connected is not None and self._non_reference is not None
        coded = packet.for_decoder() if packet else None
        if coded is not None and coded.pts is not None and self._segmenter:
            may_drop = self._segmenter.camera.schedule.may_drop(float(coded.pts * TICK))
            if self._non_reference.drops(coded, may_drop):
                return []
        codec = self._connected.picture.codec_context
        try:
            return codec.decode(coded)
        except av.InvalidDataError:
            if self._segmenter and self._kept[:1] and self._kept[0].is_key:
                self._notices.add_once("damaged-frame", "some packets cannot be decoded; is the network dropping them?")
        except av.FFmpegError as error:  # among them the end of a decoder that was flushed
            if is_oversize(error, codec):
                raise GlimpsError(f"{self._feed.address.label}: {TOO_LARGE}") from None
            self._needs_key = True
        return []

    def _see(self, decoded: av.VideoFrame) -> Iterator[Step]:
        """Learn from a frame or segment it."""
        assert self._connected is not None and self._non_reference is not None
        dropped = len(list(self._non_reference.dropped_before(decoded)))
        if decoded.pts is None:
            at = self._time + 1 / self._connected.rate
        else:
            at = float(decoded.pts * TICK)
        if (decoded.width, decoded.height) != self._layout:
            yield from self._begin(decoded)
        if self._opening:
            self._opening.offer(decoded, at)
        elif self._segmenter and self._tracking and self._relearner:
            self._index += 1 + dropped
            self._time = max(at, self._time + _LEAST_STEP)
            frame = self._segmenter.segment(Frame(decoded, at, index=self._index, time=self._time))
            yield from self._tracking.add(frame)
            if self._relearner.see(frame.picture, frame.segmentation, frame.time, frame.updates_model):
                yield Relearned()

    def _begin(self, first: av.VideoFrame) -> Iterator[Step]:
        """At the first frame of a size: take up the given model if it fits, and else start to learn one."""
        check_size((first.width, first.height), self._feed.address.label)
        old = self._converter
        self._converter = Converter(first)
        self._layout = (first.width, first.height)
        model = self._first_model
        self._first_model = None
        size_wh = self._converter.size_wh
        self._segmenter = self._relearner = self._opening = None
        self._watched_in(size_wh)  # so that a wrong zone fails at once
        before = model.size_wh if model else old and old.size_wh
        if before and before != size_wh:
            message = "the frames are now {}×{}, not {}×{}; learning the background anew".format(*size_wh, *before)
            self._notices.add("format-changed", message)
        if model and model.size_wh == size_wh and self._connected:
            yield self._start(model, 1 / self._connected.rate)
        else:
            self._opening = _Opening(self._without_looks.trainer(size_wh, FRUGAL), self._converter)

    def _learn(self, opening: "_Opening") -> Iterator[Step]:
        """Make the model, and then segment the frames that it was learned from."""
        assert self._connected is not None and self._converter is not None
        if opening.frames < _LEAST_FRAMES:
            self._notices.add("too-short", f"too short to learn a background from: {counted(opening.frames, 'frame')}")
        model = opening.trainer.model(self._notices, self._converter.rendering.is_bt709)
        self._opening = None
        yield self._start(model, opening.interval or 1 / self._connected.rate, opening.seconds)
        yield Relearned()
        self._connected.picture.codec_context.flush_buffers()
        for packet in self._kept:
            for decoded in self._decoded(packet):
                if (decoded.width, decoded.height) == self._layout:
                    yield from self._see(decoded)

    def _start(self, model: Model, interval: float, seconds_at_hand: float = 0.0) -> Started:
        assert self._converter is not None
        watched = self._watched_in(model.size_wh)
        zones = Zones.of(watched, self._watches_beyond)
        schedule = Schedule(self._skipping, self._idles)
        camera = Camera(model, self._without_looks, zones, self._notices, schedule=schedule)
        self._tracking = Tracking(camera, self._engine, "live", takes_every_frame=self._skipping != "always")
        self._segmenter = FrameSegmenter(camera, self._converter, interval)
        self._relearner = Relearner(camera, self._notices, ThreadedLearning)
        self._lag.excuse()
        return Started(model.size_wh, interval, seconds_at_hand)


class _Opening:
    """The first seconds, to learn from."""

    def __init__(self, trainer: Trainer, converter: Converter) -> None:
        self.trainer = trainer
        self._converter = converter
        self._times: list[float] = []

    def offer(self, decoded: av.VideoFrame, at: float) -> None:
        self._times.append(at)
        if at - self._times[0] >= self.trainer.offered * _LEARNING_SECONDS / self.trainer.wanted:
            self.trainer.offer(decoded, self._converter.picture)

    @property
    def frames(self) -> int:
        return len(self._times)

    @property
    def seconds(self) -> float:
        return self._times[-1] - self._times[0] if self._times else 0.0

    @property
    def is_enough(self) -> bool:
        return self.frames >= _LEAST_FRAMES and self.seconds >= _LEARNING_SECONDS

    @property
    def interval(self) -> float:
        if self.frames > 1:
            return max(float(np.median(np.diff(self._times))), _LEAST_STEP)
        return 0.0


class _Lag:
    """How far analysis is behind the camera, beyond what the wait for learning explains."""

    def __init__(self, notices: Notices) -> None:
        self._notices = notices
        self._warned_at = -_SECONDS_BETWEEN_WARNINGS
        self._allowance = 0.0
        self._excused_until = 0.0
        self._last = 0.0
        self.seconds = self._behind_for = 0.0

    def excuse(self) -> None:
        self._excused_until = self._last + _LOADING_SECONDS

    def measure(self, packet: LivePacket, is_excused: bool) -> None:
        """Set `seconds` by how long this packet has waited."""
        now = time.monotonic()
        step = max(packet.time - self._last, 0.0)
        self._last = max(packet.time, self._last)
        waited = 0.0 if packet.is_early else now - packet.arrived
        if is_excused or self._last <= self._excused_until or packet.is_early:
            self._allowance = waited
        self._allowance = max(min(self._allowance - _CATCHING_UP * step, waited), 0.0)
        self.seconds = waited - self._allowance
        self._behind_for = self._behind_for + step if self.seconds > LAGGING else 0.0
        if self._behind_for > _PASSING_STALL and now - self._warned_at > _SECONDS_BETWEEN_WARNINGS:
            self._warned_at = now
            self._notices.add("falling-behind", "analysis is falling behind the camera, so it takes fewer frames")
