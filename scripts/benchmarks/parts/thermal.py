"""The F-measure on small, faint targets in thermal video, cross-validated."""

from functools import partial

from ..bench import Bench
from ..pages import Figures, table
from ..scoring import held_out, score_of


def measure(bench: Bench) -> Figures:
    scenes = bench.scenes("thermal")
    scores = bench.side_by_side({scene.name: partial(score_of, scene, held_out(scene)) for scene in scenes})
    return {"thermal": table(list(scores), [[f"{score:.2f}" for score in scores.values()]])}
