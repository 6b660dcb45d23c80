"""--export blur: the clip with what moves made unrecognisable."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ..engine.camera import Camera
from ..foreground.obscure import Obscurer, Outlines
from ..objects.segmented_frame import SegmentedFrame
from ..settings import CODEC_SUFFIXES
from .destination import Destination, Write
from .videos import conversion_to, painted_video

_HOLD_SECONDS = 0.25  # before and after a mask, for which its place is blurred too
_FEWEST_HELD_FRAMES = 1
_MOST_HELD_FRAMES = 8


@contextmanager
def blurred(to: Destination, never_absorbing: Camera) -> Iterator[Write]:
    """Each frame waits for a few more, since it is blurred where their objects are too.

    The frames' own masks let go of whoever keeps still, so they go through a second camera, which does not.
    """
    held = min(max(round(_HOLD_SECONDS * to.layout.rate), _FEWEST_HELD_FRAMES), _MOST_HELD_FRAMES)
    obscurer = Obscurer()
    waiting: deque[SegmentedFrame] = deque()
    around: deque[Outlines] = deque(maxlen=2 * held + 1)

    def write_oldest() -> None:
        item = waiting.popleft()
        paint(item, obscurer.obscure(item.picture, around))

    def write(item: SegmentedFrame) -> None:
        around.append(Outlines.of(_to_hide(item, never_absorbing)))
        waiting.append(item)
        if len(waiting) > held:
            write_oldest()

    to = replace(to, video=replace(to.video, has_sound=to.video.blur_has_sound))
    codec = to.video.codec
    with painted_video(to, f"blurred{CODEC_SUFFIXES[codec]}", conversion_to(to, codec)) as paint:
        yield write
        while waiting:
            write_oldest()


def _to_hide(item: SegmentedFrame, never_absorbing: Camera) -> np.ndarray:
    never_absorbing.schedule.wait(item.seconds)
    if item.segmentation.circumstances.is_unseen:  # before the first key frame, anyone may be anywhere
        return np.full_like(item.mask, 255)
    return item.mask | never_absorbing.segment(item.picture, item.number, item.time).mask
