"""What can be done to a square crop: objects and ghosts to find, and light, motion and weather to pass over."""

from dataclasses import dataclass

import cv2
import numpy as np

from glimps_video.pixels.picture import BLACK, NEUTRAL, WHITE

from .shapes import field, log_uniform

_ZERO = np.float32([BLACK, NEUTRAL, NEUTRAL])[:, None, None]
_TO_RGB = np.float32([[1.164, 0, 1.596], [1.164, -0.392, -0.813], [1.164, 2.017, 0]])


@dataclass
class Crop:
    """Pictures are float Y, U and V at one size; variances and masks have that size too."""

    frame: np.ndarray
    back: np.ndarray
    previous: np.ndarray
    """Luma only."""
    variances: np.ndarray
    """Of luma, of smoothed luma and of smoothed chroma."""
    objects: np.ndarray
    ghosts: np.ndarray
    scored: np.ndarray

    @property
    def side(self):
        return len(self.previous)


def _blurred(plane, sigma):
    return cv2.GaussianBlur(plane, (0, 0), sigma) if sigma > 0.3 else plane


def _soft(plane, sigma):
    """Like a Gaussian, and as quick at any width."""
    width = 2 * int(sigma * 1.2) + 1
    return cv2.blur(cv2.blur(plane, (width, width)), (width, width)) if sigma > 2 else _blurred(plane, sigma)


def _moved(plane, shift_xy):
    matrix = np.float32([[1, 0, shift_xy[0]], [0, 1, shift_xy[1]]])
    return cv2.warpAffine(plane, matrix, plane.shape, borderMode=cv2.BORDER_REPLICATE)


def _light(crop, generator, gain, step_xy=(0, 0), tint=2.0):
    """Multiply the frame's light by `gain`, which lay `step_xy` away in the previous frame."""
    crop.frame[:] = _ZERO + (crop.frame - _ZERO) * gain
    crop.frame[1:] += generator.normal(0, tint, (2, 1, 1)).astype(np.float32) * np.minimum(np.abs(gain - 1), 1)
    crop.previous[:] = BLACK + (crop.previous - BLACK) * _moved(gain, step_xy)


def _step(generator, size=30):
    """From the previous frame: still, slow, or so far that the two do not overlap."""
    angle, kind = generator.uniform(0, 2 * np.pi), generator.random()
    length = 0 if kind < 0.15 else log_uniform(generator, 0.3, 8) if kind < 0.7 else size * generator.uniform(0.2, 3)
    return length * np.array([np.cos(angle), 0.6 * np.sin(angle)])


def _placed(crop, generator, shape, surface, size):
    """The cover and the planes of a thing whose longer side is `size`, somewhere in the crop."""
    scale = size / len(shape)
    if scale < 0.7:
        small = (max(round(size), 2),) * 2
        shape, *surface = (cv2.resize(plane, small, interpolation=cv2.INTER_AREA) for plane in (shape, *surface))
        scale = 1.0
    middle, is_upright = len(shape) / 2, generator.random() < 0.6
    matrix = cv2.getRotationMatrix2D((middle, middle), 0 if is_upright else generator.normal(0, 25), scale)
    matrix[:, 2] = np.rint(matrix[:, 2] + generator.uniform(0.05, 0.95, 2) * crop.side - middle)
    cover = cv2.warpAffine(shape, matrix, (crop.side,) * 2)
    if scale > 1.5:
        cover = np.clip((cover - 0.5) * scale + 0.5, 0, 1)
    planes = [cv2.warpAffine(plane, matrix, (crop.side,) * 2, borderMode=cv2.BORDER_REPLICATE) for plane in surface]
    return cover, np.stack(planes)


def _tail(generator, cover):
    """A thin line from the body outwards, which covers its pixels only in part."""
    x, y, width, height = cv2.boundingRect((cover > 0.5).view(np.uint8))
    angle, middle = generator.uniform(0, 2 * np.pi), np.array([x + width / 2, y + height / 2])
    end = middle + max(width, height) * generator.uniform(1, 2.5) * np.array([np.cos(angle), np.sin(angle)])
    level = generator.uniform(0.2, 0.9) * (width > 0)
    return cv2.line(np.zeros_like(cover), middle.astype(int).tolist(), end.astype(int).tolist(), level)


