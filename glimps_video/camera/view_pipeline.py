"""Follow one view through time, at the size of analysis: align, fit, label, adapt."""

from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from ..background.align import Aligned, Aligner
from ..background.fit import Fitter, FrameFit
from ..background.view import View
from ..foreground.label import Labels
from ..pixels.blank import is_blank, is_faded, is_lively, plainness, range_of
from ..pixels.likeness import visible_share
from ..pixels.masks import above, share
from ..pixels.picture import Picture, shift_plane
from ..settings import Settings
from .adapt import Adapter
from .labeller import Labeller
from .lighting import Lighting
from .motion_gate import MotionGate

_LEAST_VISIBLE = 0.025
_MOVED_PIXELS = 3  # beyond which a lasting shift is a new view


@dataclass(frozen=True)
class Analysis:
    """One frame's result, in the frame's own position."""

    fit: FrameFit
    mask: np.ndarray
    odds: np.ndarray | None
    background: Picture
    disturbed: np.ndarray | None
    """At half size, what inpainting must cover; there if it was asked for, or if the basis adapted."""
    adapted: bool
    shift_xy: tuple[float, float]
    visible: float
    """Roughly the share of the view that shows; 1 when that is not in doubt."""
    holds: bool
    """Whether the same frame again would get much the same result."""
    is_blank: bool = False

    @property
    def is_occluded(self) -> bool:
        return _is_occluded(self.fit, self.visible)

    @property
    def is_displaced(self) -> bool:
        return max(map(abs, self.shift_xy)) > _MOVED_PIXELS

    @property
    def is_off_view(self) -> bool:
        return self.is_occluded or self.is_displaced

    def blanked(self) -> "Analysis":
        nothing = None if self.disturbed is None else np.zeros_like(self.disturbed)
        return replace(self, mask=np.zeros_like(self.mask), disturbed=nothing, adapted=False, holds=True, is_blank=True)


def _is_occluded(fit: FrameFit, visible: float) -> bool:
    return visible < _LEAST_VISIBLE * (1 if fit.supported else 3)


class ViewPipeline:
    def __init__(self, view: View, settings: Settings, watched: np.ndarray | None, for_inpainting: bool) -> None:
        self.view, self._for_inpainting = view.adaptable(), for_inpainting
        basis = self.view.basis
        self._fitter = Fitter(basis, settings, watched)
        self._lighting = Lighting(basis, self._fitter.theta)
        self._aligner = Aligner(self._lighting.background.luma, watched)
        usual = self._lighting.background.luma
        self._is_blank, self._range, self._plainness = is_blank(usual), range_of(usual), plainness(usual)
        self._labeller = Labeller(basis, settings, watched)
        self._adapter = Adapter(basis, self._fitter, self._lighting, settings.absorb_after)
        self.gate = MotionGate(basis, watched, settings.threshold)
        self._may_adapt = True

    def read_only_copy(self) -> "ViewPipeline":
        """A copy that does not adapt, and whose frames leave no mark on this one."""
        twin = copy(self)
        twin._fitter, twin._may_adapt = self._fitter.read_only_copy(), False
        twin._lighting, twin._labeller = copy(self._lighting), copy(self._labeller)
        return twin

    def go_on_from(self, earlier: "ViewPipeline") -> None:
        """What that had taken into the background must not come back as foreground."""
        self._labeller.go_on_from(earlier._labeller)

    def still(self) -> Picture:
        """The empty scene as it is now."""
        return self.view.still(self._fitter.theta)

    def shows_no_scene(self, luma: np.ndarray, analysis: Analysis) -> bool:
        """The scene itself may be as plain as a bare floor, so the frame must be plainer."""
        if not is_lively(luma) and (is_blank(luma) or is_faded(luma, self._range)):
            return not self._is_blank or (analysis.is_occluded and share(analysis.mask) > 0.5)
        return analysis.is_occluded and plainness(luma) > self._plainness

    def process(self, picture: Picture, seconds: float) -> Analysis:
        """`seconds` have passed since the last frame."""
        aligned = self._aligner.align(picture, self._lighting.background.luma)

        fit = self._fitter.fit(aligned.picture)
        background = self._lighting.light(aligned.picture, fit)
        visible = self._visible_share(aligned.picture, background, fit)

        labels = self._labeller.label(aligned, background)

        adapts = self._may_adapt and self._adapter.is_due(seconds) and not _is_occluded(fit, visible)
        disturbed = labels.disturbed() if adapts or self._for_inpainting else None
        absorbed = False
        if adapts and disturbed is not None:
            self._labeller.remember(labels, disturbed)
            absorbed = self._adapter.adapt(aligned, fit, labels, disturbed)
        holds = not absorbed and labels.ghosts is None
        return Analysis(fit, *_moved_back(aligned, labels, disturbed), adapts, aligned.shift_xy, visible, holds)

    def _visible_share(self, picture: Picture, background: Picture, fit: FrameFit) -> float:
        if self._fitter.textured and (fit.inlier_share < 0.8 or not fit.supported):
            return visible_share(picture.luma, background.luma)
        return 1.0 if fit.supported else 0.0


def _moved_back(
    aligned: Aligned, labels: Labels, disturbed: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray | None, Picture, np.ndarray | None]:
    mask, background, (x, y) = labels.mask, labels.residual.background, aligned.shift_xy
    if not aligned.moved:
        return mask, labels.odds, background, disturbed
    disturbed = None if disturbed is None else shift_plane(disturbed, (x / 2, y / 2))
    odds = None if labels.odds is None else shift_plane(labels.odds, (x, y))
    return above(shift_plane(mask, (x, y)), 127), odds, background.shifted((x, y)), disturbed
