"""The one pixel format inside the package: planar YUV 4:2:0, BT.601, limited range, padded to an even size."""

import cv2
import numpy as np

from ..errors import GlimpsError
from .masks import HalfMask, doubled

BLACK = 16
WHITE = 235
NEUTRAL = 128
LEVELS_PER_GREY = (WHITE - BLACK) / 255

_FULL_LIGHT = 160.0  # levels above black, that the brightest parts of a well lit view reach
_LEAST_LIGHT = 0.25  # of that: in a darker view a codec's errors shrink no further

LONGEST_SIDE = 16384
MOST_PIXELS = 8192 * 4608
SIZE_LIMIT = f"the limit is {MOST_PIXELS:,} pixels (8192×4608) and {LONGEST_SIDE} on a side"

Size = tuple[int, int]  # width, height

_LUMA_OF_GREY = np.rint(BLACK + np.arange(256) * LEVELS_PER_GREY).astype(np.uint8)
_GREY_OF_LUMA = np.clip(np.rint((np.arange(256) - BLACK) / LEVELS_PER_GREY), 0, 255).astype(np.uint8)


def check_size(size_wh: Size, name: str) -> None:
    width, height = size_wh
    if min(size_wh) < 1:
        raise GlimpsError(f"{name}: a frame of {width}×{height} is empty")
    if max(size_wh) > LONGEST_SIDE or width * height > MOST_PIXELS:
        raise GlimpsError(f"{name}: frames of {width}×{height} are too large; {SIZE_LIMIT}")


def even(size_wh: Size) -> Size:
    return size_wh[0] + size_wh[0] % 2, size_wh[1] + size_wh[1] % 2


def quartered(size_wh: Size) -> Size:
    return max(size_wh[0] // 4, 1), max(size_wh[1] // 4, 1)


def pad_even(image: np.ndarray) -> np.ndarray:
    height, width = image.shape[:2]
    if height % 2 or width % 2:
        return cv2.copyMakeBorder(image, 0, height % 2, 0, width % 2, cv2.BORDER_REPLICATE)
    return np.ascontiguousarray(image)


def unpadded(plane: np.ndarray, size_wh: Size) -> np.ndarray:
    """Undo `pad_even`."""
    width, height = size_wh
    return np.ascontiguousarray(plane[:height, :width])


def halved_towards(plane: np.ndarray, size_wh: Size) -> np.ndarray:
    while plane.shape[1] >= 2 * size_wh[0] and plane.shape[0] >= 2 * size_wh[1]:
        plane = cv2.resize(plane, (plane.shape[1] // 2, plane.shape[0] // 2), interpolation=cv2.INTER_LINEAR)
    return plane


def shrink(plane: np.ndarray, size_wh: Size) -> np.ndarray:
    """Average down to `size_wh`. OpenCV is fast only at halving and at interpolation, so use those."""
    plane = halved_towards(plane, size_wh)
    if plane.shape[1::-1] == size_wh:
        return plane
    return cv2.resize(plane, size_wh, interpolation=cv2.INTER_LINEAR)


class Picture:
    """Luma, then both chroma planes, in one flat array."""

    def __init__(self, data: np.ndarray, size_wh: Size) -> None:
        width, height = size_wh
        self.data = data
        self.size_wh = size_wh
        self.luma: np.ndarray = data[: width * height].reshape(height, width)

    def __reduce__(self) -> tuple[type, tuple[np.ndarray, Size]]:
        return Picture, (self.data, self.size_wh)  # so that a copy's luma is a view of its own data

    @classmethod
    def empty(cls, size_wh: Size) -> "Picture":
        return cls(np.empty(size_wh[0] * size_wh[1] * 3 // 2, np.uint8), size_wh)

    @classmethod
    def black(cls, size_wh: Size) -> "Picture":
        picture = cls.empty(size_wh)
        picture.luma[:] = BLACK
        picture.chroma[:] = NEUTRAL
        return picture

    @classmethod
    def from_array(cls, image: np.ndarray) -> "Picture":
        """From uint8 grey or BGR."""
        image = pad_even(image)
        picture = cls.empty((image.shape[1], image.shape[0]))
        if image.ndim == 3:
            cv2.cvtColor(image, cv2.COLOR_BGR2YUV_I420, dst=picture.data.reshape(-1, image.shape[1]))
        else:
            cv2.LUT(image, _LUMA_OF_GREY, dst=picture.luma)
            picture.chroma[:] = NEUTRAL
        return picture

    @property
    def chroma(self) -> np.ndarray:
        return self.data[self.luma.size :].reshape(2, len(self.luma) // 2, -1)

    @property
    def planes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        chroma = self.chroma
        return self.luma, chroma[0], chroma[1]

    def to_array(self, size_wh: Size, grey: bool = False) -> np.ndarray:
        """As uint8 grey or BGR, cropped to the unpadded size."""
        if grey:
            image = cv2.LUT(self.luma, _GREY_OF_LUMA)
        else:
            image = cv2.cvtColor(self.data.reshape(-1, self.size_wh[0]), cv2.COLOR_YUV2BGR_I420)
        return np.ascontiguousarray(image[: size_wh[1], : size_wh[0]])

    def resized(self, size_wh: Size) -> "Picture":
        if size_wh == self.size_wh:
            return self
        result = Picture.empty(size_wh)
        for source, target in zip(self.planes, result.planes, strict=True):
            if size_wh[0] * size_wh[1] > self.luma.size:
                cv2.resize(source, target.shape[::-1], dst=target, interpolation=cv2.INTER_LINEAR)
            else:
                target[:] = shrink(source, target.shape[::-1])
        return result


def flat_mask(mask: np.ndarray) -> np.ndarray:
    """A mask of luma's size, laid out as a Picture."""
    half = np.ascontiguousarray(mask[::2, ::2]).reshape(-1)
    return np.concatenate([mask.reshape(-1), half, half])


def flat_of_half(mask: HalfMask) -> np.ndarray:
    """The same for one of chroma's size."""
    return np.concatenate([doubled(mask), mask, mask], axis=None)


def checked_frame(frame: object) -> np.ndarray:
    """A user's frame, once it is known to be uint8 grey or BGR of a size that we take."""
    if not isinstance(frame, np.ndarray) or frame.dtype != np.uint8:
        raise GlimpsError(f"a frame must be a uint8 array, not {getattr(frame, 'dtype', type(frame).__name__)}")
    if frame.ndim != 2 and frame.shape[2:] != (3,):
        raise GlimpsError(f"a frame must be H×W grey or H×W×3 BGR, but its shape is {frame.shape}")
    check_size((frame.shape[1], frame.shape[0]), "frame")
    return frame


def light_of(luma: np.ndarray) -> float:
    """The share of full light in a view. Whatever is counted in levels is that much smaller in it."""
    brightest = float(np.quantile(luma[..., ::4, ::4], 0.98)) - BLACK
    return min(max(brightest / _FULL_LIGHT, _LEAST_LIGHT), 1.0)
