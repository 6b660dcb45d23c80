"""Whether the camera travelled while it took a view's samples."""

import numpy as np

from ...background.basis import Basis
from ...motion.aligned import Aligned
from ...motion.movement import FRAMES_APART, Movement, movement_between, usual_movement
from ...pixels.picture import Picture


def travels_in(frames: list[Picture], aligned: list[Aligned], visible: np.ndarray, basis: Basis) -> bool:
    """`visible` has a flat mask for each, of what it shows of the background."""
    background = basis.render(basis.typical_state()).luma

    def movement_of(pair: tuple[int, int]) -> Movement | None:
        first, second = pair
        before = aligned[first]
        is_clear = before.moved_back(Picture(visible[first], basis.size_wh).luma) > 0
        without_objects = np.where(is_clear, frames[first].luma, before.moved_back(background))
        return movement_between(without_objects, frames[second].luma, aligned[second].to_view.inverse @ before.to_view)

    def travels_over(apart: int) -> bool:
        pairs = [(first, first + apart) for first in range(len(frames) - apart)]
        return usual_movement(pairs, movement_of) is Movement.TRAVELLING

    far_apart = min(FRAMES_APART, len(frames) // 2)
    return (far_apart > 1 and travels_over(far_apart)) or travels_over(1)
