"""--plate: the user's own picture of the empty scene."""

import cv2
import numpy as np
import pytest
from clips import SCENE, box_mask, f_measure, film, masks_of, record_of
from synthetic import read_video, textured_scene, write_video

from glimps_video import GlimpsError, segment
from glimps_video.pixels.inset import Inset
from glimps_video.pixels.picture import Picture
from glimps_video.streams.plates import read_plate

GUARD = box_mask(60, 30, 24, 60)


@pytest.fixture
def guarded(tmp_path):
    """Someone never moves in it."""
    return write_video(tmp_path / "a.mp4", film(30, lambda t: GUARD)[0])


def plate_at(folder, picture):
    cv2.imwrite(str(folder / "plate.png"), picture.clip(0, 255).astype(np.uint8))
    return folder / "plate.png"


@pytest.mark.parametrize(
    "picture",
    [SCENE, 0.7 * SCENE + 10, cv2.resize(SCENE, (480, 360), interpolation=cv2.INTER_CUBIC)],
    ids=["as it is", "in other light", "larger"],
)
@pytest.mark.parametrize("flags", [[], ["--scale", 0.5]])
def test_what_the_plate_lacks_is_taken_out(cli, guarded, tmp_path, picture, flags):
    assert cli("segment", guarded, "-o", tmp_path, "--plate", plate_at(tmp_path, picture), *flags).status == 0
    assert f_measure(masks_of(tmp_path / "a"), np.array([GUARD] * 30)) > 0.93
    assert max(np.abs(frame - SCENE)[GUARD].mean() for frame in read_video(tmp_path / "a/background.mp4")) < 5
    assert record_of(tmp_path / "a")["settings"]["plate"]["path"].endswith("plate.png")


def photograph(degrees=0, zoom=1, shift_xy=(0, 0), size_wh=(160, 120)):
    move = cv2.getRotationMatrix2D((79.5, 59.5), degrees, zoom)
    move[:, 2] += np.add(shift_xy, np.subtract(size_wh, (160, 120)) / 2)
    return cv2.warpAffine(SCENE, move, size_wh, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)


@pytest.mark.parametrize(
    "picture",
    [photograph(shift_xy=(1, 0)), photograph(6, 1.1, (20, -10)), photograph(-2, 3.5, size_wh=(360, 480))],
    ids=["a pixel off", "far off", "upright"],
)
def test_a_plate_is_laid_on_the_scene(segmented, guarded, tmp_path, picture):
    result = segmented(guarded, "--plate", plate_at(tmp_path, picture))
    assert f_measure(masks_of(result), np.array([GUARD] * 30)) > 0.93
    error = np.abs(cv2.imread(str(result / "background.png")) - SCENE)
    assert error[GUARD].mean() < 5 and error.mean() < 4


@pytest.mark.parametrize("bar", [0, 20], ids=["the scene alone", "a whole frame"])
def test_a_plate_that_is_in_place_is_not_resampled(tmp_path, bar):
    path = plate_at(tmp_path, np.pad(SCENE, ((0, 0), (bar, bar), (0, 0))))
    plate = read_plate(path, (200, 120)).within(Inset((20, 0, 180, 120), (200, 120), (200, 120)))
    samples = np.stack([Picture.from_array(frame).data for frame in film(8)[0]])
    _, laid = plate.found_among([samples], (160, 120))
    assert laid.unknown is None
    np.testing.assert_array_equal(laid.picture.data, Picture.from_array(plate.photograph.bgr[:, bar:][:, :160]).data)


def test_with_a_plate_nothing_is_absorbed_unless_that_is_asked_for(tmp_path):
    frames, _ = film(40, lambda t: GUARD)
    plate = plate_at(tmp_path, SCENE)
    *_, last = segment(frames, plate=plate, fps=0.1)
    assert last.mask[GUARD].mean() > 240
    *_, last = segment(frames, plate=plate, fps=0.1, absorb_after=60)
    assert not last.mask.any()


def test_a_model_keeps_its_plate(cli, guarded, tmp_path):
    assert cli("train", guarded, "-o", tmp_path / "a.npz", "--plate", plate_at(tmp_path, SCENE)).status == 0
    assert next(segment(guarded, tmp_path / "a.npz")).mask[GUARD].mean() > 240
    with pytest.raises(GlimpsError, match="plate must be left out with a model"):
        next(segment(guarded, tmp_path / "a.npz", plate=tmp_path / "plate.png"))


@pytest.mark.parametrize(
    ("picture", "cause"),
    [(textured_scene(9), "does not show"), (textured_scene(9)[:60], "160×60"), (None, "no such file")],
)
def test_a_wrong_plate_gets_one_line(cli, guarded, tmp_path, picture, cause):
    plate = tmp_path / "plate.png" if picture is None else plate_at(tmp_path, picture)
    assert cli("segment", guarded, "-o", tmp_path / "out", "--plate", plate).fails_with("plate.png", cause)


def with_alpha(picture, is_opaque):
    return np.dstack([picture * is_opaque[..., None], 255 * is_opaque])


@pytest.mark.parametrize(
    "picture",
    [
        with_alpha(SCENE, ~box_mask(100, 20, 50, 80)),
        with_alpha(0.7 * SCENE + 10, ~box_mask(100, 20, 50, 80)),
        cv2.resize(with_alpha(SCENE, ~box_mask(100, 20, 50, 80)), (480, 360), interpolation=cv2.INTER_NEAREST),
        with_alpha(SCENE, box_mask(54, 24, 36, 72)),
    ],
    ids=["a hole", "in other light", "larger", "a mere patch"],
)
@pytest.mark.parametrize("flags", [[], ["--scale", 0.5]])
def test_transparent_parts_are_learned_from_the_clip(cli, guarded, tmp_path, picture, flags):
    assert cli("segment", guarded, "-o", tmp_path, "--plate", plate_at(tmp_path, picture), *flags).status == 0
    assert f_measure(masks_of(tmp_path / "a"), np.array([GUARD] * 30)) > 0.93
    error = np.abs(cv2.imread(str(tmp_path / "a/background.png")) - SCENE)
    assert error[GUARD].mean() < 5 and error[box_mask(96, 16, 58, 88)].mean() < 5


def test_a_plate_with_a_hole_must_still_show_the_scene(cli, guarded, tmp_path):
    for is_opaque, cause in ((~box_mask(100, 20, 50, 80), "does not show"), (GUARD & False, "transparent all over")):
        plate = plate_at(tmp_path, with_alpha(textured_scene(9), is_opaque))
        assert cli("segment", guarded, "-o", tmp_path / "out", "--plate", plate).fails_with("plate.png", cause)
