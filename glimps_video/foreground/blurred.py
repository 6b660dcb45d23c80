"""Objects in a frame that is far out of focus. They have no outline or texture, so the network takes them for light."""

from dataclasses import replace

import numpy as np

from ..background.fit import FrameFit
from ..pixels.masks import AnalysisMask, doubled
from ..pixels.regions import Regions
from .guards import SURE
from .label import Labels

_NO_OUTLINES = 2.3  # pixels of blur
_MOSTLY_EXPLAINED = 0.5  # a share of inliers
_DIFFERS = 20  # levels, over all three planes. Blur has smoothed away what ripples or sways.
_DIFFERS_CLEARLY = 40  # somewhere in an object


def with_blurred_objects(labels: Labels, fit: FrameFit, watched: AnalysisMask | None) -> Labels:
    """Where most of such a frame is explained, what clearly is not is an object."""
    if fit.blur < _NO_OUTLINES or fit.inlier_share < _MOSTLY_EXPLAINED or labels.logits is None:
        return labels
    errors = np.abs(labels.residual.smooth()).sum(axis=0)
    regions = Regions.of(errors > _DIFFERS)
    objects = doubled(regions.painted(regions.peaks(errors) > _DIFFERS_CLEARLY))
    if labels.ghosts is not None:
        objects &= ~labels.ghosts
    if watched is not None:
        objects &= watched
    logits = np.where(objects, np.maximum(labels.logits, SURE), labels.logits)
    return replace(labels, mask=labels.mask | objects, logits=logits)
