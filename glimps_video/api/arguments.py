"""The library's arguments, in any of the forms that it takes."""

import os
from pathlib import Path

import numpy as np

from ..background.model import Model
from ..checks import described, require, require_type, seconds_of
from ..errors import GlimpsError, Notices
from ..pixels.masks import mask_of
from ..pixels.picture import Size
from ..settings import Selection

PathLike = str | os.PathLike[str]


def plate_of(plate: PathLike | None) -> Path | None:
    if plate is None:
        return None
    require_type(plate, str | os.PathLike, "plate", "an image's path")
    return Path(os.fsdecode(plate))


def model_of(model: Model | PathLike | None) -> Model | None:
    if model is None or isinstance(model, Model):
        return model
    require_type(model, str | os.PathLike, "model", "a Model, from train or Model.load, or a model file's path")
    return Model.load(model)


def selection_of(start: float | str, end: float | str | None, every: int = 1) -> Selection:
    return Selection(start=seconds_of(start, "start"), end=seconds_of(end, "end"), every=every)


def watched_mask(roi: np.ndarray | None, size_wh: Size, notices: Notices) -> np.ndarray | None:
    if roi is None:
        return None
    try:
        pixels = np.asarray(roi)
    except ValueError:
        pixels = np.asarray(None)
    require(
        pixels.dtype.kind in "biuf", "roi", "an H×W array that is nonzero where foreground is wanted", described(roi)
    )
    if pixels.shape != size_wh[::-1]:
        raise GlimpsError(f"roi must have the frames' shape {size_wh[::-1]}, but its shape is {pixels.shape}")
    if not pixels.any():
        notices.add("zone", "roi is zero everywhere, so every mask will be empty")
    return mask_of(np.ascontiguousarray(pixels != 0))
