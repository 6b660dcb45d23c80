"""Cameras that pan, zoom, tour, are held in the hand or travel."""

import csv
from dataclasses import dataclass

import cv2
import numpy as np
import pytest
from camera_moves import at_rest, in_the_hand, looking_at, panning, seen_by, touring, zooming
from clips import (
    OTHER_SCENE,
    RED,
    apply_all,
    box_mask,
    codes_of,
    error_of,
    events_of,
    f_measure,
    masks_of,
    record_of,
)
from servers import Watch
from synthetic import read_video, shoot, textured_scene, write_video

from glimps_video import BackgroundSubtractor, GlimpsError, Model, Segmenter, segment, train
from glimps_video.background.view import MOST_VIEW_AREA

FRAME_WH = (160, 120)
WORLD_WH = (360, 170)
WORLD = textured_scene(4, WORLD_WH)


def walker(t):
    """He keeps near the middle of the world, which every camera sees for much of the time."""
    return box_mask(130 + abs(2 * t % 160 - 80), 70, 18, 30, WORLD_WH)


def nobody(_):
    return np.zeros(WORLD_WH[::-1], bool)


@dataclass
class Shoot:
    frames: list
    truth: np.ndarray
    to_frames: list

    def empty(self, number):
        return seen_by(self.to_frames[number], WORLD, FRAME_WH)


def filmed(move, count=120, thing=walker, finish=lambda t, picture: picture):
    generator = np.random.default_rng(0)
    to_frames = [move(t, WORLD_WH, FRAME_WH) for t in range(count)]
    frames = []
    truth = []
    for t, to_frame in enumerate(to_frames):
        world = np.where(thing(t)[..., None], np.float32(RED), WORLD)
        frames.append(shoot(finish(t, seen_by(to_frame, world, FRAME_WH)), generator))
        truth.append(seen_by(to_frame, thing(t).astype(np.float32), FRAME_WH, cv2.INTER_LINEAR) > 0.5)
    return Shoot(frames, np.array(truth), to_frames)


def table_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def pan():
    return filmed(panning)


@pytest.fixture(scope="module")
def pan_clip(pan, tmp_path_factory):
    return write_video(tmp_path_factory.mktemp("clips") / "pan.mp4", pan.frames)


@pytest.mark.parametrize("move", [panning, zooming, in_the_hand, touring])
def test_masks_and_the_clean_background_stay_in_each_frames_pixels(move, segmented, tmp_path):
    shot = filmed(move)
    result = segmented(write_video(tmp_path / "moving.mp4", shot.frames))
    assert f_measure(masks_of(result), shot.truth) > 0.93
    assert codes_of(result) == []
    assert record_of(result)["camera_moves"] and (result / "panorama.png").exists()
    clean = np.array(list(read_video(result / "background.mp4")))
    empty = np.array([shot.empty(number) for number in range(len(clean))])
    assert error_of(clean[shot.truth], empty[shot.truth]) < 7


def test_a_fixed_camera_is_found_to_be_fixed(segmented, tmp_path):
    result = segmented(write_video(tmp_path / "fixed.mp4", filmed(at_rest, 40).frames))
    assert not record_of(result)["camera_moves"] and not (result / "panorama.png").exists()


def lorry(t):
    """It comes to hide all but a strip at the top, and is as richly marked as the scene."""
    picture = WORLD[:120, :160].copy()
    left = 12 * (t - 20) - 420
    shown = slice(max(left, 0), max(min(left + 420, 160), 0))
    picture[8:, shown] = LORRY[:, shown.start - left : shown.stop - left] if shown.start < shown.stop else 0
    return picture


LORRY = textured_scene(8, (420, 112))
FIXED_SCENES = {
    "a lorry fills the picture": lorry,
    "a plain floor": lambda t: np.where(box_mask(10 + t, 40, 40)[..., None], np.roll(OTHER_SCENE, t, axis=1), 200),
}


@pytest.mark.parametrize("scene", FIXED_SCENES)
def test_what_moves_rigidly_before_a_fixed_camera_does_not_take_it_along(segmented, tmp_path, scene):
    generator = np.random.default_rng(0)
    frames = [shoot(FIXED_SCENES[scene](t), generator) for t in range(100)]
    result = segmented(write_video(tmp_path / "fixed.mp4", frames))
    assert not record_of(result)["camera_moves"] and codes_of(result) == []
    assert masks_of(result)[45].mean() > 15


