"""What --objects makes of things that meet, stop and go, with a detector that finds drawn figures."""

from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np
import pytest
from clips import error_of, f_measure
from recognition.figures import (
    BLUE,
    DOG,
    EASTWARD,
    GREEN,
    PURPLE,
    RED,
    SPECK,
    STREET,
    WESTWARD,
    YELLOW,
    Figure,
    assert_agrees_with_itself,
    filmed,
    goes,
    masks_in,
    share_with_colour,
    stays,
)

from glimps_video import Segmenter, segment

pytestmark = pytest.mark.usefixtures("weights")


@pytest.fixture(scope="module")
def street(weights):
    return STREET.segmented()


def test_two_who_cross_are_two_objects_that_keep_their_numbers(street):
    tracks = [set(STREET.sightings_of(figure, street)) for figure in (EASTWARD, WESTWARD)]
    assert [len(each) for each in tracks] == [1, 1] and tracks[0] != tracks[1]
    for figure, ((track, name),) in zip((EASTWARD, WESTWARD), tracks, strict=True):
        own = [np.append(0, result.track_ids)[result.instances] == track for result in street]
        assert name == "person"
        assert f_measure(own[17:24], STREET.truth_of(figure)[17:24]) > 0.9  # while they touch


def test_without_objects_those_two_are_one_and_nothing_has_a_name(empty):
    results = STREET.segmented(empty, detector=None)
    assert len(results[19].boxes_xywh) == 3
    assert {name for result in results for name in result.class_names} == {"foreground"}
    for result in results:
        assert_agrees_with_itself(result)


def test_each_has_one_track_and_its_class_and_what_has_no_name_stays_foreground(street):
    tracks = [set(STREET.sightings_of(figure, street)) for figure in STREET.figures]
    assert [[name for _, name in each] for each in tracks] == [["person"], ["person"], ["dog"], ["foreground"]]
    assert {track for result in street for track in result.track_ids} == {1, 2, 3, 4}
    assert f_measure(masks_in(street), STREET.owners > 0) > 0.97
    for result in street:
        assert_agrees_with_itself(result)


def test_a_rerun_gives_the_same(empty):
    for first, second in zip(STREET.segmented(empty), STREET.segmented(empty), strict=True):
        for field in ("instances", "track_ids", "class_names", "boxes_xywh", "clean"):
            assert np.array_equal(getattr(first, field), getattr(second, field))


@pytest.mark.parametrize(
    ("only", "wanted"),
    [("person", (EASTWARD, WESTWARD)), ("animal", (DOG,)), (["dog", "foreground"], (DOG, SPECK)), ("vehicle", ())],
)
def test_only_those_classes_are_foreground_and_the_others_stay_in_the_picture(empty, only, wanted):
    results = STREET.segmented(empty, only=only)
    assert {name for result in results for name in result.class_names} == {figure.kind for figure in wanted}
    assert {track for result in results for track in result.track_ids} == set(range(1, len(wanted) + 1))
    for figure in STREET.figures:
        truth = STREET.truth_of(figure)
        share = float(figure in wanted)
        assert masks_in(results)[truth].mean() == pytest.approx(share, abs=0.05)
        assert np.array([result.alpha for result in results])[truth].mean() / 255 == pytest.approx(share, abs=0.1)
        left = share_with_colour([result.clean for result in results], figure, truth)
        assert left == pytest.approx(1 - share, abs=0.03)
    for result in results:
        assert_agrees_with_itself(result)


def test_a_class_that_is_left_stays_in_the_picture_and_in_the_mask(empty):
    results = STREET.segmented(empty, leave="animal")
    assert f_measure(masks_in(results), STREET.owners > 0) > 0.97
    for figure in STREET.figures:
        left = share_with_colour([result.clean for result in results], figure, STREET.truth_of(figure))
        assert left == pytest.approx(float(figure is DOG), abs=0.03)


@pytest.mark.parametrize("says_cat", [lambda look: look == 0, lambda look: look % 4 == 3], ids=["first", "at times"])
def test_the_class_is_the_vote_of_the_looks(empty, says_cat):
    pacer = replace(DOG, left_at=goes((0, 4), (5, 126), (10, 4)))
    clip = filmed(pacer, seconds=10)
    looks = count()

    def detect(bgr):
        boxes, scores, names = clip.detect(bgr)
        return boxes, scores, ["cat"] if says_cat(next(looks)) else names

    results = clip.segmented(empty, detector=detect)
    assert set(clip.sightings_of(pacer, results)[50:]) == {(1, "dog")}
    assert next(looks) >= 4


def test_someone_who_walks_in_later_is_named_from_the_start_of_their_track(empty):
    late = replace(EASTWARD, left_at=goes((2, -20), (5, 130)))
    clip = filmed(late, seconds=5)
    assert set(clip.sightings_of(late, clip.segmented(empty, only="person"))) == {(1, "person")}


