"""Which track's evidence each thing that moves adds to. Its identity tells, unless it touches something parked."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..pixels.boxes import overlaps
from .assignment import cheapest_pairs
from .detections import Detection
from .identities import Identity
from .track import DWARFS, Track


class Stirring(NamedTuple):
    """A whole object; or, of one that is partly parked, one piece of the rest."""

    detection: Detection
    identity: Identity
    is_piece: bool

    def may_continue(self, track: Track) -> bool:
        is_speck_left_behind = DWARFS * self.detection.size < track.latest.size
        was_fleck_on_it = track.is_piece and DWARFS * track.latest.size < self.detection.size
        is_someone_else = self.identity.is_named and self.identity is not track.identity
        return not (is_speck_left_behind or was_fleck_on_it or is_someone_else)


def continued_tracks(stirrings: list[Stirring], tracks: list[Track]) -> dict[int, Track]:
    """For each that goes on with one of the tracks, by its index."""
    by_identity = defaultdict(list)
    for track in tracks:
        by_identity[track.identity].append(track)
    continued = {}
    for index, stirring in enumerate(stirrings):
        if not stirring.is_piece and (own := list(filter(stirring.may_continue, by_identity[stirring.identity]))):
            continued[index] = max(own, key=lambda track: track.size)

    taken = set(continued.values())
    free = [track for track in tracks if track not in taken]
    others = [index for index in range(len(stirrings)) if index not in continued]
    for other, track in _paired_by_place([stirrings[index] for index in others], free):
        continued[others[other]] = track
    return continued


def _paired_by_place(stirrings: list[Stirring], tracks: list[Track]) -> list[tuple[int, Track]]:
    """Whoever passes a parked car is one object with it, under its identity. Their evidence must stay their own."""
    are_pieces = [each.is_piece for each in stirrings]
    were_pieces = [each.is_piece for each in tracks]
    if not (stirrings and tracks and any(are_pieces + were_pieces)):
        return []
    boxes_xyxy = np.array([each.detection.box_xyxy for each in stirrings])
    fits = overlaps(boxes_xyxy[:, None], np.array([track.latest.box_xyxy for track in tracks]))
    pairs = cheapest_pairs(-fits * np.logical_or.outer(are_pieces, were_pieces))
    return [(row, tracks[column]) for row, column in pairs if stirrings[row].may_continue(tracks[column])]
