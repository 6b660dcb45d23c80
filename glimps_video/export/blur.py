"""--export blur: the clip with what moves made unrecognisable."""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ..engine.camera import Camera
from ..foreground.obscure import Obscurer, Outlines
from ..objects.segmented_frame import SegmentedFrame
from ..pixels.masks import FullMask, grown
from ..settings import CODEC_SUFFIXES
from .destination import Destination, WriteLeaving
from .videos import conversion_to, painted_video

_HOLD_SECONDS = 0.25  # before and after a mask, for which its place is blurred too
_FEWEST_HELD_FRAMES = 1
_MOST_HELD_FRAMES = 8
_DISAGREEMENT = 0.01  # of the frame's longer side, by which the two cameras' masks of one object may differ


@contextmanager
def blurred(to: Destination, never_absorbing: Camera | None) -> Iterator[WriteLeaving]:
    """Each frame waits for a few more, since it is blurred where their objects are too.

    The frames' own masks let go of whoever keeps still, so they may go through a second camera, which does not.
    """
    held = min(max(round(_HOLD_SECONDS * to.layout.rate), _FEWEST_HELD_FRAMES), _MOST_HELD_FRAMES)
    obscurer = Obscurer()
    waiting: deque[tuple[SegmentedFrame, FullMask | None]] = deque()
    around: deque[Outlines] = deque(maxlen=2 * held + 1)

    def write_oldest() -> None:
        item, left = waiting.popleft()
        paint(item, obscurer.obscure(item.picture, around, left))

    def write(item: SegmentedFrame, left: FullMask | None) -> None:
        around.append(Outlines.of(_to_hide(item, left, never_absorbing)))
        waiting.append((item, left))
        if len(waiting) > held:
            write_oldest()

    to = replace(to, video=replace(to.video, has_sound=to.video.blur_has_sound))
    codec = to.video.codec
    with painted_video(to, f"blurred{CODEC_SUFFIXES[codec]}", conversion_to(to, codec)) as paint:
        yield write
        while waiting:
            write_oldest()


def _to_hide(item: SegmentedFrame, left: FullMask | None, never_absorbing: Camera | None) -> np.ndarray:
    if never_absorbing:
        never_absorbing.schedule.wait(item.seconds)
    if item.segmentation.circumstances.is_unseen:  # before the first key frame, anyone may be anywhere
        return np.full_like(item.mask, 255)
    own = item.mask if left is None else item.mask & ~left
    if never_absorbing is None:
        return own
    lasting = never_absorbing.segment(item.picture, item.number, item.time).mask
    if left is not None:
        lasting = lasting & ~grown(left, math.ceil(_DISAGREEMENT * max(left.shape)))
    return own | lasting
