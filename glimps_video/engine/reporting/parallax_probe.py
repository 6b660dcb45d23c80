"""Look for the parallax that landmarks miss: near ground can slide past so fast that none on it is ever found."""

from ...foreground.flow import FlowEvidence
from ...pixels.masks import grown
from ...pixels.picture import Picture
from ..analysis.analysis import Analysis

_FRAMES_A_PROBE = 8  # dense flow takes as long as a frame's analysis
_PROBES_IN_A_ROW = 3
_SLIPPING = 0.1  # of the frame
_MARGIN = 5  # half-size pixels around objects, over which their flow is smeared


class ParallaxProbe:
    """While the camera is under way, it now and then measures the flow between two frames."""

    def __init__(self) -> None:
        self._frames = 0
        self._findings = 0
        self._before = FlowEvidence()

    def finds_parallax(self, picture: Picture, analysis: Analysis) -> bool:
        """Call for each frame that is analysed."""
        pose = analysis.state.pose
        if pose.travel or not pose.headway.is_under_way:
            self._frames = 0
            self._findings = 0
            return False
        if self._frames % _FRAMES_A_PROBE == 0:
            self._before = FlowEvidence.at_start(picture)
        elif self._frames % _FRAMES_A_PROBE == 1:
            evidence = self._before.after_flow(picture.luma, pose.burned_in_mask)
            objects = grown(analysis.aligned.moved_back(analysis.labels.disturbed), _MARGIN)
            self._findings = self._findings + 1 if evidence.rushing_share(objects) > _SLIPPING else 0
        self._frames += 1
        return self._findings >= _PROBES_IN_A_ROW
