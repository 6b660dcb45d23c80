"""The few samples that the detector is shown, and who lingers in them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...classes import is_alive, is_vehicle
from ...motion.aligned import Aligned
from ...pixels.boxes import overlaps, place_of
from ...pixels.homography import Homography
from ...pixels.picture import Picture, Size, even
from ...pretrained.detectors import Looker
from ...pretrained.sightings import LEAST_CLOSE_LOOKS, SURE, Sightings, stands_there
from ...pretrained.windows import Window
from ..thumbnails import distance, thumbnail_of

# Overlaps of two boxes.
LINGERS = 0.25
_SAME_VEHICLE = 0.5
_PARKED = 0.85

_CHANGED = 40  # levels, summed over the planes
_MOVED = 0.35  # the share of a vehicle's box that has changed so


@dataclass(frozen=True, eq=False)
class Witness:
    """One sample, with the people, animals and vehicles in it."""

    number: int
    bgr: np.ndarray
    found: Sightings
    to_view: Homography
    """From that picture to the view at half the size of analysis."""
    thumbnail: np.ndarray
    """On the view, in the light of the others."""

    @classmethod
    def of(cls, number: int, bgr: np.ndarray, aligned: Aligned, laid: Picture, detector: Looker) -> "Witness":
        found = detector.look(bgr, Window.whole(_size_of(bgr)))
        found = found.among(np.array([is_alive(name) or is_vehicle(name) for name in found.names], bool))
        thumbnail = thumbnail_of(laid)
        return cls(number, bgr, found, aligned.to_view_at(even(_size_of(bgr)), _size_of(thumbnail)), thumbnail)

    @property
    def size_wh(self) -> Size:
        return _size_of(self.bgr)

    @property
    def view_wh(self) -> Size:
        return _size_of(self.thumbnail)

    @cached_property
    def boxes_on_view(self) -> np.ndarray:
        return np.array([_mapped(box, self.to_view) for box in self.found.boxes]).reshape(-1, 4)

    def overlaps_with(self, box: np.ndarray, name: str) -> np.ndarray:
        """For each sighting of that kind, and 0 for the others. The box lies on the view."""
        return overlaps(self.boxes_on_view, box) * self.found.are_like(name)


def _mapped(box: np.ndarray, homography: Homography) -> np.ndarray:
    return np.sort(homography.points(box.reshape(2, 2)), axis=0).ravel()


def _size_of(image: np.ndarray) -> Size:
    return image.shape[1], len(image)


class Witnesses:
    """They are in time order. A sighting is known by its witness and its row."""

    def __init__(self, witnesses: list[Witness], detector: Looker) -> None:
        self.all = witnesses
        self._detector = detector
        self._close_scores: dict[tuple[Witness, bytes, int], float] = {}

    def may_be_foreground(self, witness: Witness, row: int) -> bool:
        """A vehicle that is parked throughout is not."""
        is_sure = witness.found.scores[row] >= SURE
        return is_sure and (is_alive(witness.found.names[row]) or self._has_moved(witness, row))

    def lingers(self, witness: Witness, row: int) -> bool:
        """An estimate has only what is there about half of the time."""
        return len(self._in_its_place(witness, row)) > len(self.all) // 2

    def stands_there(self, witness: Witness, row: int) -> bool:
        """By a close look at each time that it was sighted in that place, or that the place looks the same."""
        box = witness.boxes_on_view[row]
        name = witness.found.names[row]
        sighted = self._in_its_place(witness, row)
        looks = []
        for other in self.all:
            if other in sighted:
                looks.append((other, other.found.boxes[sighted[other]]))
            elif _changed(witness, other)[place_of(box, other.view_wh)].mean() < _MOVED:
                looks.append((other, _mapped(box, other.to_view.inverse)))
        looks += looks[: max(LEAST_CLOSE_LOOKS - len(looks), 0)]
        return stands_there([self._close_score(*look, name, manner) for manner, look in enumerate(looks)])

    def _in_its_place(self, witness: Witness, row: int) -> dict[Witness, int]:
        """Itself among them."""
        box = witness.boxes_on_view[row]
        fits = {other: other.overlaps_with(box, witness.found.names[row]) for other in self.all}
        return {other: int(fit.argmax()) for other, fit in fits.items() if fit.max(initial=0) > LINGERS}

    def _close_score(self, witness: Witness, box: np.ndarray, name: str, manner: int) -> float:
        """Each of a thing's sightings asks for the same looks."""
        key = witness, box.tobytes(), manner
        if key not in self._close_scores:
            found = self._detector.look(witness.bgr, Window.close_to(box, witness.size_wh, manner))
            self._close_scores[key] = found.score_at(box, name)
        return self._close_scores[key]

    def _has_moved(self, witness: Witness, row: int) -> bool:
        """Between two times at which it is in its place, it is more likely hidden than away."""
        box = witness.boxes_on_view[row]
        fits = [other.overlaps_with(box, witness.found.names[row]) for other in self.all]
        in_place = [number for number, fit in enumerate(fits) if fit.max(initial=0) > _PARKED]
        others = [number for number in range(len(fits)) if not (in_place and in_place[0] <= number <= in_place[-1])]
        return any(_has_changed(box, witness, self.all[number], fits[number]) for number in others)


def _changed(witness: Witness, other: Witness) -> np.ndarray:
    return distance(witness.thumbnail, other.thumbnail) > _CHANGED


def _has_changed(box: np.ndarray, witness: Witness, other: Witness, fits: np.ndarray) -> bool:
    """Where nothing else is in the way."""
    is_changed = _changed(witness, other)
    for in_the_way in other.boxes_on_view[fits < _SAME_VEHICLE]:
        is_changed[place_of(in_the_way, other.view_wh)] = False
    return bool(is_changed[place_of(box, witness.view_wh)].mean() > _MOVED)
