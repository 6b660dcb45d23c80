"""One camera's frames in order: each is analysed, and some update the model."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import cv2
import numpy as np

from ..background.basis import contrast_of
from ..background.detail import enlarged, followed_detail
from ..background.model import Model, inset_of, views_of
from ..background.view import View
from ..errors import GlimpsError, Notices
from ..foreground.flow import FlowEvidence
from ..learning.trainer import FRUGAL
from ..pixels.boxes import place_of
from ..pixels.homography import IDENTITY
from ..pixels.masks import AnalysisMask, halved
from ..pixels.picture import Picture, Size, even
from .analysis.analysis import Analysis
from .analysis.following import unused_scene, with_new_view, within_memory
from .analysis.view_switching import Match, match_view
from .boxing import Boxing
from .engine import Engine
from .reporting.reporter import Reporter
from .reporting.tally import SolverTally
from .results.segmentation import AnalysedSegmentation, Circumstances, GivenSegmentation, Segmentation
from .scheduling.schedule import Analysed, Schedule
from .updating.burned_in_finder import BurnedInFinder
from .updating.movement_watch import MovementWatch
from .updating.new_view import NewViewLearner
from .updating.renewal import renewed
from .updating.update import Update, update_views
from .views.motion_gate import Pyramid
from .views.view_state import CameraState, ViewState
from .views.zones import SHAKE, Zones

_ADAPTATIONS_A_DETAIL = 2  # of the basis, for each one of its full-size detail


def require_size(model: Model, size_wh: Size, name: str) -> None:
    if size_wh != model.size_wh:
        raise GlimpsError(
            "{}: the frames are {}×{}, but the model was trained on {}×{}".format(name, *size_wh, *model.size_wh)
        )


class Camera:
    """Call `schedule.wait` before each frame.

    Args:
        zones: where foreground is wanted, as drawn on the first frame.
        paces_learning: spread the learning of a new view over several frames, so that none takes long.
        on_analysis: is shown each analysis, as training the network needs.
        schedule: by default, one that skips no frame.
    """

    def __init__(
        self,
        model: Model,
        engine: Engine,
        zones: Zones | None,
        notices: Notices,
        paces_learning: bool = False,
        on_analysis: Callable[[Analysis], None] | None = None,
        schedule: Schedule | None = None,
    ) -> None:
        self.size_wh = model.size_wh
        self.analysis_wh = views_of(model)[0].frame_wh
        """That of the picture, where that is only a part of the frame."""
        self._boxing = boxing = Boxing(inset_of(model), model.size_wh)
        self.schedule = schedule or Schedule()
        self.tally = SolverTally()
        self.new_trainer = partial(engine.trainer, self.size_wh, FRUGAL, self.analysis_wh, inset=boxing.inset)
        """For learning anew from this camera's frames, while they go on coming."""
        self._engine = engine
        self._settings = engine.settings
        self._zones = boxing.zones_in(zones)
        self._on_analysis = on_analysis
        self._reporter = Reporter(notices)
        self._movement = MovementWatch()
        self._burned_in_finder = BurnedInFinder()
        trainer_of_pictures = partial(engine.trainer, boxing.picture_wh, FRUGAL, self.analysis_wh)
        self._new_view = NewViewLearner(trainer_of_pictures, notices, paces_learning)
        self._adaptations = 0
        self._has_begun = False
        self._is_after_cut = False
        self._held: AnalysisMask | None = None

        self._state: CameraState = tuple(self._state_of(view) for view in views_of(model))
        """As the last update left it."""
        self._latest_state = self._state
        """As the last analysis left it. The next update goes back to `_state`, so that it is the same in a scan."""

    def still(self) -> Picture:
        """The empty scene as it is now."""
        return self._boxing.on_black(self._state[0].empty_scene())

    def views(self) -> list[View]:
        """As they have adapted so far. They hold only until the next frame."""
        return [state.settled_view() for state in self._state]

    def model(self, is_bt709: bool) -> Model:
        return Model(self.size_wh, self.views(), is_bt709, self._boxing.inset)

    def renew(self, views: list[View], keeps_levels: bool = True) -> None:
        """Put newer views of the current scene in the place of the old.

        With `keeps_levels`, what the old one had taken into the background does not come back as foreground.
        """
        self._state = self._latest_state = renewed(self._state, views, keeps_levels)
        self.schedule.forget()

    def hold(self, boxes_xyxy: np.ndarray) -> None:
        """From the next frame on, nothing in these boxes joins the background, however long it stays."""
        self._held = None
        if len(boxes_xyxy):
            self._held = np.zeros(self.analysis_wh[::-1], np.uint8)
            for box in self._boxing.boxes_in(boxes_xyxy) * self.analysis_wh[0] / self._boxing.picture_wh[0]:
                self._held[place_of(box, self.analysis_wh)] = 255

    def cut_in(self) -> None:
        """Call, with `schedule.forget`, before a frame that does not follow on from the last one."""
        self._is_after_cut = True
        self._held = None

    def segment(self, picture: Picture, frame: int, time: float, is_frozen: bool = False) -> Segmentation:
        """`frame` and `time` serve only to place warnings. With `is_frozen`, nothing is learned from it."""
        segmentation = self._segment(self._boxing.picture_in(picture), frame, time, is_frozen)
        return self._boxing.result_for(picture, segmentation)

    def unseen(self) -> Segmentation:
        """For a frame of which nothing is known: no foreground, and the scene to cover it all."""
        self.tally.steps["searched"] += 1  # the last θ stands, as when a search finds none
        watched = self._zones.watched if self._zones else None
        nothing = np.zeros(self._boxing.picture_wh[::-1], np.uint8)
        scene = self._state[0].empty_scene()
        segmentation = GivenSegmentation(nothing, scene, self.analysis_wh, watched)
        return self._boxing.result_for(self._boxing.on_black(scene), segmentation)

    def _segment(self, picture: Picture, frame: int, time: float, is_frozen: bool) -> Segmentation:
        pyramid = Pyramid(picture, self.analysis_wh)
        if not self._has_begun:
            self._begin(pyramid.for_analysis())
        if earlier := self.schedule.repeated_for(pyramid):
            self.tally.repeat()
            return earlier
        is_update = self.schedule.may_update and not is_frozen
        if is_update:
            analysed = self._analyse_and_update(picture, pyramid, frame, time)
        else:
            analysed = self._analyse(picture, pyramid, frame, time, is_frozen)
        self.schedule.record(analysed, is_update)
        self._is_after_cut &= not is_update  # a scan sees only the updates, and must know of the cut too
        return analysed.segmentation

    def _begin(self, first: Picture) -> None:
        """Find the first frame, so that the zones lie where they were drawn and its place is no move."""
        self._has_begun = True
        if self._zones is None and self._state[0].model.view.extent is None:
            return
        match = match_view(self._state, first)
        placement = match.analysis.state.placement
        if self._zones and placement.to_scene.distance(IDENTITY, self.analysis_wh) > SHAKE:
            self._zones = replace(self._zones, drawn_on=placement)
        state = tuple(self._state_of(each.settled_view()) for each in match.state)
        if self._settings.follows_camera and _starts_in_travel([each.model.view for each in state]):
            state = _with_travel(state, FlowEvidence())
        self._state = self._latest_state = state

    def _analyse(self, picture: Picture, pyramid: Pyramid, frame: int, time: float, is_frozen: bool) -> Analysed:
        small = pyramid.for_analysis()
        match = match_view(self._latest_state, small)
        self._latest_state = match.state
        if is_frozen:  # no update will come to tell
            self._movement.see(small.luma, match, 0.0)
            self._latest_state = self._as_it_travels(match.state, small)
        self._record(match, frame, time)
        segmentation = self._segmentation(picture, small, match, has_new_view=False, is_panning=False)
        return self._for_schedule(segmentation, pyramid, match, has_absorbed=False)

    def _analyse_and_update(self, picture: Picture, pyramid: Pyramid, frame: int, time: float) -> Analysed:
        small = pyramid.for_analysis()
        seconds = self.schedule.seconds_since_update
        match = match_view(self._state, small)
        update = update_views(match, seconds, self._held)
        self._reporter.report_view(match, frame, time)
        self._reporter.report_unlabelled(match, seconds, frame, time)
        if views := self._new_view.see(picture, small, match, seconds, frame, time):
            match, update = self._go_over_to(views, small, match, update)
        self._record(match, frame, time)

        self._movement.see(small.luma, match, seconds)
        state = self._as_it_travels(update.state, small)
        is_panning = self._movement.moves_unfollowed
        if is_panning and self._settings.follows_camera:
            state = _set_out(state, small)
            self._movement.start_anew()
        elif is_panning:
            self._reporter.report_panning(frame, time)
        self._state = self._latest_state = (self._burned_in_finder.with_burned_in(state[0], small), *state[1:])

        segmentation = self._segmentation(picture, small, match, match.has_switched, is_panning)
        if update.has_adapted and not match.is_blank:
            self._follow_detail(picture, match.analysis)
        return self._for_schedule(segmentation, pyramid, match, update.has_absorbed)

    def _as_it_travels(self, state: CameraState, last: Picture) -> CameraState:
        """From the next frame on, label by flow if it has begun to travel, and by its view if it has ceased."""
        has_travelled = state[0].pose.travel is not None
        if self._movement.travels(has_travelled) == has_travelled:
            return state
        return _with_travel(state, None if has_travelled else FlowEvidence.at_start(last))

    def _go_over_to(self, views: list[View], small: Picture, match: Match, update: Update) -> tuple[Match, Update]:
        """Analyse the frame again, against a scene that has just been learned."""
        scene = unused_scene(update.state)
        states = (self._state_of(replace(view, placement=replace(view.placement, scene=scene))) for view in views)
        found = match_view(tuple(states), small)
        found = replace(found, state=within_memory((*found.state, *update.state)), tried=(found.analysis,))
        return replace(found, tried=(*match.tried, found.analysis)), update_views(found, 0.0)

    def _record(self, match: Match, frame: int, time: float) -> None:
        self._reporter.report_analysis(match, frame, time)
        self.tally.add(match.analysis.fit)
        if self._on_analysis:
            self._on_analysis(match.analysis)

    def _segmentation(
        self, picture: Picture, small: Picture, match: Match, has_new_view: bool, is_panning: bool
    ) -> Segmentation:
        analysis = match.analysis
        has_leapt = analysis is not match.tried[0]
        has_moved = (has_leapt or is_panning) and self.schedule.last_update is not None
        circumstances = Circumstances(
            is_occluded=analysis.is_occluded and not match.is_blank,
            is_blank=match.is_blank,
            camera_moved=has_moved or self._is_after_cut,
            has_new_view=has_new_view or self._is_after_cut,
            is_travelling=analysis.state.pose.travel is not None,
        )
        return AnalysedSegmentation(picture, small, match, circumstances, self._boxing.picture_wh)

    def _for_schedule(self, segmentation: Segmentation, pyramid: Pyramid, match: Match, has_absorbed: bool) -> Analysed:
        analysis = match.analysis
        pose = analysis.state.pose
        is_on_the_move = pose.travel is not None or bool(
            pose.step and pose.step.distance(IDENTITY, self.analysis_wh) > SHAKE
        )
        is_urgent = self._settings.solver == "milp" or is_on_the_move or (analysis.is_in_doubt and not match.is_blank)
        is_changing = match.has_switched or has_absorbed or analysis.labels.ghosts is not None or not pose.is_at_rest
        may_be_repeated = not (is_urgent or self._is_after_cut) and (match.is_blank or not is_changing)
        gate = analysis.state.model.gate_at(pose.to_view) if may_be_repeated else None
        return Analysed(segmentation, pyramid, gate, is_urgent, cv2.hasNonZero(analysis.labels.mask))

    def _follow_detail(self, picture: Picture, analysis: Analysis) -> None:
        """A fixed view's is left alone by frames that shake, and any view's by those out of focus."""
        view = analysis.state.model.view
        aligned = analysis.aligned
        if view.detail is None or analysis.fit.blur or (aligned.moved and view.extent is None):
            return
        if self._adaptations % _ADAPTATIONS_A_DETAIL == 0:
            detail_wh = view.detail.size_wh
            on_view = aligned.to_view_at(picture.size_wh, detail_wh).warp_picture(picture, detail_wh)
            expected = enlarged(analysis.labels.residual.background, view.detail, contrast_of(analysis.fit.theta))
            hidden = analysis.labels.disturbed | ~halved(aligned.shown_mask())
            view.detail = followed_detail(view.detail, on_view, expected, hidden)
        self._adaptations += 1

    def _state_of(self, view: View) -> ViewState:
        return ViewState.at_start(view, self._engine, self._zones, even(self._boxing.picture_wh))


def _set_out(state: CameraState, last: Picture) -> CameraState:
    """Follow by flow a camera that has left its view behind. That view is kept as it is, in case it comes back."""
    return _with_travel(with_new_view(state, is_new_scene=True), FlowEvidence.at_start(last))


def _with_travel(state: CameraState, travel: FlowEvidence | None) -> CameraState:
    first, *others = state
    return (replace(first, pose=replace(first.pose, travel=travel)), *others)


def _starts_in_travel(views: list[View]) -> bool:
    """Whether learning saw parallax on the first view, or on most views of its scene."""
    scene = views[0].placement.scene
    has_parallax = [bool(view.extent and view.extent.has_parallax) for view in views if view.placement.scene == scene]
    return has_parallax[0] or 2 * sum(has_parallax) >= len(has_parallax)
