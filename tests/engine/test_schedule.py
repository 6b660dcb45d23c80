"""Which frames of a live camera that lags are taken."""

import numpy as np
import pytest

from glimps_video.engine.scheduling.schedule import Schedule


@pytest.mark.parametrize(
    ("behind", "step", "keys_only"), [(0.9, 1, False), (2, 4, False), (3, 16, False), (6, 16, True)]
)
def test_the_further_behind_the_fewer(behind, step, keys_only):
    schedule = Schedule("while idle")
    schedule.seconds_behind = behind
    taken = []
    for number in range(64):
        schedule.wait(1 / 16)
        if not schedule.skips_frame():
            taken.append(number)
    assert taken[0] == 0 and set(np.diff(taken)) == {step}
    assert schedule.takes_key_frames_only == keys_only
