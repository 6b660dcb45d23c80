"""Cuts, dissolves and fades, on grey pictures."""

import cv2
import numpy as np
import pytest
from clips import LIGHTS
from skimage import data
from synthetic import textured_scene

from glimps_video.shots.finder import may_have_cuts, shots_in
from glimps_video.shots.sketch import Sketch

RATE = 25


def shot(seed, count, pan=0):
    """Float BGR frames in which a dark figure crosses, while the camera pans by so many pixels a frame."""
    scene = textured_scene(seed, (160 + pan * count, 120))
    frames = [scene[:, pan * t :][:, :160].copy() for t in range(count)]
    for t, frame in enumerate(frames):
        frame[40:90, abs((2 * t + 140) % 280 - 140) :][:, :16] = 40
    return frames


def sketch_of(frame):
    return Sketch(cv2.cvtColor(frame.clip(0, 255).astype(np.uint8), cv2.COLOR_BGR2GRAY))


def found_in(frames, rate=RATE):
    """Each shot's first frame and scene."""
    shots = shots_in(((t / rate, sketch_of(frame)) for t, frame in enumerate(frames)), 1 / rate)
    assert sum(each.frames for each in shots) == (len(frames) if shots else 0)
    firsts = np.cumsum([0, *(each.frames for each in shots)]).tolist()
    return [(first, each.scene) for first, each in zip(firsts, shots, strict=False)]


def between_bars(frame):
    return np.pad(frame, ((0, 0), (110, 110), (0, 0)))


def under_a_ticker(frame):
    frame = frame.copy()
    frame[102:116] = 60
    return cv2.putText(frame.clip(0, 255).astype(np.uint8), "Breaking news", (4, 113), 0, 0.4, (255, 255, 255))


def amid_captions(frame):
    frame = np.pad(frame.clip(0, 255).astype(np.uint8), ((110, 110), (0, 0), (0, 0)))
    for row in (25, 50, 75, 100, 260, 285, 310):
        cv2.putText(frame, "wait for the end", (4, row), 0, 0.6, (255, 255, 255), 2)
    return frame


@pytest.mark.parametrize("seed", range(8))
def test_every_cut_is_found_at_its_frame_and_a_scene_keeps_its_number(seed):
    generator = np.random.default_rng(seed)
    dress = [lambda frame: frame, between_bars, under_a_ticker, amid_captions][seed % 4]
    order = (np.cumsum(generator.integers(1, 4, 8)) % 4).tolist()
    lengths = generator.integers(6, 30, len(order)).tolist()
    frames = [
        dress(frame) for scene, length in zip(order, lengths, strict=True) for frame in shot(10 * seed + scene, length)
    ]
    numbers = [list(dict.fromkeys(order)).index(scene) for scene in order]
    assert found_in(frames) == list(zip(np.cumsum([0, *lengths]).tolist(), numbers, strict=False))


@pytest.mark.parametrize(("length", "pan"), [(5, 0), (25, 0), (75, 0), (25, 2)])
def test_a_dissolve_is_a_part_of_neither_shot(length, pan):
    first, second = shot(1, 30 + length, pan), shot(2, 30 + length)
    shares = np.arange(1, length + 1) / (length + 1)
    blends = [(1 - share) * old + share * new for share, old, new in zip(shares, first[30:], second, strict=False)]
    before, (start, scene), (stop, _) = found_in([*first[:30], *blends, *second[length:]])
    assert (before, scene) == ((0, 0), None)
    assert -0.15 * length - 1 <= start - 30 <= 0.05 * length + 1
    assert -0.05 * length - 1 <= stop - (30 + length) <= 0.15 * length + 1


ROWS, COLUMNS = np.mgrid[:120, :160]
WIPES = {
    "across": COLUMNS / 160,
    "blinds": ROWS % 30 / 30,
    "clock": np.arctan2(ROWS - 60, COLUMNS - 80) / (2 * np.pi) + 0.5,
    "speckles": np.random.default_rng(0).random((120, 160)),
}


@pytest.mark.parametrize("length", [12, 40])
@pytest.mark.parametrize("wipe", WIPES)
def test_a_wipe_of_any_shape_is_a_part_of_neither_shot(wipe, length):
    first, second = shot(1, 30 + length), shot(2, 30 + length)
    shown = np.linspace(0, 1, length + 2)[1:-1, None, None, None] > WIPES[wipe][..., None]
    before, (start, scene), (stop, _) = found_in(
        [*first[:30], *np.where(shown, second[:length], first[30:]), *second[length:]]
    )
    assert (before, scene) == ((0, 0), None)
    np.testing.assert_allclose((start, stop), (30, 30 + length), atol=0.2 * length + 1)


