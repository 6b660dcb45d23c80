"""What training learns."""

import os

import numpy as np

from ..checks import require_type
from ..pixels.inset import Inset
from ..pixels.matrices import as_shown
from ..pixels.picture import Size
from .model_file import read_model, write_model
from .view import View


class Model:
    """A learned background. Get one from `train` or `Model.load`; a `Segmenter` never changes it."""

    def __init__(self, size_wh: Size, views: list[View], is_bt709: bool = False, inset: Inset | None = None) -> None:
        self._size_wh = size_wh
        self._views = views
        self._is_bt709 = is_bt709
        self._inset = inset

    @property
    def size_wh(self) -> Size:
        """The width and height of the frames that it takes."""
        return self._size_wh

    @property
    def rank(self) -> int:
        """The number of learned basis vectors, the mean among them, for the main view."""
        return 1 + len(self._views[0].basis.components)

    @property
    def background(self) -> np.ndarray:
        """The empty scene in its usual light, as H×W×3 BGR. For a camera that moves, it is where that began."""
        inset = self._inset
        still = self._views[0].still(inset.size_wh if inset else self._size_wh)
        if inset:
            still = inset.on_black(still)
        return as_shown(still, self._is_bt709).to_array(self._size_wh)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an npz file, whole or not at all."""
        require_type(path, str | os.PathLike, "path", "a file's path")
        write_model(path, self._size_wh, self._views, self._is_bt709, self._inset)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Model":
        """Read a saved model. Raises GlimpsError if the file is damaged or of a newer format."""
        is_file = hasattr(path, "read")
        require_type(path, object if is_file else str | os.PathLike, "path", "a model file's path")
        return cls(*read_model(path))

    def __repr__(self) -> str:
        return f"Model(size_wh={self.size_wh}, rank={self.rank})"


def views_of(model: Model) -> list[View]:
    """Those of the most seen scene first. A function, so that it is no part of the public class."""
    return model._views


def inset_of(model: Model) -> Inset | None:
    """The part of its frames that its views are of, if that is not all."""
    return model._inset
