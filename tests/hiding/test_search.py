"""Who is hidden, with no masks to help, by a detector that finds drawn figures."""

from dataclasses import replace
from itertools import pairwise

import cv2
import numpy as np
import pytest
from recognition.figures import BLUE, GREEN, RED, SIZE_WH, Figure, filmed, goes, stays

from glimps_video.hiding.finder import Finder, tiles_of
from glimps_video.hiding.moment import Moment
from glimps_video.hiding.search import Search
from glimps_video.hiding.stretch import Stretches
from glimps_video.pixels.picture import Picture
from glimps_video.pixels.rendering import Rendering
from glimps_video.pretrained.detectors import OwnDetector
from glimps_video.threads import cores_to_use

STANDING = Figure("person", RED, 30, stays(70))


def stretches_of(frames, rate=10, masks=None):
    stretches = Stretches(rate)
    for index, frame in enumerate(frames):
        mask = np.zeros(frame.shape[:2], np.uint8) if masks is None else masks[index] * np.uint8(255)
        yield from stretches.add(Moment.of(index + 1, index / rate, Picture.from_array(frame), mask))
    yield from stretches.finish()


def hidden_in(frames, detect, masks=None):
    """A mask for each frame."""
    search = Search(Finder(OwnDetector(detect)), Rendering(), "solid")
    planes = []
    for stretch in stretches_of(frames, masks=masks):
        search.hide_people(stretch)
        planes += map(stretch.strengths_at, range(len(stretch.moments)))
    return np.array([cv2.resize(each, frames[0].shape[1::-1], interpolation=cv2.INTER_NEAREST) for each in planes]) > 0


def only_at(call, detect):
    """A detector that is blind at every other call."""
    calls = []

    def blinking(bgr):
        calls.append(None)
        return detect(bgr) if len(calls) == call else ([], [], [])

    return blinking


def test_one_unsure_look_hides_someone_who_stands_throughout_and_little_else():
    clip = filmed(STANDING, seconds=7)
    hidden = hidden_in(clip.frames, only_at(1, lambda bgr: ([[68, 30, 92, 76]], [0.01], ["person"])))
    assert hidden[clip.truth_of(STANDING)].all()
    assert hidden.mean() < 0.1


@pytest.mark.parametrize(
    ("box", "score", "name"),
    [([70, 30, 78, 50], 0.3, "person"), ([0, 0, 8, 120], 0.9, "person"), ([60, 30, 100, 80], 0.9, "car")],
    ids=["an unsure speck", "a sliver", "no person"],
)
def test_what_can_show_no_face_is_spared(box, score, name):
    assert not hidden_in(filmed(seconds=0.3).frames, lambda _: ([box], [score], [name])).any()


def test_a_walker_who_is_seen_once_is_hidden_up_to_the_looks_on_either_side():
    walker = replace(STANDING, left_at=goes((0, 4), (9, 138)))
    clip = filmed(walker, seconds=9)
    (stretch,) = stretches_of(clip.frames)
    before, _, after = stretch.looks[1:4]
    hidden = hidden_in(clip.frames, only_at(3, clip.detect))
    is_hidden = [each[own].all() for each, own in zip(hidden, clip.truth_of(walker), strict=True)]
    assert np.flatnonzero(is_hidden).tolist() == list(range(before, after + 1))


def test_a_passer_by_does_not_take_the_cover_of_someone_who_stands():
    passer = Figure("car", BLUE, 28, goes((0, -50), (3, 160)))
    clip = filmed(STANDING, passer, seconds=3)
    hidden = hidden_in(clip.frames, only_at(1, clip.detect), clip.truth_of(passer))
    assert hidden[clip.truth_of(STANDING)].all()


def test_a_head_that_the_masks_lack_is_hidden_and_no_box_is_left_behind():
    walker = replace(STANDING, left_at=goes((0, 100), (1.5, 165)))
    clip = filmed(walker, seconds=3)
    truth = clip.truth_of(walker)
    headless = truth & (np.arange(SIZE_WH[1]) >= 41)[:, None]
    hidden = hidden_in(clip.frames, clip.detect, headless)
    assert hidden[:10][truth[:10]].all()
    assert not hidden[20:].any()


