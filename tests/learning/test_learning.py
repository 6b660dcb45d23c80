"""What is learned from frames that all hold foreground."""

import re

import cv2
import nuisances
import numpy as np
import pytest
from clips import (
    ACROSS,
    OTHER_SCENE,
    SCENE,
    SIZE_WH,
    apply_all,
    bars,
    box_mask,
    codes_of,
    crowd,
    error_of,
    f_measure,
    film,
    nothing,
    whole_clip_masks,
)
from synthetic import blotches, shoot, write_video

from glimps_video import Model, Segmenter, train
from glimps_video.learning.thumbnails import median


def test_a_sharp_patch_of_sun_that_comes_and_goes_is_learned():
    patch = box_mask(20, 60, 90, 50)[..., None]
    frames, truth = film(90, light=lambda t, picture: picture * (1 + 0.5 * patch * (np.sin(t / 5) > 0)))
    assert f_measure(whole_clip_masks(frames), truth) > 0.9


@pytest.mark.filterwarnings("ignore:.*never uncovered")
def test_the_background_is_learned_from_frames_that_are_mostly_covered():
    generator = np.random.default_rng(0)
    covers = (120 + 50 * blotches(generator, SIZE_WH, 8) for _ in range(90))
    frames = [shoot(np.where(crowd(t)[..., None], cover, SCENE), generator) for t, cover in enumerate(covers)]
    model = train(frames)
    assert error_of(model.background, SCENE) < 3
    assert f_measure(apply_all(Segmenter(model), frames), [crowd(t) for t in range(90)]) > 0.93


@pytest.mark.parametrize(("scene", "colour"), [(SCENE, (30, 30, 230)), (bars(0), (255, 255, 255))])
def test_someone_who_stands_for_most_of_the_clip_stays_foreground(scene, colour):
    frames, truth = film(120, lambda t: box_mask(min(3 * t - 20, 70), 40, 24), lambda t: scene, colour=colour)
    model = train(frames)
    assert f_measure(apply_all(Segmenter(model), frames), truth) > 0.95
    assert error_of(model.background[truth[-1]], scene[truth[-1]]) < 8


PLAIN = np.full_like(SCENE, 150)
PATTERN = 95 + 35 * blotches(np.random.default_rng(5), SIZE_WH, 4)


def clip_of(masks, floor, appearance):
    """`appearance(t)` shows where `masks[t]` is set."""
    generator = np.random.default_rng(0)
    return [shoot(np.where(mask[..., None], appearance(t), floor), generator) for t, mask in enumerate(masks)]


@pytest.mark.parametrize("arrives", [True, False], ids=["arriving", "leaving"])
@pytest.mark.parametrize("floor", [PLAIN, SCENE], ids=["plain floor", "textured floor"])
@pytest.mark.parametrize("appearance", [np.float32(45), PATTERN], ids=["flat", "textured"])
@pytest.mark.parametrize("stay", [0.5, 0.7, 0.9])
def test_something_that_stays_is_not_the_scene(stay, appearance, floor, arrives):
    place = box_mask(61, 43, 30, 37)
    truth = np.array([place & ((29 - t if arrives else t) < 30 * stay) for t in range(30)])
    frames = clip_of(truth, floor, lambda t: appearance)
    model = train(frames)
    assert error_of(model.background[place], floor[place]) < 3
    assert f_measure(apply_all(Segmenter(model), frames), truth) > 0.93


@pytest.mark.parametrize("during", [range(20, 45), range(35, 60), range(25)])
def test_a_plain_thing_that_hides_a_mark_does_not_rub_it_out(during):
    floor = np.where(box_mask(70, 55, 12)[..., None], 20, PLAIN)
    truth = [box_mask(56, 40, 40) & (t in during) for t in range(60)]
    assert error_of(train(clip_of(truth, floor, lambda t: 185)).background[40:80, 56:96], floor[40:80, 56:96]) < 3


@pytest.mark.parametrize("floor", [PLAIN, SCENE], ids=["plain floor", "textured floor"])
@pytest.mark.parametrize("appearance", [np.full_like(SCENE, 40), 0.5 * PATTERN], ids=["flat", "textured"])
@pytest.mark.parametrize("travel", [10, 24])
def test_a_slow_mover_is_one_object_and_its_place_is_named(travel, appearance, floor):
    moves = [round(travel * t / 59) for t in range(60)]
    truth = np.array([box_mask(50 + move, 50, 36, 24) for move in moves])
    frames = clip_of(truth, floor, lambda t: np.roll(appearance, moves[t], axis=1))
    with pytest.warns(UserWarning, match="never uncovered") as caught:
        model = train(frames)
    named = [int(number) for number in re.findall(r"\d+", str(caught[0].message))]
    np.testing.assert_allclose(named, [50 + travel, 50, 36 - travel, 24], atol=8)
    assert f_measure(apply_all(Segmenter(model), frames), truth) > 0.9
    assert error_of(model.background[truth.any(axis=0)], floor[truth.any(axis=0)]) < 15