def _thing(crop, generator, shape, surface, size):
    """Coloured at random, and often faintly. None if it would not stand out from the noise."""
    cover, planes = _placed(crop, generator, shape, surface, size)
    tail = _tail(generator, cover) if 10 < size < 70 and generator.random() < 0.2 else np.zeros_like(cover)
    inside, cover = (cover > 0.5) | (tail > 0), np.maximum(cover, tail)
    places = np.flatnonzero(inside)
    if (area := len(places)) < 3:
        return None

    def within(planes):
        return planes.reshape(3, -1).take(places[:: 1 + area // 200], axis=1)

    behind = within(crop.back).mean(axis=1)
    colour = (np.abs(crop.back[1:, ::8, ::8] - NEUTRAL).max() > 1.5) * log_uniform(generator, 2, 40)
    if (kind := generator.random()) < 0.07 and colour:  # it differs in colour alone
        angle = generator.uniform(0, 2 * np.pi)
        planes[0] = crop.back[0] if kind < 0.04 else behind[0]
        planes[1:] = (behind[1:] + generator.uniform(22, 50) * np.r_[np.cos(angle), np.sin(angle)])[:, None, None]
    elif kind > 0.78:  # dark, plain and colourless, as a shadow is
        planes *= 0.15 * generator.random()
        planes += (_ZERO.ravel() + generator.uniform(0.02, 0.35) * (behind - _ZERO.ravel()))[:, None, None]
    elif kind < 0.36:
        contrast = log_uniform(generator, 4, 40)
        planes *= contrast / log_uniform(generator, 12, 80)
        contrast *= generator.random() if planes[0].std() > 0.4 * contrast else 1
        planes += (behind + np.r_[contrast * generator.choice([-1, 1]), generator.normal(0, colour / 8, 2)])[
            :, None, None
        ]
    else:
        planes[1:] *= min(colour / 10, 1)
        planes += np.r_[generator.uniform(10, 245), generator.normal(NEUTRAL, colour, 2)][:, None, None]
    planes[0] = planes[0].clip(BLACK - 4, 240)
    difference = np.abs(within(planes) - within(crop.back)).sum(axis=0).mean()
    fine, coarse = np.sqrt(within(crop.variances)[:2].mean(axis=1))
    if difference < 1 + 2.5 * coarse + 0.4 * fine + (10 + 8 * fine) / np.sqrt(area):
        return None
    sharpness = generator.uniform(-0.2, min(0.4 + area**0.5 / 20, 2.2))
    planes[0] = _blurred(planes[0], sharpness)
    planes[0] += min(fine, 3) * generator.random() * generator.standard_normal(cover.shape, np.float32)
    return inside, _blurred(cover, sharpness), planes


def _cast_shadow(crop, generator, inside, step_xy):
    _, y, width, height = cv2.boundingRect(inside.view(np.uint8))
    foot, lean, rise = y + height * generator.uniform(0.85, 1), generator.normal(0, 1.2), generator.uniform(-0.5, 0.6)
    if is_raised := generator.random() < 0.2:  # seen from above, or on a wall
        matrix = [[1, 0, generator.normal(0, 0.5) * width], [0, 1, generator.uniform(-0.2, 1) * height]]
    else:
        rise = np.copysign(max(abs(rise), 0.15), rise)
        matrix = [[1, -lean, lean * foot], [0, rise, foot * (1 - rise)]]
    shade = cv2.warpAffine(inside.astype(np.float32), np.float32(matrix), inside.shape)
    shade = _soft(shade, log_uniform(generator, 0.5, 4)) * ~crop.objects
    depth = generator.uniform(0.1, 0.55 if is_raised else 0.82)
    if depth > 0.45:  # a codec leaves little of the ground's grain there
        for plane in (crop.frame[0], crop.previous):
            plane += shade * generator.random() * (cv2.blur(plane, (7, 7)) - plane)
    _light(crop, generator, 1 - depth * shade, step_xy)


def _headlamps(crop, generator, inside, step_xy):
    x, y, width, height = cv2.boundingRect(inside.view(np.uint8))
    glow(crop, generator, (x + width * generator.uniform(-0.6, 1.6), y + height * generator.uniform(0.5, 1.8)), step_xy)


def paste(crop, generator, shape, surface, size):
    """An object, perhaps with its shadow or with its lamps' light on the road."""
    if (thing := _thing(crop, generator, shape, surface, size)) is None:
        return
    (inside, cover, planes), step_xy, extra = thing, _step(generator, size), generator.random()
    if extra < 0.45 and size > 14:
        _cast_shadow(crop, generator, inside, step_xy)
    elif extra < 0.55 and size > 14:
        _headlamps(crop, generator, inside, step_xy)
    elif extra < 0.65:  # the soft shade all round what is near the ground
        _light(crop, generator, 1 - generator.uniform(0.1, 0.5) * _soft(cover, size / 12) * ~crop.objects, step_xy)
    elif extra > 0.8:  # a short clip leaves a trace of it in the background, and in the noise
        trace = _moved(cover * (planes[0] - crop.back[0]), generator.normal(0, size / 5, 2))
        trace = _soft(trace, size * generator.uniform(0, 0.1))
        crop.back[0] += generator.uniform(0, 0.6) * trace
        crop.variances[:2] += generator.uniform(0, 0.06) * trace**2
    crop.frame += cover * (planes - crop.frame)
    crop.previous += _moved(cover, step_xy) * (_moved(planes[0], step_xy) - crop.previous)
    crop.objects |= inside
    crop.ghosts &= ~inside
    crop.scored |= inside


def ghost(crop, generator, shape, surface, size):
    """Something that the background still shows, though it has gone."""
    if (thing := _thing(crop, generator, shape, surface, size)) is not None:
        inside, cover, planes = thing
        if not crop.objects[inside].any():
            if generator.random() < 0.2:  # only just
                crop.previous += cover * (planes[0] - crop.previous)
            crop.back += cover * (planes - crop.back)
            crop.ghosts |= inside


def glow(crop, generator, centre_xy=None, step_xy=None):
    """A pool of light or a beam, which lights the ground and the air."""
    centre = generator.uniform(0, crop.side, 2) if centre_xy is None else centre_xy
    axes = int(log_uniform(generator, 10, 90)), int(log_uniform(generator, 6, 40))
    pool = np.zeros((crop.side,) * 2, np.float32)
    cv2.ellipse(pool, (int(centre[0]), int(centre[1])), axes, generator.uniform(0, 180), 0, 360, 1, -1)
    pool = _soft(pool, 1.5 + min(axes) * generator.uniform(0.1, 0.7))
    step_xy = _step(generator) if step_xy is None else step_xy
    if generator.random() < 0.5:  # a wet road mirrors it in streaks
        pool *= (
            np.clip(1 + 0.4 * field(generator, crop.side, log_uniform(generator, 8, 24), 0.35), 0, 2) * ~crop.objects
        )
    level = max(float(crop.back[0].mean()) - BLACK, 8)
    gained, haze = log_uniform(generator, 10, 130) * generator.random(), log_uniform(generator, 2, 100)
    _light(crop, generator, 1 + pool * gained / level, step_xy, 4.0)
    warmth = generator.uniform(-0.1, 0.5) * (np.abs(crop.back[1:, ::8, ::8] - NEUTRAL).max() > 1.5)
    crop.frame[0] += haze * pool
    crop.frame[1:] += np.float32([-1, 1])[:, None, None] * warmth * min(gained + haze, 80) * pool
    crop.previous += _moved(haze * pool, step_xy)


def patches(crop, generator):
    """Sun and shade: a cloud's, or the dapple of a swaying tree."""
    cell = log_uniform(generator, 8, 120)
    pattern = (field(generator, crop.side, cell) > generator.uniform(-0.3, 1)).astype(np.float32)
    change, is_known = generator.uniform(-0.5, 0.7), generator.random() < 0.4
    if is_known and generator.random() < 0.35:  # the shadows of branches
        pattern[:], cell, change = 0, 0, -abs(change)
        for ends in generator.integers(-20, crop.side + 20, (generator.integers(2, 9), 2, 2)).tolist():
            cv2.line(pattern, *ends, 1, int(generator.integers(2, 7)))
    pattern = _soft(pattern, log_uniform(generator, 0.8, 3 + cell / 8))
    if is_known:  # the background holds the same pattern, a little elsewhere
        crop.back[:] = _ZERO + (crop.back - _ZERO) * (1 + change * _moved(pattern, generator.normal(0, 4, 2)))
    _light(crop, generator, 1 + change * pattern, generator.normal(0, 2, 2), 5.0)


def another_hour(crop, generator):
    """Stills far apart in time: the light, its colour and the relief of the ground have all changed."""
    side, amount = crop.side, log_uniform(generator, 0.2, 1.3)
    for planes in (crop.frame, crop.previous[None]):
        relief = planes[0] - cv2.blur(planes[0], (7, 7))
        planes[0] += relief * amount * (generator.normal(0, 0.3) + 0.3 * field(generator, side, 20))
        planes[0] += (planes[0] - BLACK) * amount * (generator.normal(0, 0.12) + 0.08 * field(generator, side, 60))
        planes[0] += amount * generator.uniform(0, 5) * field(generator, side, log_uniform(generator, 6, 40))
    if generator.random() < 0.4:  # snow that has come or gone, or grass that has grown
        grains = field(generator, side, log_uniform(generator, 1.5, 5), generator.uniform(1, 3))
        where = np.clip(2 * field(generator, side, 90) + 1.2, 0, 1) * ~crop.objects
        mottle = where * np.clip(2 * grains - generator.uniform(0, 1.5), 0, 1) * generator.normal(0, 25)
        for plane in (
            (crop.back[0],) if generator.random() < 0.3 else (crop.frame[0], crop.previous)[: generator.integers(1, 3)]
        ):
            plane += mottle
        crop.variances[:2] += generator.uniform(0, 0.4) * cv2.blur(mottle**2, (9, 9))
    if np.abs(crop.back[1:, ::8, ::8] - NEUTRAL).max() > 1.5:
        crop.frame[1:] += amount * (generator.normal(0, 3, (2, 1, 1)) + 1.5 * field(generator, side, 50))


def sway(crop, generator):
    """Wind, or a shaken camera: the scene's own texture, out of place."""
    side, is_shake = crop.side, generator.random() < 0.3
    reach = log_uniform(generator, 0.3, 2.5 if is_shake else 5)
    where = 1 if is_shake else np.clip(2 * field(generator, side, 50) + generator.normal(0.5, 1), 0, 1)
    cell = 400 if is_shake else log_uniform(generator, 8, 60)
    free = _soft((~crop.objects & crop.scored).astype(np.float32), 3) ** 8
    across, down = (reach * where * free * field(generator, side, cell) for _ in range(2))
    y, x = np.mgrid[:side, :side].astype(np.float32)
    before = crop.frame[0].copy()
    for plane, part in (*((plane, 1) for plane in crop.frame), (crop.previous, generator.uniform(-0.5, 1))):
        plane[:] = cv2.remap(plane, x + part * across, y + part * down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)
    if generator.random() < 0.5:  # learning saw some of it
        known, error = generator.random() ** 2, crop.frame[0] - before
        crop.variances[0] += known * cv2.blur(error**2, (7, 7))
        crop.variances[1] += known * cv2.blur(cv2.blur(error, (5, 5)) ** 2, (9, 9))
        crop.back[0] = _blurred(crop.back[0], known * min(reach, 1.5))


def ripples(crop, generator):
    """Water and surf, or a flickering grain."""
    side, cell, stretch = crop.side, log_uniform(generator, 1.3, 9), log_uniform(generator, 1, 6)
    where = log_uniform(generator, 5, 45) * np.clip(3 * field(generator, side, 70, stretch) + 1.5, 0, 1)
    foam, lasting = generator.uniform(0, 2) * (generator.random() < 0.5), generator.random() ** 0.5

    def surface():
        return 0.8 * field(generator, side, cell, stretch) + 0.6 * field(generator, side, 3 * cell, stretch)

    now = surface()
    for plane, waves in ((crop.frame[0], now), (crop.previous, lasting * now + (1 - lasting**2) ** 0.5 * surface())):
        plane += where * (waves + foam * np.clip(3 * waves - 2, 0, 1)) * ~crop.objects
    known = log_uniform(generator, 0.35, 1.3) * where**2
    crop.variances[0] += 0.8 * known
    crop.variances[1] += min(cell**2 / 40 + 0.2, 0.7) * known


def foliage(crop, generator):
    """Leaves in wind, often against the sky. The background holds their blur, and the noise their variety."""
    side, reach, cell = crop.side, log_uniform(generator, 1, 9), log_uniform(generator, 2, 9)
    clumps = field(generator, side, log_uniform(generator, 12, 50))
    leaves = np.clip(3 * (field(generator, side, cell) + clumps + generator.normal(-0.3, 0.5)), 0, 1)
    if generator.random() < 0.4:
        sky = np.float32([generator.uniform(170, 235), 131, 126])[:, None, None]
        crop.back[:], crop.frame[:] = sky, np.where(crop.objects, crop.frame, sky)
        crop.previous[~crop.objects] = sky[0, 0, 0]
    colour = (np.abs(crop.back[1:, ::8, ::8] - NEUTRAL).max() > 1.5) * generator.normal(0, 12, 2)
    look = np.float32([generator.uniform(20, 190), *(NEUTRAL + colour)])[:, None, None]
    y, x = np.mgrid[:side, :side].astype(np.float32)
    across, down = (reach * (generator.normal(0, 0.7) + 0.7 * field(generator, side, 30)) for _ in range(2))
    now, before = (
        cv2.remap(leaves, x + part * across, y + part * down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)
        for part in (1, generator.uniform(0, 1))
    )
    seen = generator.uniform(0.4, 1.2) * reach  # the sway that learning saw
    usual, contrasts = _soft(leaves, seen), np.square(look - crop.back)
    smooth = cv2.blur(leaves, (5, 5))
    crop.variances[0] += contrasts[0] * np.maximum(_soft(leaves**2, seen) - usual**2, 0)
    crop.variances[1:] += contrasts[:2] * np.maximum(_soft(smooth**2, seen) - _soft(smooth, seen) ** 2, 0)
    crop.back += usual * (look - crop.back)
    shading = generator.uniform(0, 20) * field(generator, side, cell)
    crop.variances[0] += usual * shading.var()
    crop.frame += now * ~crop.objects * (look - crop.frame)
    crop.frame[0] += now * ~crop.objects * shading
    crop.previous += before * ~crop.objects * (look[0] + shading - crop.previous)


def screen(crop, generator):
    """A display or a sign that changes all the time, as the noise there tells."""
    (top, left), (height, width) = generator.integers(0, crop.side - 10, 2), generator.integers(10, crop.side, 2)
    box, spread = np.s_[top : top + height, left : left + width], generator.uniform(12, 45)
    if not crop.objects[box].any():
        level, cells, size_wh = generator.uniform(60, 170), generator.integers(1, 8, 2), crop.previous[box].shape[::-1]
        for plane, part in ((crop.frame[0], 1), (crop.previous, 1), (crop.back[0], generator.random())):
            shown = generator.normal(level, part * spread, cells).astype(np.float32)
            plane[box] = cv2.resize(shown, size_wh, interpolation=cv2.INTER_NEAREST)
        crop.frame[1:, *box] = crop.back[1:, *box]
        crop.variances[:2, *box] = log_uniform(generator, 0.15, 1.3) * spread**2


def _in_the_air(crop, generator, layers, sigma):
    """Lit by the camera's own lamp, and half transparent."""
    for plane, layer in zip((crop.frame[0], crop.previous), layers, strict=True):
        plane += _blurred(layer, sigma) * np.maximum(250 - plane, 0)


def rain(crop, generator):
    """Streaks of rain or of insects, each seen in one frame."""
    angle, length = generator.normal(np.pi / 2, 0.6), log_uniform(generator, 10, 60)
    count, scatter, width = (
        log_uniform(generator, 1, 20),
        generator.choice([0.08, 1.5]),
        int(log_uniform(generator, 1, 5)),
    )
    layers = np.zeros((2, crop.side, crop.side), np.float32)
    for layer in layers:
        for _ in range(1 + generator.poisson(count * crop.side**2 / 96**2)):
            start, way = generator.uniform(0, crop.side, 2), generator.normal(angle, scatter)
            end = start + (length * generator.uniform(0.6, 1.4) + 3 * width) * np.array([np.cos(way), np.sin(way)])
            cv2.line(layer, start.astype(int).tolist(), end.astype(int).tolist(), generator.uniform(0.08, 0.8), width)
    _in_the_air(crop, generator, layers, generator.uniform(0.5, 0.8 + width / 3))


def snow(crop, generator):
    """Many flakes that are alike. A small crop could not tell them from a few small things."""
    if crop.side < 96:
        return
    count = int(log_uniform(generator, 10, 80) * crop.side**2 / 96**2) + 7
    places, fall = generator.uniform(0, crop.side, (count, 2)), generator.normal((0, 7), 3)
    radii = (generator.random(count) ** 2 * generator.uniform(1, 4.5)).astype(int).tolist()
    levels = generator.uniform(0.2, 0.9, count).tolist()
    layers = np.zeros((2, crop.side, crop.side), np.float32)
    for layer, centres in zip(layers, (places, places - fall * generator.uniform(0.5, 2, (count, 1))), strict=True):
        for centre, radius, level in zip(centres.astype(int).tolist(), radii, levels, strict=True):
            cv2.circle(layer, centre, radius, level, -1)
    _in_the_air(crop, generator, layers, generator.uniform(0.4, 1.4))


def web(crop, generator):
    """Threads before the lens, out of focus, that tremble."""
    layer, width = np.zeros((crop.side,) * 2, np.float32), int(log_uniform(generator, 1, 8))
    for _ in range(generator.integers(1, 5)):
        middle, angle = generator.uniform(0, crop.side, 2), generator.uniform(0, np.pi)
        ends = middle + np.outer([-1, 1], [np.cos(angle), np.sin(angle)]) * crop.side * generator.uniform(0.6, 2)
        cv2.line(layer, *ends.astype(int).tolist(), generator.uniform(0.1, 0.7), width)
    sigma = generator.uniform(0.6, 1 + width / 2)
    _in_the_air(crop, generator, (layer, _moved(layer, generator.normal(0, 2, 2))), sigma)
    if generator.random() < 0.5:
        usual = _blurred(_moved(layer, generator.normal(0, 3, 2)), sigma + 1)
        crop.back[0] += generator.random() * usual * np.maximum(250 - crop.back[0], 0)


def overexposed(crop, generator):
    """Red, green and blue clip one by one, which Uθ cannot follow."""
    gain = generator.uniform(170, 300) / max(float(crop.back[0].mean()), 80)
    colours = np.tensordot(_TO_RGB, crop.frame - _ZERO, 1)
    crop.frame[:] = _ZERO + np.tensordot(np.linalg.inv(_TO_RGB), np.clip(gain * colours, 0, 255), 1)
    crop.previous[:] = np.minimum(BLACK + gain * (crop.previous - BLACK), WHITE)
    crop.back[0] = np.minimum(BLACK + gain * generator.uniform(0.96, 1) * (crop.back[0] - BLACK), WHITE)
    crop.back[1:] = NEUTRAL + gain * generator.uniform(0.6, 1) * (crop.back[1:] - NEUTRAL)
    crop.scored &= ~(crop.objects & (np.abs(crop.frame - crop.back).sum(axis=0) < 4))


def dim(crop, generator):
    """Less light, or fog."""
    gain = log_uniform(generator, 0.12, 0.8)
    haze = generator.uniform(0, 180) * (1 - gain) * (generator.random() < 0.5)
    for planes in (crop.frame, crop.back):
        planes[:] = _ZERO + (planes - _ZERO) * gain
        planes[0] += haze
    crop.previous[:] = BLACK + haze + (crop.previous - BLACK) * gain
    crop.variances *= gain**2
    crop.variances += np.float32([0.2, 0.05, 0.03])[:, None, None]


def grain(crop, generator, level, known):
    """A sensor's noise, of which learning measured the share `known`."""
    smoothing = generator.uniform(0, 0.9)
    for plane in (crop.frame[0], crop.previous):
        noise = _blurred(generator.standard_normal(plane.shape, np.float32), smoothing)
        plane += noise * (level / noise[::4].std())
    crop.variances[0] += known * level**2
    crop.variances[1] += known * level**2 * (0.03 + 0.2 * smoothing**2)


def compress(crop, generator):
    """Ringing and blocks around whatever is new, and smeared colour."""
    quality = [cv2.IMWRITE_JPEG_QUALITY, int(generator.integers(25, 85))]
    change = (crop.frame[0] - crop.back[0]) / 2 + 128
    coded = cv2.imdecode(cv2.imencode(".jpg", change.clip(0, 255).astype(np.uint8), quality)[1], cv2.IMREAD_GRAYSCALE)
    error = 2 * (coded - change + 0.5)
    crop.frame[0] += error
    crop.previous += error * (generator.random() < 0.5)
    for plane, usual in zip(crop.frame[1:], crop.back[1:], strict=True):
        plane[:] = usual + _blurred(plane - usual, 1.5)
