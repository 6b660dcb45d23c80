"""A TIFF's frames, through tifffile: which pages make each, and their pixels as a viewer shows them."""

import html
import logging
import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import av
import numpy as np

from ...errors import GlimpsError, cause_of, counted
from ...pixels.picture import check_size

_DEEP_WHITE = 65535
_MOST_CHANNELS = 4  # more along the only axis are frames, which some writers call channels
_MIN_IS_WHITE = 0
_MIN_IS_BLACK = 1
_RGB = 2
_PALETTE = 3
_CMYK = 5
_YCBCR = 6
_JPEG = (6, 7)  # compressions whose decoder turns YCbCr into RGB
_MOST_VOLUME_BYTES = 2 << 30  # of one page, which is decoded whole
_OME_PART = re.compile(r"""UUID\s[^>]*FileName\s*=\s*["']([^"']*)""")
_IS_OURS = ContextVar("reading a TIFF", default=False)
_MISSING = -1  # the number of a page that is in another file
# Values of the Orientation tag. The flips come after any transposing.
_TRANSPOSED = (5, 6, 7, 8)
_UPSIDE_DOWN = (3, 4, 7, 8)
_MIRRORED = (2, 3, 6, 7)


@dataclass(frozen=True)
class Stack:
    """How one file's pages make frames."""

    frames: list[np.ndarray]
    """For each, the numbers of its planes: slices × channels. A page has one plane, or if it is a volume, `depth`."""
    needs_levels: bool
    """Whether its samples have no fixed black and white."""
    notices: list[tuple[str, str]]
    is_contiguous: bool = False
    """Whether only the first page is listed, and the others follow its pixels, as in ImageJ's large files."""
    depth: int = 1
    parts: frozenset[str] = frozenset()
    """For an OME series that is split, the names of all its files."""


def is_tiff(path: Path) -> bool:
    return path.suffix.lower() in (".tif", ".tiff")


def _is_not_ours(_: logging.LogRecord) -> bool:
    return not _IS_OURS.get()


@contextmanager
def _reading(path: Path, what: str) -> Iterator[None]:
    """tifffile raises errors of many kinds for damage, and logs what we tell in our own words."""
    logging.getLogger("tifffile").addFilter(_is_not_ours)
    token = _IS_OURS.set(True)
    try:
        yield
    except (GlimpsError, MemoryError):
        raise
    except Exception as error:
        if "imagecodecs" in str(error) or isinstance(error, ImportError):
            raise GlimpsError(f"{path}: its compression needs a package: pip install imagecodecs") from error
        raise GlimpsError(f"{path}: {what} ({cause_of(error)})") from error
    finally:
        _IS_OURS.reset(token)


def open_tiff(path: Path) -> Any:
    import tifffile

    with _reading(path, "it is damaged"):
        return tifffile.TiffFile(path, _multifile=False)


def stack_of(path: Path) -> Stack | None:
    """None for a file that is no TIFF, and for one picture in a colour space that only FFmpeg converts."""
    with suppress(GlimpsError), open_tiff(path) as file, _reading(path, "it is damaged"):
        return _stack_in(file, path)
    return None


def _stack_in(file: Any, path: Path) -> Stack | None:
    """By the file's own description if it has one, and else a frame for each page."""
    first = file.pages.first
    notices = []
    if len(file.pages) == 1 and not _is_known_colour(first):
        return None
    depth = first.imagedepth
    is_described = file.is_imagej or file.is_ome or file.is_shaped or file.is_lsm
    described = file.series if is_described else []
    first_is_main = len(described) == 1 or file.is_ome or file.is_lsm
    series = described[0] if described and first_is_main else None
    if series is None or series.kind in ("generic", "uniform"):
        pages = [number for number in range(len(file.pages)) if not file.pages.get(number).is_reduced]
        frames = [np.array([[page * depth + level]]) for page in pages or [0] for level in range(depth)]
        is_contiguous = False
    else:
        frames = _frames_of(series)
        is_contiguous = series.is_truncated
        if len(described) > 1 and not file.is_lsm:
            notices.append(("images-left-out", f"{path.name} holds {len(described)} series; only the first is used"))
        if frames and len(frames[0]) > 1:
            notices.append(("stack-projected", f"{path.name} has {len(frames[0])} slices a time; taking their maximum"))
    file.filehandle.seek(file.pages.next_page_offset)
    stated = (file.imagej_metadata or {}).get("images", 0)
    if any(file.filehandle.read(file.tiff.offsetsize)) or stated > sum(frame.size for frame in frames):
        notices.append(
            ("truncated", f"{path.name} has more pages than those of the {counted(len(frames), 'frame')} found")
        )
    needs_levels = first.dtype.kind in "if" or first.dtype.itemsize > 2
    parts = frozenset(map(html.unescape, _OME_PART.findall(file.ome_metadata or "")))
    return Stack(frames, needs_levels, notices, is_contiguous, depth, parts if len(parts) > 1 else frozenset())


def missing_parts(stacks: list[Stack]) -> list[tuple[str, str]]:
    """A warning, if these files are only some of a series. The others are never opened by the names that it gives."""
    parts = max((stack.parts for stack in stacks), key=len, default=frozenset())
    if len(parts) <= len(stacks):
        return []
    message = f"it is a part of an OME series in {len(parts)} files, whose other frames are left out; give their folder"
    return [("images-left-out", message)]


