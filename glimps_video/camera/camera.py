"""One camera's frames in order, at full size: picks the view to follow, and relearns when none fits."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

import cv2
import numpy as np

from ..background.basis import contrast_of
from ..background.detail import enlarged, follow_detail
from ..background.model import Model, views_of
from ..background.view import MOST_VIEWS, View
from ..errors import GlimpsError, Notices
from ..foreground.enlarge import Enlargement
from ..learning.trainer import Trainer
from ..pixels.likeness import visible_share
from ..pixels.masks import above
from ..pixels.picture import Picture, Size, pad_even
from ..pixels.regions import Regions
from ..settings import Settings
from .follower import Analysis, ViewFollower
from .panning import PanWatch
from .tally import SolverTally

_RELEARN_AFTER = 2.0  # seconds of a steady picture that is not the view
_RELEARN_FRAMES = 8  # fewer cannot tell noise
_MOVED_PIXELS = 3  # beyond which a lasting shift is a new view
_CLEARLY_VISIBLE = 0.2  # of a view: more than chance gives
_UPDATES_A_DETAIL = 2  # of the basis, for each one of its full-size detail


@dataclass(frozen=True)
class Split:
    mask: np.ndarray
    background: Picture
    """From a Camera that is `for_masks_alone`, only its luma under the mask can be relied on."""
    disturbed: np.ndarray | None
    """A small mask of what inpainting must cover, from a Camera that is `for_inpainting`."""

    @cached_property
    def regions(self) -> Regions:
        return Regions.of(self.mask)


@dataclass
class _NewView:
    """The frames so far of what may be a new view."""

    trainer: Trainer
    first_luma: np.ndarray
    frame: int
    time: float
    seconds: float = 0.0
    doubts: int = 0


def require_size(model: Model, size_wh: Size, name: str) -> None:
    if size_wh != model.size_wh:
        raise GlimpsError(
            "{}: the frames are {}×{}, but the model was trained on {}×{}".format(name, *size_wh, *model.size_wh)
        )


class Camera:
    def __init__(
        self,
        model: Model,
        settings: Settings,
        watched: np.ndarray | None,
        notices: Notices,
        for_inpainting: bool = False,
        for_masks_alone: bool = False,
    ) -> None:
        self._for_inpainting, self._for_masks_alone = for_inpainting, for_masks_alone
        self._size_wh, self._settings, self._notices = model.size_wh, settings, notices
        self.analysis_wh = views_of(model)[0].basis.size_wh
        self._watched, self._small_watched = watched, None
        if watched is not None:
            self._small_watched = above(
                cv2.resize(pad_even(watched), self.analysis_wh, interpolation=cv2.INTER_AREA), 127
            )
        self._followers = [self._follower_of(view) for view in views_of(model)]  # the current first
        self._new_view: _NewView | None = None
        self._pan_watch = PanWatch()
        self._frames, self._detail_turns = 0, count()
        self._repeatable: Split | None = None
        self._rested = 0.0
        self.tally = SolverTally()

    def still(self) -> Picture:
        """The empty scene as it is now."""
        return self._followers[0].still()

    def split(self, picture: Picture, seconds: float, frame: int, time: float) -> Split:
        """`seconds` have passed since the last frame. `frame` and `time` serve only to place warnings.

        While nothing stirs, the answer is the same Split as before.
        """
        self._rested += seconds
        follower = self._followers[0]
        if not follower.stir.wants_a_look(picture, self._rested) and self._repeatable:
            self.tally.repeat()
            return self._repeatable
        seconds, self._rested = self._rested, 0.0
        small = picture.resized(self.analysis_wh)
        analysis = follower.follow(small, seconds)
        blank = follower.shows_no_scene(small.luma, analysis)
        if _is_astray(analysis) and (known := self._switch_view(small, analysis, frame, time)):
            analysis, blank = known, False
        elif _is_astray(analysis) and not blank:
            analysis = self._gather(picture, small, analysis, seconds, frame, time) or analysis
        elif self._new_view is not None:
            self._new_view.doubts += 1  # a chance likeness to the old view must not restart the wait
            if self._new_view.doubts > 2 + self._new_view.trainer.offered / 4:
                self._new_view = None
        if blank:
            message = "the picture is blank or faded, or there is no signal; such frames get empty masks"
            self._notices.add_once("blank-frames", message, frame, time)
            nothing = None if analysis.disturbed is None else np.zeros_like(analysis.disturbed)
            analysis = replace(analysis, mask=np.zeros_like(analysis.mask), disturbed=nothing, adapted=False)
        if self._pan_watch.is_panning(small.luma):
            message = "the camera moves, which is outside what the method can do: masks are unreliable while it moves"
            self._notices.add_once("panning", message, frame, time)
        self._frames += 1
        self.tally.add(analysis.fit)
        if (highs := analysis.fit.highs) and highs.status == "failed":
            self._notices.add("solver-failed", f"HiGHS failed, so the search's θ stands: {highs.failure}", frame, time)
        split = self._at_full_size(picture, small, analysis)
        is_settled = follower is self._followers[0] and (blank or (analysis.holds and not _is_astray(analysis)))
        self._repeatable = split if is_settled and self._settings.solver == "auto" else None
        return split

    def unseen(self) -> Split:
        """For a frame of which nothing is known: no foreground, and the scene to cover it all."""
        self.tally.steps["searched"] += 1  # the last θ stands, as when a search finds none
        everything = np.full((self.analysis_wh[1] // 2, self.analysis_wh[0] // 2), 255, np.uint8)
        return Split(np.zeros(self._size_wh[::-1], np.uint8), self.still(), everything)

    def _follower_of(self, view: View) -> ViewFollower:
        return ViewFollower(view, self._settings, self._small_watched, self._for_inpainting)

    def _switch_view(self, small: Picture, current: Analysis, frame: int, time: float) -> Analysis | None:
        """Go over to another known view, if this frame shows one."""
        for follower in self._followers[1:]:
            analysis = follower.follow(small, 0.0)
            if analysis.visible > _CLEARLY_VISIBLE and (current.lost or not _is_astray(analysis)):
                self._followers.remove(follower)
                self._followers.insert(0, follower)
                self._new_view = None
                if self._frames:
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
            trainer = Trainer(self._size_wh, self._settings, self.analysis_wh)
            new = self._new_view = _NewView(trainer, small.luma.copy(), frame, time)
        new.trainer.offer(picture, lambda ready: ready)
        new.seconds += seconds
        patience = _RELEARN_AFTER if current.lost else 2 * _RELEARN_AFTER  # aligned frames are still of use
        if new.seconds < patience or new.trainer.offered < _RELEARN_FRAMES:
            return None
        self._followers.insert(0, self._follower_of(new.trainer.views(self._notices)[0]))
        del self._followers[MOST_VIEWS:]
        self._new_view = None
        message = f"a cut or a moved camera; the background was relearned by frame {frame}"
        self._notices.add("view-changed", message, new.frame, new.time)
        return self._followers[0].follow(small, 0.0)

    def _at_full_size(self, picture: Picture, small: Picture, analysis: Analysis) -> Split:
        mask, background = analysis.mask, analysis.background
        detail = self._followers[0].view.detail
        if detail is not None:
            factor = picture.size_wh[0] / small.size_wh[0]
            x, y = analysis.shift_xy
            adapts = analysis.adapted and not (x or y) and next(self._detail_turns) % _UPDATES_A_DETAIL == 0
            enlargement = Enlargement(mask, picture.size_wh)
            boxes = enlargement.boxes_xyxy if self._for_masks_alone and not adapts else None
            shifted = detail.shifted((x * factor, y * factor))
            background = enlarged(background, shifted, contrast_of(analysis.fit.theta), boxes)
            mask = enlargement.mask(small.luma, analysis.background.luma, picture.luma, background.luma)
            if adapts and analysis.disturbed is not None:
                follow_detail(detail, picture, background, analysis.disturbed)
        mask = np.ascontiguousarray(mask[: self._size_wh[1], : self._size_wh[0]])
        return Split(mask if self._watched is None else mask & self._watched, background, analysis.disturbed)


def _is_astray(analysis: Analysis) -> bool:
    return analysis.lost or max(map(abs, analysis.shift_xy)) > _MOVED_PIXELS
