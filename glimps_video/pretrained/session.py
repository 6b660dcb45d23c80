"""A graph that ships, joined to its publisher's weights."""

import threading
from functools import cache
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from ..errors import reading
from ..onnx_sessions import open_session
from ..pixels.picture import Size, shrink
from .weights import FILE_NAME, Weights

# Both models take RGB in these units, which are ImageNet's.
_MEAN = np.array([123.675, 116.28, 103.53], np.float32)
_DEVIATION = np.array([58.395, 57.12, 57.375], np.float32)
_LOADING = threading.Lock()  # so that cameras which start together share one copy


def graph_of(weights: Weights) -> Path:
    return Path(__file__).with_name(f"{weights.name}.onnx")


def session_of(weights: Weights, folder: Path | None) -> Any:
    """Loaded once in each process, and shared by all its threads."""
    with _LOADING:
        return _loaded(weights, folder)


@cache
def _loaded(weights: Weights, folder: Path | None) -> Any:
    with reading(graph_of(weights)):
        graph = graph_of(weights).read_bytes()
    return open_session(graph, {FILE_NAME: weights.read(folder)})


def as_input(bgr: np.ndarray, size_wh: Size) -> np.ndarray:
    rgb = cv2.cvtColor(shrink(bgr, size_wh), cv2.COLOR_BGR2RGB)
    return np.ascontiguousarray(((rgb - _MEAN) / _DEVIATION).transpose(2, 0, 1)[None])
