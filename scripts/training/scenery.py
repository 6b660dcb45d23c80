"""What a scene does of itself, which the network must pass over: sun and shade, wind, water and screens."""

import cv2
import numpy as np

from glimps_video.pixels.picture import BLACK, NEUTRAL

from .crop import ZERO, blurred, moved, relight, soft
from .shapes import field, log_uniform


def patches(crop, generator):
    """Sun and shade: a cloud's, or the dapple of a swaying tree."""
    cell = log_uniform(generator, 8, 120)
    pattern = (field(generator, crop.side, cell) > generator.uniform(-0.3, 1)).astype(np.float32)
    change = generator.uniform(-0.5, 0.7)
    is_known = generator.random() < 0.4
    if is_known and generator.random() < 0.35:  # the shadows of branches
        pattern[:] = 0
        cell = 0
        change = -abs(change)
        for ends in generator.integers(-20, crop.side + 20, (generator.integers(2, 9), 2, 2)).tolist():
            cv2.line(pattern, *ends, 1, int(generator.integers(2, 7)))
    pattern = soft(pattern, log_uniform(generator, 0.8, 3 + cell / 8))
    if is_known:  # the background holds the same pattern, a little elsewhere
        crop.back[:] = ZERO + (crop.back - ZERO) * (1 + change * moved(pattern, generator.normal(0, 4, 2)))
    relight(crop, generator, 1 + change * pattern, generator.normal(0, 2, 2), 5.0)


def another_hour(crop, generator):
    """Stills far apart in time: the light, its colour and the relief of the ground have all changed."""
    side = crop.side
    amount = log_uniform(generator, 0.2, 1.3)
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
    if crop.has_colour:
        crop.frame[1:] += amount * (generator.normal(0, 3, (2, 1, 1)) + 1.5 * field(generator, side, 50))


def sway(crop, generator):
    """Wind, or a shaken camera: the scene's own texture, out of place."""
    side = crop.side
    is_shake = generator.random() < 0.3
    reach = log_uniform(generator, 0.3, 2.5 if is_shake else 5)
    where = 1 if is_shake else np.clip(2 * field(generator, side, 50) + generator.normal(0.5, 1), 0, 1)
    cell = 400 if is_shake else log_uniform(generator, 8, 60)
    free = soft((~crop.objects & crop.scored).astype(np.float32), 3) ** 8
    across, down = (reach * where * free * field(generator, side, cell) for _ in range(2))
    y, x = np.mgrid[:side, :side].astype(np.float32)
    before = crop.frame[0].copy()
    for plane, part in (*((plane, 1) for plane in crop.frame), (crop.previous, generator.uniform(-0.5, 1))):
        plane[:] = cv2.remap(plane, x + part * across, y + part * down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)
    if generator.random() < 0.5:  # learning saw some of it
        known = generator.random() ** 2
        error = crop.frame[0] - before
        crop.variances[0] += known * cv2.blur(error**2, (7, 7))
        crop.variances[1] += known * cv2.blur(cv2.blur(error, (5, 5)) ** 2, (9, 9))
        crop.back[0] = blurred(crop.back[0], known * min(reach, 1.5))


def ripples(crop, generator):
    """Water and surf, or a flickering grain."""
    side = crop.side
    cell = log_uniform(generator, 1.3, 9)
    stretch = log_uniform(generator, 1, 6)
    where = log_uniform(generator, 5, 45) * np.clip(3 * field(generator, side, 70, stretch) + 1.5, 0, 1)
    foam = generator.uniform(0, 2) * (generator.random() < 0.5)
    lasting = generator.random() ** 0.5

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
    side = crop.side
    reach = log_uniform(generator, 1, 9)
    cell = log_uniform(generator, 2, 9)
    clumps = field(generator, side, log_uniform(generator, 12, 50))
    leaves = np.clip(3 * (field(generator, side, cell) + clumps + generator.normal(-0.3, 0.5)), 0, 1)
    if generator.random() < 0.4:
        sky = np.float32([generator.uniform(170, 235), 131, 126])[:, None, None]
        crop.back[:], crop.frame[:] = sky, np.where(crop.objects, crop.frame, sky)
        crop.previous[~crop.objects] = sky[0, 0, 0]
    colour = crop.has_colour * generator.normal(0, 12, 2)
    look = np.float32([generator.uniform(20, 190), *(NEUTRAL + colour)])[:, None, None]
    y, x = np.mgrid[:side, :side].astype(np.float32)
    across, down = (reach * (generator.normal(0, 0.7) + 0.7 * field(generator, side, 30)) for _ in range(2))
    now, before = (
        cv2.remap(leaves, x + part * across, y + part * down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)
        for part in (1, generator.uniform(0, 1))
    )
    seen = generator.uniform(0.4, 1.2) * reach  # the sway that learning saw
    usual = soft(leaves, seen)
    contrasts = np.square(look - crop.back)
    smooth = cv2.blur(leaves, (5, 5))
    crop.variances[0] += contrasts[0] * np.maximum(soft(leaves**2, seen) - usual**2, 0)
    crop.variances[1:] += contrasts[:2] * np.maximum(soft(smooth**2, seen) - soft(smooth, seen) ** 2, 0)
    crop.back += usual * (look - crop.back)
    shading = generator.uniform(0, 20) * field(generator, side, cell)
    crop.variances[0] += usual * shading.var()
    crop.frame += now * ~crop.objects * (look - crop.frame)
    crop.frame[0] += now * ~crop.objects * shading
    crop.previous += before * ~crop.objects * (look[0] + shading - crop.previous)


def screen(crop, generator):
    """A display or a sign that changes all the time, as the noise there tells."""
    top, left = generator.integers(0, crop.side - 10, 2)
    height, width = generator.integers(10, crop.side, 2)
    box = np.s_[top : top + height, left : left + width]
    spread = generator.uniform(12, 45)
    if not crop.objects[box].any():
        level = generator.uniform(60, 170)
        cells = generator.integers(1, 8, 2)
        size_wh = crop.previous[box].shape[::-1]
        for plane, part in ((crop.frame[0], 1), (crop.previous, 1), (crop.back[0], generator.random())):
            shown = generator.normal(level, part * spread, cells).astype(np.float32)
            plane[box] = cv2.resize(shown, size_wh, interpolation=cv2.INTER_NEAREST)
        crop.frame[1:, *box] = crop.back[1:, *box]
        crop.variances[:2, *box] = log_uniform(generator, 0.15, 1.3) * spread**2


def room_light(crop, generator):
    """A lamp is switched, or a cloud's edge passes: the light changes on one side of a long, soft line."""
    y, x = np.mgrid[: crop.side, : crop.side].astype(np.float32) - generator.uniform(0, crop.side)
    angle = generator.uniform(0, 2 * np.pi)
    beyond = (x * np.cos(angle) + y * np.sin(angle)) / log_uniform(generator, 3, 60)
    light = (0.5 + 0.5 * np.tanh(beyond / 2)).astype(np.float32)
    change = generator.uniform(-0.5, 0.6)
    if generator.random() < 0.4:  # the basis has some of it, a little elsewhere
        crop.back[:] = ZERO + (crop.back - ZERO) * (1 + change * moved(light, generator.normal(0, 20, 2)))
    relight(crop, generator, 1 + change * light, generator.normal(0, 4, 2))
