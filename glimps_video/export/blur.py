"""--export blur: the clip with its people, and all that moves, made unrecognisable."""

import math
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np

from ..classes import is_among
from ..errors import GlimpsError
from ..hiding.body_parts import heads_of
from ..hiding.cover import on_grid
from ..hiding.finder import Finder
from ..hiding.moment import Moment
from ..hiding.search import Search
from ..hiding.sparing import Left
from ..hiding.stretch import Stretch, Stretches
from ..hiding.styles import layers
from ..objects.segmented_frame import SegmentedFrame
from ..pixels.boxes import place_of
from ..pixels.masks import FullMask, grown
from ..pretrained.detectors import Detr
from ..settings import CODEC_SUFFIXES
from ..streams.cameras import Cameras
from ..threads import ahead, has_spare_cores
from ..video.source import Frame
from .destination import Destination, WriteLeaving
from .videos import Layer, conversion_to, painted_video

_FRAMES_AHEAD = 2
_DISAGREEMENT = 0.01  # of the frame's longer side, by which the two cameras' masks of one object may differ


@contextmanager
def blurred(to: Destination, never_absorbing: Cameras | None) -> Iterator[WriteLeaving]:
    """Frames wait for many seconds until their people are known, so they are read again and not kept.

    The frames' own masks let go of whoever keeps still, so they may go through a second camera, which does not.
    """
    video = to.video
    search = Search(Finder(Detr(video.blur_weights)), to.rendering, video.blur_style)
    stretches = Stretches(to.layout.rate)

    def write(item: SegmentedFrame, left: FullMask | None) -> None:
        movers = _movers_in(item, left, never_absorbing)
        moment = Moment.of(item.number, item.time, item.picture, movers, None if left is None else Left.of(item, left))
        for stretch in stretches.add(moment):
            write_stretch(stretch)

    def write_stretch(stretch: Stretch) -> None:
        if not is_among("person", video.leave.classes):
            search.hide_people(stretch)
            _warn_of_people_outside_zones(stretch, to)
        with closing(ahead(layered(stretch), _FRAMES_AHEAD if has_spare_cores() else 0)) as frames:
            for frame, fills in frames:
                paint(frame.decoded, frame.time, fills)

    def layered(stretch: Stretch) -> Generator[tuple[Frame, list[Layer]], None, None]:
        for place, moment in enumerate(stretch.moments):
            frame = next(again, None)
            if frame is None or frame.index + 1 != moment.number:
                raise GlimpsError(f"{to.source.path}: it has changed while it was read")
            picture = to.source.converter.picture(frame.decoded)
            yield frame, [*layers(picture, stretch.strengths_at(place), video.blur_style)]

    to = replace(to, video=replace(video, has_sound=video.blur_has_sound))
    with (
        painted_video(to, f"blurred{CODEC_SUFFIXES[video.codec]}", conversion_to(to, video.codec)) as paint,
        closing(to.source.frames(to.selection)) as again,
    ):
        yield write
        for stretch in stretches.finish():
            write_stretch(stretch)


def _warn_of_people_outside_zones(stretch: Stretch, to: Destination) -> None:
    """No video is changed there."""
    if to.watched is None:
        return
    outside = ~on_grid(to.watched, stretch.grid_wh)
    for place in stretch.looks:
        moment = stretch.moments[place]
        if any(outside[place_of(heads_of(box), stretch.grid_wh)].any() for boxes in moment.people for box in boxes):
            message = "someone may be outside the zones, where nothing is blurred; leave out --roi and --ignore"
            to.notices.add_once("person-outside-zones", message, moment.number, moment.time)


def _movers_in(item: SegmentedFrame, left: FullMask | None, never_absorbing: Cameras | None) -> np.ndarray:
    if never_absorbing:
        never_absorbing.go_to(item.number, item.time)
        never_absorbing.schedule.wait(item.seconds)
    if item.segmentation.circumstances.is_unseen:  # before the first key frame or in a dissolve, anyone may be anywhere
        return np.full_like(item.mask, 255)
    own = item.mask if left is None else item.mask & ~left
    if never_absorbing is None:
        return own
    lasting = never_absorbing.segment(item.picture, item.number, item.time).mask
    if left is not None:
        lasting = lasting & ~grown(left, math.ceil(_DISAGREEMENT * max(left.shape)))
    return own | lasting