@pytest.mark.parametrize("colour", [0, 255])
def test_a_fade_is_a_cut_and_its_frames_stay_in_their_shots(colour):
    strengths = np.abs(np.linspace(-3, 3, 80)).clip(0, 1)
    frames = [
        colour + (frame - colour) * each for frame, each in zip(shot(1, 40) + shot(2, 40), strengths, strict=True)
    ]
    before, (start, scene) = found_in(frames)
    assert (before, scene) == ((0, 0), 1) and 40 <= start <= 45


@pytest.mark.parametrize("light", LIGHTS)
@pytest.mark.parametrize("frames_lit", [1, 6, 30])
def test_a_flash_or_a_switched_light_is_no_cut(light, frames_lit):
    frames = shot(1, 50, pan=1)
    frames[20 : 20 + frames_lit] = map(LIGHTS[light], frames[20 : 20 + frames_lit])
    assert found_in(frames) == []


@pytest.mark.parametrize("side", [textured_scene(5, (600, 120)), np.full((120, 600, 3), 200.0)])
def test_a_lorry_that_hides_all_is_no_cut(side):
    frames = shot(1, 100)
    for t, frame in enumerate(frames[20:80]):
        left = 160 - 13 * t
        frame[:, max(left, 0) : max(left + 600, 0)] = side[:, max(-left, 0) : 160 - left]
    assert found_in(frames) == []


@pytest.mark.parametrize("speed", [4, 8, 16])
def test_a_lorry_that_stops_before_the_lens_makes_no_wipe(speed):
    frames = shot(1, 90)
    side = textured_scene(5, (160, 120))
    for t, frame in enumerate(frames[20:], 1):
        width = min(speed * t, 160)
        frame[:, :width] = side[:, -width:]
    assert found_in(frames) == []


def test_cells_that_all_jump_make_no_cut():
    frames = np.zeros((2, 120, 160, 3), np.uint8)
    for frame, cells in zip(frames, np.random.default_rng(0).integers(0, (160, 120), (2, 60, 2)), strict=True):
        for centre in cells.tolist():
            cv2.circle(frame, centre, 4, (180, 180, 180), -1)
    assert found_in(frames.repeat(20, axis=0)) == []


@pytest.mark.parametrize("pixels", [7, 14])
def test_a_quick_slide_along_photographs_is_one_shot(pixels):
    photographs = data.coffee(), data.chelsea(), data.astronaut(), data.rocket()
    strip = np.hstack([cv2.resize(each, (320, 120), interpolation=cv2.INTER_AREA) for each in photographs])
    assert found_in([strip[:, left : left + 160] for left in range(0, 1120, pixels)]) == []


@pytest.mark.parametrize("photograph", [data.coffee, data.chelsea, data.astronaut, data.rocket])
@pytest.mark.parametrize("pace", [0.003, 0.008])
def test_a_slow_zoom_is_no_wipe(photograph, pace):
    scene = cv2.resize(photograph(), (160, 120), interpolation=cv2.INTER_AREA)
    zooms = (cv2.getRotationMatrix2D((80, 60), 0, (1 + pace) ** t) for t in range(120))
    assert found_in([cv2.warpAffine(scene, zoom, (160, 120), flags=cv2.INTER_CUBIC) for zoom in zooms]) == []


def test_a_quick_pan_is_one_shot():
    assert found_in(shot(1, 80, pan=12)) == []


def test_a_visitor_that_fills_a_few_pictures_of_a_camera_trap_is_no_cut():
    frames = shot(1, 20) + shot(2, 6) + shot(1, 20)
    assert found_in(frames, rate=1) == []
    assert found_in(frames) == [(0, 0), (20, 1), (26, 0)]


def test_stray_frames_of_a_careless_trim_are_shots_of_their_own():
    assert found_in(shot(2, 1) + shot(1, 20) + shot(3, 2)) == [(0, 0), (1, 1), (21, 2)]


def test_only_samples_of_several_scenes_call_for_a_search():
    one_scene = [light(frame) for light, frame in zip(LIGHTS.values(), shot(1, 60)[::10], strict=True)]
    assert not may_have_cuts(map(sketch_of, [*one_scene, 0 * one_scene[0]]))
    assert may_have_cuts(map(sketch_of, [*one_scene, *shot(2, 1), *one_scene]))


def test_a_camera_that_changes_its_exposure_as_it_zooms_makes_no_dissolve():
    scene = textured_scene(4, (320, 240))
    zooms = (cv2.getRotationMatrix2D((80, 60), 3 * t, 1.02**t) for t in range(40))
    frames = [cv2.warpAffine(scene, zoom, (160, 120), borderMode=cv2.BORDER_REFLECT) for zoom in zooms]
    assert found_in([frame * (1 + 0.3 * np.sin(t / 5)) for t, frame in enumerate(frames)]) == []
