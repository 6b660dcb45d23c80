"""The models with which one run recognises things."""

from dataclasses import dataclass

from ..settings import Recognition
from .detectors import Detr, Looker, OwnDetector
from .outliner import Outliner
from .weights import require_weights


@dataclass(frozen=True)
class Models:
    detector: Looker
    outliner: Outliner | None

    @classmethod
    def of(cls, recognition: Recognition, outlines: bool) -> "Models":
        """Their weights are fetched and checked now, and loaded when they are first needed."""
        require_weights(recognition, outlines)
        detector = OwnDetector(recognition.detector) if recognition.detector else Detr(recognition.weights)
        return cls(detector, Outliner(recognition.weights) if outlines else None)
