"""Learn from the user's own picture of the empty scene, in place of an estimate of ours."""

from dataclasses import dataclass, replace

import numpy as np

from ...errors import GlimpsError
from ...pixels.homography import Homography
from ...pixels.inset import Inset
from ...pixels.likeness import same_texture
from ...pixels.masks import grown, halved, mask_of, share
from ...pixels.matrices import as_stored
from ...pixels.picture import Picture, Size, even, flat_mask, pad_even
from ..basis.gain import exposed_like
from ..basis.masking import SampleLabels
from ..empty_scene.scene import EmptyScene
from ..thumbnails import median
from .photograph import Photograph, Search

_COMPARED_SAMPLES = 8  # of each view
_SEARCHED_SAMPLES = 3  # of those, besides their median
_SAME_SHAPE = 0.01  # by which the ratios of width to height may differ
_SAME_SCENE = 0.1  # the share of a picture's texture that another must have
_PLAIN = 0.02  # the share of a picture that has texture, under which it could be of any scene
_PATCH = 0.5  # the share of a plate that is transparent, over which it is only a patch
_IN_PLACE = 0.3  # pixels of analysis
_CLEARLY_ALIKE = 1.05  # times the likeness of a plate as it lies, which moving it must reach
_RIM = 3  # pixels around a transparent part, into which its colour spreads when the plate is resized
_MOSTLY_HIDDEN = 0.5  # of the samples
_SHADOW_REACH = 12  # half-size pixels
_MARGIN = 2  # half-size pixels


class WrongScene(GlimpsError):
    """A plate shows nothing that the clip does."""


@dataclass(frozen=True)
class LaidPlate:
    """A plate as a frame would show it."""

    picture: Picture
    unknown: np.ndarray | None = None
    """A mask of where it is transparent or does not reach, if there is such a place."""

    def completed_by(self, learned: Picture) -> "LaidPlate":
        """With the scene that was learned from the clip in its unknown parts."""
        assert self.unknown is not None
        if same_texture(halved(learned.luma), halved(self.picture.luma))[1] >= _SAME_SCENE:
            learned = exposed_like(self.picture, learned)
        data = np.where(flat_mask(self.unknown), learned.data, self.picture.data)
        return LaidPlate(Picture(data, self.picture.size_wh))

    def likeness_to(self, frames: list[Picture]) -> float:
        """The greatest share of its texture that one of them shows."""
        back = halved(self.picture.resized(frames[0].size_wh).luma)
        lumas = [halved(frame.luma) for frame in frames]
        if _is_plain(back) and any(_is_plain(luma) for luma in lumas):
            return 1.0
        return max(same_texture(luma, back)[1] for luma in lumas)


def _is_plain(luma: np.ndarray) -> bool:
    return bool(same_texture(luma, luma)[0].mean() < _PLAIN)


@dataclass(frozen=True)
class _Candidate:
    """One way in which a plate may lie in one view."""

    view: int
    laid: LaidPlate
    likeness: float


