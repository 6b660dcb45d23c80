"""What a camera's views take in from a frame that has been analysed."""

from dataclasses import dataclass, replace

import cv2

from ...pixels.masks import AnalysisMask
from ..analysis.analysis import Analysis
from ..analysis.view_switching import Match
from ..views.view_state import CameraState, ViewState


@dataclass(frozen=True)
class Update:
    state: CameraState
    has_adapted: bool
    """Whether the basis of the frame's view moved towards it."""
    has_absorbed: bool
    """Whether that view took in something that had come to stay, so that the frame's mask is out of date."""


def update_views(match: Match, seconds: float, held: AnalysisMask | None = None) -> Update:
    """Adapt each view that the frame was tried against, but not to what is `held` in the frame.

    `seconds` have passed since the last update.
    """
    states = {view.model: view for view in match.state}
    has_adapted = has_absorbed = False
    if not match.analysis.is_in_doubt and not match.is_blank:
        _take_in(match.analysis)
    for analysis in match.tried:
        # Time has passed only for the view that was on show.
        is_kept = analysis is match.analysis or states.get(analysis.state.model) is analysis.state
        if not is_kept or not _is_due(analysis, seconds if analysis is match.tried[0] else 0.0):
            continue
        states[analysis.state.model], absorbed = _adapted(analysis, held)
        if analysis is match.analysis:
            has_adapted = True
            has_absorbed = absorbed
    return Update(tuple(states.values()), has_adapted, has_absorbed)


def _take_in(analysis: Analysis) -> None:
    state = analysis.state
    is_travelling = state.pose.travel is not None
    gained = state.model.adapter.take_in(analysis.aligned, analysis.fit, analysis.labels, is_travelling)
    state.model.gain_ground(gained, state.reference)


def _is_due(analysis: Analysis, seconds: float) -> bool:
    model = analysis.state.model
    return model.adapter.count_update(seconds) and not analysis.is_in_doubt and model.settings.uses("adaptation")


def _adapted(analysis: Analysis, held: AnalysisMask | None) -> tuple[ViewState, bool]:
    """The view's state once its basis has followed the frame, and whether something was absorbed."""
    state = analysis.state
    labels = analysis.labels
    disturbed = labels.disturbed
    aligned = analysis.aligned
    if held is not None:
        held = aligned.to_view.warp(held, aligned.picture.size_wh, cv2.INTER_NEAREST, outside=0)
    has_absorbed = state.model.adapter.adapt(aligned, analysis.fit, labels, disturbed, state.lighting.is_strange, held)
    return replace(state, labels=state.labels.following(labels, disturbed)), has_absorbed
