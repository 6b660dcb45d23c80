"""All that is known of one part of a scene."""

from dataclasses import dataclass, field, replace

import cv2
import numpy as np

from ..pixels.homography import IDENTITY, Homography
from ..pixels.masks import AnalysisMask
from ..pixels.picture import Picture, Size, even
from .basis import Basis, contrast_of
from .detail import enlarged

MOST_SCENES = 4
MOST_VIEW_AREA = 24  # frames' worth, for all views together

# How well a view knows a pixel.
UNSEEN = 0
ROUGH = 128  # from a wider shot, or from frames that did not agree
LEARNED = 255


@dataclass(frozen=True)
class Placement:
    """Where a picture lies. A scene is all that a camera can see without a cut."""

    scene: int = 0
    to_scene: Homography = IDENTITY

    def to(self, other: "Placement") -> Homography | None:
        """From this picture to that one. None if they show different scenes."""
        if other.scene != self.scene:
            return None
        if other.to_scene is self.to_scene:
            return IDENTITY
        return other.to_scene.inverse @ self.to_scene

    def of(self, to_picture: Homography) -> "Placement":
        """That of something which lies so in this picture."""
        return Placement(self.scene, self.to_scene @ to_picture)


@dataclass(frozen=True)
class Extent:
    """What the view of a moving camera has besides. It is larger than a frame, and not all of it has been seen."""

    frame_wh: Size
    """At the size of analysis."""
    home: Homography
    """From the first frame that showed the view, to the view."""
    known: AnalysisMask
    """UNSEEN, ROUGH or LEARNED."""
    has_parallax: bool = False
    """Whether its samples could not be laid on one another."""
    burned_in: AnalysisMask | None = None
    """The clocks and logos of a frame."""


@dataclass(eq=False)
class View:
    """A basis at the size of analysis, with the detail that enlarges its backgrounds."""

    basis: Basis
    detail: Picture | None
    """None when frames are analysed at full size."""
    placement: Placement = field(default_factory=Placement)
    extent: Extent | None = None
    """None for a fixed camera, whose view is just its frame."""

    @property
    def frame_wh(self) -> Size:
        """At the size of analysis."""
        return self.extent.frame_wh if self.extent else self.basis.size_wh

    @property
    def home(self) -> Homography:
        return self.extent.home if self.extent else IDENTITY

    @property
    def known(self) -> AnalysisMask:
        return self.extent.known if self.extent else np.full(self.basis.size_wh[::-1], LEARNED, np.uint8)

    @property
    def area(self) -> float:
        """In frames."""
        return float(np.prod(self.basis.size_wh) / np.prod(self.frame_wh))

    def whole(self, theta: np.ndarray | None = None) -> Picture:
        """All of the empty view, at full size."""
        theta = self.basis.typical_state() if theta is None else theta
        small = self.basis.render(theta)
        if self.detail is None:
            return small
        return enlarged(small, self.detail, contrast_of(theta))

    def still(self, size_wh: Size, theta: np.ndarray | None = None, to_view: Homography | None = None) -> Picture:
        """The empty scene in a frame of that full size, which lies at `to_view` or else at home."""
        whole = self.whole(theta)
        to_frame = (to_view or self.home).inverse
        to_frame = to_frame.between((self.basis.size_wh, whole.size_wh), (self.frame_wh, even(size_wh)))
        return to_frame.warp_picture(whole, even(size_wh), cv2.INTER_CUBIC)

    def adaptable(self) -> "View":
        extent = self.extent and replace(self.extent, known=self.extent.known.copy())
        return replace(self, basis=self.basis.adaptable(), extent=extent)

    def settled(self) -> "View":
        """An adaptable view as it stands, to be saved. It shares its arrays."""
        basis = self.basis
        return replace(self, basis=replace(basis, components=basis.components[:-1], states=basis.states[..., :-1]))


def detail_size(view_wh: Size, frame_wh: Size, full_wh: Size) -> Size:
    """That of a view's detail, for frames of these two sizes."""
    width, height = (round(view * full / frame) for view, frame, full in zip(view_wh, frame_wh, full_wh, strict=True))
    return even((width, height))


def within_limits(views: list[View]) -> list[bool]:
    """Which of the views may be kept, if the first matter most. This bounds a model's memory."""
    scenes = list(dict.fromkeys(view.placement.scene for view in views))[:MOST_SCENES]
    area = 0.0
    is_kept = []
    for view in views:
        is_kept.append(view.placement.scene in scenes and area + max(view.area, 1) <= MOST_VIEW_AREA)
        area += max(view.area, 1) * is_kept[-1]
    return is_kept
