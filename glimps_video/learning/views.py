"""From samples to views: follow the camera, lay the views out, and learn each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..background.basis import Basis, contrast_of
from ..background.detail import average_detail, detail_of
from ..background.view import LEARNED, UNSEEN, Extent, Placement, View, detail_size, within_limits
from ..errors import Notices
from ..foreground.labeller import Labeller
from ..motion.new_ground import guess_noise_of
from ..pixels.masks import AnalysisMask, HalfMask, mask_of
from ..pixels.missing import MissingPixels
from ..pixels.picture import Picture, Size
from ..settings import Settings
from .empty_scene.laying import Laid, Shots
from .empty_scene.scene import empty_scene, scene_of_plate
from .in_focus import in_focus
from .layout.camera_path import Path, camera_paths
from .layout.layout import Layout, in_scene, layouts_of
from .layout.parallax import travels_in
from .repair.bystanders import Bystanders
from .repair.never_uncovered import boxes_of
from .repair.plate import LaidPlate, Plate
from .rounds import Learned, learn_basis
from .stepwise import Stepwise

_LEAST_SHOWING = 4  # samples, from which a pixel's noise is measured and not guessed


@dataclass(frozen=True)
class Samples:
    """Frames to learn from, in time order."""

    pictures: np.ndarray
    """A flat one a row."""
    size_wh: Size
    """That of analysis."""
    full_wh: Size
    originals: list[Picture | None]
    """Some of them at full size, if that is larger, for their fine detail."""
    placements: list[Placement]
    """For all of them if these are known, and else for none."""
    bystanders: Bystanders | None = None
    """To find who stands in them."""

    def picture(self, number: int) -> Picture:
        return Picture(self.pictures[number], self.size_wh)


def views_from(
    samples: Samples,
    settings: Settings,
    labeller: Labeller,
    plate: Plate | None,
    notices: Notices,
    only_main_scene: bool,
) -> Stepwise[list[View]]:
    """Those of the most seen scene first."""
    layouts = yield from _layouts(samples, settings, plate)
    if only_main_scene:
        layouts = [layout for layout in layouts if layout.placement.scene == layouts[0].placement.scene]
    lumas = [samples.picture(number).luma for number in range(len(samples.pictures))]
    layouts = [in_focus(layout, lumas) for layout in layouts]
    yield len(samples.pictures)
    plates: list[LaidPlate | None] = [None] * len(layouts)
    if plate:
        own_samples = [samples.pictures[list(layout.to_view)] for layout in layouts]
        number, laid = plate.found_among(own_samples, samples.size_wh)
        plates[number] = laid
    views = []
    for layout, own_plate in zip(layouts, plates, strict=True):
        view = yield from _view(samples, layout, settings, labeller, own_plate, notices)
        views.append(view)
    return [view for view, is_kept in zip(views, within_limits(views), strict=True) if is_kept]


def _layouts(samples: Samples, settings: Settings, plate: Plate | None) -> Stepwise[list[Layout]]:
    """A plate is itself a view, from which a camera that moves goes on as the frames come."""
    if plate or not settings.follows_camera:
        return layouts_of(samples.pictures, samples.size_wh, [])
    if not samples.placements:
        paths = yield from camera_paths([samples.picture(number).luma for number in range(len(samples.pictures))])
        return layouts_of(samples.pictures, samples.size_wh, paths)

    path = Path(dict(enumerate(placement.to_scene for placement in samples.placements)))
    scene = Placement(samples.placements[0].scene)
    if not path.is_moving(samples.size_wh):
        scene = scene.of(path.usual_place(samples.size_wh))
    layouts = layouts_of(samples.pictures, samples.size_wh, [path])
    return [in_scene(layout, scene) for layout in layouts if layout.placement.scene == 0]


def _view(
    samples: Samples, layout: Layout, settings: Settings, labeller: Labeller, plate: LaidPlate | None, notices: Notices
) -> Stepwise[View]:
    if plate and plate.unknown is not None:
        without_plate = yield from _view(samples, layout, settings, labeller, None, Notices())
        plate = plate.completed_by(without_plate.whole())
    frames = [samples.picture(number) for number in layout.to_view]
    missing_pixels = MissingPixels([frame.luma for frame in frames])
    missing = [missing_pixels.mask_in(frame.luma) for frame in frames]
    shots = Shots(frames, list(layout.to_view.values()), layout.size_wh, missing, layout.burned_in)
    if plate:
        scene = scene_of_plate(shots, plate.picture.resized(samples.size_wh), settings)
    else:
        scene = yield from empty_scene(shots, settings)
    bystanders = None
    if samples.bystanders and not plate:
        largest = [samples.originals[number] or samples.picture(number) for number in layout.to_view]
        bystanders = replace(samples.bystanders, pictures=largest)
    learned = yield from learn_basis(scene, labeller, settings, bystanders)

    extent = None
    if layout.home is None:
        _warn_of_holes(learned.unseen, samples, notices)
    else:
        has_parallax = travels_in(frames, scene.laid.aligned, learned.visible, learned.basis)
        known = _known(learned, scene.laid)
        extent = Extent(samples.size_wh, scene.laid.aligned[0].to_view, known, has_parallax, layout.burned_in)
        if not has_parallax and boxes_of(learned.unseen):
            notices.add_once("never-uncovered", "some of the scene is never uncovered; it is filled in from around it")
    if samples.size_wh == samples.full_wh:
        return View(learned.basis, None, layout.placement, extent)

    detail_wh = detail_size(layout.size_wh, samples.size_wh, samples.full_wh)
    where_unseen = detail_of(plate.picture, plate.picture.resized(samples.size_wh)) if plate else None
    detail = average_detail(_details(samples, layout, scene.laid, learned, detail_wh), detail_wh, where_unseen)
    return View(learned.basis, detail, layout.placement, extent)


def _warn_of_holes(unseen: HalfMask, samples: Samples, notices: Notices) -> None:
    for box in boxes_of(unseen):
        place = ",".join(str(round(side * samples.full_wh[0] / samples.size_wh[0])) for side in box)
        message = f"the place {place} (x,y,width,height) is never uncovered; it is filled in from around it"
        notices.add("never-uncovered", message)


def _known(learned: Learned, laid: Laid) -> AnalysisMask:
    """Which pixels of a moving camera's view have been seen. Those seen seldom get a noise that allows for it."""
    basis: Basis = learned.basis
    is_seen = np.bitwise_or.reduce([each.shown_mask() for each in laid.aligned])
    showing = np.count_nonzero(learned.visible[:, : is_seen.size], axis=0).reshape(is_seen.shape)
    is_measured = mask_of(showing >= _LEAST_SHOWING)
    guess_noise_of(basis, ~is_measured, is_measured)
    return np.where(is_seen, np.uint8(LEARNED), np.uint8(UNSEEN))


def _details(
    samples: Samples, layout: Layout, laid: Laid, learned: Learned, detail_wh: Size
) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
    """Each sample's detail on the view, where it shows the background, and its contrast. A shaken one would blur it."""
    for number, aligned, visible, theta in zip(
        layout.to_view, laid.aligned, learned.visible, learned.basis.states, strict=True
    ):
        original = samples.originals[number]
        if original is None or (aligned.moved and layout.home is None):
            continue
        detail = detail_of(original, samples.picture(number))
        to_view = aligned.to_view_at(samples.full_wh, detail_wh)
        on_view = to_view.warp_picture(Picture(detail, samples.full_wh), detail_wh)
        yield on_view.data, Picture(visible, layout.size_wh).luma, contrast_of(theta)[0]
