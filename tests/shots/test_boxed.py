"""A picture within the frame."""

import cv2
import numpy as np
import pytest
from clips import apply_all, bars, codes_of, error_of, f_measure, film, masks_of
from synthetic import read_video, textured_scene, write_video

from glimps_video import GlimpsError, Model, Segmenter, train
from glimps_video.learning.boxing.insets import inset_in
from glimps_video.pixels.picture import Picture

WIDE = textured_scene(1, (300, 120))


def boxed(picture, size_wh, corner_xy, colour=None):
    """On a colour, or else over a blurred enlargement of itself."""
    if colour is None:
        frame = cv2.GaussianBlur(cv2.resize(picture, size_wh), (0, 0), 8)
    else:
        frame = np.full((*size_wh[::-1], *picture.shape[2:]), colour, picture.dtype)
    x, y = corner_xy
    frame[y : y + len(picture), x : x + picture.shape[1]] = picture
    return frame


def inset_of(frames, divisor=1):
    pictures = [Picture.from_array(frame) for frame in frames]
    width, height = pictures[0].size_wh
    samples = [each.resized((width // divisor // 2 * 2, height // divisor // 2 * 2)).luma for each in pictures]
    inset = inset_in(samples, [each.luma for each in pictures if divisor > 1], (width, height))
    return inset and inset.xyxy


@pytest.fixture(scope="module")
def pan():
    return film(50, scene=lambda t: WIDE[:, 2 * t :][:, :160])


@pytest.mark.parametrize("seed", range(12))
def test_it_is_found_and_cut_just_inside_its_seams(pan, seed):
    generator = np.random.default_rng(seed)
    colour = (0, 255, None)[seed % 3]
    has_sides, has_ends = [(1, 0), (0, 1), (1, 1)][seed // 3 % (2 if colour is None else 3)]
    left = right = has_sides * int(generator.integers(16, 50))
    top, bottom = (has_ends * generator.integers(16, 50, 2)).tolist()
    bottom = top if colour is None else bottom  # a fill that is off centre is not always found
    frames = [boxed(frame, (left + 160 + right, top + 120 + bottom), (left, top), colour) for frame in pan[0][::5]]
    expected = np.array([left, top, left + 160, top + 120])
    inward = (np.array(inset_of(frames, 1 + seed % 2)) - expected) * (1, 1, -1, -1)
    assert inward.min() >= (-1 if 0 in (right, bottom) else 0) and inward.max() <= 3


def test_subtitles_are_a_part_of_their_bar(pan):
    frames = [boxed(frame, (160, 180), (0, 30), 0) for frame in pan[0][::5]]
    for number, frame in enumerate(frames):
        cv2.putText(frame, "What is said"[number % 3 :], (20, 170), 0, 0.5, (255, 255, 255))
    assert inset_of(frames) == (0, 30, 160, 150)


def test_a_logo_and_an_end_card_do_not_hide_a_fill(pan):
    frames = [boxed(frame, (160, 284), (0, 82)) for frame in pan[0][::5]]
    for frame in frames:
        cv2.putText(frame, "tv", (120, 30), 0, 0.6, (255, 255, 255))
    assert inset_of([*frames, 0 * frames[0]]) == (0, 82, 160, 202)


def test_scenes_that_only_look_boxed_are_left_whole(pan):
    frames = pan[0][::5]
    walls = np.uint8(np.broadcast_to(np.linspace(150, 190, 160)[:, None], (120, 160, 3)))
    doorway = [np.hstack([walls[:, :40], frame[:, :80], walls[:, 120:]]) for frame in frames]
    night = [boxed(frame[:100], (160, 120), (0, 20), 0) for frame in frames]
    torch = [boxed(frame[:60], (160, 120), (0, 30), 0) for frame in frames]
    assert inset_of(torch) == (0, 30, 160, 90)
    for number, frame in enumerate(torch):
        cv2.circle(frame, (10 + 14 * number, 15), 4, (230, 230, 230), -1)
    floor = [boxed(frames[0][:40, :40], (160, 120), (10 * number, 40), 200) for number in range(12)]
    strips = [boxed(np.vstack([frame, frame]), (160, 252), (0, 6), 0) for frame in frames]
    scenes = doorway, night, torch, floor, strips, [np.uint8(bars(0))], frames
    assert [inset_of(each) for each in scenes] == 7 * [None]


@pytest.mark.parametrize(("colour", "options"), [(0, ()), (None, ("--scale", "0.5"))])
def test_a_boxed_pan_is_followed_and_its_surround_is_untouched(pan, segmented, tmp_path, colour, options):
    frames = [boxed(frame, (160, 284), (0, 82), colour) for frame in pan[0]]
    clip = write_video(tmp_path / "boxed.mp4", frames)
    result = segmented(clip, *options, "--codec", "ffv1", "--export", "motion,matte,report,overlay")
    masks = masks_of(result)
    assert f_measure(masks, [boxed(each, (160, 284), (0, 82), False) for each in pan[1]]) > 0.9
    assert codes_of(result) == []
    around = np.r_[:82, 202:284]
    before, after = (np.array([*read_video(path, "gray")]) for path in (clip, result / "background.mkv"))
    assert not masks[:, around].any() and (before[:, around] == after[:, around]).all()
    assert error_of([*read_video(result / "background.mkv")][20][82:202], WIDE[:, 40:200]) < 5
    shifts = np.loadtxt(result / "motion.csv", delimiter=",", skiprows=1, usecols=(4, 7))
    assert shifts[-1] - shifts[0] == pytest.approx((98, 0), abs=2) and shifts[0, 1] == pytest.approx(-82, abs=6)


def test_a_model_keeps_the_place_of_its_picture(footage, tmp_path):
    frames = [boxed(frame, (241, 121), (40, 0), 0) for frame in footage[0]]
    truth = np.array([boxed(mask, (241, 121), (40, 0), False) for mask in footage[1]])
    train(frames).save(tmp_path / "model.npz")
    model = Model.load(tmp_path / "model.npz")
    assert model.size_wh == (241, 121) and error_of(model.background[:120, 40:200], textured_scene(1)) < 3
    roi = np.zeros((121, 241), bool)
    roi[:, :100] = True
    for frame in frames:
        frame[10:30, 5:25] = 255
    masks = apply_all(Segmenter(model, roi=roi), frames)
    assert f_measure(masks, truth & roi) > 0.93 and not masks[..., :40].any()

    np.savez(tmp_path / "bad.npz", **{**np.load(tmp_path / "model.npz"), "inset": np.array([40, 0, 400, 120])})
    with pytest.raises(GlimpsError, match="damaged"):
        Model.load(tmp_path / "bad.npz")
