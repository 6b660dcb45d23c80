"""Learn from the user's own picture of the empty scene, in place of an estimate of ours."""

from dataclasses import dataclass, replace

import numpy as np

from ...errors import GlimpsError
from ...pixels.inset import Inset
from ...pixels.likeness import same_texture
from ...pixels.masks import grown, halved, mask_of, share
from ...pixels.picture import Picture, flat_mask
from ..basis.gain import exposed_like
from ..basis.masking import SampleLabels
from ..empty_scene.scene import EmptyScene

_COMPARED_SAMPLES = 8  # of each view
_SAME_SCENE = 0.1  # the share of a picture's texture that another must have
_PLAIN = 0.02  # the share of a picture that has texture, under which it could be of any scene
_PATCH = 0.5  # the share of a plate that is transparent, over which it is only a patch
_MOSTLY_HIDDEN = 0.5  # of the samples
_SHADOW_REACH = 12  # half-size pixels
_MARGIN = 2  # half-size pixels


class WrongScene(GlimpsError):
    """A plate shows nothing that the clip does."""


@dataclass(frozen=True)
class Plate:
    """The picture, and its file's name for messages."""

    name: str
    picture: Picture
    """At the frames' size."""
    unknown: np.ndarray | None = None
    """A mask of where it is transparent, if it is anywhere."""

    def within(self, inset: Inset) -> "Plate":
        """For a trainer that learns only that part of the frames."""
        unknown = None if self.unknown is None else inset.within(self.unknown).copy()
        return Plate(self.name, inset.cropped(self.picture), unknown)

    def completed_by(self, learned: Picture) -> "Plate":
        """With the scene that was learned from the clip in its transparent parts."""
        assert self.unknown is not None
        if same_texture(halved(learned.luma), halved(self.picture.luma))[1] >= _SAME_SCENE:
            learned = exposed_like(self.picture, learned)
        data = np.where(flat_mask(self.unknown), learned.data, self.picture.data)
        return Plate(self.name, Picture(data, self.picture.size_wh))

    def view_among(self, views: list[np.ndarray], small: Picture) -> int:
        """Which view's samples show the scene of `small`, the plate at their size. Raises WrongScene if none do."""
        back = halved(small.luma)
        likenesses = []
        is_plain = same_texture(back, back)[0].mean() < _PLAIN
        for samples in views:
            spread = samples[:: len(samples) // _COMPARED_SAMPLES + 1]
            lumas = [halved(Picture(sample, small.size_wh).luma) for sample in spread]
            likenesses.append(max(same_texture(luma, back)[1] for luma in lumas))
            if is_plain and any(same_texture(luma, luma)[0].mean() < _PLAIN for luma in lumas):
                likenesses[-1] = 1.0
        # A mere patch may lie where the clip never shows the scene.
        is_patch = self.unknown is not None and share(self.unknown) > _PATCH
        if max(likenesses) < _SAME_SCENE and not is_patch:
            raise WrongScene(f"{self.name}: the plate does not show the video's scene, or not from the same place")
        return int(np.argmax(likenesses))


def trusting_the_plate(scene: EmptyScene, sample_labels: list[SampleLabels]) -> EmptyScene:
    """Where the scene is mostly hidden, learn nothing: what the network missed there would spoil the plate."""
    hidden_share = np.mean([halved(labels.shown) == 0 for labels in sample_labels], axis=0)
    covered_share = np.mean([halved(labels.objects) > 0 for labels in sample_labels], axis=0)
    near_objects = grown(mask_of(covered_share > _MOSTLY_HIDDEN), _SHADOW_REACH)
    kept = grown(mask_of(hidden_share > _MOSTLY_HIDDEN) & near_objects, _MARGIN)
    return replace(
        scene, trusted=scene.trusted & ~kept, mostly_covered=scene.mostly_covered | grown(kept, 1), pieced=kept
    )
