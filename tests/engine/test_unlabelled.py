"""The warning of what travels and is left out of the masks."""

import warnings

import numpy as np
import pytest
from clips import box_mask, f_measure, film

from glimps_video import segment
from glimps_video.foreground.network import Network


@pytest.fixture
def blind(monkeypatch):
    """A network that takes everything for background, as it may on footage unlike any that it was trained on."""
    logits_in = Network.logits_in
    monkeypatch.setattr(Network, "logits_in", lambda network, _, *inputs: logits_in(network, [], *inputs))


def score_and_warnings(place, model, **options):
    frames, truth = film(60, lambda t: box_mask(round(place(t)), 40, 26), colour=(220, 220, 220))
    with warnings.catch_warnings(record=True, action="always") as caught:
        masks = [each.mask for each in segment(frames, model, **options)]
    return f_measure(masks, truth), [str(each.message) for each in caught]


def travels(t):
    return 5 + 2 * t


def test_it_names_the_remedy_and_that_works(model, blind):
    score, (message,) = score_and_warnings(travels, model)
    assert score < 0.1 and "--labels residual" in message
    score, messages = score_and_warnings(travels, model, labels="residual")
    assert score > 0.9 and messages == []


@pytest.mark.parametrize("place", [lambda t: 80, lambda t: 80 + 9 * np.sin(t / 3)], ids=["still", "swaying"])
def test_what_goes_nowhere_gives_none(model, blind, place):
    assert score_and_warnings(place, model)[1] == []


def test_what_is_masked_gives_none(model):
    assert score_and_warnings(travels, model)[1] == []