@dataclass(frozen=True)
class Plate:
    """The user's picture, for frames of that size and kind. `name` is its file's, for messages."""

    name: str
    photograph: Photograph
    frame_wh: Size
    is_bt709: bool = False
    pixel_aspect: float = 1.0
    inset: Inset | None = None

    def within(self, inset: Inset) -> "Plate":
        """For a trainer that learns only that part of the frames. The plate may show all of a frame, or that part."""
        return replace(self, inset=inset)

    def found_among(self, views: list[np.ndarray], size_wh: Size) -> tuple[int, LaidPlate]:
        """Which view's samples, of that size, show its scene, and how it lies there. Raises WrongScene if none do."""
        spreads = [samples[:: len(samples) // _COMPARED_SAMPLES + 1] for samples in views]
        frames = [[Picture(sample, size_wh) for sample in spread] for spread in spreads]
        as_it_is = self._as_it_is()
        candidates = [
            _Candidate(view, laid, laid.likeness_to(own)) for _, laid in as_it_is for view, own in enumerate(frames)
        ]
        unmoved = max(candidates, key=lambda each: each.likeness, default=None)
        # A mere patch is a layer over a frame, and may lie where the clip never shows the scene.
        if unmoved and share(self.photograph.clear) > _PATCH:
            return unmoved.view, unmoved.laid

        search = Search(self.photograph, size_wh, self.pixel_aspect)
        to_small = Homography.stretch(even(self._picture_wh), size_wh)
        usual_places = [to_small @ place for place, _ in as_it_is]
        to_beat = _CLEARLY_ALIKE * unmoved.likeness if unmoved else 0.0
        for view, own in enumerate(frames):
            if place := self._other_place(search, own, usual_places):
                laid = self._laid(self.photograph.warped(to_small.inverse @ place, even(self._picture_wh)))
                if (likeness := laid.likeness_to(own)) > to_beat:
                    candidates.append(_Candidate(view, laid, likeness))
        best = max(candidates, key=lambda each: each.likeness, default=None)
        if best is None or best.likeness < _SAME_SCENE:
            raise WrongScene(self._refusal(has_the_shape=bool(as_it_is)))
        return best.view, best.laid

    @property
    def _picture_wh(self) -> Size:
        return self.inset.size_wh if self.inset else self.frame_wh

    def _as_it_is(self) -> list[tuple[Homography, LaidPlate]]:
        """Merely resized, to the frame or to the picture within it, if it has their stored or shown shape."""
        own_wh = self.photograph.size_wh
        ways = []
        if self._has_shape_of(self._picture_wh):
            laid = self._laid(self.photograph.resized(self._picture_wh))
            ways.append((Homography.stretch(own_wh, self._picture_wh), laid))
        if self.inset and self._has_shape_of(self.frame_wh):
            whole = self.photograph.resized(self.frame_wh)
            part = Photograph(*(self.inset.within(pad_even(image)) for image in (whole.bgr, whole.clear)))
            ways.append((self.inset.to_frame.inverse @ Homography.stretch(own_wh, self.frame_wh), self._laid(part)))
        return ways

    def _has_shape_of(self, size_wh: Size) -> bool:
        width, height = self.photograph.size_wh
        stretch = (width / height) / (size_wh[0] / size_wh[1])
        return min(abs(stretch - 1), abs(stretch / self.pixel_aspect - 1)) <= _SAME_SHAPE

    def _other_place(self, search: Search, frames: list[Picture], usual_places: list[Homography]) -> Homography | None:
        """Where it lies in the frame that it fits best. None if it is in none, or in a usual place in any."""
        usual_frame = Picture(median(np.stack([frame.data for frame in frames])), frames[0].size_wh)
        found = []
        for frame in [usual_frame, *frames[:: len(frames) // _SEARCHED_SAMPLES + 1]]:
            if (each := search.place_in(frame.luma, usual_places)) is None:
                continue
            place, registration = each
            if any(place.distance(usual, self.photograph.size_wh) < _IN_PLACE for usual in usual_places):
                return None
            found.append((registration.in_place, place))
        return max(found, key=lambda each: each[0])[1] if found else None

    def _laid(self, photograph: Photograph) -> LaidPlate:
        """From a copy that is in place."""
        picture = as_stored(Picture.from_array(photograph.bgr), self.is_bt709)
        return LaidPlate(picture, pad_even(grown(photograph.clear, _RIM)) if photograph.clear.any() else None)

    def _refusal(self, has_the_shape: bool) -> str:
        if has_the_shape:
            return f"{self.name}: the plate does not show the video's scene, or not from the same place"
        message = (
            "{}: the plate does not show the video's scene; it is {}×{}, which is not the shape of the {}×{} frames"
        )
        return message.format(self.name, *self.photograph.size_wh, *self.frame_wh)


def trusting_the_plate(scene: EmptyScene, sample_labels: list[SampleLabels]) -> EmptyScene:
    """Where the scene is mostly hidden, learn nothing: what the network missed there would spoil the plate."""
    hidden_share = np.mean([halved(labels.shown) == 0 for labels in sample_labels], axis=0)
    covered_share = np.mean([halved(labels.objects) > 0 for labels in sample_labels], axis=0)
    near_objects = grown(mask_of(covered_share > _MOSTLY_HIDDEN), _SHADOW_REACH)
    kept = grown(mask_of(hidden_share > _MOSTLY_HIDDEN) & near_objects, _MARGIN)
    return replace(
        scene, trusted=scene.trusted & ~kept, mostly_covered=scene.mostly_covered | grown(kept, 1), pieced=kept
    )
