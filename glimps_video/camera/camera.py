"""One camera's frames in order: which of them need a look, and which of those looks count.

Only a look that counts changes what is remembered. So a scan can leave out the others, and still get the very same
results on the frames that count.
"""

from dataclasses import dataclass
from itertools import count

import cv2
import numpy as np

from ..background.detail import follow_detail
from ..background.model import Model, views_of
from ..background.view import View
from ..errors import GlimpsError, Notices
from ..pixels.masks import above
from ..pixels.picture import Picture, Size, pad_even
from ..settings import Settings
from .follower import Analysis
from .pace import Pace
from .panning import PanWatch
from .split import Preview, Split, at_full_size
from .stir import Glance, StirWatch
from .tally import SolverTally
from .views import Views

_LONGEST_REST = 0.5  # seconds: the background must go on adapting
_UPDATES_A_DETAIL = 2  # of the basis, for each one of its full-size detail


@dataclass(frozen=True)
class _Look:
    split: Split
    glance: Glance
    stir: StirWatch | None
    """None if the same frame again might get another result."""
    is_urgent: bool
    """Whether the next frame must count, whatever the pace."""

    def serves_for(self, glance: Glance) -> bool:
        return self.stir is not None and not self.stir.stirred(self.glance, glance)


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
        self._size_wh, self._watched, self._notices = model.size_wh, watched, notices
        self._for_masks_alone, self._takes_every_frame = for_masks_alone, settings.solver == "milp"
        self.analysis_wh = views_of(model)[0].basis.size_wh
        if watched is not None:
            watched = above(cv2.resize(pad_even(watched), self.analysis_wh, interpolation=cv2.INTER_AREA), 127)
        self._views = Views(model, settings, watched, notices, for_inpainting)
        self._aside: Views | None = None
        self._pace, self._pan_watch, self._detail_turns = Pace(), PanWatch(), count()
        self._counted: _Look | None = None
        self._latest: _Look | None = None
        self._rested = 0.0  # seconds since the last look that counted
        self.tally = SolverTally()

    def still(self) -> Picture:
        """The empty scene as it is now."""
        return self._views.current.still()

    def model(self, is_bt709: bool) -> Model:
        """As it has adapted so far. It holds only until the next frame."""
        return Model(self._size_wh, self._views.as_adapted(), is_bt709)

    def renew(self, view: View) -> None:
        self._views.renew(view)
        self._aside = self._counted = self._latest = None

    def wait(self, seconds: float) -> None:
        """Call before each frame, with the time since the last."""
        self._rested += seconds
        self._pace.wait(seconds)

    @property
    def next_may_count(self) -> bool:
        return self._pace.allows or self._counted is None or self._counted.is_urgent

    def split(self, picture: Picture, frame: int, time: float) -> Split:
        """`frame` and `time` serve only to place warnings. While nothing stirs, the answer is an earlier Split."""
        glance, counts = Glance(picture, self.analysis_wh), self.next_may_count
        # The earlier frame is one that had a look, so slow change adds up.
        look = self._counted if counts else self._latest
        if look and self._rested < _LONGEST_REST and look.serves_for(glance):
            self.tally.repeat()
        elif counts:
            look = self._counted = self._look(self._views, picture, glance, frame, time)
            self._pace.spend()
            self._aside, self._rested = None, 0.0
        else:
            self._aside = self._aside or self._views.aside()
            look = self._look(self._aside, picture, glance, frame, time)
        self._latest = look
        return look.split

    def unseen(self) -> Split:
        """For a frame of which nothing is known: no foreground, and the scene to cover it all."""
        self.tally.steps["searched"] += 1  # the last θ stands, as when a search finds none
        everything = np.full((self.analysis_wh[1] // 2, self.analysis_wh[0] // 2), 255, np.uint8)
        return Split(np.zeros(self._size_wh[::-1], np.uint8), self.still(), everything)

    def _look(self, views: Views, picture: Picture, glance: Glance, frame: int, time: float) -> _Look:
        counts, small = views is self._views, glance.for_analysis()
        follower = views.current
        analysis = views.analyse(picture, small, self._rested, frame, time)
        is_panning = counts and self._pan_watch.is_panning(small.luma)
        if is_panning:
            message = "the camera moves, which is outside what the method can do: masks are unreliable while it moves"
            self._notices.add_once("panning", message, frame, time)
        self.tally.add(analysis.fit)
        if (highs := analysis.fit.highs) and highs.status == "failed":
            self._notices.add("solver-failed", f"HiGHS failed, so the search's θ stands: {highs.failure}", frame, time)
        mask, background = self._enlarged(picture, small, analysis, views.current.view.detail)
        is_urgent = self._takes_every_frame or (analysis.is_astray and not analysis.is_blank)
        stir = views.current.stir if analysis.holds and not is_urgent else None
        moved = self._counted is not None and (views.current is not follower or analysis.is_displaced or is_panning)
        if counts:
            self._pace.notice(analysis.odds)
        is_lost, has_new_view = analysis.lost and not analysis.is_blank, counts and views.current is not follower
        preview = Preview(small, analysis.mask, analysis.background)
        split = Split(mask, background, analysis.disturbed, analysis.odds, is_lost, moved, has_new_view, preview)
        return _Look(split, glance, stir, is_urgent)

    def _enlarged(
        self, picture: Picture, small: Picture, analysis: Analysis, detail: Picture | None
    ) -> tuple[np.ndarray, Picture]:
        mask, background = analysis.mask, analysis.background
        if detail is not None:
            is_in_place = not any(analysis.shift_xy)
            adapts = analysis.adapted and is_in_place and next(self._detail_turns) % _UPDATES_A_DETAIL == 0
            mask, background = at_full_size(picture, small, analysis, detail, adapts or not self._for_masks_alone)
            if adapts and analysis.disturbed is not None:
                follow_detail(detail, picture, background, analysis.disturbed)
        mask = np.ascontiguousarray(mask[: self._size_wh[1], : self._size_wh[0]])
        return mask if self._watched is None else mask & self._watched, background
