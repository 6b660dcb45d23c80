"""Make room for ground that no view has seen, and guess its noise."""

from dataclasses import replace

import cv2
import numpy as np

from ..background.basis import EXPOSURE_COLUMNS, PIVOT, SPAN, Basis
from ..background.view import ROUGH, UNSEEN, Extent, Placement, View, detail_size
from ..pixels.homography import Homography, corners_of
from ..pixels.jit import F
from ..pixels.masks import AnalysisMask, eroded, grown, halved
from ..pixels.picture import NEUTRAL, Picture, Size
from ..pixels.stretch import FLAT
from .framing import is_small_enough, is_to_scale, window_around

_ROOM_AHEAD = 0.22  # of a frame's side, on each side at which it has left the view
_ROOM_AROUND = 0.08  # on the other sides
_SAME_PLANE_ZOOM = 1.2  # within which a new view keeps the pixels of the old, and so loses no sharpness
_BLURRING_ZOOM = 1.1
_MOST_DISTORTION = 1e3  # of a view in its scene: a camera that travels far adds it up without end
_MOST_CREEP = 6.0  # of an exposure term of θ, that one view makes up for: more is a change of light
_SLIP = 0.12  # of the range of levels around a pixel, that warping and registering may be off by
_COARSE_SLIP = 0.06
_UNSURE = 1.0  # squared levels more, for a mean that is one frame's


def view_around(view: View, to_view: Homography, full_wh: Size, spare_scene: int) -> tuple[View, Homography]:
    """A new view for a frame that this one does not hold, and where the frame lies on it. It knows what this one does.

    Args:
        view: settled.
        full_wh: the frames' size.
        spare_scene: a number that no scene has.
    """
    frame_wh = view.frame_wh
    room = _ROOM_AROUND * np.array(frame_wh)
    reach = np.ptp(to_view.corners(frame_wh), axis=0)
    if is_to_scale(to_view, frame_wh, _SAME_PLANE_ZOOM) and is_small_enough(reach + room, frame_wh):
        old_to_new, size_wh = _wider_window(view, to_view)
    else:
        corners = corners_of(frame_wh)
        shift, size_wh = window_around(np.vstack([corners - room, corners + room]))
        old_to_new = shift @ to_view.inverse

    placement = view.placement.of(old_to_new.inverse)
    if _distortion(placement.to_scene, frame_wh) > _MOST_DISTORTION:
        placement = Placement(spare_scene)
    home = old_to_new @ to_view
    known: np.ndarray = old_to_new.warp(view.known, size_wh, cv2.INTER_NEAREST, outside=UNSEEN)
    if to_view.scales(frame_wh)[1] < 1 / _BLURRING_ZOOM and home.scales(frame_wh)[1] > to_view.scales(frame_wh)[1]:
        known = np.minimum(known, ROUGH)
    basis = _warped(view.basis, old_to_new, size_wh, known)
    detail = _warped_detail(view, old_to_new, size_wh, full_wh)
    extent = Extent(frame_wh, home, known, burned_in=view.extent.burned_in if view.extent else None)
    return View(basis, detail, placement, extent), home


def keep_exposure(basis: Basis, theta: np.ndarray) -> None:
    """Give a new view's mean the contrast and the level that θ has come to.

    New ground is taken in at whatever exposure the fit has found, so its errors would add up from view to view.
    """
    typical = basis.typical_state()
    creep = (theta[:, :EXPOSURE_COLUMNS] - typical[:, :EXPOSURE_COLUMNS]).clip(-_MOST_CREEP, _MOST_CREEP)
    for plane, levels in enumerate(Picture(basis.mean, basis.size_wh).planes):
        terms = creep[min(plane, 1)]
        pivot = NEUTRAL if plane else PIVOT
        levels += F(terms[0] / SPAN) * (levels - F(pivot)) + F(terms[max(plane, 1)])