def _frames_of(series: Any) -> list[np.ndarray]:
    """Time is the axis so named, or else all but that of channels."""
    count = max(series.size // series.keyframe.size, 1)
    if series.is_truncated:
        pages = np.arange(count)
    else:
        pages = np.array([_MISSING if page is None else page.index for page in series])
    depth = series.keyframe.imagedepth
    pages = np.where(pages[:, None] == _MISSING, _MISSING, pages[:, None] * depth + np.arange(depth))
    count *= depth
    sizes = list(series.shape)
    while math.prod(sizes) > count:  # the others lie within a plane
        sizes.pop()
    axes = list(series.axes[: len(sizes)])
    pages = pages.reshape(sizes)
    if len(axes) > 1 and axes[-1] == "Q" and sizes[-1] <= _MOST_CHANNELS:
        axes[-1] = "C"
    if axes == ["C"] and count > _MOST_CHANNELS:
        axes = ["T"]
    channels = [place for place, axis in enumerate(axes) if axis in "CS"]
    slices = [place for place, axis in enumerate(axes) if axis == "Z" and "T" in axes]
    times = [place for place in range(len(axes)) if place not in channels + slices]
    shape = [math.prod(sizes[place] for place in group) for group in (times, slices, channels)]
    return [frame for frame in pages.transpose(times + slices + channels).reshape(shape) if frame.min() >= 0]


def _is_known_colour(page: Any) -> bool:
    is_rgb_once_decoded = page.photometric == _YCBCR and page.compression in _JPEG
    return is_rgb_once_decoded or page.photometric in (_MIN_IS_WHITE, _MIN_IS_BLACK, _RGB, _PALETTE, _CMYK)


def read_frame(file: Any, path: Path, stack: Stack, number: int) -> np.ndarray:
    """Grey or RGB. Two channels become magenta and green, three RGB, and more their mean."""
    pages = stack.frames[number]
    with _reading(path, f"page {pages.min() + 1} is damaged"):
        images = [[_shown(file, path, page, stack) for page in row] for row in pages.tolist()]
        channels = np.max(images, axis=0) if pages.size > 1 else None
    if channels is None:
        return images[0][0]
    if channels.ndim > 3 or len(channels) not in (2, 3):
        return channels.mean(axis=0).astype(channels.dtype)
    return np.dstack([channels[0], channels[1], channels[2 % len(channels)]])


@lru_cache(maxsize=1)
def _volume_of(page: Any) -> np.ndarray:
    """Kept, since each of its planes is asked for in turn."""
    return page.asarray(maxworkers=1)


def _shown(file: Any, path: Path, plane: int, stack: Stack) -> np.ndarray:
    """One plane, upright and as grey or RGB."""
    number, level = divmod(plane, stack.depth)
    page = file.pages.get(0 if stack.is_contiguous else number, cache=stack.depth > 1)
    check_size((page.imagewidth, page.imagelength), str(path))
    if not _is_known_colour(page):
        raise GlimpsError(f"{path}: its colour space, {getattr(page.photometric, 'name', '?')}, is not read")
    if page.nbytes > _MOST_VOLUME_BYTES:
        raise GlimpsError(f"{path}: its volume is too large; the limit is {_MOST_VOLUME_BYTES >> 30} GiB")
    if stack.is_contiguous:
        file.filehandle.seek(page.dataoffsets[0] + number * page.nbytes)
        image = file.filehandle.read_array(file.byteorder + page.dtype.char, page.size)
    else:
        image = _volume_of(page) if stack.depth > 1 else page.asarray(maxworkers=1)
    image = image.reshape(page.shaped)[:, level]
    image = np.moveaxis(image, 0, -1).reshape(page.imagelength, page.imagewidth, -1)
    image = _as_light(image, page)
    has_colour = image.shape[2] >= 3
    image = image[..., :3] if has_colour else image[..., 0]
    return _upright(image, page.tags.valueof("Orientation", 1))


def _as_light(samples: np.ndarray, page: Any) -> np.ndarray:
    """From a page's stored samples, H×W×n, to levels that rise with the light."""
    if page.photometric == _PALETTE:
        colours = page.colormap.T
        if colours.max() > 255:
            colours = colours >> 8
        return colours.astype(np.uint8)[samples[..., 0].astype(int)]

    has_fixed_white = samples.dtype.kind in "bu" and samples.dtype.itemsize <= 2
    if not has_fixed_white:
        if page.photometric == _MIN_IS_WHITE:
            return -samples.astype(float)
        return samples

    kind = np.uint16 if samples.dtype.itemsize == 2 else np.uint8
    white = np.iinfo(kind).max
    bits = np.max(page.bitspersample)
    if bits not in (8, 16):
        samples = np.rint(samples * (white / (2.0**bits - 1))).astype(kind)
    if page.photometric in (_MIN_IS_WHITE, _CMYK):
        samples = ~samples
    if page.photometric == _CMYK:
        samples = (samples[..., :3] * (samples[..., 3:4] / white)).astype(kind)
    return samples


def _upright(image: np.ndarray, orientation: int) -> np.ndarray:
    if orientation in _TRANSPOSED:
        image = image.swapaxes(0, 1)
    if orientation in _UPSIDE_DOWN:
        image = image[::-1]
    if orientation in _MIRRORED:
        image = image[:, ::-1]
    return image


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
    names = ("gray", "rgb24") if image.dtype == np.uint8 else ("gray16le", "rgb48le")
    return av.VideoFrame.from_ndarray(np.ascontiguousarray(image), format=names[image.ndim == 3])
