"""Analysing a frame is a function of the state and the frame."""

import numpy as np
import pytest
from clips import OTHER_SCENE, SCENE, crowd
from synthetic import shoot

from glimps_video.background.model import views_of
from glimps_video.engine.analysis.analysis import analyse
from glimps_video.engine.engine import Engine
from glimps_video.engine.views.view_state import ViewState
from glimps_video.pixels.picture import Picture
from glimps_video.settings import Settings


@pytest.mark.parametrize("seed", range(3))
def test_other_frames_in_between_leave_no_mark(model, seed):
    generator = np.random.default_rng(seed)
    scenes = (np.where(crowd(seed + t)[..., None], OTHER_SCENE, SCENE * (1 - t / 8)) for t in range(4))
    first, *others = (Picture.from_array(shoot(scene, generator)) for scene in scenes)
    state = ViewState.at_start(views_of(model)[0], Engine.of(Settings(solver="milp")), None)

    before = analyse(state, first)
    later = before.state
    for picture in others:
        later = analyse(later, picture).state
    again = analyse(state, first)

    assert before.labels.mask.any() and not np.array_equal(later.fit.theta, before.fit.theta)
    np.testing.assert_array_equal(again.fit.theta, before.fit.theta)
    np.testing.assert_array_equal(again.labels.mask, before.labels.mask)
