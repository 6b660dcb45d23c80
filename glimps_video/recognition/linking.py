"""Which thing each sighting is."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..classes import kind_of
from ..objects.assignment import cheapest_pairs
from ..pixels.boxes import areas_of, box_around, common_areas, overlaps
from ..pixels.picture import Size
from .box_filter import misfits
from .clues import Sighting
from .colours import unlikeness
from .thing import Thing

# Costs, as negative log odds.
_UNLINKED = 13.0
_OTHER_COLOURS = 20.0
_OTHER_KIND = 5.0
_UNPROVEN = 3.0  # so that a sighting goes to a known thing before a doubtful one
_UNSURE = 4.0  # so that a thing takes a sure sighting before a doubtful one

_INSIDE = 0.8  # the share of a box that lies in another

# Overlaps of a sighting with the box around several things, and with that of one.
_TOGETHER = 0.8
_ONE = 0.65


class Expected(NamedTuple):
    """A thing as it was in the frame of a look."""

    thing: Thing
    box: np.ndarray
    errors: np.ndarray

    @classmethod
    def of(cls, thing: Thing) -> "Expected":
        return cls(thing, thing.box, thing.filter.errors)


def parted(expected: list[Expected], sighting: Sighting) -> dict[Thing, Sighting]:
    """If it is one box around several things, as the detector gives for some that touch: each one's part of it."""
    alike = [each for each in expected if kind_of(each.thing.name) == kind_of(sighting.name)]
    boxes = np.array([each.box for each in alike]).reshape(-1, 4)
    rows = np.flatnonzero(common_areas(boxes, sighting.box) > _INSIDE * areas_of(boxes))
    if len(rows) < 2:
        return {}
    around = box_around(boxes[rows])
    if overlaps(around, sighting.box) <= _TOGETHER or overlaps(boxes[rows], sighting.box).max() >= _ONE:
        return {}
    own_boxes = np.where(boxes == around, sighting.box, boxes)  # it tells only their outer edges
    return {alike[row].thing: replace(sighting, box=own_boxes[row], colours=alike[row].thing.colours) for row in rows}


def links(expected: list[Expected], sightings: list[Sighting], frame_wh: Size) -> dict[int, int]:
    """The row of each expected thing's sighting, if it has one."""
    if not (expected and sightings):
        return {}
    boxes = np.array([each.box for each in sightings])
    colours = np.array([each.colours for each in sightings])
    kinds = np.array([kind_of(each.name) for each in sightings])
    doubts = np.array([1 - each.score for each in sightings])
    costs = [
        misfits(box, errors, boxes, frame_wh)
        + _OTHER_COLOURS * unlikeness(thing.colours, colours)
        + _OTHER_KIND * (kinds != kind_of(thing.name))
        + _UNPROVEN * thing.belief.doubt
        for thing, box, errors in expected
    ]
    return dict(cheapest_pairs(np.array(costs) + _UNSURE * doubts - _UNLINKED))
