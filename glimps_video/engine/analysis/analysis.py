"""Analyse one frame against one view, at the size of analysis: align, fit, label. Nothing here changes the view."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...background.fit import NEARLY_ALL, FrameFit
from ...background.view import UNSEEN
from ...foreground.blurred import with_blurred_objects
from ...foreground.flow import FlowEvidence
from ...foreground.label import Labels
from ...foreground.network import LEAST_LOGIT
from ...foreground.residual import Residual
from ...motion.aligned import Aligned
from ...motion.registration import Registration
from ...pixels.blank import has_contrast, is_faded, is_uniform, plainness
from ...pixels.likeness import visible_share
from ...pixels.masks import AnalysisMask, above, share
from ...pixels.picture import Picture, flat_mask
from ..views.lighting import Lighting
from ..views.view_state import ViewState

_LEAST_VISIBLE = 0.025  # of the view
_LEAST_VISIBLE_WITHOUT_FIT = 3 * _LEAST_VISIBLE
_MOST_OF_FRAME = 0.5


@dataclass(frozen=True)
class Analysis:
    """One frame's result. Its labels lie on the view, and so not in the frame's own position if the camera moves."""

    registration: Registration
    aligned: Aligned
    fit: FrameFit
    labels: Labels
    visible: float
    """Roughly the share of the view that shows; 1 when that is not in doubt."""
    state: ViewState
    """From which the next frame goes on, unless an update changes it."""

    @property
    def is_occluded(self) -> bool:
        """Whether next to nothing of the view shows."""
        return _is_occluded(self.visible, self.fit)

    @property
    def is_in_doubt(self) -> bool:
        """Whether the frame may belong elsewhere."""
        return self.state.pose.frames_lost > 0


def _is_occluded(visible: float, fit: FrameFit) -> bool:
    return visible < (_LEAST_VISIBLE if fit.supported else _LEAST_VISIBLE_WITHOUT_FIT)


def _in_both(first: AnalysisMask | None, second: AnalysisMask | None) -> AnalysisMask | None:
    """None means everywhere."""
    if first is None:
        return second
    return first if second is None else first & second


def analyse(state: ViewState, picture: Picture, registration: Registration | None = None) -> Analysis:
    """For a frame that lies where the state's pose says. The same arguments always give the same analysis."""
    model = state.model
    view = model.view
    pose = state.pose
    registration = registration or Registration(pose.to_view)
    missing = model.missing_pixels.mask_in(picture.luma)
    aligned = Aligned.of(picture, pose.to_view, view.basis.size_wh, pose.burned_in_mask, missing=missing)

    # The rows of U that the frame does not show are missing entries: neither inliers nor outliers.
    compared = aligned.shown
    if view.extent:
        compared = aligned.shown_mask() & above(view.extent.known, UNSEEN)
    fit = model.fitter.fit(aligned.picture, state.fit, compared)
    aligned, lighting = _in_its_light(state, aligned, fit, compared)
    residual = Residual(aligned.picture, lighting.background)
    watched = _in_both(model.watched, compared)
    labels, label_memory = model.engine.labeller.label_frame(residual, model.noise, state.labels, watched)
    labels = with_blurred_objects(labels, fit, watched)

    visible = _visible(state, picture, aligned, fit, lighting, registration)
    travel = pose.travel
    if travel and travel.has_flow:
        labels, travel = _labels_in_travel(picture, aligned, labels, travel)
    is_lost = _is_occluded(visible, fit) or (
        view.extent is not None and model.registrar.has_landmarks and not (registration.is_found or pose.travel)
    )
    if travel or is_lost or pose.frames_lost:
        travel = None if travel and travel.is_cut else travel
        pose = replace(pose, travel=travel, frames_lost=(pose.frames_lost + 1) * is_lost)
    after = ViewState(model, fit.memory, lighting, label_memory, pose)
    return Analysis(registration, aligned, fit, labels, visible, after)


def _labels_in_travel(
    picture: Picture, aligned: Aligned, labels: Labels, evidence: FlowEvidence
) -> tuple[Labels, FlowEvidence]:
    """Parallax leaves a residual too, so only what also moves by itself is foreground."""
    score = aligned.moved_back(labels.score)
    logits = None if labels.logits is None else aligned.moved_back(labels.logits)
    evidence, logits = evidence.with_objects(picture, score, logits)
    on_view = aligned.to_view.warp(logits, aligned.picture.size_wh, cv2.INTER_LINEAR, outside=LEAST_LOGIT)
    return labels.overruled(on_view), evidence


def _in_its_light(
    state: ViewState, aligned: Aligned, fit: FrameFit, compared: AnalysisMask | None
) -> tuple[Aligned, Lighting]:
    """The frame's background. The two are made to agree wherever only one of them is known."""
    may_relight = state.model.settings.uses("relighting")
    if compared is None or aligned.shown is None:
        return aligned, state.lighting.after(aligned.picture, fit, may_relight)

    is_outside = flat_mask(~aligned.shown)
    picture = Picture(aligned.picture.data.copy(), aligned.picture.size_wh)
    cv2.copyTo(fit.background.data, is_outside, picture.data)
    lighting = state.lighting.after(picture, fit, may_relight)
    if lighting.is_strange:
        cv2.copyTo(lighting.background.data, is_outside, picture.data)
    new_ground = cv2.subtract(aligned.shown, compared)
    if cv2.hasNonZero(new_ground):
        background = Picture(lighting.background.data.copy(), picture.size_wh)
        cv2.copyTo(picture.data, flat_mask(new_ground), background.data)
        lighting = replace(lighting, background=background)
    return replace(aligned, picture=picture), lighting


def _visible(
    state: ViewState, picture: Picture, aligned: Aligned, fit: FrameFit, lighting: Lighting, registration: Registration
) -> float:
    if state.pose.travel:
        return state.pose.travel.likeness
    if aligned.moved and registration.is_found:
        return 1.0
    if state.model.fitter.is_textured and (fit.inlier_share < NEARLY_ALL or not fit.supported):
        return visible_share(picture.luma, aligned.moved_back(lighting.background.luma))
    return float(fit.supported)


def is_blank_frame(luma: np.ndarray, analysis: Analysis) -> bool:
    """Whether the camera shows nothing of the scene, as in a fade or with the lens covered."""
    model = analysis.state.model
    frame_is_flat = not has_contrast(luma) and (is_uniform(luma) or is_faded(luma, model.usual_range))
    if not frame_is_flat:
        return analysis.is_occluded and plainness(luma) > model.usual_plainness
    if not model.scene_is_uniform:
        return True
    # A bare floor is flat too, so there the frame must also differ from the background.
    return analysis.is_occluded and share(analysis.aligned.mask_moved_back(analysis.labels.mask)) > _MOST_OF_FRAME
