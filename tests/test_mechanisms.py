"""The benchmarks' stand-ins must keep up with the product."""

import pytest
from clips import apply_all
from mechanisms import STAND_INS, without

from glimps_video import Segmenter, train


@pytest.mark.parametrize("mechanism", STAND_INS)
def test_the_product_runs_with_a_step_stood_in_for(footage, mechanism):
    frames, truth = footage
    with without(mechanism):
        assert apply_all(Segmenter(train(frames[::3])), frames[:8])[truth[:8]].mean() > 127
