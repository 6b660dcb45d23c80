"""--export blur."""

import cv2
import numpy as np
import pytest
from clips import SCENE, box_mask, codes_of, masks_of, record_of
from recognition.figures import BLUE, GREEN, PURPLE, RED, Figure, filmed, goes, share_with_colour, stays
from synthetic import read_video, shoot, write_video
from walkers import rows_of

from glimps_video.engine.camera import Camera

pytestmark = pytest.mark.usefixtures("nobody")

SIDE = 40
FACE = np.kron(np.indices((10, 10)).sum(axis=0) % 2, np.ones((4, 4)))[..., None] * np.float32([40, 150, 150]) + 30


def left_of(t):
    return 4 + 3 * t


def frames():
    generator = np.random.default_rng(0)
    for t in range(38):
        picture = SCENE.copy()
        picture[30 : 30 + SIDE, left_of(t) : left_of(t) + SIDE] = FACE
        yield shoot(picture, generator)


def detail_in(image):
    return np.abs(image.astype(np.float32) - cv2.blur(image, (7, 7)))


def test_what_moves_has_no_detail_even_where_its_mask_drops_out(segmented, tmp_path, monkeypatch):
    segment = Camera.segment

    def dropping_out(camera, picture, frame, time):
        segmentation = segment(camera, picture, frame, time)
        if frame in (1, 20):
            segmentation.mask[:] = 0
        return segmentation

    monkeypatch.setattr(Camera, "segment", dropping_out)
    source = write_video(tmp_path / "c.mkv", frames(), "ffv1")
    result = segmented(source, "--export", "blur", "--codec", "ffv1")
    assert not list(read_video(result / "mask.mkv"))[19].any()
    pairs = zip(read_video(source, "gray"), read_video(result / "blurred.mkv", "gray"), strict=True)
    for t, (own, ours) in enumerate(pairs):
        with_margin = box_mask(left_of(t) - 2, 28, SIDE + 4)
        assert detail_in(own)[with_margin].mean() > 40 and detail_in(ours)[with_margin].max() < 8, t
        assert np.array_equal(ours[100:], own[100:])


@pytest.mark.parametrize("flags", [[], ["--absorb-after", 20]])
def test_whoever_keeps_still_stays_blurred_though_the_masks_let_go(segmented, tmp_path, flags):
    *walk, last = frames()
    generator = np.random.default_rng(1)
    source = write_video(tmp_path / "c.mkv", [*walk, *(shoot(last, generator) for _ in range(200))], "ffv1", rate=1)
    result = segmented(source, "--export", "blur", "--codec", "ffv1", *flags)
    face = box_mask(left_of(37), 30, SIDE)
    assert max(detail_in(frame)[face].max() for frame in list(read_video(result / "blurred.mkv", "gray"))[37:]) < 8
    masks = masks_of(result)
    assert masks[45][face].mean() > 240 and not masks[-1].any()


STANDING = Figure("person", RED, 10, stays(20))
WALKING = Figure("person", BLUE, 10, goes((0, 140), (3, 60)))
CAR = Figure("car", PURPLE, 80, goes((0, 4), (3, 100)))
DRIVER = Figure("person", GREEN, 66, goes((0, 4), (3, 100)))
SCENERY = filmed(STANDING, WALKING, CAR, DRIVER, seconds=3)


@pytest.fixture
def blurring(segmented, tmp_path, detect_with):
    """Those figures that keep their colour under solid grey, and the result folder."""

    def run(*flags):
        detect_with(SCENERY.detect)
        source = write_video(tmp_path / "c.mkv", SCENERY.frames, "ffv1", rate=SCENERY.rate)
        result = segmented(source, "--export", "blur", "--blur-style", "solid", *flags)
        video = list(read_video(result / "blurred.mp4"))
        shares = {figure: share_with_colour(video, figure, SCENERY.truth_of(figure)) for figure in SCENERY.figures}
        assert all(share == 0 or share > 0.3 for share in shares.values()), shares
        return [figure for figure, share in shares.items() if share], result

    return run


def test_someone_who_never_moves_is_hidden_though_the_masks_stay_as_they_are(blurring):
    shown, result = blurring()
    assert shown == [] and not masks_of(result)[SCENERY.truth_of(STANDING)].any()
    assert (record_of(result)["settings"]["blur_style"], codes_of(result)) == ("solid", [])


@pytest.mark.parametrize(
    ("flags", "shown"),
    [
        (["--only", "dog"], [CAR]),
        (["--leave", "car"], [CAR]),
        (["--leave", "person"], [STANDING, WALKING, DRIVER]),
    ],
)
def test_only_leave_shows_people(blurring, weights, flags, shown):
    assert blurring(*flags)[0] == shown


def test_a_person_who_is_left_by_their_track_is_the_only_one_shown(blurring):
    _, result = blurring("--export", "tracks")
    walker = max(rows_of(result / "tracks.csv")[:2], key=lambda row: int(row["x"]))
    assert blurring("--leave", walker["track"])[0] == [WALKING]


def test_someone_outside_the_zones_is_warned_of(blurring):
    shown, result = blurring("--ignore", "0,0,45,60")
    assert (shown, codes_of(result)) == ([STANDING], ["person-outside-zones"])


def test_a_rerun_for_another_output_never_hides_less(blurring, segmented, tmp_path):
    _, result = blurring()
    before = (result / "blurred.mp4").read_bytes()
    segmented(tmp_path / "c.mkv", "--export", "png")
    assert (result / "blurred.mp4").read_bytes() == before
    segmented(tmp_path / "c.mkv", "--export", "blur")
    assert (result / "blurred.mp4").read_bytes() != before
    segmented(tmp_path / "c.mkv", "--leave", 1)  # which is meant for the background
    assert not (result / "blurred.mp4").exists()