def test_forbidding_it_gives_the_panning_warning(segmented, pan_clip):
    result = segmented(pan_clip, "--camera-motion", "off")
    assert "panning" in codes_of(result) and not record_of(result)["camera_moves"]


def test_a_wrong_camera_motion_is_refused():
    with pytest.raises(GlimpsError, match="camera-motion"):
        Segmenter(camera_motion="on")


@pytest.mark.parametrize("scale", [1, 0.5])
def test_each_frames_homography_lays_it_on_the_panorama(segmented, pan, pan_clip, scale):
    result = segmented(pan_clip, "--export", "motion", "--scale", scale)
    panorama = cv2.imread(str(result / "panorama.png"))
    assert panorama.shape[1] == pytest.approx(WORLD_WH[0], abs=6)
    rows = table_of(result / "motion.csv")
    assert [int(row["frame"]) for row in rows] == list(range(1, len(pan.frames) + 1))

    corners = np.float64([[(0, 0), (159, 0), (159, 119), (0, 119)]])
    world_corners = []
    for number, row in enumerate(rows):
        to_panorama = np.array([[float(row[f"h{i}{j}"]) for j in "123"] for i in "123"])
        shown = seen_by(np.linalg.inv(to_panorama), panorama, FRAME_WH)
        assert error_of(shown[4:-4, 4:-4], pan.empty(number)[4:-4, 4:-4]) < 6
        # Without drift, all frames agree on where the world lies in the panorama.
        world_to_panorama = to_panorama @ pan.to_frames[number]
        in_world = cv2.perspectiveTransform(corners, np.linalg.inv(pan.to_frames[number]))
        world_corners.append(cv2.perspectiveTransform(in_world, world_to_panorama) - in_world)
    assert np.abs(world_corners - np.median(world_corners, axis=(0, 1, 2))).max() < 1 / scale


def test_exposure_that_changes_with_the_turn_is_not_foreground():
    shot = filmed(panning, finish=lambda t, picture: picture * (1 + 0.3 * np.sin(2 * np.pi * t / 150)))
    assert f_measure([result.mask for result in segment(shot.frames)], shot.truth) > 0.93


def with_clock(t, picture):
    text = cv2.putText(np.zeros(picture.shape[:2], np.uint8), f"12:00:{t // 25:02}", (4, 14), 0, 0.45, 255, 1)
    return np.where(text[..., None] > 100, np.float32(255), picture)


def test_a_burned_in_clock_is_not_foreground():
    shot = filmed(panning, finish=with_clock)
    masks = np.array([result.mask for result in segment(shot.frames)])
    assert np.mean(masks[:, :20, :80] > 0) < 0.005
    assert f_measure(masks, shot.truth) > 0.9


def test_new_ground_is_learned_from_the_past_alone(pan):
    segmenter = Segmenter(train(filmed(at_rest, 30, nobody).frames))
    assert f_measure(apply_all(segmenter, pan.frames), pan.truth) > 0.9
    assert segmenter.warnings == []


@pytest.mark.parametrize("move", [panning, in_the_hand])
def test_a_subtractor_without_a_model_follows_the_camera(move):
    shot = filmed(move, thing=lambda t: walker(t) & (t >= 10))
    subtractor = BackgroundSubtractor(detectShadows=False)
    assert f_measure([subtractor.apply(frame) for frame in shot.frames], shot.truth) > 0.9
    assert error_of(subtractor.getBackgroundImage(), shot.empty(-1)) < 5


@pytest.mark.parametrize("scale", [None, 0.5])
def test_a_moving_cameras_model_is_saved_and_finds_any_frame(pan, tmp_path, scale):
    model = train(pan.frames, scale=scale)
    model.save(tmp_path / "model.npz")
    later = slice(85, 115)
    masks, loaded = (apply_all(Segmenter(each), pan.frames[later]) for each in (model, tmp_path / "model.npz"))
    assert (masks == loaded).all()
    assert f_measure(masks, pan.truth[later]) > 0.9
    assert Model.load(tmp_path / "model.npz").background.shape == (120, 160, 3)


def test_a_cut_away_and_back_finds_the_scene_again(pan, segmented, tmp_path):
    generator = np.random.default_rng(1)
    frames = [shoot(OTHER_SCENE, generator) if 45 <= t < 70 else frame for t, frame in enumerate(pan.frames)]
    truth = pan.truth.copy()
    truth[45:70] = False
    result = segmented(write_video(tmp_path / "cut.mp4", frames), "--export", "motion")
    assert f_measure(masks_of(result), truth) > 0.9
    assert codes_of(result) == ["view-changed", "view-changed"]
    unplaced = [int(row["frame"]) for row in table_of(result / "motion.csv") if not row["h11"]]
    assert unplaced == list(range(46, 71))