def _wider_window(view: View, to_view: Homography) -> tuple[Homography, Size]:
    """Around the frame, with room where it is heading, and all of the old view if that leaves it small enough."""
    frame_wh = np.array(view.frame_wh)
    corners = to_view.corners(view.frame_wh)
    near = corners.min(axis=0)
    far = corners.max(axis=0)
    old_far = np.subtract(view.basis.size_wh, 1)
    room_before = np.where(near < 0, _ROOM_AHEAD, 0) * frame_wh
    room_after = np.where(far > old_far, _ROOM_AHEAD, 0) * frame_wh

    with_old = np.array([np.minimum(near - room_before, 0), np.maximum(far + room_after, old_far)])
    if is_small_enough(np.ptp(with_old, axis=0), view.frame_wh):
        return window_around(with_old)
    around = _ROOM_AROUND * frame_wh
    return window_around(
        np.array([near - np.maximum(2 * room_before, around), far + np.maximum(2 * room_after, around)])
    )


def _distortion(to_scene: Homography, frame_wh: Size) -> float:
    in_frames = np.diag([1 / frame_wh[0], 1 / frame_wh[0], 1])
    matrix = in_frames @ to_scene.matrix @ np.linalg.inv(in_frames)
    if not matrix[2, :2].any():  # a slide distorts nothing, however long
        matrix[:2, 2] = 0
    return float(np.linalg.cond(matrix))


def _warped(basis: Basis, to_new: Homography, size_wh: Size, known: AnalysisMask) -> Basis:
    def warped(flat: np.ndarray, interpolation: int = cv2.INTER_LINEAR) -> np.ndarray:
        return to_new.warp_picture(Picture(flat, basis.size_wh), size_wh, interpolation).data.copy()

    is_known = Picture.empty(size_wh)
    is_known.luma[:] = known != UNSEEN
    is_known.chroma[:] = is_known.luma[::2, ::2]
    components = np.zeros((len(basis.components), len(is_known.data)), np.int16)
    for old, new in zip(basis.components, components, strict=True):
        new[:] = warped(old) * is_known.data
    half_wh = size_wh[0] // 2, size_wh[1] // 2
    return replace(
        basis,
        size_wh=size_wh,
        mean=warped(basis.mean, cv2.INTER_CUBIC),
        components=components,
        variance=warped(basis.variance),
        coarse_variance=np.stack([to_new.halved.warp(plane, half_wh) for plane in basis.coarse_variance]),
    )


def _warped_detail(view: View, to_new: Homography, size_wh: Size, full_wh: Size) -> Picture | None:
    if view.detail is None:
        return None
    detail = Picture.empty(detail_size(size_wh, view.frame_wh, full_wh))
    to_new = to_new.between((view.basis.size_wh, view.detail.size_wh), (size_wh, detail.size_wh))
    for old, new, to_plane in zip(
        view.detail.planes, detail.planes, (to_new, to_new.halved, to_new.halved), strict=True
    ):
        new[:] = to_plane.warp(old, new.shape[::-1], outside=FLAT)
    return detail


def guess_noise_of(basis: Basis, new: AnalysisMask, learned: AnalysisMask) -> None:
    """Where the mean rests on a frame or two, give it the usual noise of what is `learned`, and more along edges."""
    x, y, width, height = cv2.boundingRect(new)
    if not width:
        return
    some = np.s_[::8, ::8]
    is_learned = learned[some] > 0
    if not is_learned.any():
        is_learned[:] = True
    fine = Picture(basis.variance, basis.size_wh)
    box = np.s_[max(y - 4, 0) // 2 * 2 : (y + height + 4) // 2 * 2, max(x - 4, 0) // 2 * 2 : (x + width + 4) // 2 * 2]
    half_box = tuple(slice(side.start // 2, side.stop // 2) for side in box)
    mean = Picture(basis.mean, basis.size_wh)
    half_means = halved(mean.luma[box]), *(plane[half_box] for plane in mean.chroma)
    half_new = halved(new[box]) > 0

    usual = _UNSURE + np.median(fine.luma[some][is_learned])
    np.copyto(fine.luma[box], usual + _slip(mean.luma[box], _SLIP), where=new[box] > 0)
    halves = [*zip(fine.chroma, half_means[1:], strict=True), *zip(basis.coarse_variance, half_means, strict=True)]
    for variance, levels in halves:
        usual = np.median(variance[::4, ::4][is_learned])
        np.copyto(variance[half_box], usual + _slip(levels, _COARSE_SLIP), where=half_new)


def _slip(levels: np.ndarray, share: float) -> np.ndarray:
    return np.square(F(share) * (grown(levels, 1) - eroded(levels, 1)))
