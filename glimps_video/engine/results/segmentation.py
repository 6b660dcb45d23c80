"""A frame's result. Each full-size part is worked out when it is first asked for."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from ...background.basis import contrast_of
from ...background.detail import enlarged
from ...background.view import Placement
from ...foreground.enlarge import Enlargement
from ...foreground.shadows import shadows_in
from ...pixels.homography import Homography
from ...pixels.masks import FullMask, HalfMask
from ...pixels.missing import with_missing_kept
from ...pixels.picture import Picture, Size, unpadded
from ...pixels.regions import Regions
from ..analysis.view_switching import Match
from .changed_area import ChangedArea, Preview
from .probabilities import Probabilities


@dataclass(frozen=True, kw_only=True)
class Circumstances:
    """What the camera was doing in a frame."""

    is_occluded: bool = False
    """Whether next to nothing of the view shows."""
    is_blank: bool = False
    """Whether it is faded, or has no signal. Its mask is then empty, whatever it may still show."""
    camera_moved: bool = False
    """Whether it was not followed: after a cut, or with registering forbidden."""
    has_new_view: bool = False
    """Whether a cut has just come."""
    is_travelling: bool = False
    is_unseen: bool = False
    """Whether nothing is known of the frame: the decoder invented it, or it passes through."""


class Segmentation(ABC):
    """What is known of one frame, in the frame's own position."""

    logits_on_view: np.ndarray | None = None
    """The network's, at the size of analysis, but not in the frame's own position if the camera moves."""
    preview: Preview | None = None
    changed_area: ChangedArea | None = None
    circumstances = Circumstances()
    placement = Placement()
    """Where the frame lies in its scene, at the size of analysis."""

    @property
    def logits(self) -> np.ndarray | None:
        """The network's, at the size of analysis."""
        return None

    @property
    def watched(self) -> FullMask | None:
        """Where foreground is wanted. None means everywhere."""
        return None

    @property
    def missing(self) -> FullMask | None:
        """Where the frame does not show the scene, as on a black bar. That is never foreground, and never changed."""
        return None

    @property
    def unwanted(self) -> FullMask | None:
        """The foreground that `only` leaves out of `mask`. It stays in a clean background, with its shadows."""
        return None

    @property
    def noise(self) -> np.ndarray | None:
        """The background's standard deviation, at a quarter of the size of analysis."""
        return None

    def motion_from(self, earlier: Placement) -> Homography | None:
        """How the scene has moved since a frame that lay there, at full size. None if it has not, or after a cut."""
        return None

    @property
    @abstractmethod
    def mask(self) -> FullMask: ...

    @property
    @abstractmethod
    def background(self) -> Picture: ...

    @property
    @abstractmethod
    def to_inpaint(self) -> HalfMask:
        """What a clean background must cover: the objects, with their shadows, reflections and light."""

    def at_full_size(self, background: Picture) -> Picture:
        """A background of the size of analysis, enlarged with the scene's fine detail. It may be the same Picture."""
        return background

    @property
    def coverage(self) -> np.ndarray | None:
        """The network's logits, at the size of analysis, whose probability is the share of a pixel that is covered."""
        return None

    @property
    def luma_behind_objects(self) -> np.ndarray:
        """The background's luma, which is right under the mask and need not be elsewhere."""
        return self.background.luma

    @cached_property
    def regions(self) -> Regions:
        return Regions.of(self.mask)

    @property
    def probabilities(self) -> Probabilities:
        return Probabilities(self.mask)

    @property
    def shadows(self) -> FullMask:
        """Those that the objects cast."""
        return np.zeros_like(self.mask)


class SceneMotion:
    """Tells how the scene has moved in the picture, between the frames that it is shown."""

    def __init__(self) -> None:
        self._last: Placement | None = None

    def until(self, segmentation: Segmentation) -> Homography | None:
        """Since the last call, at full size. None if it has not."""
        motion = segmentation.motion_from(self._last) if self._last else None
        self._last = segmentation.placement
        return motion


