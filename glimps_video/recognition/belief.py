"""What the looks at a thing add up to: its class, and whether it is there at all."""

from collections import defaultdict, deque

from ..classes import is_alive
from ..pretrained.sightings import lead_of, stands_there
from .clues import Sighting

# Evidence, of which a sure sighting that the mask bears out gives 0.7.
_BELIEVED = 0.6
_CONVINCED = 1.0
_MOST = 2.0
_UNSUPPORTED = -0.3  # a sighting of what is neither in the mask nor moving
_MISSED = -0.1

_IDLE_SCORE = 0.3  # which speaks neither for it nor against
_COVERED_WEIGHT = 0.1  # of a sighting whose box lies wholly in others
_REMEMBERED_CLOSE_LOOKS = 6


class Belief:
    def __init__(self) -> None:
        self._votes: dict[str, float] = defaultdict(float)
        self._evidence = 0.0
        self._is_borne_out = False
        self._close_scores: deque[float] = deque(maxlen=_REMEMBERED_CLOSE_LOOKS)

    @property
    def name(self) -> str:
        return max(self._votes, key=self._votes.__getitem__)

    @property
    def stands_there(self) -> bool:
        """Whether close looks agree that it is a person or an animal, and no cone or shrub."""
        return is_alive(self.name) and stands_there(self._close_scores)

    @property
    def may_stand_there(self) -> bool:
        """Whether close looks lean that way, and more of them might prove it."""
        return 0 < lead_of(self._close_scores) < 1 and len(self._close_scores) < _REMEMBERED_CLOSE_LOOKS

    @property
    def holds(self) -> bool:
        return self._is_borne_out or self.stands_there

    @property
    def is_firm(self) -> bool:
        """Enough for it to add to the mask."""
        return self.stands_there if is_alive(self.name) else self._evidence >= _CONVINCED

    @property
    def doubt(self) -> float:
        """From 0 to 1."""
        return 0.0 if self.stands_there else min(1 - self._evidence / _MOST, 1)

    def sight(self, sighting: Sighting, is_moving: bool) -> None:
        self._votes[sighting.name] += sighting.score
        if sighting.is_foreground or is_moving:
            self._add((sighting.score - _IDLE_SCORE) * min(sighting.share_alone + _COVERED_WEIGHT, 1))
        else:
            self._add(_UNSUPPORTED)

    def miss(self) -> None:
        self._add(_MISSED)

    def weigh(self, close_score: float) -> None:
        self._close_scores.append(close_score)

    def _add(self, evidence: float) -> None:
        self._evidence = min(max(self._evidence + evidence, -_MOST), _MOST)
        self._is_borne_out = self._evidence > 0 if self._is_borne_out else self._evidence >= _BELIEVED
