"""The fill for a camera that travels."""

import numpy as np
import pytest
from clips import RED, box_mask, error_of
from synthetic import shoot, textured_scene

from glimps_video.pixels.homography import Homography
from glimps_video.pixels.masks import above, grown, halved, mask_of
from glimps_video.pixels.picture import Picture
from glimps_video.restoring.ground import Ground, ground_behind

STREET = 70 + 0.5 * textured_scene(6, (400, 120))
FOLLOWED = box_mask(60, 40, 30, 40, (160, 120))


def filled(speed, mask_at=lambda t: FOLLOWED, colours_at=lambda t: RED):
    """Frame 8 of 17 without the red box that the camera follows, and the street as that frame would show it."""
    generator = np.random.default_rng(0)
    streets = [STREET[:, speed * t : speed * t + 160] for t in range(17)]
    grounds = []
    for t, street in enumerate(streets):
        shown = np.where(FOLLOWED[..., None], np.float32(colours_at(t)), street)
        picture = Picture.from_array(shoot(shown, generator))
        mask = mask_of(mask_at(t))
        grounds.append(Ground(picture, mask, grown(above(halved(mask), 0), 2), None))
    others = [(t - 8, grounds[t], Homography.shift(speed * (t - 8), 0)) for t in range(17) if t != 8]
    return ground_behind(grounds[8], others), Picture.from_array(shoot(streets[8], generator))


def test_ground_that_other_frames_show_is_put_in_its_place():
    fill, street = filled(speed=6)
    assert error_of(fill.luma[FOLLOWED], street.luma[FOLLOWED]) < 3.5


MASKS = {
    "is right": lambda t: FOLLOWED,
    "drops out": lambda t: FOLLOWED & (t not in (4, 5, 6, 7)),
    "misses half": lambda t: FOLLOWED & ((t == 8) | box_mask(0, 0, 160, 55, (160, 120))),
}


@pytest.mark.parametrize("speed", [0, 2])
@pytest.mark.parametrize("mask", MASKS)
def test_nothing_of_the_object_comes_from_another_frame(speed, mask):
    fill, street = filled(speed, MASKS[mask])
    assert fill.chroma[1].max() <= street.chroma[1].max() + 3


def test_a_highlight_in_a_part_that_the_masks_miss_stays_out_of_the_fill():
    with_highlight = np.where(box_mask(68, 62, 14, 12, (160, 120))[..., None], 255, RED)
    fill, street = filled(0, MASKS["misses half"], lambda t: RED if t == 8 else with_highlight)
    assert fill.luma.max() <= street.luma.max() + 14
