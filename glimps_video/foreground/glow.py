"""Light that spreads around lamps, on water or in the sky: it is brighter, and has no edge of its own."""

import cv2
import numpy as np

from ..pixels.masks import closed, doubled, eroded, grown, mask_of
from ..pixels.picture import Picture
from ..pixels.regions import Regions
from .judge import Evidence
from .score import Residual

_LEAST_AREA = 100  # pixels
_BRIGHTER = 0.7  # of a region's change in luma: the least that is a rise
# Shares of a region's mean difference:
_SOFT = 0.65  # the most by which the frame's step across its outline exceeds the background's
_SOFT_RESIDUAL = 0.8  # the most that the difference itself steps there, which tells among leaves too
_EDGE = 1.4  # a step within it that is surely an edge
_DARKER = 0.3  # a fall that is surely no light
# In the dark, lamps raise that mean, so a step is also an edge beyond:
_DIM_EDGE_SHARE, _DIM_EDGE_LEVELS = 0.55, 5.0  # of the background's brightness, plus levels
_ABRUPT = 0.6  # of the light nearby: a smaller step is a ripple in it
_GAP = 2  # half-size pixels, between the edges of one object


def are_aglow(regions: Regions, evidence: Evidence, residual: Residual, chosen: np.ndarray) -> np.ndarray:
    aglow = chosen & (evidence.area > _LEAST_AREA) & (evidence.seen - evidence.expected < _SOFT * evidence.size)
    if aglow.any():
        change = residual.smooth[0]
        rise, either = cv2.add(change, 0, dtype=cv2.CV_8U), cv2.convertScaleAbs(change)
        aglow &= regions.totals(rise, half_size=True) > _BRIGHTER * regions.totals(either, half_size=True)
    if aglow.any():
        sizes = Picture(cv2.absdiff(residual.picture.data, residual.background.data).ravel(), residual.picture.size_wh)
        aglow &= regions.among(aglow).outline_contrast(sizes, sizes, evidence.size)[0] < _SOFT_RESIDUAL * evidence.size
    return aglow


def glow_in(regions: Regions, aglow: np.ndarray, evidence: Evidence, residual: Residual) -> np.ndarray:
    """Those regions, less what edges and darker parts span in them."""
    top, bottom = regions.rows(aglow, margin=2 * _GAP)
    glow, rows = regions.painted(aglow), slice(top // 2, bottom // 2)
    size = regions.filled(np.minimum(evidence.size, 255).astype(np.uint8), 0)[::2, ::2][rows].astype(np.float32)
    change, smooth, brightness = residual.half[0, rows], residual.smooth[0, rows], residual.brightness[rows]
    highest = grown(change, 1)
    lit_texture = (grown(brightness, 1) - eroded(brightness, 1)) * np.maximum(smooth / brightness, 0)
    step = highest - eroded(change, 1) - lit_texture
    least = np.maximum(np.minimum(_EDGE * size, _DIM_EDGE_SHARE * brightness + _DIM_EDGE_LEVELS), _ABRUPT * highest)
    solid = closed(mask_of((step > least) | (smooth < -_DARKER * size)) & glow[::2, ::2][rows], _GAP)
    for outline in cv2.findContours(solid, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        cv2.fillConvexPoly(solid, cv2.convexHull(outline), 255)
    glow[top:bottom] &= ~doubled(solid)
    return glow
