"""Switch one of the product's steps off, by standing something else in for it."""

from unittest.mock import patch

import numpy as np

from glimps_video.foreground.label import FOR_MASKS


def _no_regions(regions, *_):
    return np.zeros(regions.count, bool)


def _even_noise(basis, _):
    level = np.median(basis.variance)
    return np.full_like(basis.variance, level), np.full_like(basis.coarse_variance, level / 4)


def _all_regions(regions, *_):
    return np.ones(regions.count, bool)


STAND_INS = {
    "search": ("background.fit.Fitter._searched", lambda self, sample, best: best),
    "outline-contest": ("learning.empty_scene.emptied", lambda plate, *_: plate),
    "crowds": ("learning.empty_scene.crowded_places", lambda _, plate: np.zeros_like(plate.chroma[0])),
    "trails": ("learning.rounds.clear_trails", lambda _: None),
    "components": ("learning.subspace.time_courses", lambda basis, samples, *_: np.zeros((len(samples), 0))),
    "light-admission": ("learning.hiding._allowing_for_light", lambda residual, usual: (residual, usual, None)),
    "ghosts": ("foreground.label.are_ghosts", lambda evidence: np.zeros(len(evidence.area), bool)),
    "alignment": ("background.align.Aligner.shift_of", lambda *_: (0.0, 0.0)),
    "relighting": ("camera.lighting.relit", lambda picture, background: background),
    "pixel-noise": ("camera.labeller._variances", _even_noise),
    "shadows": ("camera.labeller.FOR_MASKS", FOR_MASKS.keeping_shadows()),
    "texture": ("foreground.score.Residual.lost_texture", lambda self, _: np.zeros_like(self.brightness)),
    "seeds": ("foreground.label.hold_seeds", _all_regions),
    "outlines": ("foreground.label.have_outlines", _all_regions),
    "faint-objects": ("foreground.label.are_faint_objects", _no_regions),
    "contrast": ("foreground.label.shadable", lambda stirring, sizes, brightness: brightness),
    "smooth-light": ("foreground.label.are_light", _no_regions),
    "glow": ("foreground.label.are_aglow", _no_regions),
    "deep-shadows": ("learning.rounds.shade_of", lambda *_: None),
    "shivers": ("foreground.label.are_shivers", _no_regions),
    "lines": ("foreground.score._raise_lines", lambda *_: None),
    "last-mask": ("foreground.label.were_objects", _no_regions),
    "hole-filling": ("foreground.label.fill_holes", lambda *_: None),
    "trimming": ("foreground.label.trim", lambda *_: None),
    "adaptation": ("camera.adapt.Adapter.is_due", lambda *_: False),
}


def without(mechanism):
    """A context manager."""
    target, stand_in = STAND_INS[mechanism]
    return patch(f"glimps_video.{target}", stand_in)
