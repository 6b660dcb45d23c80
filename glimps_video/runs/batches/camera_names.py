"""Which camera each clip is from: what is left of its path, once dates, times and counters are taken out."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from ...clock_time import unix_time
from ...video.times.dates import CHANNEL, in_figures, without_units
from ...video.times.start_time import has_date, in_path, without_clock

_LETTER = re.compile(r"[^\W\d_]")
_SIDES = re.compile(r"(?<![a-z])(front|back|rear|left|right|inside|interior|cabin)(?![a-z])", re.IGNORECASE)
_NUMBERED_WORD = r"(?<![\da-z])[a-z]{1,12}\d{1,2}(?![\da-z]|[-.:]\d\d(?!\d))"
_WORDS = re.compile(rf"{CHANNEL.pattern}|{_NUMBERED_WORD}|[^\W\d_]+", re.IGNORECASE)
_SHORT_NUMBER = re.compile(r"(?<![\d.])(?:\d{1,3}\.){3}\d{1,3}(?![\d.])|(?<!\d)\d{1,3}(?!\d)")  # or an IP address
_HASH = re.compile(r"(?<![\da-z])(?=[a-f]*\d)(?=\d*[a-f])[\da-f]{6,}(?![\da-z])", re.IGNORECASE)
_SAYS_NOTHING = re.compile(
    r"([ap]m|at|gmt|utc|[hmstz]|chunk|clip|event|file|img|main"
    r"|mov(ie)?|output|part|rec(ord(ing)?)?|seg(ment)?|to|vid(eo)?)\d*",
    re.IGNORECASE,
)
_YEAR_OR_MONTH = re.compile(r"(19|20)\d\d([-_. ]?[01]\d)?")
_MOST_LABELS = 16  # beyond this, words that seldom repeat tell of the clips and not of cameras
_AT_ONCE = 2.0  # seconds between the starts of a recorder's chunks from different cameras


class _Camera(NamedTuple):
    folders: tuple[str, ...]
    label: str
    """From the files' names."""

    def names(self) -> list[str]:
        """From the shortest to the whole path."""
        parts = (*self.folders, self.label) if self.label else self.folders
        return ["/".join(parts[-length:]) for length in range(1, len(parts) + 1)] or ["camera"]


@dataclass(eq=False)
class _Clip:
    folders: tuple[str, ...]
    stem: str
    """Empty for a folder of stills."""
    start: datetime | None

    @classmethod
    def at(cls, path: Path) -> "_Clip":
        path = Path(os.path.abspath(path))
        if os.path.isdir(path):
            return cls(path.parts[1:], "", None)
        start = in_path(path)
        return cls(path.parts[1:-1], path.stem, start.at if start else None)


def camera_names(clips: list[Path], earlier: Mapping[Path, str] | None = None) -> list[str]:
    """Each camera gets the shortest end of its path that no other has.

    `earlier` has the clips of earlier commands, oldest first, with their cameras' names. Those cameras keep them.
    """
    earlier = earlier or {}
    own_paths = {os.path.realpath(clip) for clip in clips}
    others = [path for path in earlier if str(path) not in own_paths]
    cameras = _cameras_of([_Clip.at(path) for path in (*map(_with_real_folder, clips), *others)])
    by_path = dict(zip((*map(os.path.realpath, clips), *map(str, others)), cameras, strict=True))

    holders: dict[str, _Camera] = {}
    names: dict[_Camera, str] = {}
    for path, name in earlier.items():
        camera = by_path[str(path)]
        if camera not in names and name not in holders and name in camera.names():
            holders[name] = camera
            names[camera] = name

    unnamed = {camera for camera in cameras[: len(clips)] if camera not in names}
    claims = Counter(name for camera in unnamed for name in camera.names())
    for camera in unnamed:
        free = (name for name in camera.names() if claims[name] == 1 and name not in holders)
        names[camera] = next(free, "/" + camera.names()[-1])
    return [names[camera] for camera in cameras[: len(clips)]]


def _with_real_folder(clip: Path) -> Path:
    """As results record it, so that one folder is one camera by whichever link it is reached."""
    if os.path.isdir(clip):
        return Path(os.path.realpath(clip))
    return Path(os.path.realpath(clip.parent), clip.name)


def _cameras_of(clips: list[_Clip]) -> list[_Camera]:
    layouts: dict[tuple[str, ...], list[_Clip]] = defaultdict(list)
    for clip in clips:
        layouts[tuple("#" if _is_number(folder) else _undated(folder) for folder in clip.folders)].append(clip)

    homes: dict[tuple[str, ...], list[_Clip]] = defaultdict(list)
    for alike in layouts.values():
        kept = _folders_that_name(alike)
        for clip in alike:
            homes[tuple(filter(None, (_undated(clip.folders[depth]) for depth in kept)))].append(clip)

    cameras: dict[_Clip, _Camera] = {}
    for home, own in homes.items():
        cameras |= {clip: _Camera(home, label) for clip, label in zip(own, _labels(own), strict=True)}
    return [cameras[clip] for clip in clips]


def _is_number(folder: str) -> bool:
    return folder.isascii() and folder.isdigit() and not has_date(folder) and not _YEAR_OR_MONTH.fullmatch(folder)


def _undated(folder: str) -> str:
    """A folder's name without its date and time; nothing, if that is all."""
    if _is_number(folder):
        return folder
    if has_date(folder):
        return _words_in(folder)
    is_for_people = _LETTER.search(in_figures(folder)) or _SHORT_NUMBER.fullmatch(folder)
    return folder if is_for_people else ""


