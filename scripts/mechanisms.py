"""Switch one of the product's steps off, by standing something else in for it."""

from unittest.mock import patch

import numpy as np

STAND_INS = {
    "search": ("background.fit.Fitter._searched", lambda self, sample, best: best),
    "outline-contest": ("learning.empty_scene.emptied", lambda estimate, *_: estimate),
    "crowds": ("learning.empty_scene.crowded_places", lambda _, estimate: np.zeros_like(estimate.chroma[0])),
    "trails": ("learning.rounds.clear_trails", lambda _: None),
    "components": ("learning.subspace.time_courses", lambda basis, samples, *_: np.zeros((len(samples), 0))),
    "alignment": ("background.align.Aligner.shift_of", lambda *_: (0.0, 0.0)),
    "relighting": ("camera.lighting.relit", lambda picture, background: background),
    "adaptation": ("camera.adapt.Adapter.is_due", lambda *_: False),
}


def without(mechanism):
    """A context manager."""
    target, stand_in = STAND_INS[mechanism]
    return patch(f"glimps_video.{target}", stand_in)
