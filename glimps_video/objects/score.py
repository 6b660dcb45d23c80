"""One score for each track, from its evidence; and in a word, why a low one is low."""

import json
import math
from functools import cache
from pathlib import Path
from typing import Literal

from ..errors import GlimpsError, cause_of
from .evidence import Evidence

Reason = Literal["sway", "light", "weather", "camera move", "too small", "too brief"]
Kind = Literal["moving", "solid"]

WEIGHTS = Path(__file__).with_name("weights.json")  # from scripts/fit_events.py


@cache
def _weights(path: Path) -> dict[str, list[float]]:
    try:
        kinds = json.loads(path.read_bytes())
        return {
            kind: [float(kinds[kind][term]) for term in ("bias", *Evidence._fields)] for kind in ("moving", "solid")
        }
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise GlimpsError(f"{path}: cannot read the weights: {cause_of(error)}; reinstall glimps-video") from error


def score_of(evidence: Evidence, kind: Kind) -> float:
    """The chance that it is a visitor. "solid" asks only what one frame can show."""
    bias, *weights = _weights(WEIGHTS)[kind]
    return 1 / (1 + math.exp(-bias - sum(weight * term for weight, term in zip(weights, evidence, strict=True))))


def reason_for(evidence: Evidence) -> Reason:
    """A guess, for people to read. Nothing depends on it."""
    stays = evidence.travel < 0.2
    if stays and evidence.steadiness > 0.6 and evidence.reach == 0:
        return "light"
    if stays and (evidence.habit > 1 or evidence.wavering > 0.5):
        return "sway"
    if evidence.company > 2:
        return "weather"
    return "too small" if evidence.size < 0 and evidence.detections > 1.5 else "too brief"
