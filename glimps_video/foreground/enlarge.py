"""A small mask at full size, with its edge placed by the full-size pixels."""

import cv2
import numpy as np

from ..pixels.jit import F, pixel_kernel
from ..pixels.masks import AnalysisMask, FullMask, grown
from ..pixels.picture import Size
from ..pixels.regions import Regions
from ..pixels.stretch import boxes_around, stretch

_LEAST_CONTRAST = 12  # levels: a fainter object keeps its enlarged edge
_EDGE_SHARE = 0.4  # of the object's contrast, at which its edge lies
_EDGE_VOTE = 280.0  # the weight of that test, beside the 255 of the enlarged mask
_SPECK_AREA = 3  # pixels of the small mask: noise in the soft edge makes such islands, and each would be an object


@pixel_kernel
def _decide(
    soft: np.ndarray, luma: np.ndarray, back: np.ndarray, contrast: np.ndarray, boxes: np.ndarray, local: np.ndarray
) -> None:
    """In the enlarged mask's soft edge, a pixel is foreground if it differs about as much as the object beside it."""
    height, width = soft.shape
    step = (contrast.shape[1] << 16) // width
    for box in range(len(boxes)):
        start = boxes[box, 0]
        stop = boxes[box, 2]
        filled = -1
        for y in range(boxes[box, 1], boxes[box, 3]):
            if filled != y * len(contrast) // height:
                filled = y * len(contrast) // height
                for x in range(stop - start):
                    local[x] = contrast[filled, np.uint32((start + x) * step >> 16)]
            row = soft[y, start:stop]
            seen = luma[y, start:stop]
            expected = back[y, start:stop]
            for x in range(len(row)):
                relative = min(abs(F(seen[x]) - F(expected[x])) / max(local[x], F(1)), F(2 * _EDGE_SHARE))
                vote = F(_EDGE_VOTE) * (relative - F(_EDGE_SHARE)) if local[x] >= _LEAST_CONTRAST else F(0)
                row[x] = 255 if F(row[x]) + vote > F(127.5) else 0


class Enlargement:
    """Of one mask, to frames of `size_wh`."""

    def __init__(self, mask: AnalysisMask, size_wh: Size) -> None:
        self._soft = cv2.blur(mask, (3, 3))
        self.boxes_xyxy = boxes_around(self._soft, size_wh)
        """At full size. They hold all of the mask, and only there is the background needed."""

    def mask(self, small_luma: np.ndarray, small_back: np.ndarray, luma: np.ndarray, back: np.ndarray) -> FullMask:
        result: np.ndarray = np.zeros(luma.shape, np.uint8)
        if len(self.boxes_xyxy):
            stretch(self._soft, result, self.boxes_xyxy)
            contrast = grown(cv2.absdiff(small_luma, small_back), 1)
            _decide(result, luma, back, contrast, self.boxes_xyxy, np.empty(luma.shape[1], F))
            regions = Regions.of(result)
            regions.paint(result, regions.areas < _SPECK_AREA * luma.size / small_luma.size, 0)
        return result
