"""An endless, seeded stream of training examples: crops of the dumps, mostly with something made up in them."""

from collections import defaultdict

import cv2
import numpy as np

from glimps_video.foreground.features import features_of
from glimps_video.foreground.network import COVERAGE, EFFECTS, GHOSTS, OBJECTS, OUTPUTS
from glimps_video.foreground.residual import Noise, Residual
from glimps_video.pixels.masks import eroded, halved, mask_of
from glimps_video.pixels.picture import BLACK, NEUTRAL, Picture

from . import effects, scenery, sensor, shapes, things, weather
from .crop import UNKNOWN, Crop
from .dumps import BACK_Y, CHROMA, FINE, MASK, NEAR, OBJECT, PREVIOUS, SHADOW, TRUTH, VARIANCES, Y
from .hard_cases import HARD_CASES
from .shapes import log_uniform

EMPTY = "empty"  # the name of the dumps that have no objects
_GRID = 3  # pixels between the places where a crop may be centred
_LOTS_OF_FRAMES = 40  # a scene with fewer is drawn less often
_THIN_WEIGHT = 3  # of a pixel in a tail, a corner, a tiny thing or a narrow gap, or beside a made-up crisp edge
_EDGE_WEIGHT = 8  # of a pixel's coverage, where that is neither all nor nothing
_NO_EFFECT = 2  # levels, under which an effect is none
_CLEAR_EFFECT = 4  # levels, over which it must be found
_BATCHES_KEPT = 80

# Shares of the examples.
_DRAWN = 0.25
_FROM_EMPTY = 0.05
_SCENERY = (
    (scenery.sway, 0.1),
    (scenery.foliage, 0.08),
    (scenery.ripples, 0.12),
    (scenery.patches, 0.1),
    (scenery.room_light, 0.06),
    (effects.glow, 0.06),
    (effects.beam, 0.025),
    (scenery.screen, 0.025),
    (scenery.another_hour, 0.1),
)
_FOREGROUND = (
    (sensor.overexposed, 0.03),
    (weather.rain, 0.06),
    (weather.snow, 0.03),
    (weather.web, 0.03),
    (weather.drops, 0.025),
    (sensor.dim, 0.16),
    (sensor.thermal, 0.1),
    (sensor.compress, 0.12),
)


def scene_of(dump):
    """A dump's name is its scene's, then @ and anything."""
    return dump.name.rpartition("@")[0]


def _is_in_background(planes, window):
    """Where next to no residual is left. An object there was learned, and to find it is no task for a labeller."""
    frame, back = (np.ascontiguousarray(planes[plane]) for plane in (Y, BACK_Y))
    return cv2.blur(cv2.absdiff(frame, back), (window, window)) < 2 + 0.5 * np.sqrt(VARIANCES[planes[FINE]])


