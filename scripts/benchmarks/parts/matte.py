"""The matte's error in alpha over the hard mask's, on drawn things with soft edges."""

from functools import partial

import numpy as np
from soft_edges import COLOURS, EDGES, errors_at_edges, soft_clip

from glimps_video import segment

from ..bench import Bench
from ..pages import Figures, table


def error_ratio(edge: str) -> float:
    clips = (soft_clip(EDGES[edge], colour, seed=seed) for seed, colour in enumerate(COLOURS.values(), 1))
    matte, mask = np.mean([errors_at_edges(segment(frames), alphas) for frames, alphas, _ in clips], axis=0)
    return float(matte / mask)


def measure(bench: Bench) -> Figures:
    ratios = bench.side_by_side({edge: partial(error_ratio, edge) for edge in EDGES})
    return {"matte": table(list(ratios), [[f"{ratio:.2f}" for ratio in ratios.values()]])}
