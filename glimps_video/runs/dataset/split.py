"""Share the pictures out between training and validation, so that no near copy lies on both sides."""

import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from statistics import median
from typing import NamedTuple, TypeVar

import numpy as np

from ...export.dataset.choosing import LABELLED_FOR_AN_EMPTY
from ...export.dataset.files import SIDES, Side
from ...pixels.thumbnail import CELLS, changes_between

_VAL_SHARE = 0.2
_MOST_VAL_SHARE = 2 / 3  # beyond which clips lose the sides that they had
_STRETCH_GAP = 1.0  # seconds between the two stretches of a clip
_FEW_EMPTIES = 3  # that even the smallest set may have
_COPIED = 1 / 3  # the share of a clip's pictures that have near copies, from which it is the same footage
_MOST_PROBES = 20  # pictures, by which that is judged
_SAME_PLACES = 0.6  # the overlap of two foregrounds

# Shares of the thumbnails' cells that differ.
_OTHER_OBJECTS = 0.3  # of those that either picture's foreground covers
_OTHER_SCENE = 0.25  # of all
_FAINT_CELLS = 24  # a foreground of fewer is about 0.5% of the picture
_MOST_CELLS = 128  # of a foreground, that are compared with every picture


class Candidate(NamedTuple):
    """An `Example` without its labels. `clip` is its source's digest."""

    clip: str
    frame: int
    time: float
    thumbnail: np.ndarray
    foreground: np.ndarray
    is_faint: bool = False
    """Whether its objects are too small to set it apart from other pictures of its scene."""

    @property
    def is_empty(self) -> bool:
        return not len(self.foreground)

    @property
    def is_bare(self) -> bool:
        return self.is_empty or self.is_faint


Clips = dict[str, list[Candidate]]
_Items = TypeVar("_Items", np.ndarray, list[Candidate])


class _Gallery:
    """Pictures among which near copies are sought."""

    def __init__(self, pictures: Iterable[Candidate]) -> None:
        self._pictures = list(pictures)
        self._cells = np.array([each.thumbnail for each in self._pictures]).T.copy()  # a row for each cell
        self._foreground = np.zeros((CELLS, len(self._pictures)), bool)
        for number, each in enumerate(self._pictures):
            self._foreground[each.foreground, number] = True

    def copies_of(self, picture: Candidate) -> Iterator[Candidate]:
        """The same scene, with the same objects in the same places. To a bare picture, the scene is all."""
        if not self._pictures:
            return
        own = picture.foreground[:0] if picture.is_bare else _some_of(picture.foreground, _MOST_CELLS)
        changed = changes_between(self._cells[own], picture.thumbnail[own, None]).sum(axis=0)
        for number in np.flatnonzero(changed <= _OTHER_OBJECTS * len(own)):
            other = self._pictures[number]
            changes = changes_between(other.thumbnail, picture.thumbnail)
            has_more_objects = changes[other.foreground].sum() > _OTHER_OBJECTS * len(other.foreground)
            if changes.mean() < _OTHER_SCENE and (picture.is_bare or not has_more_objects):
                yield other

    def has_copy_of(self, picture: Candidate) -> bool:
        return next(chain(self.copies_of(picture), self._lookalikes_of(picture)), None) is not None

    def _lookalikes_of(self, picture: Candidate) -> Iterator[Candidate]:
        """The same scene, with foreground in the same places. Someone who shifts a little changes all their cells."""
        own = _some_of(picture.foreground, _MOST_CELLS)
        for number in np.flatnonzero(self._foreground[own].sum(axis=0) > _SAME_PLACES * len(own)):
            other = self._pictures[number]
            common = len(np.intersect1d(picture.foreground, other.foreground))
            is_in_place = common > _SAME_PLACES * len(np.union1d(picture.foreground, other.foreground))
            if is_in_place and changes_between(other.thumbnail, picture.thumbnail).mean() < _OTHER_SCENE:
                yield other


