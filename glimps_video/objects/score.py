"""One score for each track, from its evidence; and in a word, why a low one is low."""

import json
import math
from functools import cache
from pathlib import Path
from typing import Literal

from ..errors import GlimpsError, cause_of
from .evidence import Evidence, wavering_of
from .track import Track

Reason = Literal["sway", "light", "weather", "camera move", "too small", "too brief"]
Kind = Literal["moving", "solid"]

WEIGHTS = Path(__file__).with_name("weights.json")  # from scripts/fit_events.py
TERMS: dict[Kind, tuple[str, ...]] = {
    "moving": tuple(term for term in Evidence._fields if term not in ("size", "swarm")),
    "solid": ("confidence", "size", "thinness", "habit", "unrest", "company", "swarm"),
}

# For the reasons, in the units of the evidence.
_STAYS = 0.2
_HABITUAL = 1
_WAVERING = 0.5
_MANY = 2
_ENOUGH_DETECTIONS = 5


@cache
def _weights(path: Path) -> dict[Kind, dict[str, float]]:
    try:
        kinds = json.loads(path.read_bytes())
        return {kind: {term: float(kinds[kind][term]) for term in ("bias", *terms)} for kind, terms in TERMS.items()}
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise GlimpsError(f"{path}: cannot read the weights: {cause_of(error)}; reinstall glimps-video") from error


def score_of(evidence: Evidence, kind: Kind) -> float:
    """The probability that it is a visitor. "solid" asks only what one frame can show."""
    weights = _weights(WEIGHTS)[kind]
    log_odds = weights["bias"] + sum(weights[term] * getattr(evidence, term) for term in TERMS[kind])
    return 1 / (1 + math.exp(-log_odds))


def reason_for(track: Track, evidence: Evidence) -> Reason:
    """A guess, for people to read. Nothing depends on it."""
    stays = evidence.travel < _STAYS
    if stays and track.keeps_its_look and evidence.reach == 0:
        return "light"
    if stays and (evidence.habit > _HABITUAL or wavering_of(track) > _WAVERING):
        return "sway"
    if evidence.company > _MANY:
        return "weather"
    if track.size < track.small_size and track.detections >= _ENOUGH_DETECTIONS:
        return "too small"
    return "too brief"