def _folders_that_name(clips: list[_Clip]) -> list[int]:
    """The depths of the folders that are no part of a date or time, for clips whose folders are laid out alike."""
    kept = []
    is_below_date = False
    for depth, folder in enumerate(clips[0].folders):
        if not _is_number(folder):
            is_below_date |= _undated(folder) != folder
            kept.append(depth)
        elif not (is_below_date and _counts_time([clip.folders[depth] for clip in clips], clips)):
            kept.append(depth)
    return kept


def _counts_time(numbers: list[str], clips: list[_Clip]) -> bool:
    """Whether folders with these numbers, one for each clip, are those of a month, a day, an hour or an event."""
    are_events = all(re.match(rf"{number}\D+$", clip.stem) for number, clip in zip(numbers, clips, strict=True))
    if are_events:
        return True
    if any(len(number) > 3 for number in numbers):
        return not _are_serial_numbers(numbers, clips)
    if not all(clip.start for clip in clips):
        return all(len(number) == 2 for number in numbers)
    if _follow_the_clock(numbers, clips):
        return True
    # Folders may keep to another zone than the names do.
    offsets = {(int(number) - clip.start.hour) % 24 for number, clip in zip(numbers, clips, strict=True) if clip.start}
    return len(offsets) == 1 and len(set(numbers)) > 1 and all(len(number) == 2 for number in numbers)


def _are_serial_numbers(numbers: list[str], clips: list[_Clip]) -> bool:
    """Whether folders with these long numbers are cameras', rather than those of times of day or of single clips."""
    starts: dict[str, list[datetime]] = defaultdict(list)
    for number, clip in zip(numbers, clips, strict=True):
        if clip.start is None:
            return False
        starts[number].append(clip.start)
    firsts = {number: min(own, key=unix_time) for number, own in starts.items()}
    if all(_spells(number, first) for number, first in firsts.items()):
        return False
    spans = sorted((unix_time(firsts[number]), max(map(unix_time, own))) for number, own in starts.items())
    record_at_once = any(later[0] - earlier[1] <= _AT_ONCE for earlier, later in pairwise(spans))
    return record_at_once or len(starts) == 1 or len(starts) < len(clips)


def _spells(number: str, at: datetime) -> bool:
    """Whether it is that time of day, its hour or its day, or its Unix time."""
    forms = ("%H%M%S", "%H%M", "%H%M00", "%H00", "%H0000", "%m%d", "%d%H")
    return number in {at.strftime(form) for form in forms} or number.startswith(f"{unix_time(at):.0f}")


def _follow_the_clock(numbers: list[str], clips: list[_Clip]) -> bool:
    """Whether each is the same field of its clip's start."""
    pairs = list(zip(numbers, clips, strict=True))
    return any(
        all(number == f"{getattr(clip.start, part, -1):0{len(number)}d}" for number, clip in pairs)
        for part in ("month", "day", "hour", "minute", "second")
    )


def _words_in(name: str) -> str:
    words = (found[0] for found in _WORDS.finditer(without_units(_HASH.sub("", name))))
    return "_".join(word for word in words if _LETTER.search(in_figures(word)) and not _SAYS_NOTHING.fullmatch(word))


def _labels(clips: list[_Clip]) -> list[str]:
    """For the clips of one folder's camera or cameras, what their names add."""
    labels = [_words_in(clip.stem) if clip.start else _sure_signs_in(clip.stem) for clip in clips]
    if len(set(labels)) > _MOST_LABELS and 2 * len(set(labels)) > len(labels):
        labels = [""] * len(clips)

    alike: dict[str, list[_Clip]] = defaultdict(list)
    for clip, label in zip(clips, labels, strict=True):
        if clip.start:
            alike[label].append(clip)
    numbers: dict[_Clip, list[str]] = {}
    for own in alike.values():
        numbers |= _camera_numbers(own)
    return ["_".join(filter(None, [label, *numbers.get(clip, ())])) for clip, label in zip(clips, labels, strict=True)]


def _sure_signs_in(stem: str) -> str:
    """Where a name has no date, its words may tell of the day or the scene."""
    return "_".join(found[0] for pattern in (CHANNEL, _SIDES) for found in pattern.finditer(_HASH.sub("", stem)))


def _camera_numbers(clips: list[_Clip]) -> dict[_Clip, list[str]]:
    """The numbers in their names that tell cameras apart, for clips whose words do not."""
    rows = [_SHORT_NUMBER.findall(without_clock(CHANNEL.sub(" ", _HASH.sub("", clip.stem)))) for clip in clips]
    columns = [list(column) for column in zip(*rows, strict=False) if _tell_cameras_apart(list(column), clips)]
    return {clip: [column[place] for column in columns] for place, clip in enumerate(clips)}


def _tell_cameras_apart(numbers: list[str], clips: list[_Clip]) -> bool:
    """A counter's numbers do not come again within a day, and its clips do not start together."""
    if "." in numbers[0]:
        return True
    if len(set(numbers)) == 1 or _follow_the_clock(numbers, clips):
        return False
    starts = [(clip.start, number) for clip, number in zip(clips, numbers, strict=True) if clip.start]
    if 2 * len({(start.date(), number) for start, number in starts}) <= len(clips):
        return True
    times = sorted(unix_time(start) for start, _ in starts)
    together = sum(later - earlier <= _AT_ONCE for earlier, later in pairwise(times))
    moments = len(clips) - together
    return together > 0 and len(set(numbers)) <= 2 * len(clips) / moments - 1
