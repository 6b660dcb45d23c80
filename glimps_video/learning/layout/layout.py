"""Share the samples out among views. A fixed camera has one for each scene; a moving one has as many as it needs."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from ...background.view import MOST_SCENES, MOST_VIEW_AREA, Placement
from ...motion.burned_in import BurnedIn, has_moved_enough
from ...motion.framing import is_small_enough, is_to_scale, window_around
from ...pixels.homography import IDENTITY, Homography, grid_over
from ...pixels.masks import AnalysisMask
from ...pixels.picture import Picture, Size
from .camera_path import Path
from .view_grouping import LEAST_SAMPLES, split_views

_MOST_ZOOM = 1.25  # of a view's own samples. The frames between them may go further.
_ROOM = 0.03  # of a frame's side, around a view's own samples, for the same reason
_LEAST_OVERLAP = 0.25  # of another view's sample, for it to be learned from too
_BLURRIEST = 1.3  # such a sample's zoom, either way
_SHARPEST = 1.8
_LEAST_A_VIEW = 20  # samples that it may take, however many views there are
_MOST_PAIRS = 16  # of samples that are searched for clocks and logos


@dataclass(frozen=True)
class Layout:
    """A view that is to be learned."""

    size_wh: Size
    to_view: dict[int, Homography]
    """For each of its samples, by number and in order."""
    placement: Placement = field(default_factory=Placement)
    home: Homography | None = None
    """None for a fixed camera."""
    burned_in: AnalysisMask | None = None


def layouts_of(samples: np.ndarray, size_wh: Size, paths: list[Path]) -> list[Layout]:
    """The most seen scene first. Each scene is numbered by its place, and lies as its first sample does."""
    moving = [path for path in paths if path.is_moving(size_wh)]
    scenes = [(len(path.to_scene), _moving_layouts(samples, size_wh, path)) for path in moving]

    fixed = np.arange(len(samples))
    if moving:  # what could not be placed during a move is no view of its own
        steady = [path for path in paths if path not in moving and len(path.to_scene) >= LEAST_SAMPLES]
        fixed = np.array(sorted(number for path in steady for number in path.to_scene))
    for group in split_views(samples[fixed], size_wh) if len(fixed) else ():
        scenes.append((len(group), [Layout(size_wh, dict.fromkeys(fixed[group].tolist(), IDENTITY))]))

    layouts = []
    for number, (_, own) in enumerate(sorted(scenes, key=lambda scene: -scene[0])[:MOST_SCENES]):
        layouts += [in_scene(layout, Placement(number)) for layout in own]
    return layouts


def in_scene(layout: Layout, placement: Placement) -> Layout:
    """`placement` is that of the layout's own scene in another."""
    placement = placement.of(layout.placement.to_scene)
    return Layout(layout.size_wh, layout.to_view, placement, layout.home, layout.burned_in)


@dataclass
class _Gathering:
    """The samples that a view will hold. It has the pixels of the first."""

    from_scene: Homography
    corners: np.ndarray
    numbers: list[int]

    def takes(self, number: int, to_scene: Homography, frame_wh: Size) -> bool:
        to_plane = self.from_scene @ to_scene
        corners = np.vstack([self.corners, to_plane.corners(frame_wh)])
        size_wh = np.ptp(corners, axis=0) + 2 * _ROOM * np.array(frame_wh)
        if not (is_to_scale(to_plane, frame_wh, _MOST_ZOOM) and is_small_enough(size_wh, frame_wh)):
            return False
        self.corners = corners
        self.numbers.append(number)
        return True


def _moving_layouts(samples: np.ndarray, frame_wh: Size, path: Path) -> list[Layout]:
    gatherings: list[_Gathering] = []
    for number, to_scene in path.to_scene.items():
        if not any(each.takes(number, to_scene, frame_wh) for each in reversed(gatherings)):
            gatherings.append(_Gathering(to_scene.inverse, IDENTITY.corners(frame_wh), [number]))

    most_views = MOST_VIEW_AREA // 2
    if len(gatherings) > most_views:  # the others are learned as the frames come
        least_seen = sorted(gatherings[1:], key=lambda each: len(each.numbers))[: len(gatherings) - most_views]
        gatherings = [each for each in gatherings if not any(each is other for other in least_seen)]
    most_samples = max(len(samples) // len(gatherings), _LEAST_A_VIEW)
    burned_in = _burned_in(samples, frame_wh, path)
    return [_layout_of(each, frame_wh, path, most_samples, burned_in) for each in gatherings]


def _layout_of(
    gathering: _Gathering, frame_wh: Size, path: Path, most_samples: int, burned_in: AnalysisMask | None
) -> Layout:
    room = _ROOM * np.array(frame_wh)
    home, size_wh = window_around(np.vstack([gathering.corners - room, gathering.corners + room]))
    from_scene = home @ gathering.from_scene
    to_view = {number: from_scene @ to_scene for number, to_scene in path.to_scene.items()}
    to_view[gathering.numbers[0]] = home

    others = [number for number in to_view if number not in gathering.numbers]
    helpful = [number for number in others if _helps(to_view[number], frame_wh, size_wh)]
    own = _spread(gathering.numbers, max(most_samples, len(gathering.numbers) // 2))
    chosen = sorted(own + _spread(helpful, max(most_samples - len(own), most_samples // 3)))
    placement = Placement(0, from_scene.inverse)
    return Layout(size_wh, {number: to_view[number] for number in chosen}, placement, home, burned_in)


def _helps(to_view: Homography, frame_wh: Size, view_wh: Size) -> bool:
    least, most = to_view.scales(frame_wh)
    places = to_view.points(grid_over(frame_wh, 8, 6))
    overlap = ((places >= 0) & (places < view_wh)).all(axis=1).mean()
    return bool(overlap >= _LEAST_OVERLAP and least >= 1 / _SHARPEST and most <= _BLURRIEST)


def _spread(numbers: list[int], most: int) -> list[int]:
    """Evenly, with the first and the last."""
    places = np.linspace(0, len(numbers) - 1, min(most, len(numbers)))
    return [numbers[round(place)] for place in places]


def _burned_in(samples: np.ndarray, frame_wh: Size, path: Path) -> AnalysisMask | None:
    numbers = list(path.to_scene)
    far_apart = numbers[:1]
    for number in numbers:
        if has_moved_enough(path.to_scene[number].inverse @ path.to_scene[far_apart[-1]], frame_wh):
            far_apart.append(number)
    pairs = list(pairwise(far_apart))
    evidence = BurnedIn.at_start(frame_wh)
    for before, now in pairs[:: len(pairs) // _MOST_PAIRS + 1]:
        to_now = path.to_scene[now].inverse @ path.to_scene[before]
        evidence = evidence.after(Picture(samples[before], frame_wh).luma, Picture(samples[now], frame_wh).luma, to_now)
    return evidence.mask