class _Frame:
    """One frame of a dump, with the places that are worth a crop."""

    def __init__(self, planes):
        self.planes, some = planes, planes[:, ::_GRID, ::_GRID]
        is_object = (some[TRUTH] == OBJECT) & ~_is_in_background(some, 5)
        is_background = some[TRUTH] <= SHADOW
        differs = np.square(some[Y] - some[BACK_Y].astype(np.float32)) > 12 * VARIANCES[some[FINE]] + 25
        wrong = np.where(some[MASK] > 0, is_background, is_object)
        self.objects, self.mistakes, self.lookalikes = (
            (np.argwhere(where) * _GRID).astype(np.int16) for where in (is_object, wrong, differs & is_background)
        )

    def around(self, generator, places, side):
        height, width = self.planes.shape[1:]
        centre = places[generator.integers(len(places))] if len(places) else generator.integers((height, width))
        top, left = centre + generator.integers(-side // 3, side // 3 + 1, 2) - side // 2
        top, left = (2 * (max(min(start, most - side), 0) // 2) for start, most in ((top, height), (left, width)))
        part = self.planes[:, top : top + side, left : left + side]
        if part.shape[1:] != (side, side):
            part = np.pad(part, ((0, 0), (0, side - part.shape[1]), (0, side - part.shape[2])), "symmetric")
        part = np.ascontiguousarray(part)
        return cv2.flip(part.reshape(-1, side), 1).reshape(part.shape) if generator.random() < 0.5 else part


def _crop_of(planes):
    pictures = planes[:FINE].astype(np.float32)
    objects = planes[TRUTH] == OBJECT
    truth = planes[TRUTH]
    variances = cv2.LUT(planes[FINE : CHROMA + 1].reshape(3, -1), VARIANCES).reshape(3, *truth.shape)
    objects &= ~_is_in_background(planes, 5 * _GRID) if objects.any() else False
    frame = pictures[Y:BACK_Y]
    back = pictures[BACK_Y:PREVIOUS]
    scored = objects | (truth <= SHADOW)
    # Without what casts it, a deep shadow cannot be told from a dark animal, and to lose that would be worse.
    deep = frame[0] - BLACK < 0.5 * (back[0] - BLACK) - 15
    if np.count_nonzero(objects) < 0.5 * np.count_nonzero(deep):
        scored &= objects | ~deep
    labels = objects, np.zeros_like(objects), scored, _real_coverage(truth), _real_effects(planes, variances)
    return Crop(frame, back, pictures[PREVIOUS], variances, *labels)


def _real_coverage(truth):
    """Real labels say nothing of edges."""
    coverage = np.full(truth.shape, UNKNOWN, np.float32)
    coverage[eroded(mask_of(truth == OBJECT), 2) > 0] = 1
    coverage[eroded(mask_of(truth <= SHADOW), 2) > 0] = 0
    return coverage


def _real_effects(planes, variances):
    """Few scenes label shadows, and none labels light. So a change near an object is left unknown."""
    change = np.abs(cv2.blur(planes[Y] - planes[BACK_Y].astype(np.float32), (5, 5)))
    may_be_effect = (planes[NEAR] > 0) & (change > _NO_EFFECT + 2 * np.sqrt(variances[1]))
    levels = np.where(may_be_effect | (planes[TRUTH] > SHADOW), np.float32(UNKNOWN), np.float32(0))
    return np.where(planes[TRUTH] == SHADOW, change, levels)


def _drawn(generator, side):
    crop = Crop.of_empty(shapes.drawn_scene(generator, side))
    sensor.grain(crop, generator, log_uniform(generator, 0.1, 5), 1.0)
    return crop


def _recolour(crop, generator):
    angle = generator.uniform(0, 2 * np.pi)
    saturation = generator.uniform(0.5, 1.3) * (generator.random() > 0.3)
    turn = saturation * np.float32([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    for planes in (crop.frame, crop.back):
        blue, red = planes[1:] - NEUTRAL
        planes[1], planes[2] = (NEUTRAL + row[0] * blue + row[1] * red for row in turn)
    crop.variances[2] *= saturation**2


def _misjudge_noise(crop, generator):
    """As learning's first round does, or a model from another day."""
    if generator.random() < 0.3:
        crop.variances[:] = np.minimum(
            crop.variances, 2 * np.median(crop.variances[:, ::8, ::8], (1, 2))[:, None, None]
        )
    crop.variances *= log_uniform(generator, 0.25, 2.5)


def _as_picture(planes):
    flat = np.concatenate([planes[0].ravel(), halved(planes[1]).ravel(), halved(planes[2]).ravel()])
    return Picture(_as_levels(flat), planes.shape[:0:-1])


def _as_levels(values):
    return cv2.add(values, 0, dtype=cv2.CV_8U).reshape(values.shape)


def _cells(mask):
    """Four planes of half size, as the network gives them."""
    return [mask[y::2, x::2] for y in (0, 1) for x in (0, 1)]


def _weights_of_objects(crop):
    objects = crop.objects.view(np.uint8)
    thin = cv2.morphologyEx(objects, cv2.MORPH_TOPHAT, np.ones((5, 5), np.uint8))
    gaps = cv2.morphologyEx(objects, cv2.MORPH_BLACKHAT, np.ones((5, 5), np.uint8))
    beside = cv2.dilate((crop.coverage > 0.98).view(np.uint8), np.ones((7, 7), np.uint8)) & (crop.coverage == 0)
    return crop.scored * (1 + np.uint8(_THIN_WEIGHT - 1) * (thin | gaps | beside))


def _weights_of_effects(crop):
    is_sure = ((crop.effects >= 0) & (crop.effects < _NO_EFFECT)) | (crop.effects > _CLEAR_EFFECT)
    return is_sure & crop.scored & ~crop.objects


def _weights_of_coverage(crop):
    is_edge = (crop.coverage > 0.02) & (crop.coverage < 0.98)
    return (crop.scored & (crop.coverage != UNKNOWN)) * (1 + np.uint8(_EDGE_WEIGHT - 1) * is_edge)


def _as_example(crop, generator):
    """The features, and for each output its target and its weight."""
    half = crop.side // 2
    coarse = np.stack([crop.variances[plane, ::2, ::2] for plane in (1, 2, 2)])
    residual = Residual(_as_picture(crop.frame), _as_picture(crop.back))
    features = features_of(residual, Noise(crop.variances[0], coarse), _as_levels(crop.previous), (0, 0, half, half))
    if generator.random() < 0.15:  # a window may pass the picture's edge
        bottom, right = half - generator.integers(8, size=2)
        features[:, bottom:] = features[:, :, right:] = crop.scored[2 * bottom :] = crop.scored[:, 2 * right :] = 0

    targets = np.empty((OUTPUTS, half, half), np.float32)
    weights = np.empty((OUTPUTS, half, half), np.uint8)
    targets[OBJECTS] = _cells(crop.objects)
    weights[OBJECTS] = _cells(_weights_of_objects(crop))
    targets[GHOSTS] = crop.ghosts[::2, ::2]
    weights[GHOSTS] = crop.scored[::2, ::2]
    targets[EFFECTS] = crop.effects[::2, ::2] > _CLEAR_EFFECT
    weights[EFFECTS] = _weights_of_effects(crop)[::2, ::2]
    targets[COVERAGE] = _cells(crop.coverage.clip(0, 1))
    weights[COVERAGE] = _cells(_weights_of_coverage(crop))
    return features, targets, weights


class Examples:
    """From these dumps. With none, all are drawn. Call `restart` before the first batch.

    `hard_share` is that of the examples with made-up things, which get one of the `hard_cases`. `new_share` is that
    of all examples, which get one of the `new_cases`.
    """

    def __init__(self, paths, hard_share=0.0, hard_cases=(), new_share=0.0, new_cases=()):
        self._hard_cases = [HARD_CASES[name] for name in hard_cases]
        self._hard_share = hard_share
        self.new_cases = [HARD_CASES[name] for name in new_cases]
        self._new_share = new_share
        scenes = defaultdict(list)
        for path in sorted(paths):
            scenes[scene_of(path)] += map(_Frame, np.asarray(np.load(path, mmap_mode="r")))
        self._empty = scenes.pop(EMPTY, [])
        self._scenes = list(scenes.values())
        weights = np.array([min(len(frames) / _LOTS_OF_FRAMES, 1) ** 0.5 for frames in self._scenes])
        self._shares = np.cumsum(weights / weights.sum())
        donors = ([frame for frame in frames if 15 < len(frame.objects) < 1500] for frames in self._scenes)
        self._donors = [frames for frames in donors if frames]

    def restart(self, seed):
        """What follows depends on the seed alone."""
        self._generator = np.random.default_rng(seed)
        self._recent = defaultdict(list)

    def _any(self, things):
        return things[self._generator.integers(len(things))]

    def _chance(self, share):
        return self._generator.random() < share

    def _real(self, side):
        is_empty = self._empty and self._chance(_FROM_EMPTY)
        frame = self._any(
            self._empty if is_empty else self._scenes[self._shares.searchsorted(self._generator.random())]
        )
        places = self._any(
            [frame.objects, frame.objects, frame.objects, frame.mistakes, frame.mistakes, frame.lookalikes, ()]
        )
        return _crop_of(frame.around(self._generator, places if len(places) else frame.lookalikes, side))

    def _thing(self):
        """A silhouette and what fills it: a real object's, or drawn."""
        if self._donors and self._chance(0.45):
            frame = self._any(self._any(self._donors))
            planes = frame.around(self._generator, frame.objects, shapes.SIDE)
            shape = (planes[TRUTH] == OBJECT).astype(np.float32)
            if shape.sum() > 60:
                surface = planes[Y:BACK_Y] - planes[Y:BACK_Y, shape > 0].mean(axis=1, dtype=np.float32)[:, None, None]
                return shape, surface * np.float32(self._generator.uniform(0.4, 1.3) * self._any([1, 1, -1]))
        if self._scenes and self._chance(0.25):
            surface = self._any(self._any(self._scenes)).around(self._generator, (), shapes.SIDE)[BACK_Y:PREVIOUS]
            return shapes.silhouette(self._generator), surface - surface.mean((1, 2), np.float32, keepdims=True)
        return shapes.silhouette(self._generator), shapes.surface(self._generator)

    def _populate(self, crop):
        generator = self._generator
        if self._hard_share and self._chance(self._hard_share):
            self._any(self._hard_cases)(crop, generator)
            if self._chance(0.7):
                return
        if self._chance(0.12):
            things.ghost(crop, generator, *self._thing(), log_uniform(generator, 14, 1.2 * crop.side))
        if self._chance(0.05):
            things.shoal(crop, generator)
        if self._chance(0.3 if crop.objects.any() else 0.65):
            size = log_uniform(generator, *self._any([(3, 9), (5, 30), (10, 80), (20, 120), (20, 2 * crop.side)]))
            for _ in range(self._any([1, 1, 1, 2, 3])):
                things.paste(crop, generator, *self._thing(), size * generator.uniform(0.7, 1.4))

    def one(self, side):
        """Its features, targets and weights, and whether it is one of the new cases."""
        generator = self._generator
        is_new = bool(self.new_cases) and self._chance(self._new_share)
        is_drawn = self._chance(_DRAWN) or not self._scenes
        crop = _drawn(generator, side) if is_drawn else self._real(side)
        if self._chance(0.05):
            things.to_ghosts(crop, generator)
        if self._chance(0.4):
            _recolour(crop, generator)
        if is_new:
            self._any(self.new_cases)(crop, generator)
            if self._chance(0.3):
                sensor.compress(crop, generator)
        elif is_drawn or self._chance(0.75):
            if self._chance(0.12):  # night, in which lamps and what they light are far brighter than the scene
                sensor.dim(crop, generator)
            elif not (crop.objects | crop.ghosts).any() and self._chance(0.1):
                sensor.dark_field(crop, generator)
            for change, share in _SCENERY:
                if self._chance(share):
                    change(crop, generator)
            self._populate(crop)
            for change, share in _FOREGROUND:
                if self._chance(share):
                    change(crop, generator)
            if self._chance(0.12):
                sensor.grain(crop, generator, log_uniform(generator, 1, 7), self._any([1, 1, 0.3]))
        if self._chance(0.2):
            _misjudge_noise(crop, generator)
        if self._chance(0.1):  # the first frame of a clip, or one whose neighbour is long past
            crop.previous[:] = crop.back[0] if self._chance(0.7) else crop.frame[0]
        return *_as_example(crop, generator), is_new

    def batch(self, side, count):
        """Mostly of recent examples, since making one takes as long as learning from it."""
        recent = self._recent[side]
        fresh = [self.one(side) for _ in range(count // 3 if len(recent) >= 20 * count else count)]
        chosen = fresh + [self._any(recent) for _ in range(count - len(fresh))]
        recent += fresh
        del recent[: -_BATCHES_KEPT * count]
        return [np.stack(part) for part in zip(*chosen, strict=True)]
