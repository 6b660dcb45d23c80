"""Which pixels of a thing have changed."""

import numpy as np
import pytest

from glimps_video.objects.stillness import Stillness
from glimps_video.pixels.homography import IDENTITY, Homography
from glimps_video.pixels.regions import Regions


@pytest.mark.parametrize(("motion", "counted"), [(IDENTITY, 20), (Homography.shift(0.3, 0), 0)])
def test_an_edge_that_flickers_for_one_frame_counts_only_for_a_camera_at_rest(motion, counted):
    parked = np.full((60, 80), 100, np.uint8)
    parked[20:40, 30:50] = 160
    flickering = parked.copy()
    flickering[20, 30:50] = 190
    stillness = Stillness()
    for number, luma in enumerate((parked, parked, flickering)):
        stillness.carry(motion)
        stillness.advance(luma, number / 25)
    assert stillness.change_in(Regions.of(parked > 100), np.array([60.0])).tolist() == [[counted], [0]]