def test_someone_who_is_recognised_only_where_they_stop_was_not_there_before(empty):
    """As at a door with a lamp."""
    caller = replace(EASTWARD, left_at=goes((0, 4), (2, 120)))
    clip = filmed(caller, seconds=5)

    def detect(bgr):
        found = clip.detect(bgr)
        return found if found[0][0][0] > 115 else ([], [], [])

    results = clip.segmented(empty, detector=detect)
    assert results[-1].class_names == ["person"]
    assert min(map(f_measure, masks_in(results), clip.owners > 0)) > 0.9
    for result in results:
        assert_agrees_with_itself(result)


def test_someone_whom_the_detector_loses_stays_foreground(empty):
    clip = filmed(EASTWARD, seconds=4)
    looks = count()
    results = clip.segmented(empty, detector=lambda bgr: clip.detect(bgr) if next(looks) < 2 else ([], [], []))
    assert set(clip.sightings_of(EASTWARD, results)) == {(1, "person")}


@pytest.mark.parametrize("sees_only_the_past", [False, True])
def test_a_person_who_stops_is_never_absorbed_but_a_parcel_is(empty, sees_only_the_past):
    person = Figure("person", RED, 60, goes((0, 4), (1.5, 60)))
    parcel = Figure("foreground", YELLOW, 10, goes((0, 140), (1.5, 100)))
    clip = filmed(person, parcel, seconds=9)
    if sees_only_the_past:
        segmenter = Segmenter(empty, fps=clip.rate, detector=clip.detect, absorb_after=2)
        results = [segmenter.apply(frame) for frame in clip.frames]
    else:
        results = clip.segmented(empty, absorb_after=2)
    assert f_measure(results[-1].mask, clip.truth_of(person)[-1]) > 0.95
    assert results[-1].class_names == ["person"] and results[-1].track_ids[0] in results[10].track_ids
    assert share_with_colour(results[-1].background, person, clip.truth_of(person)[-1]) == 0


def test_a_detector_that_is_never_very_sure_still_names_and_parts_them(empty):
    results = STREET.segmented(empty, detector=partial(STREET.detect, score=0.6))
    tracks = [set(STREET.sightings_of(figure, results)) for figure in (EASTWARD, WESTWARD, DOG)]
    assert [[name for _, name in each] for each in tracks] == [["person"], ["person"], ["dog"]]
    assert tracks[0] != tracks[1]


def test_someone_who_leaves_leaves_nothing_behind(empty):
    leaver = replace(EASTWARD, left_at=goes((0, 80), (2, 165)))
    results = filmed(leaver, seconds=4).segmented(empty)
    assert results[5].class_names == ["person"]
    assert not masks_in(results[21:]).any() and not any(result.class_names for result in results[21:])


def test_nobody_is_foreground_outside_the_roi(empty):
    """One stands wholly outside it, and one stands across its edge."""
    outside = Figure("person", RED, 40, stays(20))
    across = Figure("person", BLUE, 40, stays(71))
    clip = filmed(outside, across, DOG, seconds=3)
    roi = np.zeros_like(clip.owners[0])
    roi[:, 80:] = 1
    results = clip.segmented(empty, roi=roi)
    assert not masks_in(results)[:, :, :80].any()
    assert f_measure(masks_in(results), clip.owners * roi > 0) > 0.93
    assert not masks_in(results)[:16, 90:].any()  # the dog has not come yet
    assert results[0].class_names == ["person"] and sorted(results[-1].class_names) == ["dog", "person"]


def test_every_third_frame_has_the_same_things(empty):
    results = STREET.segmented(empty, every=3)
    assert [result.index for result in results] == list(range(0, 40, 3))
    thinned = replace(STREET, owners=STREET.owners[::3])
    for figure in (EASTWARD, WESTWARD, DOG):
        assert [name for _, name in set(thinned.sightings_of(figure, results))] == [figure.kind]


@pytest.mark.parametrize("score", [0.99, 0.8])
def test_in_stills_that_are_a_minute_apart_each_visitor_is_named(empty, score):
    """As a trail camera takes them."""
    person = Figure("person", RED, 20, lambda time: [10, -99, 120, 60, -99, 100, 20, -99][round(time / 60)])
    dog = Figure("dog", GREEN, 90, lambda time: [-99, 20, 100, -99, -99, 10, 120, 60][round(time / 60)])
    clip = filmed(person, dog, seconds=480, rate=1 / 60)
    results = clip.segmented(empty, detector=partial(clip.detect, score=score))
    assert f_measure(masks_in(results), clip.owners > 0) > 0.95
    for figure in clip.figures:
        assert [name for _, name in clip.sightings_of(figure, results)] == [figure.kind] * 5


@pytest.mark.filterwarnings("ignore:the frames")
def test_a_cut_ends_its_tracks_and_whoever_stands_in_the_new_scene_is_found():
    stander = Figure("person", PURPLE, 40, stays(100))
    before = filmed(EASTWARD, seconds=3)
    after = filmed(stander, seconds=3, scene_seed=2)
    detect = replace(before, figures=(EASTWARD, stander)).detect
    results = list(segment(before.frames + after.frames, fps=before.rate, detector=detect))
    assert set(before.sightings_of(EASTWARD, results[:30])) == {(1, "person")}
    assert set(after.sightings_of(stander, results[30:])) == {(2, "person")}
    assert f_measure(masks_in(results[30:]), after.owners > 0) > 0.9
    assert error_of(results[-1].clean, after.scene) < 4
