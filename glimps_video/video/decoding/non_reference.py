"""H.264's non-reference frames, as many B-frames are. No other is decoded from them, so they can be dropped."""

import heapq
from collections import deque
from collections.abc import Callable, Iterator

import av

from .clock import DEEPEST_REORDER

_SLICES = (1, 5)  # types of NAL unit
_START_CODE = b"\0\0\1"
_LONGEST_RUN = 0.09  # seconds of such frames in a row, after which one is decoded after all

MayDrop = Callable[[float], bool]
"""Whether such a frame with that stamp, in seconds, may be left undecoded."""


def drop_none(_: float) -> bool:
    return False


def _unit_headers(packet: bytes, length_bytes: int) -> Iterator[int]:
    """The first byte of each NAL unit. Each follows its length, or a start code if that takes no bytes."""
    if not length_bytes:
        yield from (unit[0] for unit in packet.split(_START_CODE)[1:] if unit)
        return
    place = 0
    while place + length_bytes < len(packet):
        yield packet[place + length_bytes]
        place += length_bytes + int.from_bytes(packet[place : place + length_bytes])
    if place != len(packet):
        raise ValueError("the lengths do not add up")


def _is_never_a_reference(packet: bytes, length_bytes: int) -> bool:
    try:
        priorities = {header >> 5 for header in _unit_headers(packet, length_bytes) if header & 0x1F in _SLICES}
    except ValueError:
        return False  # the decoder must see damage, to report it
    return priorities == {0}


class NonReferenceFrames:
    """Follows a stream's packets, which have their true stamps, and then its frames."""

    def __init__(self, codec: av.VideoCodecContext, rate: float) -> None:
        header = codec.extradata or b""
        self._is_h264 = codec.name == "h264"
        self._length_bytes = (header[4] & 3) + 1 if len(header) > 4 and header[0] == 1 else 0
        self._longest_run = int(_LONGEST_RUN * rate)
        self._run = 0
        self._latest: int | None = None  # the stamp of the last packet that others may lean on
        self._sent = deque[int | None](maxlen=4 * DEEPEST_REORDER)
        self._dropped: list[int] = []

    def drops(self, packet: av.Packet, is_permitted: bool) -> bool:
        """Call for each packet, and keep it from the decoder if this says so."""
        stamp = packet.pts
        if stamp is None or not self._is_h264:
            return False
        # It must be shown before a frame that is on its way, for which its stand-in can wait.
        is_overtaken = self._latest is not None and stamp < self._latest and not packet.is_keyframe
        is_sound = not (packet.is_corrupt or packet.is_discard)
        if not is_overtaken:
            self._latest = stamp
        may_go = is_overtaken and is_sound and self._run < self._longest_run
        if not (may_go and _is_never_a_reference(bytes(packet), self._length_bytes)):
            self._run = 0
            return False
        self._run += 1
        if is_permitted:
            heapq.heappush(self._dropped, stamp)
        else:
            self._sent.append(stamp)
        return is_permitted

    def dropped_before(self, frame: av.VideoFrame | None) -> Iterator[int]:
        """The stamps of the frames that would have come before this one. None stands for the end."""
        while self._dropped and (frame is None or frame.pts is None or self._dropped[0] < frame.pts):
            yield heapq.heappop(self._dropped)

    def was_droppable(self, frame: av.VideoFrame) -> bool:
        """For a frame that was decoded all the same. Ask only once."""
        was_sent = frame.pts in self._sent
        if was_sent:
            self._sent.remove(frame.pts)
        return was_sent
