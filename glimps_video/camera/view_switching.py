"""The views that a camera knows: picks the one that a frame shows, and relearns when none fits."""

from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from ..background.model import Model, views_of
from ..background.view import MOST_VIEWS, View
from ..errors import Notices
from ..learning.trainer import FRUGAL, Trainer
from ..pixels.likeness import visible_share
from ..pixels.picture import Picture
from ..settings import Settings
from .view_pipeline import Analysis, ViewPipeline

_RELEARN_AFTER = 2.0  # seconds of a steady picture that is not the view
_RELEARN_FRAMES = 8  # fewer cannot tell noise
_CLEARLY_VISIBLE = 0.2  # of a view: more than chance gives


@dataclass
class _NewView:
    """The frames so far of what may be a new view."""

    trainer: Trainer
    first_luma: np.ndarray
    frame: int
    time: float
    seconds: float = 0.0
    doubts: int = 0


class ViewSwitcher:
    def __init__(
        self, model: Model, settings: Settings, watched: np.ndarray | None, notices: Notices, for_inpainting: bool
    ) -> None:
        """`watched` has the size of analysis."""
        self._size_wh, self._settings, self._watched = model.size_wh, settings, watched
        self._notices, self._for_inpainting = notices, for_inpainting
        self._pipelines = [self._pipeline_of(view) for view in views_of(model)]  # the current first
        self._new_view: _NewView | None = None
        self._has_begun = self._is_read_only = self._was_displaced = False

    @property
    def current(self) -> ViewPipeline:
        return self._pipelines[0]

    def as_adapted(self) -> list[View]:
        return [pipeline.view.settled() for pipeline in self._pipelines]

    def renew(self, view: View) -> None:
        """Put a newer model of the current view in its place."""
        self._pipelines[0], old = self._pipeline_of(view), self.current
        self.current.go_on_from(old)

    def read_only_copy(self) -> "ViewSwitcher":
        """A copy that learns nothing, and whose frames leave no mark on this one."""
        twin = copy(self)
        twin._pipelines, twin._new_view, twin._is_read_only = (
            [each.read_only_copy() for each in self._pipelines],
            None,
            True,
        )
        return twin

    def analyse(self, picture: Picture, small: Picture, seconds: float, frame: int, time: float) -> Analysis:
        pipeline = self.current
        analysis = pipeline.process(small, seconds)
        blank = pipeline.shows_no_scene(small.luma, analysis)
        if analysis.is_off_view and (known := self._switch_view(small, analysis, frame, time)):
            analysis, blank = known, False
        elif analysis.is_off_view and not (blank or self._is_read_only):
            analysis = self._gather(picture, small, analysis, seconds, frame, time) or analysis
        elif self._new_view is not None:
            self._new_view.doubts += 1  # a chance likeness to the old view must not restart the wait
            if self._new_view.doubts > 2 + self._new_view.trainer.offered / 4:
                self._new_view = None
        if self._was_displaced and pipeline is self.current and not (analysis.is_off_view or self._is_read_only):
            message = "the camera was knocked, or shakes; such frames are aligned, but their masks are less sure"
            self._notices.add_once("camera-knocked", message, frame, time)
        self._has_begun, self._was_displaced = True, analysis.is_displaced
        if blank:
            message = "the picture is blank or faded, or there is no signal; such frames get empty masks"
            self._notices.add_once("blank-frames", message, frame, time)
            return analysis.blanked()
        return analysis if pipeline is self.current else replace(analysis, holds=False)

    def _pipeline_of(self, view: View) -> ViewPipeline:
        return ViewPipeline(view, self._settings, self._watched, self._for_inpainting)

    def _switch_view(self, small: Picture, current: Analysis, frame: int, time: float) -> Analysis | None:
        """Go over to another known view, if this frame shows one."""
        for pipeline in self._pipelines[1:]:
            analysis = pipeline.process(small, 0.0)
            if analysis.visible > _CLEARLY_VISIBLE and (current.is_occluded or not analysis.is_off_view):
                self._pipelines.remove(pipeline)
                self._pipelines.insert(0, pipeline)
                self._new_view = None
                if self._has_begun and not self._is_read_only:
                    self._notices.add(
                        "view-changed", "a cut or a moved camera; using that view's background", frame, time
                    )
                return analysis
        return None

    def _gather(
        self, picture: Picture, small: Picture, current: Analysis, seconds: float, frame: int, time: float
    ) -> Analysis | None:
        """Collect frames while the strange picture holds steady, and learn it once it has lasted."""
        new = self._new_view
        if new is None or visible_share(small.luma, new.first_luma) < _CLEARLY_VISIBLE:
            trainer = Trainer(self._size_wh, self._settings, small.size_wh, FRUGAL)
            new = self._new_view = _NewView(trainer, small.luma.copy(), frame, time)
        new.trainer.offer(picture, lambda ready: ready)
        new.seconds += seconds
        patience = _RELEARN_AFTER if current.is_occluded else 2 * _RELEARN_AFTER  # aligned frames are still of use
        if new.seconds < patience or new.trainer.offered < _RELEARN_FRAMES:
            return None
        self._pipelines.insert(0, self._pipeline_of(new.trainer.views(self._notices)[0]))
        del self._pipelines[MOST_VIEWS:]
        self._new_view = None
        message = f"a cut or a moved camera; the background was relearned by frame {frame}"
        self._notices.add("view-changed", message, new.frame, new.time)
        return self.current.process(small, 0.0)
