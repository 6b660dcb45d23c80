"""How a view is lit from frame to frame, where that goes beyond what its basis has seen."""

from dataclasses import dataclass

from ...background.fit import FrameFit
from ...background.relight import relit
from ...pixels.picture import Picture

_FRAMES_BETWEEN_CHECKS = 4
_WELL_EXPLAINED = 0.85  # the share of inliers below which the light may be strange
_SUDDEN_FALL = 0.15  # in that share, which is checked at once


@dataclass(frozen=True)
class Lighting:
    """The light of one frame."""

    background: Picture
    """Uθ, corrected if the light is strange."""
    is_strange: bool = False
    inlier_share: float = 1.0
    frames_seen: int = 0

    def after(self, picture: Picture, fit: FrameFit, may_relight: bool) -> "Lighting":
        """That of the next frame. A crowd also leaves few inliers, and is not checked again at every frame."""
        has_fallen = fit.inlier_share < self.inlier_share - _SUDDEN_FALL
        is_check_due = has_fallen or self.is_strange or self.frames_seen % _FRAMES_BETWEEN_CHECKS == 0
        background = fit.background
        if may_relight and is_check_due and fit.inlier_share < _WELL_EXPLAINED:
            background = relit(picture, fit.background)
        return Lighting(
            background,
            is_strange=background is not fit.background,
            inlier_share=fit.inlier_share,
            frames_seen=self.frames_seen + 1,
        )