@pytest.mark.parametrize("flag", ["--ignore", "--roi"])
def test_a_zone_stays_on_the_ground_on_which_it_was_drawn(segmented, tmp_path, flag):
    """The first frame shows x from 100 to 260. One thing moves within that, and the other beyond."""

    def two_things(t):
        return box_mask(210, 45 + 4 * t % 80, 20, 16, WORLD_WH) | box_mask(280, 45 + 4 * t % 80, 20, 16, WORLD_WH)

    shot = filmed(panning, 75, two_things)
    masks = masks_of(segmented(write_video(tmp_path / "zones.mp4", shot.frames), flag, "0,6,160,114"))
    in_zone = np.array([seen_by(each, box_mask(100, 0, 160, 170, WORLD_WH) * 1.0, FRAME_WH) for each in shot.to_frames])
    wanted = shot.truth & ((in_zone > 0.5) == (flag == "--roi"))
    assert f_measure(masks, wanted) > 0.9


def scanned(cli, tmp_path, frames, *options):
    clip = write_video(tmp_path / "clip.mp4", frames)
    assert cli("scan", clip, "-o", tmp_path / "out", *options).status == 0
    return tmp_path / "out" / "clip"


def test_a_walker_whom_the_camera_follows_travels(cli, tmp_path):
    def following(t, *_):
        return looking_at((85 + 1.8 * t, 85), FRAME_WH)

    shot = filmed(following, 100, lambda t: box_mask(76 + 1.8 * t, 70, 18, 30, WORLD_WH))
    result = scanned(cli, tmp_path, shot.frames, "--export", "tracks")
    assert len(events_of(result)) == 1
    (track,) = table_of(result / "objects.csv")
    assert float(track["distance"]) == pytest.approx(1.8 * 99, rel=0.15)


def test_a_parked_car_does_not_travel_when_the_camera_turns(cli, tmp_path):
    train(filmed(panning, 150, nobody).frames).save(tmp_path / "empty.npz")
    shot = filmed(in_the_hand, 100, lambda t: box_mask(160, 70, 40, 24, WORLD_WH))
    result = scanned(cli, tmp_path, shot.frames, "--model", tmp_path / "empty.npz", "--export", "tracks")
    assert events_of(result) == []
    assert all(float(track["distance"]) < 10 for track in table_of(result / "objects.csv"))


def test_an_empty_scene_gives_no_event_however_the_camera_turns(cli, tmp_path):
    assert events_of(scanned(cli, tmp_path, filmed(touring, 150, nobody).frames)) == []


def test_watch_follows_a_camera_and_keeps_its_model(tmp_path):
    shot = filmed(panning, 300, lambda t: walker(t) & (212 <= t < 250))
    stream = write_video(tmp_path / "stream.ts", shot.frames, options={"bf": "0"})
    with stream.open("rb") as file, Watch("-", "-o", tmp_path, "--name", "yard", stdin=file) as run:
        assert run.end(seconds=120) == 0
    in_view = np.flatnonzero(shot.truth.any(axis=(1, 2))) / 25
    np.testing.assert_allclose(events_of(tmp_path / "yard"), [in_view[[0, -1]]], atol=0.3)
    assert not [line for line in run.errors if line.startswith("warning")]
    assert f_measure(apply_all(Segmenter(tmp_path / "yard/model.npz"), shot.frames[170:]), shot.truth[170:]) > 0.85


def test_memory_is_bounded_on_a_tour_without_end():
    generator = np.random.default_rng(0)
    street = np.hstack([textured_scene(seed, (480, 120)) for seed in range(14)])
    segmenter = Segmenter(train([shoot(street[:, :160], generator) for _ in range(10)]))
    masks = apply_all(segmenter, (shoot(street[:, x : x + 160], generator) for x in range(0, 6500, 10)))
    assert np.mean(masks > 0) < 0.002
    assert MOST_VIEW_AREA / 2 < sum(view.area for view in segmenter._frames.camera.views()) <= MOST_VIEW_AREA