def _some_of(items: _Items, most: int) -> _Items:
    return items[:: len(items) // most + 1]


def with_faint_marked(clips: Clips) -> Clips:
    """Where small objects are what the set is about, they do count."""
    sizes = [len(each.foreground) for each in chain(*clips.values()) if not each.is_empty]
    least = min(_FAINT_CELLS, median(sizes or [0]) / 2)
    return {clip: [each._replace(is_faint=len(each.foreground) < least) for each in own] for clip, own in clips.items()}


def sides_of(clips: Clips, earlier: dict[str, Side]) -> dict[str, Side]:
    """Clips keep their `earlier` sides if they can, so that no model is validated on what it was trained on."""
    labelled = {clip: [each for each in pictures if not each.is_bare] for clip, pictures in clips.items()}
    kept = {clip: side for clip, side in earlier.items() if labelled.get(clip)}
    sides = _with_newcomers(labelled, kept)
    counts = {side: sum(len(labelled[clip]) for clip in clips if sides[clip] == side) for side in SIDES}
    if kept and not 0 < counts["val"] <= _MOST_VAL_SHARE * sum(counts.values()):
        return _with_newcomers(labelled, {})
    return sides


def _with_newcomers(labelled: Clips, earlier: dict[str, Side]) -> dict[str, Side]:
    """The largest first. A copy of other footage, in any encoding, joins that."""
    sides = dict(earlier)
    wanted = _VAL_SHARE * sum(map(len, labelled.values()))
    newcomers = sorted(labelled.keys() - earlier.keys(), key=lambda clip: (-len(labelled[clip]), clip))
    originals = _originals_of(newcomers, labelled, list(earlier))
    last = next((clip for clip in reversed(newcomers) if labelled[clip] and clip not in originals), None)
    for clip in newcomers:
        in_val = sum(len(labelled[each]) for each, side in sides.items() if side == "val")
        brings_val_nearer = abs(in_val + len(labelled[clip]) - wanted) < abs(in_val - wanted)
        is_last_chance = clip == last and not in_val
        if clip in originals:
            sides[clip] = sides[originals[clip]]
        else:
            sides[clip] = "val" if sides and (brings_val_nearer or is_last_chance) else "train"
    return sides


def _originals_of(newcomers: list[str], labelled: Clips, earlier: list[str]) -> dict[str, str]:
    """For each that repeats the footage of a clip before it, that clip."""
    gallery = _Gallery(chain(*labelled.values()))
    before = set(earlier)
    originals = {}
    for clip in newcomers:
        probes = _some_of(labelled[clip], _MOST_PROBES)
        copied = Counter(chain(*({copy.clip for copy in gallery.copies_of(probe)} & before for probe in probes)))
        if copied and max(copied.values()) > _COPIED * len(probes):
            originals[clip] = max(sorted(copied), key=copied.__getitem__)
        before.add(clip)
    return originals


def split(clips: Clips, sides: dict[str, Side]) -> dict[Side, list[Candidate]]:
    """By those sides. If no clip is for validation, the end of each is."""
    train: list[Candidate] = []
    val: list[Candidate] = []
    for clip, pictures in clips.items():
        if "val" in sides.values():
            (val if sides[clip] == "val" else train).extend(pictures)
        else:
            beginning, end = _stretches_of(pictures)
            train += beginning
            val += end

    # Training gives way, since it has more. But one camera's bare pictures are all alike, and it needs those.
    in_train = _Gallery(train)
    val = [each for each in val if not (each.is_bare and in_train.has_copy_of(each))]
    in_val = _Gallery(each for each in val if not each.is_bare)
    train = [each for each in train if each.is_bare or not in_val.has_copy_of(each)]
    if all(each.is_bare for each in train):
        return {"train": _with_few_empties(list(chain(*clips.values()))), "val": []}
    return {"train": _with_few_empties(train), "val": _with_few_empties(val)}


def _stretches_of(pictures: list[Candidate]) -> tuple[list[Candidate], list[Candidate]]:
    times = [each.time for each in pictures if not each.is_bare]
    if len(times) < 2:
        return pictures, []
    start = times[-max(round(_VAL_SHARE * len(times)), 1)]
    beginning = [each for each in pictures if each.time < start]
    if start - beginning[-1].time < _STRETCH_GAP:
        beginning.pop()
    return beginning, [each for each in pictures if each.time >= start]


def _with_few_empties(pictures: list[Candidate]) -> list[Candidate]:
    """They are drawn by lot, but the same each time."""
    labelled = [each for each in pictures if not each.is_empty]
    empties = [each for each in pictures if each.is_empty]
    empties.sort(key=lambda each: zlib.crc32(f"{each.frame} {each.clip}".encode()))
    return labelled + empties[: max(len(labelled) // LABELLED_FOR_AN_EMPTY, _FEW_EMPTIES)]
