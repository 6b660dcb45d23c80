"""Sort sample frames by what the camera was looking at, so that a clip with cuts gets a basis for each view."""

import numpy as np

from ...background.view import MOST_SCENES
from ...pixels.blank import is_faded, is_uniform, plainness, range_of
from ...pixels.likeness import same_texture, visible_share
from ...pixels.masks import halved
from ...pixels.picture import BLACK, Picture, Size, shrink

LEAST_SAMPLES = 4
_THUMBNAIL_WH = (64, 48)
_STEEPEST = 12  # levels: one strong edge must not outweigh the rest
_LINKED = 0.6  # the correlation from which two samples show one view
_STEADY = 0.7  # the usual correlation within a group, for it to be a view of its own
_SAME_SCENE = 0.12  # the share of a view that must show in another picture
_SAME_LEVEL = 6


def _correlations(lumas: list[np.ndarray]) -> np.ndarray:
    """Of the thumbnails' edges, between every two samples. The sums are of integers, and so exact."""
    thumbnails = np.stack([shrink(luma, _THUMBNAIL_WH) for luma in lumas]).astype(np.int16)
    edges = np.hstack([np.diff(thumbnails, axis=axis).reshape(len(lumas), -1) for axis in (1, 2)])
    edges = edges.clip(-_STEEPEST, _STEEPEST).astype(np.float32)
    products = edges @ edges.T
    lengths = np.sqrt(np.diag(products) + 1)
    return products / lengths / lengths[:, None]


def _groups(linked: np.ndarray) -> list[np.ndarray]:
    """Connected groups, largest first."""
    group = np.arange(len(linked))
    for first, second in np.argwhere(np.tril(linked, -1)):
        group[group == group[first]] = group[second]
    return sorted((np.flatnonzero(group == name) for name in np.unique(group)), key=len, reverse=True)


def _same_scene(first: np.ndarray, second: np.ndarray) -> bool:
    return same_texture(first, second)[1] > _SAME_SCENE or visible_share(second, first) > _SAME_SCENE


def _mostly_at(luma: np.ndarray, level: float | np.floating) -> bool:
    return bool(np.mean(np.abs(halved(luma) - level) < _SAME_LEVEL) > 0.5)


def _is_a_plain_floor(number: int, lumas: list[np.ndarray], blank: np.ndarray) -> bool:
    """Whether a blank sample shows just what surrounds the objects of the nearest other one. Black is a lost signal."""
    others = np.flatnonzero(~blank)
    level = np.median(lumas[number])
    return level > BLACK + _SAME_LEVEL and _mostly_at(lumas[others[np.abs(others - number).argmin()]], level)


def _show_a_scene(lumas: list[np.ndarray]) -> np.ndarray:
    """False for faded samples, and for a "no signal" picture: one far plainer than the scene, and unlike it."""
    kinds = np.array([plainness(luma) for luma in lumas])
    scene_range = np.median([range_of(luma) for luma in lumas])
    least = np.sort(kinds)[min(LEAST_SAMPLES, len(kinds)) - 1]
    scenes = np.flatnonzero(kinds <= least)
    thumbnails = [halved(lumas[number]) for number in scenes[:: len(scenes) // 4 + 1]]
    shown = np.array(
        [
            not is_faded(luma, scene_range)
            and (kind <= least or any(_same_scene(halved(luma), thumbnail) for thumbnail in thumbnails))
            for luma, kind in zip(lumas, kinds, strict=True)
        ]
    )
    return shown if shown.any() else ~shown


def split_views(samples: np.ndarray, size_wh: Size) -> list[np.ndarray]:
    """The samples' indices for each view, the most seen first. Blank frames are left out, unless the scene is blank."""
    lumas = [Picture(sample, size_wh).luma for sample in samples]
    blank = np.array([is_uniform(luma) for luma in lumas])
    if 2 * blank.sum() > len(blank) and all(_mostly_at(lumas[i], np.median(lumas[i])) for i in np.flatnonzero(~blank)):
        return [np.arange(len(samples))]
    blank[~blank] = ~_show_a_scene([lumas[i] for i in np.flatnonzero(~blank)])
    usable = np.flatnonzero([not blank[i] or _is_a_plain_floor(i, lumas, blank) for i in range(len(lumas))])
    lumas = [lumas[i] for i in usable]
    correlation = _correlations(lumas)
    views: list[np.ndarray] = []
    for group in _groups(correlation > _LINKED):
        among = correlation[np.ix_(group, group)]
        thumbnail = halved(lumas[group[among.sum(axis=1).argmax()]])
        steady = len(group) >= LEAST_SAMPLES and np.median(among) > _STEADY and np.median(np.diff(group)) == 1
        # Something large that stands in front of a view still leaves part of it to be seen.
        others = (halved(lumas[other]) for view in views for other in view[:: len(view) // 8 + 1])
        if not views or (steady and not any(_same_scene(thumbnail, other) for other in others)):
            views.append(group)
    # The samples left over are crowded or shaken: they belong to the view nearest in time.
    distances = [np.abs(np.arange(len(usable))[:, None] - group).min(axis=1) for group in views]
    nearest = np.argmin(distances, axis=0)
    return [usable[nearest == view] for view in range(min(len(views), MOST_SCENES))]
