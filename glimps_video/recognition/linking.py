"""Which thing each sighting is."""

from typing import NamedTuple

import numpy as np

from ..classes import kind_of
from ..objects.assignment import cheapest_pairs
from ..pixels.boxes import areas_of, box_around, common_areas, overlaps
from .box_filter import misfits
from .clues import Sighting
from .colours import unlikeness
from .thing import Thing

# Costs, as negative log odds.
_UNLINKED = 13.0
_OTHER_COLOURS = 20.0
_OTHER_KIND = 5.0
_UNPROVEN = 3.0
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


def run_together(expected: list[Expected], sightings: list[Sighting]) -> list[list[Thing]]:
    """For each sighting, the things that it is one box around, if it is. The detector does that to those that touch."""
    boxes = np.array([each.box for each in expected]).reshape(-1, 4)
    kinds = np.array([kind_of(each.thing.name) for each in expected], str)
    groups = []
    for sighting in sightings:
        is_inside = (kinds == kind_of(sighting.name)) & (common_areas(boxes, sighting.box) > _INSIDE * areas_of(boxes))
        inside = boxes[is_inside]
        is_group = (
            len(inside) > 1
            and overlaps(box_around(inside), sighting.box) > _TOGETHER
            and overlaps(inside, sighting.box).max() < _ONE
        )
        groups.append([expected[row].thing for row in np.flatnonzero(is_inside & is_group)])
    return groups


def links(expected: list[Expected], sightings: list[Sighting]) -> dict[int, int]:
    """The row of each expected thing's sighting, if it has one."""
    if not (expected and sightings):
        return {}
    boxes = np.array([each.box for each in sightings])
    colours = np.array([each.colours for each in sightings])
    kinds = np.array([kind_of(each.name) for each in sightings])
    doubts = np.array([1 - each.score for each in sightings])
    costs = [
        misfits(box, errors, boxes)
        + _OTHER_COLOURS * unlikeness(thing.colours, colours)
        + _OTHER_KIND * (kinds != kind_of(thing.name))
        + _UNPROVEN * thing.doubt
        for thing, box, errors in expected
    ]
    return dict(cheapest_pairs(np.array(costs) + _UNSURE * doubts - _UNLINKED))
