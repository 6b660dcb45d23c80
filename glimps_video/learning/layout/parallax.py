"""Whether the camera travelled while it took a view's samples."""

import numpy as np

from ...background.basis import Basis
from ...motion.aligned import Aligned
from ...motion.movement import FRAMES_APART, Movement, usual_movement
from ...pixels.picture import Picture


def travels_in(frames: list[Picture], aligned: list[Aligned], visible: np.ndarray, basis: Basis) -> bool:
    """`visible` has a flat mask for each, of what it shows of the background."""
    background = basis.render(basis.typical_state()).luma
    apart = max(min(FRAMES_APART, len(frames) // 2), 1)
    pairs = []
    for number, (before, now) in enumerate(zip(aligned, aligned[apart:], strict=False)):
        is_clear = before.moved_back(Picture(visible[number], basis.size_wh).luma) > 0
        without_objects = np.where(is_clear, frames[number].luma, before.moved_back(background))
        pairs.append((without_objects, frames[number + apart].luma, now.to_view.inverse @ before.to_view))
    return usual_movement(pairs) is Movement.TRAVELLING
