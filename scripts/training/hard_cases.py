"""Cases that a half-trained network gets wrong, which the later rounds dwell on."""

import cv2
import numpy as np

from glimps_video.pixels.picture import BLACK, NEUTRAL, WHITE

from . import effects, sensor, shapes
from .crop import UNKNOWN, ZERO, blurred, box_of, moved, relight, step_of
from .shapes import field, log_uniform
from .things import Thing, lay, shoal
from .traffic import night_traffic


def _plain(crop, generator, inside, least_contrast):
    """The planes of a thing of one colour, or None if it would not stand out."""
    level = generator.choice([generator.uniform(16, 60), generator.uniform(16, 240), generator.uniform(200, 240)])
    colour = generator.normal(NEUTRAL, 20 * crop.has_colour * (generator.random() < 0.5), 2)
    noise = np.sqrt(crop.variances[0][inside].mean())
    if np.abs(crop.back[0][inside] - level).mean() < least_contrast + 4 * noise:
        return None
    planes = np.empty_like(crop.frame)
    planes[:] = np.float32([level, *colour])[:, None, None]
    planes[0] += min(noise, 2.5) * generator.standard_normal(inside.shape, np.float32)
    return planes


def _rectangle(side, left, top, width, height):
    mask = np.zeros((side, side), bool)
    mask[max(top, 0) : max(top + height, 0), max(left, 0) : max(left + width, 0)] = True
    return mask


def _hard_shadow(crop, generator, box, step_xy):
    """Beside or below the box, with straight edges. It keeps the ground's grain, which a thing would hide."""
    left, top, width, height = box
    if generator.random() < 0.5:
        length = round(height * generator.uniform(0.5, 1.5))
        depth = round(height * generator.uniform(0.2, 0.6))
        start = generator.choice([left + width, left - length])
        shadow = _rectangle(crop.side, start, top + height - depth, length, depth)
    else:
        shadow = _rectangle(crop.side, left, top + height - generator.integers(3), width, height)
    before = crop.frame[0].copy()
    relight(crop, generator, 1 - np.float32(generator.uniform(0.15, 0.65)) * (shadow & ~crop.objects), step_xy, 0.5)
    crop.mark_effect(before)


def crisp_box(crop, generator):
    """Plain, with square corners, from 3 pixels up. It may have a hard shadow, or a faint, straight tail."""
    width = round(log_uniform(generator, 3, generator.choice([8, 24, 60, 2 * crop.side])))
    height = max(round(width * log_uniform(generator, 0.4, 3)), 3) if generator.random() < 0.6 else width
    left, top = (generator.uniform(0.1, 0.9, 2) * crop.side - (width / 2, height / 2)).astype(int)
    inside = _rectangle(crop.side, left, top, width, height)
    if not inside.any() or (planes := _plain(crop, generator, inside, 20)) is None:
        return
    step_xy = np.rint(step_of(generator, width))
    cover = inside.astype(np.float32)
    extra = generator.random() if min(width, height) > 8 else 1
    if extra < 0.5 and crop.grain_of_scene > 1.5:
        _hard_shadow(crop, generator, (left, top, width, height), step_xy)
    elif 0.5 < extra < 0.75:
        length = round(width * generator.uniform(0.8, 2.5))
        start = generator.choice([left + width, left - length])
        tail = _rectangle(crop.side, start, top + generator.integers(2, height - 2), length, 1)
        cover[tail] = generator.uniform(0.15, 0.8)
        inside |= tail
    lay(crop, Thing(inside, cover, planes), step_xy)