@pytest.mark.parametrize("seed", range(3))
def test_people_are_hidden_while_the_camera_travels(seed):
    generator = np.random.default_rng(seed)
    places = generator.permutation([20, 170, 330]) + generator.integers(0, 60, 3)
    people = [
        Figure("person", colour, int(generator.integers(5, 70)), stays(left))
        for colour, left in zip((RED, GREEN, BLUE), places, strict=True)
    ]
    clip = filmed(*people, seconds=4, size_wh=(480, 120), scene_seed=seed)
    windows = [np.s_[:, left : left + 160] for left in range(0, 320, 8)]
    frames = [frame[window].copy() for frame, window in zip(clip.frames, windows, strict=True)]
    truth = np.array([own[window] for own, window in zip(clip.truth_of(*people), windows, strict=True)])
    hidden = hidden_in(frames, clip.detect)
    assert hidden[truth].all() and hidden.mean() < 0.25


def test_every_shot_is_searched_however_short_and_none_hides_for_another():
    people = [replace(STANDING, left_at=stays(left)) for left in (10, 50, 90, 130)]
    shots = [
        filmed(person, seconds=seconds, scene_seed=seed)
        for seed, (person, seconds) in enumerate(zip(people, (0.4, 0.1, 0.2, 0.4), strict=True))
    ]
    hidden = hidden_in([frame for shot in shots for frame in shot.frames], shots[0].detect)
    assert hidden[np.concatenate([shot.owners > 0 for shot in shots])].all()
    assert hidden.mean(axis=(1, 2)).max() < 0.1


def test_a_flash_is_no_cut():
    frames = filmed(seconds=0.5).frames
    frames[2] = cv2.convertScaleAbs(frames[2], alpha=1.3)
    assert len([*stretches_of(frames)]) == 1


def test_someone_too_small_for_a_whole_look_is_found_in_a_tile():
    far = Figure("person", RED, 500, stays(1100))
    clip = filmed(far, seconds=0.1, size_wh=(1280, 720))
    hidden = hidden_in(clip.frames * 3, lambda bgr: clip.detect(bgr) if bgr.shape[1] < 700 else ([], [], []))
    assert hidden[:, clip.truth_of(far)[0]].all() and hidden.mean() < 0.01


def test_the_check_finds_those_who_were_overlooked_beside_others():
    people = [Figure("person", colour, 30, stays(left)) for colour, left in ((RED, 60), (GREEN, 76), (BLUE, 68))]
    people[2] = replace(people[2], top=76)
    clip = filmed(*people, seconds=2)

    def sees_one(bgr):
        return tuple(column[:1] for column in clip.detect(bgr))

    hidden = hidden_in(clip.frames, sees_one)
    assert hidden[clip.truth_of(*people)].all()
    with cores_to_use(2):
        assert np.array_equal(hidden_in(clip.frames, sees_one), hidden)


@pytest.mark.parametrize("box", [[66, 14, 92, 74], [30, 4, 130, 110]])
def test_someone_whom_the_check_makes_up_around_a_blur_is_not_believed(box):
    clip = filmed(STANDING, seconds=1)

    def fooled(bgr):
        is_hidden = np.ptp(bgr[40:70, 72:86]) == 0
        return ([box], [0.9], ["person"]) if is_hidden else clip.detect(bgr)

    assert np.array_equal(hidden_in(clip.frames, fooled), hidden_in(clip.frames, clip.detect))


@pytest.mark.parametrize("rate", [0.2, 7, 1000])
def test_stretches_hold_each_frame_once_and_few_pictures(rate):
    (frame,) = filmed(seconds=0.1, size_wh=(320, 32)).frames
    count = {0.2: 30, 7: 400, 1000: 950}[rate]
    stretches = [*stretches_of([frame] * count, rate)]
    assert [moment.number for each in stretches for moment in each.moments] == list(range(1, count + 1))
    assert len(stretches) > 1
    for each in stretches:
        assert sum(moment.picture is not None for moment in each.moments) < 240
        assert each.looks[0] / rate < 0.3 and each.looks[-1] == each.last
        assert all(after - before <= max(6.3 * rate, 2) for before, after in pairwise(each.looks))


@pytest.mark.parametrize("seed", range(20))
def test_every_small_head_is_whole_in_some_tile(seed):
    generator = np.random.default_rng(seed)
    size_wh = tuple(np.exp(generator.uniform(0.7, 8.5, 2)).astype(int).tolist())
    tiles = np.rint(tiles_of(size_wh))
    assert (tiles[:, 2:] - tiles[:, :2]).max() <= 681
    head = np.minimum(size_wh, 46)
    for corner in generator.uniform(0, size_wh - head, (50, 2)):
        assert ((tiles[:, :2] <= corner) & (corner + head <= tiles[:, 2:])).all(axis=1).any()
