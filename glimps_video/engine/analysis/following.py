"""Follow the camera through its scene: which view holds each frame, and where. Nothing here changes a view."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...background.view import UNSEEN, within_limits
from ...motion.framing import holds, known_share
from ...motion.new_ground import keep_exposure, view_around
from ...motion.registration import Registration
from ...pixels.homography import Homography
from ..views.view_state import CameraState, ViewState

_BETTER_KNOWN = 0.02  # of a frame, that another view must know more of
_WITHIN = 0.5  # pixels


class Followed(NamedTuple):
    state: CameraState
    """The view that holds the frame comes first, and has its pose."""
    registration: Registration


def followed(state: CameraState, luma: np.ndarray) -> Followed:
    """For a frame that goes on from the last one."""
    current = state[0]
    pose = current.pose
    if not current.model.settings.follows_camera:
        return Followed(state, Registration(pose.to_view))

    if pose.travel:
        evidence = pose.travel.after_flow(luma, pose.burned_in_mask)
        registration = current.model.registrar.refine(luma, pose.to_view @ evidence.step, current.reference)
        if not registration.is_widespread:
            registration = Registration(pose.to_view @ evidence.step)
        pose = replace(pose, travel=evidence)
    else:
        registration = current.register(luma)
    if registration.to_reference is pose.to_view and pose.is_at_rest:
        return Followed(state, registration)
    pose = pose.moved_to(registration.to_reference, current.model.view.frame_wh)
    return held((replace(current, pose=pose), *state[1:]), registration, luma)


def held(state: CameraState, registration: Registration, luma: np.ndarray) -> Followed:
    """Go over to the view of this scene that knows the frame best, or to a new one if none can hold it."""
    current = state[0]
    view = current.model.view
    is_held = holds(view, current.pose.to_view)
    if is_held and len(state) == 1:
        return Followed(state, registration)

    to_beat = known_share(view, current.pose.to_view) + _BETTER_KNOWN if is_held else 0.0
    for other, guess in _rivals(state, to_beat):
        found = other.model.registrar.find_near(luma, guess)
        if (found.is_found or not registration.is_found) and holds(other.model.view, found.to_reference):
            entered = other.entered_from(current, found.to_reference)
            return Followed((entered, *(each for each in state if each is not other)), found)
    return Followed(state if is_held else with_new_view(state), registration)


def _rivals(state: CameraState, to_beat: float) -> list[tuple[ViewState, Homography]]:
    """The two other views that know most of the frame, if that is more than `to_beat`; and where it lies on each."""
    if to_beat >= 1:
        return []
    rivals = []
    for other in state[1:]:
        guess = state[0].placement.to(other.model.view.placement)
        if guess and holds(other.model.view, guess) and (share := known_share(other.model.view, guess)) > to_beat:
            rivals.append((share, other, guess))
    return [(other, guess) for _, other, guess in sorted(rivals, key=lambda rival: -rival[0])[:2]]


def with_new_view(state: CameraState, is_new_scene: bool = False) -> CameraState:
    """One that is made around the current frame comes first. It replaces the old one if it has all of that."""
    current = state[0]
    old = current.model.view
    spare_scene = unused_scene(state)
    view, to_view = view_around(old.settled(), current.pose.to_view, current.model.full_wh, spare_scene)
    keep_exposure(view.basis, current.fit.theta)
    if is_new_scene and view.extent:
        view.placement = replace(view.placement, scene=spare_scene)
        view.extent.known[:] = UNSEEN
    entered = current.model.state_of(view).entered_from(current, to_view)

    is_replaced = False
    if (to_new := old.placement.to(view.placement)) and to_new.is_shift:
        corners = to_new.corners(old.basis.size_wh)
        is_replaced = bool(corners.min() > -_WITHIN and (corners < view.basis.size_wh).all())
    return within_memory((entered, *state[is_replaced:]))


def unused_scene(state: CameraState) -> int:
    return 1 + max(each.model.view.placement.scene for each in state)


def within_memory(state: CameraState) -> CameraState:
    """Without the views that were seen longest ago, if there are too many."""
    is_kept = within_limits([each.model.view for each in state])
    return tuple(each for each, keeps in zip(state, is_kept, strict=True) if keeps)
