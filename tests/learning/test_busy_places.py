"""Places where something passes nearly all the time: night traffic, and a crowd on water."""

import cv2
import numpy as np
from clips import f_measure, whole_clip_masks
from synthetic import shoot

from glimps_video import train
from glimps_video.background.basis import Basis
from glimps_video.learning.empty_scene.crowds import borrow_noise
from glimps_video.learning.repair.never_uncovered import filled_in
from glimps_video.pixels.picture import Picture

HEIGHT, WIDTH = 120, 160
Y, X = np.mgrid[:HEIGHT, :WIDTH]


def glow(x, y, across, down):
    return np.exp(-np.square((X - x) / across) - np.square((Y - y) / down))[..., None]


def test_a_dark_car_is_found_by_its_lamps_and_its_light_on_the_road_is_not():
    """The road is too plain for landmarks, so the car would also pass for the scene of a camera that pans."""
    generator = np.random.default_rng(0)
    road = np.float32([70, 40, 20]) + cv2.blur(generator.normal(0, 6, (HEIGHT, WIDTH, 1)), (5, 5))[..., None]
    amber = np.float32([0.25, 0.65, 1])
    frames, cars = [], []
    for t in range(50):
        x = 5 * t - 60
        car = (np.abs(X - x) < 18) & (Y >= 30) & (Y < 58)
        picture = road + 150 * amber * (glow(x - 11, 85, 6, 18) + glow(x + 11, 85, 6, 18))
        picture[car] = (road * np.select([Y < 34, Y < 42], [1.6, 0.5], 0.9)[..., None])[car]
        for lamp in (x - 11, x + 11):
            picture += 400 * glow(lamp, 50, 3, 3) + 130 * amber * glow(lamp, 50, 9, 9)
        frames.append(shoot(picture, generator, 1.0))
        cars.append(car)
    masks = whole_clip_masks(frames)[18:38]
    assert f_measure(masks, cars[18:38]) > 0.75
    assert masks[:, 68:].mean() < 255 * 0.01


def test_a_crowds_shadows_on_water_stay_out_of_the_background():
    generator = np.random.default_rng(0)
    starts, speeds, feet = generator.uniform((0, 1, 60), (WIDTH, 3, 100), (7, 3)).T
    speeds[::2] *= -1
    frames = []
    for t in range(90):
        picture = 160 + 70 * cv2.blur(generator.standard_normal((HEIGHT, WIDTH)), (5, 2))
        places = list(zip((starts + t * speeds) % (WIDTH + 40) - 30, feet, strict=True))
        for x, y in places:
            picture *= 1 - 0.3 * ((np.abs(X - x - 18) < 20) & (np.abs(Y - y) < 5))
        for x, y in places:
            picture[(np.abs(X - x) < 5) & (y - 40 < Y) & (y > Y)] = 30
        frames.append(shoot(picture[..., None].repeat(3, axis=2), generator))
    assert abs(train(frames, camera_motion="off").background[60:100].mean() - 160) < 3


def test_a_hole_below_a_shore_is_filled_with_water():
    scene = np.where(Y < 50, np.uint8(30), np.uint8(180))
    holes = np.zeros((HEIGHT // 2, WIDTH // 2), np.uint8)
    holes[25:45, 25:55] = 255
    estimate = Picture.from_array(np.where(holes.repeat(2, 0).repeat(2, 1), np.uint8(60), scene))
    filled = filled_in(estimate, holes).to_array((WIDTH, HEIGHT), grey=True)
    assert np.abs(filled[58:90, 50:110] - 180.0).max() < 12


def test_a_place_whose_noise_was_never_measured_borrows_it_even_outside_a_crowd():
    size = WIDTH * HEIGHT * 3 // 2
    basis = Basis(
        (WIDTH, HEIGHT),
        mean=np.full(size, 100, np.float32),
        components=np.zeros((0, size), np.int16),
        states=np.zeros(0),
        variance=np.full(size, 4, np.float32),
        coarse_variance=np.full((3, HEIGHT // 2, WIDTH // 2), 4, np.float32),
    )
    crowded, unmeasured = np.zeros((2, HEIGHT // 2, WIDTH // 2), np.uint8)
    crowded[5:15, 5:15] = 255
    unmeasured[40:50, 60:70] = 255
    borrow_noise(basis, crowded, unmeasured, in_frame=np.full_like(crowded, 255))
    assert basis.variance.max() == basis.coarse_variance.max() == 12