def small_shift(crop, generator):
    """Someone whom the background holds has shifted by less than their own width, and uncovered only a sliver."""
    height = log_uniform(generator, 30, 1.6 * crop.side)
    scale_xy = np.array([generator.uniform(0.8, 1.6), 1]) * height / shapes.SIDE
    corner_xy = generator.uniform(0.3, 0.7, 2) * crop.side - scale_xy * shapes.SIDE / 2
    matrix = np.column_stack([np.diag(scale_xy), corner_xy])
    shape = shapes.walker(generator) if generator.random() < 0.7 else shapes.silhouette(generator)
    cover = blurred(cv2.warpAffine(shape, matrix, (crop.side,) * 2), generator.uniform(0, 1.2))
    inside = cover > 0.5
    if inside.sum() < 40 or crop.objects[inside].any() or (planes := _plain(crop, generator, inside, 25)) is None:
        return
    planes[0] += log_uniform(generator, 1, 15) * field(generator, crop.side, log_uniform(generator, 4, 30))
    crop.back += cover * (planes - crop.back)
    crop.ghosts |= inside
    crop.effects[inside] = UNKNOWN

    aside_xy = box_of(inside)[2] * generator.uniform(0.12, 0.7) * generator.choice([-1, 1]), generator.normal(0, 1)
    bend = 1.5 * field(generator, crop.side, 30)  # no one moves quite rigidly
    y, x = np.mgrid[: crop.side, : crop.side].astype(np.float32)
    cover = cv2.remap(moved(cover, aside_xy), x + bend, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    planes = np.stack([moved(plane, aside_xy) for plane in planes])
    step_xy = generator.normal(0, 0.7, 2)
    if generator.random() < 0.2:
        effects.contact_shade(crop, generator, cover, height / 2, step_xy)
    lay(crop, Thing(cover > 0.5, cover, planes), step_xy)


def abreast(crop, generator):
    """Thin things side by side, each with a thick head and a fading tail, as fish are in a large tank."""
    fineness = 4  # they are drawn at so many times the size
    length = log_uniform(generator, 7, 18)
    girth = generator.uniform(1.5, 3)
    place = generator.uniform(0.25, 0.75, 2) * crop.side
    heading = generator.uniform(0, 2 * np.pi)
    canvas = np.zeros((fineness * crop.side,) * 2, np.uint8)
    for _ in range(generator.integers(2, 7)):
        angle = generator.normal(heading, 0.25)
        along = np.array([np.cos(angle), np.sin(angle)])
        across = np.array([-along[1], along[0]])
        head = place + along * generator.normal(0, length / 4)
        outline = [head + across * girth / 2, head - across * girth / 2]
        outline += [outline[1] - along * 0.45 * length, head - along * length, outline[0] - along * 0.45 * length]
        cv2.fillPoly(canvas, [np.int32(fineness * np.array(outline))], 255)
        place = place + across * (girth + generator.uniform(1.2, 4))
    cover = cv2.resize(canvas, (crop.side,) * 2, interpolation=cv2.INTER_AREA).astype(np.float32) / 255
    inside = cover > 0.4
    if not inside.any() or crop.objects[inside].any() or (planes := _plain(crop, generator, inside, 35)) is None:
        return
    lay(crop, Thing(inside, cover, planes), step_of(generator, length))


def fine_rain(crop, generator):
    """Streaks one pixel wide, each in one frame."""
    slant = generator.normal(0, 0.3)
    length = log_uniform(generator, 12, 40)
    opacity = generator.uniform(0.3, 1)
    sigma = generator.uniform(0, 1)
    for plane in (crop.frame[0], crop.previous):
        layer = np.zeros_like(plane)
        for start in generator.uniform(-10, crop.side, (generator.integers(1, 3 + crop.side // 24), 2)):
            end = start + length * np.array([slant, 1])
            cv2.line(layer, start.astype(int).tolist(), end.astype(int).tolist(), opacity)
        plane += blurred(layer, sigma) * np.maximum(225 - plane, 0)


def _box_somewhere(crop, generator, width, height):
    left, top = (generator.uniform(0.15, 0.85, 2) * crop.side - (width / 2, height / 2)).astype(int)
    return left, top, width, height


def deep_shadow(crop, generator):
    """A crisp, dark shadow beside an upright thing; or in its place a plain trailer, which is an object."""
    box = left, top, width, height = _box_somewhere(crop, generator, *generator.integers((9, 24), (24, 60)))
    inside = _rectangle(crop.side, *box)
    if crop.grain_of_scene < 2 or (planes := _plain(crop, generator, inside, 10)) is None:
        return
    length, depth = generator.integers((20, 8), (60, 20))
    start = generator.choice([left + width, left - length])
    beside = _rectangle(crop.side, start, top + height - depth, length, depth) & ~crop.objects
    step_xy = np.rint(step_of(generator, width))
    kept = generator.uniform(0.3, 0.7)
    if generator.random() < 0.7:
        before = crop.frame[0].copy()
        relight(crop, generator, np.where(beside, np.float32(kept), np.float32(1)), step_xy, 0.3)
        crop.frame[0] += beside * np.sqrt(crop.variances[0]) * generator.standard_normal(beside.shape, np.float32)
        crop.mark_effect(before)
    elif beside.any():
        grey = np.float32([BLACK + kept * (crop.back[0][beside].mean() - BLACK), NEUTRAL, NEUTRAL])
        planes[:, beside] += (grey - planes[:, inside].mean(axis=1))[:, None]
        inside |= beside
    lay(crop, Thing(inside, inside.astype(np.float32), planes), step_xy)


def faint_tail(crop, generator):
    """A straight line one pixel thick behind a small, dark animal."""
    box = left, top, width, height = _box_somewhere(crop, generator, *generator.integers((10, 8), (28, 22)))
    inside = _rectangle(crop.side, *box)
    if crop.grain_of_scene > 3 or (planes := _plain(crop, generator, inside, 80)) is None:
        return
    length = generator.integers(12, 45)
    tail = _rectangle(crop.side, generator.choice([left + width, left - length]), top + height // 2, length, 1)
    cover = inside + np.float32(generator.uniform(0.15, 0.45)) * tail
    lay(crop, Thing(inside | tail, cover, planes), np.rint(step_of(generator, width)))


def coloured_patch(crop, generator):
    """A crisp thing that differs from the scene in colour alone."""
    inside = _rectangle(crop.side, *_box_somewhere(crop, generator, *generator.integers(8, 50, 2)))
    angle = generator.uniform(0, 2 * np.pi)
    planes = crop.frame.copy()
    planes[1:] += generator.uniform(24, 50) * np.float32([np.cos(angle), np.sin(angle)])[:, None, None]
    if crop.has_colour:
        lay(crop, Thing(inside, inside.astype(np.float32), planes), np.rint(step_of(generator)))


def speck(crop, generator):
    """A solid thing of a few pixels, which moves too slowly to be a flake."""
    inside = _rectangle(crop.side, *_box_somewhere(crop, generator, *generator.integers(4, 7, 2)))
    if (planes := _plain(crop, generator, inside, 45)) is not None:
        lay(crop, Thing(inside, inside.astype(np.float32), planes), generator.integers(-2, 3, 2))


def hull(crop, generator):
    """Long, low and dark, with figures above it: it lies where their shadow would, but hides the ground's grain."""
    length = round(crop.side * generator.uniform(0.6, 2))
    box = left, top, _, _ = _box_somewhere(crop, generator, length, generator.integers(8, 30))
    inside = _rectangle(crop.side, *box)
    planes = ZERO + (crop.back[:, inside].mean(axis=1)[:, None, None] - ZERO) * generator.uniform(0.1, 0.45)
    planes = planes + np.zeros_like(crop.frame)
    planes[0] += log_uniform(generator, 0.5, 6) * field(generator, crop.side, 8, 4)
    planes[1:] += crop.has_colour * generator.normal(0, 8, (2, 1, 1))
    if crop.grain_of_scene < 2 or crop.back[0][inside].mean() < 70:
        return
    for _ in range(generator.integers(3)):
        width, height = generator.integers((8, 12), (24, 45))
        figure = _rectangle(crop.side, left + generator.integers(length), top - height, width, height)
        planes[0][figure] = generator.uniform(20, 230)
        inside |= figure
    cover = blurred(inside.astype(np.float32), generator.uniform(0, 1.2))
    lay(crop, Thing(inside, cover, planes.astype(np.float32)), (generator.normal(0, 2), 0))


def colour_cast(crop, generator):
    """A crisp thing, or nothing, under another white balance."""
    if generator.random() < 0.6:
        crisp_box(crop, generator)
    if crop.has_colour:
        sensor.misbalanced(crop, generator)


def blown_out(crop, generator):
    """A crisp thing, or nothing, in an overexposed picture."""
    if generator.random() < 0.6:
        crisp_box(crop, generator)
    sensor.overexposed(crop, generator)


def white_thing(crop, generator):
    """A thing that is itself blown out, in a scene that is not."""
    inside = _rectangle(crop.side, *_box_somewhere(crop, generator, *generator.integers(8, 40, 2)))
    planes = np.zeros_like(crop.frame) + np.float32([WHITE, NEUTRAL, NEUTRAL])[:, None, None]
    if inside.any() and crop.back[0][inside].max() < WHITE - 25:
        lay(crop, Thing(inside, inside.astype(np.float32), planes), generator.integers(-3, 4, 2))


def clouds_edge(crop, generator):
    """Soft shade over half of the scene, which is no effect of the thing that stands in it."""
    y, x = np.mgrid[: crop.side, : crop.side].astype(np.float32) - crop.side / 2
    angle = generator.uniform(0, 2 * np.pi)
    along = x * np.cos(angle) + y * np.sin(angle) + generator.normal(0, crop.side / 4)
    shade = (1 + np.tanh(along / log_uniform(generator, 10, 50))) / 2
    relight(crop, generator, (1 + generator.uniform(-0.4, 0.3) * shade).astype(np.float32), generator.normal(0, 4, 2))
    if generator.random() < 0.8:
        crisp_box(crop, generator)


def codec_trail(crop, generator):
    """A crisp, coloured thing, with the faint smear of itself that a video codec leaves beside and behind it."""
    inside = _rectangle(crop.side, *_box_somewhere(crop, generator, *generator.integers(8, 40, 2)))
    if not crop.has_colour or (planes := _plain(crop, generator, inside, 0)) is None:
        return
    angle = generator.uniform(0, 2 * np.pi)
    planes[1:] = NEUTRAL + generator.uniform(35, 100) * np.float32([np.cos(angle), np.sin(angle)])[:, None, None]
    cover = inside.astype(np.float32)
    step_xy = generator.integers(-4, 5, 2)
    smear = np.maximum(blurred(cover, generator.uniform(1, 3)), moved(cover, -step_xy * generator.uniform(0.5, 2)))
    for plane, most in enumerate((0.15, 0.3, 0.3)):
        patchy = generator.uniform(0, most) * (1 + 0.7 * field(generator, crop.side, 5))
        crop.frame[plane] += smear * patchy * (planes[plane] - crop.frame[plane])
    lay(crop, Thing(inside, cover, planes), step_xy)


_ALL = (
    crisp_box,
    small_shift,
    abreast,
    shoal,
    fine_rain,
    deep_shadow,
    faint_tail,
    coloured_patch,
    speck,
    hull,
    colour_cast,
    blown_out,
    clouds_edge,
    codec_trail,
    white_thing,
    night_traffic,
)
HARD_CASES = {case.__name__: case for case in _ALL}
"""By the names that a recipe gives them."""
