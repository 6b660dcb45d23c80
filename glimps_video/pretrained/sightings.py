"""What a look finds."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..classes import kind_of
from ..pixels.boxes import overlaps, size_of

SURE = 0.5  # the score from which a sighting may stand alone. A lower one only confirms what is expected.
LEAST_CLOSE_LOOKS = 2

_PROOF = 0.6  # scores over SURE, summed
_LEGIBLE_SIZE = 26  # pixels: the root of a box's area
_SAME_THING = 0.7  # the overlap of two boxes of one kind
_SAME_PLACE = 0.4  # that of a thing's box and its box in a close look


def lead_of(close_scores: Collection[float]) -> float:
    """How far close looks speak for what never moves: 1 or more if they prove it, and under 0 if against."""
    return sum(score - SURE for score in close_scores) / _PROOF


def stands_there(close_scores: Collection[float]) -> bool:
    """From afar a cone may be a person, look after look, and from near by now and then. No one look is proof."""
    return lead_of(close_scores) >= 1


@dataclass(frozen=True)
class Sightings:
    """A row for each, the surest first."""

    boxes: np.ndarray
    """As xyxy in the frame."""
    scores: np.ndarray
    names: tuple[str, ...]

    @classmethod
    def of(cls, boxes: np.ndarray, scores: np.ndarray, names: list[str]) -> "Sightings":
        """Each thing once."""
        kept: list[int] = []
        for row in np.argsort(-scores, kind="stable").tolist():
            alike = [other for other in kept if kind_of(names[other]) == kind_of(names[row])]
            if not (overlaps(boxes[alike], boxes[row]) > _SAME_THING).any():
                kept.append(row)
        return cls(boxes[kept], scores[kept], tuple(names[row] for row in kept))

    def among(self, is_chosen: np.ndarray) -> "Sightings":
        rows = np.flatnonzero(is_chosen)
        return Sightings(self.boxes[rows], self.scores[rows], tuple(self.names[row] for row in rows))

    def are_like(self, name: str) -> np.ndarray:
        """Which of them are of that one's kind."""
        return np.array([kind_of(each) == kind_of(name) for each in self.names], bool)

    def score_at(self, box: np.ndarray, name: str) -> float:
        """How sure it is of such a thing in that place. Enlarging a few pixels gives it no more to go on."""
        score = float(self.scores[self.are_like(name) & (overlaps(self.boxes, box) > _SAME_PLACE)].max(initial=0))
        return score * min(size_of(box) / _LEGIBLE_SIZE, 1)

    def __len__(self) -> int:
        return len(self.scores)
