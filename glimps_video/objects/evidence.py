"""The terms of a track's score. None of them knows bright from dark."""

import math
from typing import NamedTuple

from .neighbours import FLEETING_SECONDS, Surroundings
from .track import PATIENCE, Track

_SUREST = 3.5  # log odds: a crisp lamp gets more, and is no likelier to be a visitor
_LARGEST = 1.5  # the log of a size over that of something small, beyond which it tells no more
_PROGRESS_THAT_COUNTS = 1 / 3  # at which a small thing is only half a speck

# Beyond these, more tells nothing.
_MOST_SIZES_TRAVELLED = 8
_MOST_SMALL_SIZES_TRAVELLED = 16
_MOST_SWINGS = 6
_MOST_RETURNS = 12
_MOST_OTHERS = 40

_IN_STEP_BY_CHANCE = 3  # others: a family walks together too


class Evidence(NamedTuple):
    confidence: float
    """The labeller's mean log odds."""
    size: float
    """The log of its size over that of something small."""
    travel: float
    """How far it went for its size, as far as its points went along, and in one direction."""
    reach: float
    """The same for the size of the frame."""
    speck: float
    """How small it is, if it gets nowhere."""
    swing: float
    """How far its points have gone to and fro, for its size."""
    thinness: float
    at_edge: float
    """Whether it came in or went out."""
    habit: float
    """How often it, or its like, has come and gone in this very place."""
    unrest: float
    """How much of the time others that got nowhere have been in its place, if it gets nowhere either."""
    company: float
    """How many others of its size, and as lasting, there were at the time."""
    swarm: float
    """The same, as far as they are all small."""
    drift: float
    """How many of them went its way, at its speed."""
    flicker: float
    """How many fleeting things of any size there have been, if it is fleeting too."""


def evidence_of(track: Track, around: Surroundings) -> Evidence:
    relative_size = track.size / track.small_size
    log_size = min(math.log(relative_size), _LARGEST)
    company = _log_count(around.company, _MOST_OTHERS)
    swarm = company / (1 + relative_size**4)
    aloneness = _fading(swarm)  # snow travels as well as anything

    travel = track.straight_travel
    progress = track.steadiness * _log_count(travel / track.size, _MOST_SIZES_TRAVELLED)
    reach = track.steadiness * _log_count(travel / track.small_size, _MOST_SMALL_SIZES_TRAVELLED)
    came_or_went = track.has_touched_the_edge and reach > 0
    return Evidence(
        confidence=min(track.confidence, _SUREST),
        size=log_size,
        travel=aloneness * progress,
        reach=aloneness * reach,
        speck=(_LARGEST - log_size) * _fading(progress * aloneness**0.5 / _PROGRESS_THAT_COUNTS),
        swing=_log_count(track.swings, _MOST_SWINGS),
        thinness=track.thinness,
        at_edge=min(track.wander / track.size, 1.0) if came_or_went else 0.0,
        habit=_log_count(around.alike_in_place + track.returns_in_place, _MOST_RETURNS),
        unrest=math.sqrt(min(around.unrest, 1.0)) * _fading(progress),
        company=company,
        swarm=swarm,
        drift=math.log(max(min(around.in_step, _MOST_OTHERS) / _IN_STEP_BY_CHANCE, 1)),
        flicker=_log_count(around.fleeting, _MOST_OTHERS) * _fading(track.longest_run / FLEETING_SECONDS),
    )


def wavering_of(track: Track) -> float:
    """How long it has been there without getting anywhere."""
    return _log_count(track.ended - track.began, 2 * PATIENCE) * _fading(2 * track.travel / track.size)


def _log_count(amount: float, most: float) -> float:
    return math.log1p(min(amount, most))


def _fading(amount: float) -> float:
    """1 for none, ½ at 1, and then towards 0."""
    return 1 / (1 + amount**2)