class GivenSegmentation(Segmentation):
    """One that comes from no analysis, so that its background must cover all of the frame."""

    circumstances = Circumstances(is_unseen=True)

    def __init__(
        self, mask: FullMask, background: Picture, analysis_wh: Size | None = None, watched: FullMask | None = None
    ) -> None:
        self._watched = watched
        self._mask = mask
        self._background = background
        self._analysis_wh = analysis_wh or background.size_wh

    @property
    def watched(self) -> FullMask | None:
        return self._watched

    @property
    def mask(self) -> FullMask:
        return self._mask

    @property
    def background(self) -> Picture:
        return self._background

    @property
    def to_inpaint(self) -> HalfMask:
        width, height = self._analysis_wh
        everything: np.ndarray = np.full((height // 2, width // 2), 255, np.uint8)
        return everything


class AnalysedSegmentation(Segmentation):
    """It keeps little of the analysis, since many wait in queues, and nothing that a later frame changes."""

    preview: Preview
    changed_area: ChangedArea

    def __init__(
        self,
        picture: Picture,
        small: Picture,
        match: Match,
        circumstances: Circumstances,
        size_wh: Size,
    ) -> None:
        """`picture` is the frame, which is `size_wh` without its padding. `small` is that at the size of analysis."""
        analysis = match.analysis
        labels = analysis.labels
        if match.is_blank:
            labels = replace(labels, mask=np.zeros_like(labels.mask), effects=None)
        self._picture = picture
        self._size_wh = size_wh
        self._zones = analysis.state.model.zones
        self._aligned = analysis.aligned
        self._coverage = labels.coverage
        self._detail = analysis.state.model.view.detail
        self._contrast = contrast_of(analysis.fit.theta) * (analysis.fit.blur == 0)  # blur leaves no fine detail

        self.circumstances = circumstances
        self.placement = analysis.state.placement
        self.logits_on_view = labels.logits
        self._is_blank = match.is_blank
        mask = self._aligned.mask_moved_back(labels.mask)
        background = self._aligned.picture_moved_back(labels.residual.background)
        self.preview = Preview(small, mask, with_missing_kept(background, small, self._aligned.missing))
        self.changed_area = ChangedArea(self.preview, self._aligned, labels)
        self._noise = analysis.state.model.trained_noise

    @cached_property
    def logits(self) -> np.ndarray | None:
        return None if self.logits_on_view is None else self._aligned.moved_back(self.logits_on_view)

    @cached_property
    def watched(self) -> FullMask | None:
        return self._zones.in_frame(self.placement, self._aligned.frame_wh) if self._zones else None

    @cached_property
    def missing(self) -> FullMask | None:
        if self._aligned.missing is None:
            return None
        missing = cv2.resize(self._aligned.missing, self._picture.size_wh, interpolation=cv2.INTER_NEAREST)
        return unpadded(missing, self._size_wh)

    @cached_property
    def noise(self) -> np.ndarray:
        return self._aligned.moved_back(self._noise)

    def motion_from(self, earlier: Placement) -> Homography | None:
        motion = earlier.to(self.placement)
        if motion is None or motion.is_identity:
            return None
        enlarging = self._aligned.frame_wh, self._picture.size_wh
        return motion.between(enlarging, enlarging)

    @cached_property
    def mask(self) -> FullMask:
        mask: np.ndarray = self.preview.mask
        if self._detail is not None:
            small, _, small_background = self.preview
            mask = self._enlargement.mask(
                small.luma, small_background.luma, self._picture.luma, self.luma_behind_objects
            )
        mask = unpadded(mask, self._size_wh)
        if self.missing is not None:
            mask = mask & ~self.missing
        return mask if self.watched is None else mask & self.watched

    @cached_property
    def background(self) -> Picture:
        return self.at_full_size(self.preview.background)

    def at_full_size(self, background: Picture) -> Picture:
        if self._detail is None:
            return background
        contrast = self._contrast * (not self.circumstances.is_travelling)  # its detail may be an object's
        return with_missing_kept(enlarged(background, self._detail_in_frame, contrast), self._picture, self.missing)

    @property
    def coverage(self) -> np.ndarray | None:
        if self._coverage is None:
            return None
        return self._aligned.moved_back(self._coverage())

    @cached_property
    def luma_behind_objects(self) -> np.ndarray:
        if self._detail is None:
            return self.preview.background.luma
        return enlarged(
            self.preview.background, self._detail_in_frame, self._contrast, self._enlargement.boxes_xyxy
        ).luma

    @property
    def to_inpaint(self) -> HalfMask:
        return self.changed_area.places

    @property
    def probabilities(self) -> Probabilities:
        return Probabilities(self.mask, None if self._is_blank else self.logits, self.watched)

    @cached_property
    def shadows(self) -> FullMask:
        picture, mask, background = self.preview
        shadows = shadows_in(picture, background, mask, self.to_inpaint)
        return unpadded(cv2.resize(shadows, self._picture.size_wh, interpolation=cv2.INTER_NEAREST), self._size_wh)

    @cached_property
    def _enlargement(self) -> Enlargement:
        return Enlargement(self.preview.mask, self._picture.size_wh)

    @cached_property
    def _detail_in_frame(self) -> Picture:
        assert self._detail is not None
        to_frame = self._aligned.to_view_at(self._picture.size_wh, self._detail.size_wh).inverse
        return to_frame.warp_picture(self._detail, self._picture.size_wh, cv2.INTER_NEAREST)
