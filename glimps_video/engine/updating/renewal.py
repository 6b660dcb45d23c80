"""Put views that have been learned anew in the place of a camera's old ones."""

from dataclasses import replace

from ...background.view import View
from ...motion.framing import holds, known_share
from ...pixels.homography import Homography
from ..analysis.following import within_memory
from ..views.view_state import CameraState, ViewState

_NEARLY_ALL = 0.9  # of what a frame shows


def renewed(state: CameraState, views: list[View], keeps_levels: bool) -> CameraState:
    """The views lie in a scene that the camera knows. An old one stays if no new one has its last frame's ground."""
    current, *others = state
    new = [current.model.state_of(view) for view in views]
    if place := _best_place(current, new):
        successor, to_view = place
        new.remove(successor)
        has_same_pixels = to_view.is_identity and successor.model.view.extent is current.model.view.extent is None
        if keeps_levels and has_same_pixels:
            successor = replace(successor, labels=current.labels)
        current = replace(successor, pose=replace(current.pose, to_view=to_view))
    return within_memory((current, *new, *(old for old in others if not _best_place(old, [current, *new]))))


def _best_place(old: ViewState, new: list[ViewState]) -> tuple[ViewState, Homography] | None:
    """The new view that knows most of the old one's last frame, if that is nearly all; and where it lies there."""
    places = []
    for each in new:
        view = each.model.view
        to_view = old.placement.to(view.placement)
        if to_view and holds(view, to_view) and (share := known_share(view, to_view)) >= _NEARLY_ALL:
            places.append((share, each, to_view))
    return max(places, key=lambda place: place[0])[1:] if places else None
