"""`objects`, `only`, `leave`, `weights` and `detector`, from the forms in which users give them."""

import difflib
import os
import re
from collections.abc import Iterable, Sized
from numbers import Integral
from pathlib import Path

from .checks import described, require, require_type
from .classes import COCO_IDS, GROUPS, UNNAMED
from .errors import GlimpsError
from .settings import Detector, Leave, Recognition

Listed = str | int | Iterable[str | int]  # text may have several, parted by commas

_NAMES = (*COCO_IDS, *GROUPS, UNNAMED)
_OTHER_WORDS = {"people": "person", "human": "person", "pedestrian": "person", "bike": "bicycle", "lorry": "truck"}
_LONGEST_NAME = 100  # letters that are compared, to find what was meant
_NUMBER = re.compile(r"-?[0-9]{1,18}")


def recognition_of(
    objects: bool,
    *,
    only: Listed | None = None,
    leave: Leave | None = None,
    weights: str | os.PathLike[str] | None = None,
    detector: Detector | None = None,
) -> Recognition | None:
    """None unless it is asked for, or implied by a class or a detector."""
    require(not isinstance(objects, Sized), "objects", "True or False", described(objects))
    require(detector is None or callable(detector), "detector", "a function of a frame", described(detector))
    require_type(weights, str | os.PathLike | None, "weights", "a folder's path")
    classes = _classes(_items(only, "only"), "only", detector)
    if not objects and not classes and not (leave and leave.classes) and detector is None:
        return None
    folder = None if weights is None else Path(os.fsdecode(weights))
    return Recognition(only=classes, weights=folder, detector=detector)


def leave_of(leave: Listed | None, detector: Detector | None = None) -> Leave:
    items = _items(leave, "leave")
    tracks = sorted({int(item) for item in items if _NUMBER.fullmatch(item)})
    for track in tracks:
        require(track >= 1, "leave", "a class, or a track's number from 1", track)
    names = [item for item in items if not _NUMBER.fullmatch(item)]
    return Leave(tracks=tuple(tracks), classes=_classes(names, "leave", detector))


def _items(listed: Listed | None, option: str) -> list[str]:
    if listed is None:
        return []
    is_list = isinstance(listed, Iterable) and not isinstance(listed, str | bytes)
    items: list[str] = []
    for each in listed if is_list else [listed]:  # type: ignore[union-attr]
        is_fit = isinstance(each, str | Integral) and not isinstance(each, bool)
        require(is_fit, option, "text or a whole number, or a list of those", described(each))
        items += (part.strip() for part in str(each).split(","))
    return [item for item in items if item]


def _classes(names: list[str], option: str, detector: Detector | None) -> tuple[str, ...]:
    """A user's own detector may have any names, and may spell ours in its own way."""
    by_letters = {_letters_of(name): name for name in _NAMES}
    classes = set() if detector is None else set(names)
    for name in names:
        if known := by_letters.get(_letters_of(name)):
            classes.add(known)
        elif detector is None:
            raise GlimpsError(f"{option}: there is no class {name!r}; {_advice_on(name)}")
    return tuple(sorted(classes))


def _letters_of(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).lower()


def _advice_on(name: str) -> str:
    if near := difflib.get_close_matches(name[:_LONGEST_NAME].lower(), [*_NAMES, *_OTHER_WORDS], 1):
        return f"did you mean {_OTHER_WORDS.get(near[0], near[0])}?"
    return f"give COCO's names, such as person, car and dog, or {', '.join(GROUPS)} or {UNNAMED}"
