"""`BackgroundSubtractor`, which takes the place of OpenCV's. Its names are spelled as OpenCV spells them."""

import math
import warnings
from copy import deepcopy
from typing import Any, NamedTuple, Self, overload

import cv2
import numpy as np

from ..checks import require, require_number
from ..engine.engine import Engine
from ..errors import GlimpsError
from ..pixels.picture import check_size
from ..settings import DEFAULT_FPS, Settings, require_fps
from .deep_frames import LevelWindow
from .mog2_settings import Mog2Settings
from .own_frames import OwnFrames, load_code

SHADOW = 127

Image = np.ndarray | cv2.UMat


class _Format(NamedTuple):
    shape: tuple[int, ...]
    dtype: np.dtype

    def __str__(self) -> str:
        return f"{'×'.join(map(str, self.shape))} {self.dtype}"


class BackgroundSubtractor(Mog2Settings):
    """Use it as you would `cv2.createBackgroundSubtractorMOG2()`. It needs no model, and sees only the past.

    Args:
        history, varThreshold: MOG2's. They have no counterpart here, so other values than its defaults give a warning.
        detectShadows: mark cast shadows as 127. Otherwise they are background.
        fps: the rate at which frames arrive, which sets how soon something that stays joins the background.
    """

    def __init__(
        self,
        history: int | None = None,
        varThreshold: float | None = None,
        detectShadows: bool | None = True,
        *,
        fps: float = DEFAULT_FPS,
    ) -> None:
        super().__init__(history, varThreshold)
        require(fps is not None, "fps", "the frames that arrive in a second", fps)
        require_fps(fps)
        load_code()
        self._detects_shadows = detectShadows is None or bool(detectShadows)
        self._shadow_value = SHADOW
        self._fps = fps
        self._has_told_of_rate = False
        self.clear()

    def __copy__(self) -> Self:
        """A shallow one would share what it learns with this one."""
        return deepcopy(self)

    def clear(self) -> None:
        """Forget all that has been learned."""
        self._frames = OwnFrames(None, Engine.of(Settings()), self._fps)
        self._format: _Format | None = None
        self._window: LevelWindow | None = None

    @overload
    def apply(
        self, image: np.ndarray, fgmask: np.ndarray | None = None, learningRate: float | None = -1
    ) -> np.ndarray: ...

    @overload
    def apply(self, image: cv2.UMat, fgmask: cv2.UMat | None = None, learningRate: float | None = -1) -> cv2.UMat: ...

    def apply(self, image: Image, fgmask: Image | None = None, learningRate: float | None = -1) -> Image:
        """The mask of the next frame: H×W uint8, with 255 on foreground, 127 on shadows and 0 elsewhere.

        Args:
            image: grey, BGR or BGRA, as whole numbers or floats. Alpha is ignored. A UMat gives a UMat.
            fgmask: receives the mask, if it has the mask's shape and type.
            learningRate: 0 learns nothing from this frame, and 1 starts anew from it. Otherwise the pace is automatic.
        """
        wants_umat = isinstance(image, cv2.UMat)
        image = _checked(image)
        learningRate = -1 if learningRate is None else learningRate
        require_number(learningRate, "learningRate", "a number", lambda rate: not math.isnan(rate))
        if learningRate >= 1:
            self.clear()
        elif learningRate > 0 and not self._has_told_of_rate:
            self._has_told_of_rate = True
            warnings.warn("a learningRate between 0 and 1 is taken as -1, the automatic pace", stacklevel=2)
        if change := self._change_in(image, is_frozen=learningRate == 0):
            warnings.warn(f"{change}; learning the background anew", stacklevel=2)
            self.clear()

        segmentation = self._frames.segment(self._as_taken(image), is_frozen=learningRate == 0)
        for notice in self._frames.notices.take_new():
            warnings.warn(notice.message, stacklevel=2)
        mask = segmentation.mask.copy()
        if self._detects_shadows and cv2.hasNonZero(mask):
            np.maximum(mask, segmentation.shadows & self._shadow_value, out=mask)
        return _delivered(mask, fgmask, wants_umat)

    @overload
    def getBackgroundImage(self, backgroundImage: np.ndarray | None = None) -> np.ndarray | None: ...

    @overload
    def getBackgroundImage(self, backgroundImage: cv2.UMat) -> cv2.UMat | None: ...

    def getBackgroundImage(self, backgroundImage: Image | None = None) -> Image | None:
        """The empty scene, with the frames' shape and type; or None before the first frame."""
        camera = self._frames.camera
        if camera is None or self._format is None:
            return None
        shape, dtype = self._format
        channels = shape[2] if len(shape) == 3 else 1
        image = camera.still().to_array(camera.size_wh, grey=channels == 1)
        if self._window:
            image = self._window.widened(image)
        if channels == 4:
            opaque = self._window.white if self._window and dtype.kind == "f" else np.iinfo(dtype).max
            image = np.dstack([image, np.full(shape[:2], opaque, dtype)])
        return _delivered(image.reshape(shape), backgroundImage)

    def getDetectShadows(self) -> bool:
        return self._detects_shadows

    def setDetectShadows(self, detectShadows: bool) -> None:
        self._detects_shadows = bool(detectShadows)

    def getShadowValue(self) -> int:
        return self._shadow_value

    def setShadowValue(self, value: int) -> None:
        require_number(value, "the shadow value", "a whole number from 0 to 255", lambda level: level in range(256))
        self._shadow_value = int(value)

    def getDefaultName(self) -> str:
        return "BackgroundSubtractor_GLIMPS"

    def empty(self) -> bool:
        """As MOG2's, it is never so."""
        return False

    def _change_in(self, image: np.ndarray, is_frozen: bool) -> str | None:
        """Why what has been learned does not serve for this image, if it does not."""
        now = _Format(image.shape, image.dtype)
        if self._format is not None and now != self._format:
            return f"the frames are now {now}, not {self._format}"
        if self._window and not is_frozen and not self._window.holds(_without_alpha(image)):
            return f"the {8 * image.itemsize}-bit levels have left the range of the first frame"
        return None

    def _as_taken(self, image: np.ndarray) -> np.ndarray:
        """As uint8 grey or BGR."""
        self._format = _Format(image.shape, image.dtype)
        image = _without_alpha(image)
        if image.dtype == np.uint8:
            return image
        self._window = self._window or LevelWindow.around(image)
        return self._window.narrowed(image)


