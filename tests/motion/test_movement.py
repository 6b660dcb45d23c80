"""Whether a camera is fixed, turning or travelling."""

import numpy as np
import pytest
from camera_moves import looking_at, seen_by
from synthetic import shoot, textured_scene

from glimps_video import Segmenter, train
from glimps_video.motion.movement import Movement, movement_between
from glimps_video.pixels.homography import Homography

SCENE, COVER = (textured_scene(seed, (400, 300))[..., 1] for seed in (4, 5))


def followed_object(t):
    frame = SCENE[:120, 2 * t : 2 * t + 160].copy()
    frame[25:95, 35:125] = COVER[25:95, 35:125]
    return frame


def passing_lorry(t):
    frame = SCENE[:120, :160].copy()
    frame[40:] = COVER[40:120, 2 * t : 2 * t + 160]
    return frame


def past_a_fence(t):
    frame = SCENE[:120, t : t + 160].copy()
    frame[80:] = COVER[80:120, 2 * t : 2 * t + 160]
    return frame


def car_on_a_faint_road(t):
    frame = 100 + 0.15 * SCENE[:120, :160]
    frame[35:85, 20 + 2 * t : 100 + 2 * t] = COVER[:50, :80]
    return frame


def leaves_before_the_lens(t):
    frame = COVER[:120, t : t + 160].copy()
    frame[75:] = SCENE[75:120, :160]
    return frame


TURNS = {
    "following something": followed_object,
    "tilting": lambda t: SCENE[t : t + 120, :160],
    "creeping": lambda t: seen_by(looking_at((200 + t / 10, 150), (160, 120)), SCENE, (160, 120)),
    "zooming": lambda t: seen_by(looking_at((200, 150), (160, 120), 1.01**t), SCENE, (160, 120)),
}


def frames_of(scene, times):
    generator = np.random.default_rng(0)
    return [shoot(np.dstack([scene(t)] * 3), generator) for t in times]


@pytest.mark.parametrize(
    ("scene", "shift", "movement"),
    [
        (lambda t: SCENE[:120, :160], None, Movement.FIXED),
        (car_on_a_faint_road, (10, 0), Movement.FIXED),  # its landmarks all lie on the car
        (leaves_before_the_lens, (-5, 0), Movement.FIXED),
        (lambda t: TURNS["tilting"](t)[:60, :106], (0, -5), Movement.TURNING),  # a camera trap's thumbnail
        (TURNS["tilting"], None, Movement.TURNING),
        (TURNS["tilting"], (0, -5), Movement.TURNING),
        (TURNS["zooming"], None, Movement.TURNING),
        (past_a_fence, None, Movement.TRAVELLING),
        (past_a_fence, (-5, 0), Movement.TRAVELLING),
        (lambda t: (COVER if t else SCENE)[:120, :160], None, None),
    ],
)
def test_two_frames_tell_how_the_camera_moves(scene, shift, movement):
    before, now = (frame[..., 0].copy() for frame in frames_of(scene, (0, 5)))
    assert movement_between(before, now, shift and Homography.shift(*shift)) is movement


def warns_of_panning(scene, count):
    segmenter = Segmenter(train(frames_of(scene, [0] * 8)), camera_motion="off")
    for frame in frames_of(scene, range(count)):
        segmenter.apply(frame)
    return "panning" in [notice.code for notice in segmenter.warnings]


@pytest.mark.parametrize("move", TURNS)
def test_any_moving_camera_is_noticed_where_it_may_not_be_followed(move):
    assert warns_of_panning(TURNS[move], 60)


def test_a_passing_lorry_is_not_a_moving_camera():
    assert not warns_of_panning(passing_lorry, 100)
