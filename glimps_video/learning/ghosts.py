"""Take things that stood for most of the clip out of the first plate."""

import numpy as np

from ..background.basis import Basis
from ..pixels.masks import eroded, grown
from ..pixels.picture import Picture, flat_mask
from ..pixels.regions import Regions
from .hiding import MARGIN

_GHOST_VOTES = 0.04  # of the samples
_GHOST_SPREAD = 4  # levels


def repair_ghosts(basis: Basis, samples: np.ndarray, ghosts: dict[int, np.ndarray]) -> bool:
    """Where the plate holds something that stood for most of the clip, take the samples that show its ghost."""
    votes = sum((ghost > 0 for ghost in ghosts.values()), np.zeros(basis.size_wh[::-1], np.int16))
    voted = (votes >= max(2, _GHOST_VOTES * len(samples))).view(np.uint8) * np.uint8(255)
    places = np.flatnonzero(flat_mask(voted))
    if len(places) == 0:
        return False
    changes = np.empty((len(ghosts), len(places)), np.int16)
    for change, (t, ghost) in zip(changes, ghosts.items(), strict=True):
        change[:] = samples[t, places].astype(np.int16) - basis.render(basis.states[t]).data[places]
        change[flat_mask(ghost)[places] == 0] = 1000  # sorts last
    changes.sort(axis=0)
    counts = (changes < 1000).sum(axis=0)
    low, middle, high = (changes[counts * quarter // 4, np.arange(len(places))] for quarter in (1, 2, 3))
    change, spread = np.zeros(len(basis.mean), np.float32), np.zeros(len(basis.mean), np.uint8)
    change[places], spread[places] = middle, np.minimum(high - low, 255)

    # A true ghost uncovers the same thing every time, and mending it takes an outline out of the plate.
    old, new = (
        Picture(plate.clip(0, 255).astype(np.uint8), basis.size_wh) for plate in (basis.mean, basis.mean + change)
    )
    regions = Regions.of(eroded(voted, MARGIN))
    area, disagreement = regions.totals(Picture(spread, basis.size_wh).luma)
    after, before, _ = regions.outline_contrast(new, old)
    noise = np.sqrt(np.median(basis.variance))
    mended = grown(
        regions.painted((disagreement < (_GHOST_SPREAD + noise) * area) & (before > 1.5 * after + 2)), MARGIN
    )
    basis.mean += change * (flat_mask(mended) > 0)
    return bool(mended.any())
