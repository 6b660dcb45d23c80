"""The warnings that a camera gives of its frames."""

from ...errors import Notice, Notices
from ..analysis.view_switching import Match
from .unlabelled import UnlabelledMovers

_SAME_STRETCH_SECONDS = 2.0  # between two frames with parallax


class Reporter:
    """It remembers just enough to tell of each thing once, and to follow what the masks leave out."""

    def __init__(self, notices: Notices) -> None:
        self._notices = notices
        self._has_begun = False
        self._travel: Notice | None = None
        self._travelled_at = 0.0
        self._unlabelled = UnlabelledMovers()

    def report_view(self, match: Match, frame: int, time: float) -> None:
        """For each frame that updates the model. The first may show any view without that being a cut."""
        if match.has_switched and self._has_begun:
            self._notices.add("view-changed", "a cut or a moved camera; using that view's background", frame, time)
        self._has_begun = True

    def report_analysis(self, match: Match, frame: int, time: float) -> None:
        """For each frame that is analysed."""
        if match.analysis.state.pose.travel:
            self._report_parallax(frame, time)
        if match.is_blank:
            message = "the picture is blank or faded, or there is no signal; such frames get empty masks"
            self._notices.add_once("blank-frames", message, frame, time)
        highs = match.analysis.fit.highs
        if highs and highs.status == "failed":
            self._notices.add("solver-failed", f"HiGHS failed, so the search's θ stands: {highs.failure}", frame, time)

    def report_unlabelled(self, match: Match, seconds: float, frame: int, time: float) -> None:
        """For each frame that updates the model, `seconds` after the last."""
        labels = match.analysis.labels
        is_sure = labels.logits is not None and not match.is_blank and match.analysis.state.pose.travel is None
        if is_sure and self._unlabelled.are_in(labels, seconds):
            message = (
                "something that stands out and travels is being taken for background; "
                "unless it is light or weather, --labels residual will keep it"
            )
            self._notices.add_once("unlabelled-motion", message, frame, time)

    def report_panning(self, frame: int, time: float) -> None:
        message = "the camera moves, and --camera-motion off forbids following it: masks are unreliable while it moves"
        self._notices.add_once("panning", message, frame, time)

    def _report_parallax(self, frame: int, time: float) -> None:
        """One warning for each stretch, which grows with it."""
        if self._travel is None or time - self._travelled_at > _SAME_STRETCH_SECONDS:
            self._travel = self._notices.add("parallax", _travel_text("frames from here on"), frame, time)
        else:
            self._notices.reword(self._travel, _travel_text(f"frames {self._travel.frame} to {frame}"))
        self._travelled_at = time


def _travel_text(frames: str) -> str:
    return (
        f"the camera travels, or most of its view is hidden as it moves: {frames} could not be laid on one "
        "background, so their masks and fill are rough"
    )
