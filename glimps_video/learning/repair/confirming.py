"""Have the network confirm what was taken for a crowd or a slow mover. Clouds can pass for either."""

from dataclasses import replace

import numpy as np

from ...pixels.masks import HalfMask, grown, halved, mask_of
from ...pixels.regions import Regions
from ..basis.masking import SampleLabels
from ..empty_scene.scene import EmptyScene

_OFTEN = 0.5  # of the samples, that hide a pixel of a crowd
_BUSY_PART = 0.1  # of a crowded place
_NEARLY_ALWAYS = 0.75  # of the samples, that have an object on a slow mover's path


def _crowds(places: HalfMask, sample_labels: list[SampleLabels]) -> HalfMask:
    regions = Regions.of(places)
    hidden_share = np.mean([each.shown[::2, ::2] == 0 for each in sample_labels], axis=0)
    busy_areas = regions.totals(mask_of(hidden_share > _OFTEN)) / 255
    return regions.painted(busy_areas > _BUSY_PART * regions.areas)


def _paths(places: HalfMask, sample_labels: list[SampleLabels]) -> HalfMask:
    regions = Regions.of(places)
    has_object = [regions.totals(halved(each.objects)) > 0 for each in sample_labels]
    return regions.painted(np.mean(has_object, axis=0) > _NEARLY_ALWAYS)


def confirmed(scene: EmptyScene, sample_labels: list[SampleLabels]) -> EmptyScene:
    """The places that are not confirmed are learned like any other. The labels are against the scene's estimate."""
    if not scene.mostly_covered.any():
        return scene
    pieced = _paths(scene.pieced, sample_labels)
    crowded = _crowds(scene.mostly_covered & ~grown(scene.pieced & ~pieced, 1), sample_labels)
    return replace(
        scene,
        trusted=scene.laid.in_frame & ~pieced,
        mostly_covered=crowded | grown(pieced, 1),
        pieced=pieced,
        unseen=scene.unseen & pieced,
    )
