"""Which camera each clip is from, by the names that recorders and dashcams give."""

import os
import re
from collections import Counter, defaultdict
from pathlib import Path

from ..video.dates import in_figures
from ..video.start_time import in_path

_CHANNEL = re.compile(r"(?<![a-z])(?:camera|cam|channel|chn|ch|ipc|recm)[-_ ]?\d{1,2}(?!\d)", re.IGNORECASE)
_SIDES = re.compile(r"(?<![a-z])(front|back|rear|left|right|inside|interior|cabin)(?![a-z])", re.IGNORECASE)
_WORDS = re.compile(
    rf"{_CHANNEL.pattern}|(?<![\da-z])[a-z]{{1,12}}\d{{1,2}}(?![\da-z]|[-.:]\d\d(?!\d))|[^\W\d_]+", re.IGNORECASE
)
_SHORT_NUMBER = re.compile(r"(?<!\d)\d{1,3}(?!\d)")
_HASH = re.compile(r"(?<![\da-z])(?=[a-f]*\d)(?=\d*[a-f])[\da-f]{6,}(?![\da-z])", re.IGNORECASE)
_SAYS_NOTHING = re.compile(
    r"([ap]m|at|gmt|utc|[hmstz]|chunk|clip|event|file|img|main"
    r"|mov(ie)?|output|part|rec(ord(ing)?)?|seg(ment)?|to|vid(eo)?)\d*",
    re.IGNORECASE,
)


def _home(clip: Path) -> Path:
    """Its folder, or the nearest one above that is not a date or an hour."""
    folders = Path(os.path.abspath(clip)).parents
    return next((folder for folder in folders if re.search(r"[^\W\d_]", in_figures(folder.name))), folders[0])


def _label(clip: Path, is_dated: bool) -> str:
    """Where a name has no date, its words may tell of the day or the scene, so only sure signs count."""
    stem = _HASH.sub("", clip.stem)
    if not is_dated:
        return "_".join(found[0] for pattern in (_CHANNEL, _SIDES) for found in pattern.finditer(stem))
    words = (word for word in _WORDS.findall(stem) if re.search(r"[^\W\d_]", in_figures(word)))
    return "_".join(word for word in words if not _SAYS_NOTHING.fullmatch(word))


def _labels(clips: list[Path]) -> list[str]:
    """Of the clips of one home."""
    starts = [start and start.at for start in map(in_path, clips)]
    labels = [_label(clip, start is not None) for clip, start in zip(clips, starts, strict=True)]
    at_once: dict[tuple[str, object], list[list[str]]] = defaultdict(list)
    for clip, label, start in zip(clips, labels, starts, strict=True):
        at_once[label, start].append(_SHORT_NUMBER.findall(clip.stem))
    # Clips that begin at the same moment are from several cameras, which a number must tell apart.
    group = next((group for (_, start), group in at_once.items() if start and len(group) > 1), [])
    place = next((place for place, column in enumerate(zip(*group, strict=False)) if len(set(column)) > 1), None)
    if place is not None:
        numbers = ["".join(_SHORT_NUMBER.findall(clip.stem)[place : place + 1]) for clip in clips]
        if 2 * len(set(numbers)) <= len(clips) or len(set(numbers)) == len(group):
            return ["_".join(filter(None, pair)) for pair in zip(labels, numbers, strict=True)]
    is_noise = len(set(labels)) > 16 and 2 * len(set(labels)) > len(labels)
    return [""] * len(clips) if is_noise else labels


def camera_names(clips: list[Path]) -> list[str]:
    """A name from the file's, or else its folder's. Cameras of different folders get different ones."""
    homes: dict[Path, list[int]] = defaultdict(list)
    for number, clip in enumerate(clips):
        homes[Path(os.path.abspath(clip)) if os.path.isdir(clip) else _home(clip)].append(number)
    cameras = [(Path(), "")] * len(clips)
    for home, numbers in homes.items():
        own = [clips[number] for number in numbers]
        for number, label in zip(numbers, [""] if os.path.isdir(own[0]) else _labels(own), strict=False):
            cameras[number] = home, label
    names, depth = {camera: camera[1] or camera[0].name or "camera" for camera in cameras}, 0
    while clashes := {name for name, count in Counter(names.values()).items() if count > 1}:
        depth += 1
        for (home, label), name in names.items():
            if name in clashes:
                names[home, label] = "/".join([*home.parts[-depth - (not label) :], *[label] * bool(label)])
        if depth > max(len(home.parts) for home, _ in names):
            break
    return [names[camera] for camera in cameras]
