"""The TIFFs that FFmpeg does not read in full: those of many pages, and those of float, signed or 32-bit samples."""

import re
import struct
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import av
import cv2
import numpy as np

_KIND, _WIDTH, _HEIGHT, _BITS, _DESCRIPTION, _SAMPLE_FORMAT = 254, 256, 257, 258, 270, 339
_FIELD_CODES = {1: "B", 2: "B", 3: "H", 4: "I", 16: "Q"}
_LARGEST_BUFFER = 2**31 - 1
_DEEP_WHITE = 65535
_SILENT = 0
_set_log_level = getattr(cv2, "setLogLevel", None) or cv2.utils.logging.setLogLevel  # it moved in later releases


@dataclass(frozen=True)
class Pages:
    numbers: list[int]
    """Thumbnails are not among them."""
    size_wh: tuple[int, int]
    needs_levels: bool
    """Whether its samples have no fixed black and white."""
    is_cut_short: bool


def is_tiff(path: Path) -> bool:
    return path.suffix.lower() in (".tif", ".tiff")


def pages_of(path: Path) -> Pages | None:
    """None for a file that FFmpeg reads whole, or that is no TIFF."""
    pages: list[dict[int, int]] = []
    is_whole, stated = False, None
    with suppress(OSError, ValueError, KeyError, OverflowError, struct.error), path.open("rb") as file:
        order = {b"II": "<", b"MM": ">"}[file.read(2)]
        count, offset, header = {42: ("H", "I", 4), 43: ("Q", "Q", 8)}[_read(file, order + "H")]
        file.seek(header)
        visited = set()
        while (place := _read(file, order + offset)) and place not in visited:
            visited.add(place)
            file.seek(place)
            pages.append(dict(_field(file, order, offset) for _ in range(min(_read(file, order + count), 999))))
        is_whole = True
        file.seek(pages[0].get(_DESCRIPTION, 0) if pages else 0)
        stated = re.match(rb"ImageJ=.*?images=(\d+)", file.read(100), re.DOTALL)  # over 4 GB, it lists one page
    numbers = [number for number, page in enumerate(pages) if not page.get(_KIND, 0) & 1]
    if not numbers:
        return None
    first = pages[numbers[0]]
    needs_levels = first.get(_SAMPLE_FORMAT, 1) in (2, 3) or first.get(_BITS, 8) > 16
    is_cut_short = not is_whole or (stated is not None and int(stated[1]) > len(numbers))
    if numbers == [0] and not needs_levels and not is_cut_short:
        return None
    return Pages(numbers, (first.get(_WIDTH, 0), first.get(_HEIGHT, 0)), needs_levels, is_cut_short)


def _read(file: BinaryIO, code: str) -> int:
    return int(struct.unpack(code, file.read(struct.calcsize(code)))[0])


def _field(file: BinaryIO, order: str, offset: str) -> tuple[int, int]:
    """A tag and its first value; for a text, where that lies."""
    tag, kind, count = (_read(file, order + code) for code in ("H", "H", offset))
    end, code = file.tell() + struct.calcsize(order + offset), order + _FIELD_CODES.get(kind, "B")
    value = _read(file, code if count * struct.calcsize(code) <= end - file.tell() else order + offset)
    if tag in (_BITS, _SAMPLE_FORMAT) and count * struct.calcsize(code) > struct.calcsize(order + offset):
        file.seek(value)
        value = _read(file, code)
    file.seek(end)
    return tag, value


def read_pages(path: Path, first: int, count: int) -> list[np.ndarray]:
    """Fewer if one is damaged."""
    level = _set_log_level(_SILENT)  # libtiff talks of every private tag
    try:
        if path.stat().st_size > _LARGEST_BUFFER and str(path).isascii():  # OpenCV opens no other names safely
            return list(cv2.imreadmulti(str(path), first, count, flags=cv2.IMREAD_UNCHANGED)[1])
        content = np.memmap(path, np.uint8, "r")[:_LARGEST_BUFFER]
        return list(cv2.imdecodemulti(content, cv2.IMREAD_UNCHANGED, range=(first, first + count))[1])
    except (cv2.error, OSError):
        return []
    finally:
        _set_log_level(level)


def levels_of(images: Iterable[np.ndarray]) -> tuple[float, float]:
    """The values that become black and white: 0 and 1, or 0 and 255, if the images fill much of that."""
    finite = (values[np.isfinite(values)] for values in (image.astype(float).ravel() for image in images))
    ranges = [np.quantile(values, (0.001, 0.999)) for values in finite if values.size] or [np.arange(2.0)]
    low, high = float(np.min(ranges)), float(np.max(ranges))
    for white in (1.0, 255.0):
        if low >= 0 and high <= white and high - low > white / 4:
            return 0.0, white
    margin = 0.1 * (high - low) or 1.0
    return low - margin, high + margin


def frame_of(image: np.ndarray, levels: tuple[float, float]) -> av.VideoFrame:
    if image.dtype not in (np.uint8, np.uint16):
        shares = np.nan_to_num((image.astype(float) - levels[0]) / (levels[1] - levels[0]))
        image = np.rint(shares.clip(0, 1) * _DEEP_WHITE).astype(np.uint16)
    if image.ndim == 3:
        image = image[..., 2::-1] if image.shape[2] >= 3 else image[..., 0]
    names = ("gray", "rgb24") if image.dtype == np.uint8 else ("gray16le", "rgb48le")
    return av.VideoFrame.from_ndarray(np.ascontiguousarray(image), format=names[image.ndim == 3])
