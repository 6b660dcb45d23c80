"""Find cast shadows by their darkness alone, beside those that the network labels."""

import cv2

from ..pixels.masks import AnalysisMask, HalfMask, above, doubled, eroded, grown, halved
from ..pixels.picture import Picture
from ..pixels.regions import Regions

_LEAST_DARKENING = 6  # levels
_BROAD = (5, 5)  # half-size pixels, in which ripples cancel
_BROAD_SHADE = 0.05  # the share of the light that a broad shadow takes at least
_BROAD_DARKENING = 4  # and so many levels besides
_TOUCHING = 2  # half-size pixels
_LARGEST = 2.0  # times the area of all objects: more is a cloud's shade


def broad_shadows(picture: Picture, background: Picture, mask: AnalysisMask) -> HalfMask:
    """What is darker on the whole, and touches an object. Among ripples, no one pixel of a shadow stands out."""
    seen = cv2.blur(halved(picture.luma), _BROAD)
    expected = cv2.blur(halved(background.luma), _BROAD)
    darker = above(cv2.addWeighted(expected, 1 - _BROAD_SHADE, seen, -1, 0), _BROAD_DARKENING)
    objects = halved(mask)
    regions = Regions.of(darker & ~objects)
    touches = regions.totals(grown(objects, _TOUCHING)) > 0
    return regions.painted(touches & (regions.areas < _LARGEST * cv2.countNonZero(objects)))


def shadows_in(picture: Picture, background: Picture, mask: AnalysisMask, disturbed: HalfMask) -> AnalysisMask:
    """What is darker than the background, in the changed area around the objects. A mere rim is no shadow."""
    darker = above(cv2.subtract(background.luma, picture.luma), _LEAST_DARKENING)
    candidates = darker & doubled(disturbed) & ~mask
    return grown(eroded(candidates, 1), 1)