def _checked(image: object) -> np.ndarray:
    if isinstance(image, cv2.UMat):
        image = image.get()
    if not isinstance(image, np.ndarray) or image.dtype.kind not in "uif":
        kind = getattr(image, "dtype", type(image).__name__)
        raise GlimpsError(f"an image must be an array of whole numbers or floats, not {kind}")
    if image.ndim != 2 and image.shape[2:] not in ((1,), (3,), (4,)):
        raise GlimpsError(f"an image must be H×W grey, H×W×3 BGR or H×W×4 BGRA, but its shape is {image.shape}")
    check_size((image.shape[1], image.shape[0]), "image")
    return image


def _without_alpha(image: np.ndarray) -> np.ndarray:
    if image.ndim == 2:
        return image
    return image[..., 0] if image.shape[2] == 1 else image[..., :3]


def _delivered(image: np.ndarray, target: object, wants_umat: bool = False) -> Image:
    """As in OpenCV, an array that fits is filled, and any other is left alone."""
    if wants_umat or isinstance(target, cv2.UMat):
        copy_to: Any = cv2.copyTo  # it takes an array and no mask, though its stubs do not
        return copy_to(image, None, target if isinstance(target, cv2.UMat) else cv2.UMat())
    if not isinstance(target, np.ndarray) or not target.flags.writeable:
        return image
    if (target.shape, target.dtype) != (image.shape, image.dtype):
        return image
    target[:] = image
    return target
