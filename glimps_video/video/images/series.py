"""Which of a folder's images are the frames of a clip, and in what order."""

import os
import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from ...clock_time import unix_time
from ...errors import GlimpsError, cause_of, counted
from ..formats.files import natural_key
from ..times.dates import CHANNEL, in_figures, order_of, spaced
from ..times.exif import taken_at
from .tiff import is_tiff, stack_of

_READ = r"bmp|jp2|jpe?g|p[bgnp]m|png|tiff?|webp"
_NOT_READ = r"arw|avif|cr[23]|dng|dpx|exr|fits?|gif|hei[cf]|jfif|jxl|nef|orf|raf|rw2|tga"
_COPY = re.compile(r" ?\((\d+)\)$")  # as cameras and file managers name a second image of one name
_MOST_SERIES = 8  # beyond this, the words in the names are labels or hashes
_LONGEST_BURST = 10  # images that may share a time
_LEAST_SERIES = 3  # images: fewer are strays


@dataclass(frozen=True)
class Series:
    paths: list[Path]
    notices: list[tuple[str, str]]


def is_image_name(name: str, kinds: str = f"{_READ}|{_NOT_READ}") -> bool:
    """Hidden files are not."""
    return re.fullmatch(rf"[^.].*\.({kinds})", name, re.IGNORECASE | re.DOTALL) is not None


def series_in(folder: Path) -> Series:
    """Every image that is left out, and every guess, is in the notices."""
    try:
        images = [entry.name for entry in os.scandir(folder) if is_image_name(entry.name) and not entry.is_dir()]
    except OSError as error:
        raise GlimpsError(f"{folder}: {cause_of(error)}") from error
    images.sort(key=natural_key)
    readable = [name for name in images if is_image_name(name, _READ)]
    numbered = {_stem(name) for name in readable if re.search("[0-9]", in_figures(Path(name).stem))}
    names = [name for name in readable if _stem(name) in numbered]
    notices: list[tuple[str, str]] = []
    if names:
        names, doubt = _in_order(_main_series(names, notices))
        if doubt:
            notices.append(("guessed-order", f"the names allow more than one order; {doubt}, from {names[0]}"))
        if notices and (by_exif := _in_order_of_exif(folder, names)):
            names = by_exif
            notices = []
    else:
        stacks = ((name, stack_of(folder / name)) for name in readable if is_tiff(Path(name)))
        names = [name for name, stack in stacks if stack and len(stack.frames) > 1]
        names = names or (len(readable) >= _LEAST_SERIES and _in_order_of_exif(folder, readable)) or []
    if names and (others := sorted(set(images) - set(names), key=natural_key)):
        message = f"using {counted(len(names), 'image')} like {names[0]}, and leaving out {len(others)}: "
        message += ", ".join(others[:3])
        if len(others) > 3:
            message += ", ..."
        notices.append(("images-left-out", message))
    return Series([folder / name for name in names], notices)


def _stem(name: str) -> str:
    return _COPY.sub("", Path(name).stem)


def _in_order(names: list[str]) -> tuple[list[str], str]:
    order = order_of([_stem(name) for name in names])
    copies = (int(found[1]) if (found := _COPY.search(Path(name).stem)) else 0 for name in names)
    return [names[place] for *_, place in sorted(zip(order.keys, copies, range(len(names)), strict=True))], order.doubt


def _in_order_of_exif(folder: Path, names: list[str]) -> list[str] | None:
    """None unless each has a time, and most differ. Those of one second keep their order."""
    times = list(takewhile(bool, (taken_at(folder / name) for name in names)))
    if len(times) < len(names) or len(set(times)) < max(len(names) / _LONGEST_BURST, 2):
        return None
    seconds = {name: unix_time(time) for name, time in zip(names, times, strict=True) if time}
    return sorted(names, key=seconds.__getitem__)


def _main_series(names: list[str], notices: list[tuple[str, str]]) -> list[str]:
    """The commonest spelling, with the others that go on from it or fill its gaps."""
    spellings: dict[tuple[str, ...], list[str]] = defaultdict(list)
    has_cameras = len({CHANNEL.sub("", Path(name).stem.casefold()) for name in names}) > _MOST_SERIES
    for name in names:
        stem = in_figures(_stem(name))
        camera = found[0] if has_cameras and (found := CHANNEL.search(stem)) else ""
        words = re.findall(r"^\D*|[^\W\d_]+", stem)
        spellings[words[0].strip("-_., "), camera, *words[1:], Path(name).suffix.lower()].append(name)
    if len(spellings) == 1:
        return names
    (main_spelling, main), *others = sorted(spellings.items(), key=lambda entry: -len(entry[1]))
    if len(others) >= _MOST_SERIES and 2 * len(main) < len(names):
        notices.append(("guessed-order", "the names follow no one pattern; they were sorted by the numbers in them"))
        return names
    keys = dict(zip(names, order_of([CHANNEL.sub("", spaced(_stem(name))) for name in names]).keys, strict=True))
    taken = {keys[name] for name in main}
    first = min(map(keys.__getitem__, main))
    last = max(map(keys.__getitem__, main))
    for spelling, group in others:
        own = {keys[name] for name in group}
        if spelling[:2] == main_spelling[:2]:  # a label after the number, unless that number is taken
            joins = not own & taken
        elif joins := len(group) >= _LEAST_SERIES and (max(own) < first or min(own) > last):
            notices.append(("guessed-order", f"the series of {main[0]} and {group[0]} were joined by their numbers"))
        if joins:
            main = main + group
            taken = taken | own
    return sorted(main, key=natural_key)
