"""The model file: an npz without pickles, laid out as docs/formats.md describes."""

import os
import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError

import numpy as np

from ..atomic import replacing
from ..errors import GlimpsError, cause_of
from ..pixels.homography import Homography
from ..pixels.inset import Inset
from ..pixels.picture import Picture, Size, check_size, even
from ..settings import MOST_RANK
from .basis import EXPOSURE_COLUMNS, Basis
from .view import MOST_VIEW_AREA, Extent, Placement, View, detail_size

FORMAT_VERSION = 3
_MOST_STATES = 1024
_MOST_BYTES = 4 << 30
_DAMAGE = (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError, RuntimeError, SyntaxError, TokenError)
_LONGEST_VIEW = 3  # frames, to a side
_LEAST_ROOM = 16  # pixels
_LARGEST_VALUE = 1e6  # a larger one is damage


def write_model(
    path: str | os.PathLike[str], size_wh: Size, views: list[View], is_bt709: bool, inset: Inset | None
) -> None:
    arrays = {
        "format_version": np.array(FORMAT_VERSION, np.int64),
        "size_wh": np.array(size_wh, np.int64),
        "analysis_wh": np.array(inset.analysis_wh if inset else views[0].frame_wh, np.int64),
        "views": np.array(len(views), np.int64),
    }
    for number, view in enumerate(views):
        arrays |= {f"{name}_{number}": array for name, array in _arrays_of(view).items()}
    if is_bt709:
        arrays["bt709"] = np.array(1, np.int64)
    if inset:
        arrays["inset"] = np.array(inset.xyxy, np.int64)
    try:
        with replacing(Path(path)) as file:
            np.savez_compressed(file, allow_pickle=False, **arrays)
    except OSError as error:
        raise GlimpsError(f"{path}: cannot write the model: {cause_of(error)}") from error


def _arrays_of(view: View) -> dict[str, np.ndarray]:
    arrays = {"scene": np.array(view.placement.scene, np.int64), "to_scene": _of_unit_size(view.placement.to_scene)}
    for name in ("mean", "components", "states", "variance", "coarse_variance"):
        arrays[name] = getattr(view.basis, name)
    if view.basis.usual is not None:
        arrays["usual"] = np.array(view.basis.usual, np.int64)
    if view.detail is not None:
        arrays["detail"] = view.detail.data
    if extent := view.extent:
        arrays |= {"known": extent.known, "home": _of_unit_size(extent.home)}
        if extent.has_parallax:
            arrays["parallax"] = np.array(1, np.int64)
        if extent.burned_in is not None:
            arrays["burned_in"] = extent.burned_in
    return arrays


def _of_unit_size(homography: Homography) -> np.ndarray:
    """Any multiple of a matrix is the same map. A power of two changes no digit."""
    largest = np.abs(homography.matrix).max()
    return homography.matrix / (2.0 ** np.ceil(np.log2(largest)) if largest >= _LARGEST_VALUE else 1.0)


def _read(archive: zipfile.ZipFile, name: str, dtype: type, *shape: int | range) -> np.ndarray:
    """An array, once its header is known to declare what it should: nothing is allocated on the file's word."""
    with archive.open(f"{name}.npy") as file:
        np.lib.format.read_magic(file)
        found_shape, _, found_type = np.lib.format.read_array_header_1_0(file)
        allowed = [size if isinstance(size, range) else (size,) for size in shape]
        if (
            found_type != dtype
            or len(found_shape) != len(shape)
            or any(size not in sizes for size, sizes in zip(found_shape, allowed, strict=True))
        ):
            raise ValueError(f"{name} is {found_type} of shape {found_shape}")
        if np.prod(found_shape) * found_type.itemsize > archive.getinfo(f"{name}.npy").file_size:
            raise ValueError(f"{name} is cut short")
        file.seek(0)
        array = np.lib.format.read_array(file, allow_pickle=False)
    if array.dtype.kind == "f" and not (np.abs(array) < _LARGEST_VALUE).all():
        raise ValueError(f"{name} holds values out of range")
    return np.array(array, order="C", copy=None)


def _read_homography(archive: zipfile.ZipFile, name: str) -> Homography:
    matrix = _read(archive, name, np.float64, 3, 3)
    if not np.linalg.det(matrix) > 0:
        raise ValueError(f"{name} is no homography")
    return Homography(matrix)


