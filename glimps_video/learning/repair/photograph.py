"""A picture of the scene that was taken from about the camera's place, at any size, and where it lies in the frames."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from ...motion.registration import Registrar, Registration
from ...motion.search import Features
from ...pixels.homography import IDENTITY, Homography
from ...pixels.masks import above
from ...pixels.picture import Picture, Size, even

_ZOOMS = (1.0, 1.7, 0.6)  # at which it is sought, beside frames of its own area
_REFINEMENTS = 2


@dataclass(frozen=True)
class Photograph:
    bgr: np.ndarray
    clear: np.ndarray
    """A mask of where it is transparent."""

    @property
    def size_wh(self) -> Size:
        return self.bgr.shape[1], len(self.bgr)

    def resized(self, size_wh: Size) -> "Photograph":
        interpolation = cv2.INTER_AREA if self.size_wh[0] > size_wh[0] else cv2.INTER_CUBIC
        clear = cv2.resize(self.clear, size_wh, interpolation=cv2.INTER_AREA)
        return Photograph(cv2.resize(self.bgr, size_wh, interpolation=interpolation), above(clear, 0))

    def warped(self, to_frame: Homography, frame_wh: Size) -> "Photograph":
        """As a frame would show it. What it does not reach is transparent."""
        source = self
        scale = to_frame.scales(self.size_wh)[1]
        if scale < 1:  # warping does not average
            source = self.resized((math.ceil(self.size_wh[0] * scale), math.ceil(self.size_wh[1] * scale)))
            to_frame = to_frame @ Homography.stretch(source.size_wh, self.size_wh)
        clear = to_frame.warp(source.clear, frame_wh, cv2.INTER_NEAREST, outside=255)
        bgr = to_frame.warp(source.bgr, frame_wh, cv2.INTER_LANCZOS4)
        plain = np.array(cv2.mean(bgr, ~clear)[:3], np.uint8)  # its repeated edge would pass for texture
        return Photograph(np.where(clear[..., None], plain, bgr), clear)

    def registrar(self, frame_wh: Size) -> Registrar:
        """Its sides must be even."""
        return Registrar(Picture.from_array(self.bgr).luma, frame_wh, ~self.clear)


class Search:
    """For a photograph in frames of that size, whose pixels have that shape."""

    def __init__(self, photograph: Photograph, frame_wh: Size, pixel_aspect: float) -> None:
        self._frame_wh = frame_wh
        self._own_wh = width, height = photograph.size_wh
        width_in_frames = width / pixel_aspect
        scale = math.sqrt(math.prod(frame_wh) / (width_in_frames * height))
        sizes = (even((math.ceil(zoom * scale * width_in_frames), math.ceil(zoom * scale * height))) for zoom in _ZOOMS)
        self._copies = [photograph.resized(size_wh) for size_wh in sizes]
        self._registrars = [each.registrar(frame_wh) for each in self._copies]
        self._largest = max(self._copies, key=lambda each: each.clear.size)

    def place_in(self, luma: np.ndarray, usual_places: list[Homography]) -> tuple[Homography, Registration] | None:
        """From the photograph to that frame, and how well it then fits. It may lie near one of the usual places."""
        found = []
        for guess in self._guesses(luma, usual_places):
            to_frame, registration = self._refined(luma, guess)
            if registration.is_found:
                found.append((to_frame, registration))
            if registration.is_clear:
                break
        return max(found, key=lambda each: each[1].in_place, default=None)

    def _guesses(self, luma: np.ndarray, usual_places: list[Homography]) -> Iterator[Homography]:
        yield from usual_places
        features = Features.of(luma, luma.size)
        for copy, registrar in zip(self._copies, self._registrars, strict=True):
            if found := registrar.recognise(luma, features):
                yield found.to_reference.inverse @ Homography.stretch(self._own_wh, copy.size_wh)

    def _refined(self, luma: np.ndarray, to_frame: Homography) -> tuple[Homography, Registration]:
        """Landmarks are matched best once both pictures have one scale."""
        from_largest = Homography.stretch(self._largest.size_wh, self._own_wh)
        registration = Registration(IDENTITY)
        for _ in range(_REFINEMENTS):
            laid = self._largest.warped(to_frame @ from_largest, self._frame_wh)
            registration = laid.registrar(self._frame_wh).find_near(luma, IDENTITY)
            if registration.to_reference.is_identity:
                break
            to_frame = registration.to_reference.inverse @ to_frame
        return to_frame, registration
