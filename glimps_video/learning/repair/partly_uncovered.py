"""The rest of someone who has shifted by less than their own width, and so uncovered only a part of their place."""

from typing import NamedTuple

import numpy as np

from ...pixels.masks import HalfMask, eroded, grown, halved, mask_of
from ...pixels.picture import Picture, flat_of_half
from ...pixels.regions import Regions
from ..basis.masking import SampleLabels
from ..thumbnails import distance, thumbnail_of, weighted_median

_SAME_COLOUR = 40  # levels, summed over the planes
_STILL_COVERED = 0.4  # of the samples that show the place uncovered
_LEAST_GLIMPSES = 3  # samples that show something else than the body, for that to be the scene
_LEAST_GLIMPSED = 0.1  # the same as a share of them all


class Body(NamedTuple):
    """As an estimate shows it."""

    mask: HalfMask
    colour: np.ndarray
    """A thumbnail of its one colour."""


def body_at(place: HalfMask, estimate: Picture, sample_labels: list[SampleLabels]) -> Body:
    """What goes on from a ghost in its colour, and is still under an object in the samples that have the ghost."""
    thumbnail = thumbnail_of(estimate)
    colour = np.full_like(thumbnail, np.median(thumbnail[place > 0], axis=0).astype(np.uint8))
    mean_cover = np.mean([halved(each.objects) | each.ghosts for each in sample_labels], axis=0)
    covered = mask_of(mean_cover > 255 * _STILL_COVERED)
    alike = covered & mask_of(distance(thumbnail, colour) < _SAME_COLOUR)
    parts = Regions.of(alike)
    is_thick = parts.totals(eroded(alike, 1)) > 0
    joined = parts.painted(is_thick & (parts.totals(grown(place, 1)) > 0))
    return Body(grown(joined, 1) & covered, colour)


def behind(body: Body, hidden: HalfMask, estimate: Picture, samples: np.ndarray) -> tuple[Picture, HalfMask]:
    """The estimate, with what the samples glimpse behind that part of the body; and the part that none does."""
    thumbnails = (thumbnail_of(Picture(sample, estimate.size_wh)) for sample in samples)
    glimpses = np.stack([mask_of(distance(each, body.colour) > _SAME_COLOUR) for each in thumbnails])
    least = max(_LEAST_GLIMPSES, _LEAST_GLIMPSED * len(samples))
    glimpsed = hidden & mask_of(np.count_nonzero(glimpses, axis=0) >= least)
    levels = weighted_median(samples, np.stack([flat_of_half(each) for each in glimpses]))
    mended = np.where(flat_of_half(glimpsed), levels, estimate.data)
    return Picture(mended, estimate.size_wh), hidden & ~glimpsed
