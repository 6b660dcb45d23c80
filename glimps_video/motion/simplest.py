"""Prefer the simplest motion that fits. A zoom or a tilt that is only noise adds up along a slide, without end."""

import numpy as np

from ..pixels.homography import Homography
from .landmarks import Matches, count_in_place

_IN_PLACE = 1.2  # pixels
_LEAST_LANDMARKS = 4
_CLEARLY_MORE = 1.018  # times as many landmarks in place, as when they are all a twelfth of a pixel nearer
_BY_CHANCE = 1.5  # landmarks more, that further terms may put in place by fitting noise
_TIGHT = 0.8  # of those landmarks. Blur and a rolling shutter leave all loose, which speaks for no simple motion.


def simplest(to_reference: Homography, guess: Homography, matches: Matches) -> Homography:
    """A shift in its place, or else a shift, roll and zoom, unless that fits clearly worse.

    The `matches` were sought at `guess`.
    """
    misfits = matches.misfits(to_reference @ guess.inverse)
    is_in_place = misfits < _IN_PLACE
    if np.count_nonzero(is_in_place) < _LEAST_LANDMARKS:
        return to_reference

    on_reference = matches.places[is_in_place]
    in_frame = to_reference.inverse.points(on_reference)
    for fit in Homography.shift_between, Homography.similarity_between:
        simple = fit(in_frame, on_reference)
        in_place = count_in_place(matches.misfits(simple @ guess.inverse))
        fits_as_well = count_in_place(misfits) <= _CLEARLY_MORE * in_place + _BY_CHANCE
        if fits_as_well and in_place >= _TIGHT * len(on_reference):
            return simple
    return to_reference
