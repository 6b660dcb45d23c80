"""Which of its known views a camera's frame shows. Nothing here changes a view."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...motion.registration import Registration
from ...motion.search import Features
from ...pixels.picture import Picture
from ..views.view_state import CameraState, ViewState
from .analysis import Analysis, analyse, is_blank_frame
from .following import Followed, followed, held

CLEARLY_VISIBLE = 0.2  # of a view: more than chance gives
_FIRST_SEARCHES = 2  # frames in a row that are sought by their features, which takes as long as several analyses
_FRAMES_BETWEEN_SEARCHES = 12  # from then on


@dataclass(frozen=True)
class Match:
    """A frame's analysis against the view that it shows, or against the current one if it shows none."""

    analysis: Analysis
    state: CameraState
    """From which the next frame goes on, unless an update changes it."""
    tried: tuple[Analysis, ...]
    """Against each view that was tried, the formerly current one first."""
    is_blank: bool = False

    @property
    def has_switched(self) -> bool:
        """Whether it shows another scene than the frame before."""
        return self.analysis.state.placement.scene != self.tried[0].state.placement.scene


def match_view(state: CameraState, picture: Picture) -> Match:
    """Follow the camera to the frame, and analyse it there. If it is not there, look for it in all the views."""
    state, registration = followed(state, picture.luma)
    current = analyse(state[0], picture, registration)
    state = (current.state, *state[1:])
    is_blank = is_blank_frame(picture.luma, current)
    tried = [current]
    if current.is_in_doubt:
        for candidate in _candidates(state, picture, may_search=not is_blank):
            other = analyse(candidate.state[0], picture, candidate.registration)
            tried.append(other)
            if _is_better(other, current):
                return Match(other, (other.state, *candidate.state[1:]), tuple(tried))
            state = tuple(other.state if each.model is other.state.model else each for each in state[1:])
            state = (current.state, *state)
    return Match(current, state, tuple(tried), is_blank)


def _is_better(other: Analysis, current: Analysis) -> bool:
    if current.is_occluded:
        return other.visible > CLEARLY_VISIBLE
    return other.registration.is_clear


def _candidates(state: CameraState, picture: Picture, may_search: bool) -> Iterator[Followed]:
    """Other views where the camera last left them, as after a cut; then any view that knows the frame's features."""
    current = state[0]
    luma = picture.luma
    follows_camera = current.model.settings.follows_camera
    for other in state[1:]:
        is_other_scene = other.placement.scene != current.placement.scene
        registration = Registration(other.pose.to_view)
        if follows_camera:
            registration = other.model.registrar.register(luma, other.pose.to_view)
        if registration.is_found or (is_other_scene and other.model.view.extent is None):
            yield _entered(state, other, registration, picture)

    lost = current.pose.frames_lost
    if follows_camera and may_search and (lost <= _FIRST_SEARCHES or lost % _FRAMES_BETWEEN_SEARCHES == 0):
        features = Features.of(luma, luma.size)
        for other in state:
            if found := other.model.registrar.recognise(luma, features):
                yield _entered(state, other, found, picture)


def _entered(state: CameraState, other: ViewState, registration: Registration, picture: Picture) -> Followed:
    pose = replace(other.pose, to_view=registration.to_reference, step=None, travel=None)
    rest = (each for each in state if each is not other)
    return held((replace(other, pose=pose), *rest), registration, picture.luma)