def test_a_long_slide_is_plain_shifts_and_one_whole_panorama(segmented, tmp_path):
    """It is longer than a model can hold."""
    generator = np.random.default_rng(0)
    strip = np.hstack([textured_scene(seed, (480, 72)) for seed in range(5)])
    lefts = 12.4 * np.arange(185)
    frames = [shoot(seen_by(np.array([[1, 0, -x], [0, 1, 0], [0, 0, 1]]), strip, (96, 72)), generator) for x in lefts]
    result = segmented(write_video(tmp_path / "slide.mp4", frames), "--export", "motion")
    assert codes_of(result) == []
    rows = np.array([[float(row[f"h{i}{j}"]) for i in "123" for j in "123"] for row in table_of(result / "motion.csv")])
    assert (rows[:, [0, 1, 3, 4, 6, 7]] == (1, 0, 0, 1, 0, 0)).all()
    np.testing.assert_allclose(rows[:, 2] - rows[0, 2], lefts, atol=3)
    panorama = cv2.imread(str(result / "panorama.png"))
    assert panorama.shape[1] == pytest.approx(lefts[-1] + 96, abs=5)
    for number in (5, 60, 120, 180):
        shown = seen_by(np.linalg.inv(rows[number].reshape(3, 3)), panorama, (96, 72))
        assert error_of(shown[4:-4, 4:-4], frames[number][4:-4, 4:-4]) < 5


def test_a_panorama_that_lacks_ground_says_so(segmented, pan, tmp_path, monkeypatch):
    monkeypatch.setattr("glimps_video.motion.trail._MOST_PIXELS", 160 * 120)
    assert codes_of(segmented(write_video(tmp_path / "pan.mp4", pan.frames[:20]))) == ["panorama-cropped"]


STREET, FENCE = (textured_scene(seed, (700, 180)) for seed in (6, 7))


def past_a_fence(t):
    """A far wall and a near fence slide past at different speeds."""
    picture = STREET[:, t : t + 240].copy()
    picture[115:] = FENCE[115:, 5 * t : 5 * t + 240]
    return picture


def over_the_ground(t):
    """The ground slides past ever faster below a far wall."""
    rows, columns = np.mgrid[:180, :240].astype(np.float32)
    speeds = 1 + np.maximum(rows - 100, 0) / 20
    return cv2.remap(STREET, columns + 150 + speeds * (t - 30), rows, cv2.INTER_CUBIC)


def travelling_frames(scene=over_the_ground):
    """A box keeps up with the camera."""
    generator = np.random.default_rng(0)
    frames = []
    truth = []
    for t in range(60):
        picture = scene(t)
        truth.append(box_mask(90 + t, 45 + 12 * np.sin(t / 5), 34, 40, (240, 180)))
        picture[truth[-1]] = np.float32(RED) + 0.5 * (OTHER_SCENE[:40, :34].reshape(-1, 3) - 125)
        frames.append(shoot(picture, generator))
    return frames, np.array(truth)


@pytest.mark.parametrize(
    ("scene", "name", "codec"), [(past_a_fence, "travel.mp4", "libx264"), (over_the_ground, "travel.mkv", "ffv1")]
)
def test_a_camera_that_travels_is_told_and_its_object_is_found(segmented, tmp_path, scene, name, codec):
    frames, truth = travelling_frames(scene)
    result = segmented(write_video(tmp_path / name, frames, codec))
    (warning,) = (each for each in record_of(result)["warnings"] if each["code"] == "parallax")
    assert warning["frame"] < 10 and f"frames {warning['frame']} to 60" in warning["message"]
    masks = masks_of(result)[10:]
    assert masks[truth[10:]].mean() > 0.9 * 255
    # The box is found whole. F stays low since parallax makes near things foreground too, as the warning says.
    assert f_measure(masks, truth[10:]) > 0.6


def past_a_nearer_fence(t):
    """In five frames, it slips farther than flow can reach."""
    picture = STREET[:, t : t + 240].copy()
    picture[115:] = FENCE[115:, 7 * t : 7 * t + 240]
    return picture


def test_quick_parallax_is_told_from_the_first_frame(segmented, tmp_path):
    result = segmented(write_video(tmp_path / "quick.mkv", travelling_frames(past_a_nearer_fence)[0][:30], "ffv1"))
    assert [(each["code"], each["frame"]) for each in record_of(result)["warnings"]] == [("parallax", 1)]


@pytest.mark.parametrize("scene", [over_the_ground, past_a_nearer_fence])
def test_a_camera_that_travels_is_told_from_the_past_alone(scene):
    segmenter = Segmenter()
    apply_all(segmenter, travelling_frames(scene)[0])
    assert "parallax" in [notice.code for notice in segmenter.warnings]