def test_the_command_records_a_place_that_is_never_uncovered(segmented, tmp_path):
    frames, _ = film(60, lambda t: box_mask(50 + t // 4, 50, 30))
    assert codes_of(segmented(write_video(tmp_path / "slow.mp4", frames))) == ["never-uncovered"]


def test_a_visitor_who_lingers_through_most_of_one_second():
    truth = np.array([box_mask(60 + t // 4 + 25 * max(t - 16, 0), 30, 40, 90) for t in range(25)])
    frames = clip_of(truth, SCENE, lambda t: 30)
    model = train(frames)
    assert error_of(model.background, SCENE) < 2
    assert f_measure(apply_all(Segmenter(model), frames), truth) > 0.95


DOOR = box_mask(50, 20, 40, 80)[..., None]


@pytest.mark.parametrize("switches", [1, 5])
@pytest.mark.parametrize(
    "other",
    [SCENE * (0.4 + 0.9 * ACROSS), SCENE * (1 - 0.45 * DOOR), np.where(DOOR, OTHER_SCENE - 40, SCENE)],
    ids=["lamp", "shade", "door"],
)
def test_a_view_with_two_states_gives_one_of_them_whole(other, switches):
    frames, _ = film(60, scene=lambda t: other if t * (switches + 1) // 60 % 2 else SCENE)
    background = train(frames).background
    assert min(np.abs(cv2.blur((background - each).mean(axis=2), (7, 7))).max() for each in (SCENE, other)) < 8


@pytest.mark.filterwarnings("ignore:.*never uncovered")
def test_a_steady_crowd_is_not_the_noise_of_the_floor():
    generator, frames, truth = np.random.default_rng(0), [], []
    for _ in range(80):
        picture, mask = SCENE.copy(), nothing(0)
        for x, y in generator.normal((76, 52), (16, 10), (22, 2)):
            person = box_mask(x, y, 7, 16)
            picture[person], mask = generator.uniform(20, 90), mask | person
        frames.append(shoot(picture, generator))
        truth.append(mask)
    middle = np.s_[:, 50:70, 66:94]
    assert np.mean(np.array(truth)[middle]) > 0.75
    assert f_measure(whole_clip_masks(frames)[middle], np.array(truth)[middle]) > 0.9


@pytest.mark.filterwarnings("error:.*never uncovered")
@pytest.mark.parametrize("seed", range(8))
def test_fronds_in_a_gale_are_the_scene_and_hide_no_place(seed):
    generator = np.random.default_rng(seed)
    one, other, third = (nuisances.fronds(generator, SIZE_WH) for _ in range(3))
    frames = [shoot(one(other(third(SCENE, t / 5), t / 5), t / 5), generator) for t in range(60)]
    assert error_of(train(frames).background, np.median(frames, axis=0)) < 5


def test_a_flickering_screen_is_the_scene():
    screen, levels = box_mask(90, 70, 50, 40)[..., None], np.random.default_rng(0).uniform(30, 130, (60, 15))
    frames, truth = film(60, scene=lambda t: np.where(screen, levels[t].repeat(8)[:, None, None], SCENE))
    assert f_measure(whole_clip_masks(frames), truth) > 0.85


def test_the_background_is_in_the_light_of_the_emptiest_frames(tmp_path):
    frames, _ = film(
        40, lambda t: box_mask(3 * t, 0, 50, 120) & (t < 28), light=lambda t, seen: seen * (1.2 if t < 28 else 1)
    )
    train(frames).save(tmp_path / "model.npz")
    assert error_of(Model.load(tmp_path / "model.npz").background, SCENE) < 3


@pytest.mark.parametrize("count", [1, 3, 9, 95])
def test_the_quick_median_is_numpys(count):
    images = np.random.default_rng(count).integers(0, 256, (count, 30, 40), np.uint8)
    assert (median(images) == np.median(images, axis=0)).all()


@pytest.mark.parametrize("box", [(100, 10, 12, 30), (61, 43, 30, 37)])
def test_a_patch_that_goes_when_the_lights_do_is_nobody_who_stepped_aside(box):
    shade = cv2.blur(box_mask(*box).astype(np.float32), (3, 3))[..., None]
    frames, _ = film(60, nothing, light=lambda t, picture: picture * (0.6 if 20 <= t < 44 else 1 - 0.5 * shade))
    assert np.mean(np.greater(apply_all(Segmenter(train(frames)), frames), 0)) < 0.0005