def _read_extent(archive: zipfile.ZipFile, number: int, frame_wh: Size) -> Extent | None:
    names = archive.namelist()
    if f"known_{number}.npy" not in names:
        return None
    heights, widths = (range(2, _LONGEST_VIEW * side + _LEAST_ROOM, 2) for side in frame_wh[::-1])
    known: np.ndarray = _read(archive, f"known_{number}", np.uint8, heights, widths)
    burned_in: np.ndarray | None = None
    if f"burned_in_{number}.npy" in names:
        burned_in = _read(archive, f"burned_in_{number}", np.uint8, *frame_wh[::-1])
    home = _read_homography(archive, f"home_{number}")
    return Extent(frame_wh, home, known, f"parallax_{number}.npy" in names, burned_in)


def _read_view(archive: zipfile.ZipFile, number: int, size_wh: Size, analysis_wh: Size) -> View:
    placement = Placement(number)  # in format 1, each view is a scene
    if f"scene_{number}.npy" in archive.namelist():
        scene = int(_read(archive, f"scene_{number}", np.int64))
        placement = Placement(scene, _read_homography(archive, f"to_scene_{number}"))
    extent = _read_extent(archive, number, analysis_wh)
    width, height = extent.known.shape[::-1] if extent else analysis_wh
    length = width * height * 3 // 2
    components = _read(archive, f"components_{number}", np.int16, range(MOST_RANK), length)
    columns = EXPOSURE_COLUMNS + len(components)
    basis = Basis(
        (width, height),
        _read(archive, f"mean_{number}", np.float32, length),
        components,
        _read(archive, f"states_{number}", np.float64, range(1, _MOST_STATES + 1), 2, columns),
        _read(archive, f"variance_{number}", np.float32, length),
        _read(archive, f"coarse_variance_{number}", np.float32, 3, height // 2, width // 2),
    )
    if f"usual_{number}.npy" in archive.namelist():
        basis.usual = int(_read(archive, f"usual_{number}", np.int64))
        if basis.usual not in range(len(basis.states)):
            raise ValueError("the usual state is not among the states")
    if min(basis.variance.min(), basis.coarse_variance.min()) < 0:
        raise ValueError("a variance is negative")
    if analysis_wh == size_wh:
        return View(basis, None, placement, extent)
    detail_wh = detail_size(basis.size_wh, analysis_wh, size_wh)
    detail = _read(archive, f"detail_{number}", np.uint8, detail_wh[0] * detail_wh[1] * 3 // 2)
    return View(basis, Picture(detail, detail_wh), placement, extent)


def _read_inset(archive: zipfile.ZipFile, frame_wh: Size, analysis_wh: Size) -> Inset | None:
    if "inset.npy" not in archive.namelist():
        return None
    sides = _read(archive, "inset", np.int64, 4)
    inset = Inset(tuple(sides.tolist()), frame_wh, analysis_wh)
    if (sides % 2).any() or sides.min() < 0 or (sides[2:] > frame_wh).any() or min(inset.small.size_wh) < 2:
        raise ValueError("its picture does not lie within its frame")
    return inset


def read_model(path: str | os.PathLike[str]) -> tuple[Size, list[View], bool, Inset | None]:
    try:
        with zipfile.ZipFile(path) as archive:
            version = int(_read(archive, "format_version", np.int64))
            if version > FORMAT_VERSION:
                raise GlimpsError(
                    f"{path}: the model has format {version}, newer than the {FORMAT_VERSION} that this release "
                    "reads; upgrade glimps-video"
                )
            size_wh = tuple(_read(archive, "size_wh", np.int64, 2).tolist())
            check_size(size_wh, str(path))
            if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
                raise GlimpsError(f"{path}: the model unpacks to more than the limit of {_MOST_BYTES >> 30} GiB")
            analysis_wh = tuple(_read(archive, "analysis_wh", np.int64, 2).tolist())
            count = int(_read(archive, "views", np.int64))
            fits = all(small in range(2, full + 1, 2) for small, full in zip(analysis_wh, even(size_wh), strict=True))
            if version < 1 or not fits or not 1 <= count <= MOST_VIEW_AREA:
                raise ValueError("its header contradicts itself")
            inset = _read_inset(archive, even(size_wh), analysis_wh)
            sizes = (inset.size_wh, inset.small.size_wh) if inset else (even(size_wh), analysis_wh)
            views = [_read_view(archive, number, *sizes) for number in range(count)]
            return size_wh, views, "bt709.npy" in archive.namelist(), inset
    except GlimpsError:
        raise
    except OSError as error:
        raise GlimpsError(f"{path}: cannot read the model: {cause_of(error)}") from error
    except _DAMAGE as error:
        raise GlimpsError(f"{path}: not a glimps-video model, or a damaged one: {cause_of(error)}") from error
