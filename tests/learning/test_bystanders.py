"""With --objects, learning leaves out whoever stands in the scene, and any vehicle that moves at some time."""

from itertools import count

import numpy as np
import pytest
from clips import error_of, f_measure
from recognition.figures import BLUE, GREEN, ORANGE, RED, Figure, filmed, goes, masks_in, share_with_colour, stays

from glimps_video import train

pytestmark = [pytest.mark.usefixtures("weights"), pytest.mark.filterwarnings("ignore:.*never uncovered")]

STANDER = Figure("person", RED, 30, stays(30))


def test_people_and_animals_who_never_move_are_foreground_and_gone_from_the_background():
    sleeper = Figure("dog", GREEN, 80, stays(100))
    clip = filmed(STANDER, sleeper, seconds=2)
    assert not masks_in(clip.segmented(detector=None)).any()

    results = clip.segmented()
    assert f_measure(masks_in(results), clip.owners > 0) > 0.9
    for result in (results[0], results[-1]):  # what fills their places has the colours of the scene
        assert np.ptp(result.background, axis=2).max() < np.ptp(clip.scene, axis=2).max() + 20
    for figure in clip.figures:
        truth = clip.truth_of(figure)
        assert [name for _, name in set(clip.sightings_of(figure, results))] == [figure.kind]
        assert share_with_colour([result.background for result in results], figure, truth) == 0
        assert share_with_colour([result.clean for result in results], figure, truth) == 0


def test_what_shows_once_someone_steps_aside_is_the_background():
    """They stand there for most of the clip, so a median would keep them."""
    clip = filmed(Figure("person", RED, 30, goes((2.6, 30), (3.2, 90))), seconds=3.5)
    place = clip.owners[0] > 0
    assert error_of(train(clip.frames, detector=clip.detect).background[place], clip.scene[place]) < 5


def test_someone_in_a_model_that_was_learned_without_objects_is_still_found():
    clip = filmed(STANDER, seconds=2)
    results = clip.segmented(train(clip.frames))
    assert set(clip.sightings_of(STANDER, results)) == {(1, "person")}
    assert f_measure(masks_in(results), clip.owners > 0) > 0.9


@pytest.mark.parametrize("way", [((3, 20), (4, 100)), ((0, 100), (1, 20)), ((3, 20), (4, 45))], ids=str)
def test_a_parked_car_stays_and_one_that_moves_at_any_time_is_foreground_whole_throughout(way):
    """It leaves late, arrives early, or creeps by half its length."""
    parked = Figure("car", BLUE, 15, stays(90))
    moved = Figure("car", RED, 75, goes(*way))
    clip = filmed(parked, moved, seconds=4)
    results = clip.segmented()
    cleans = [result.clean for result in results]
    assert min(map(f_measure, masks_in(results), clip.truth_of(moved))) > 0.9
    assert set(clip.sightings_of(moved, results)) == {(1, "car")}
    assert share_with_colour(cleans, moved, clip.truth_of(moved)) < 0.01
    assert share_with_colour(cleans, parked, clip.truth_of(parked)) == 1


@pytest.mark.parametrize("fooled_look", [0, 1, 2])
def test_a_cone_that_one_look_in_three_calls_a_person_is_not_rubbed_out(fooled_look):
    cone = Figure("person", ORANGE, 30, stays(30))
    clip = filmed(cone, seconds=6)
    looks = count()
    results = clip.segmented(detector=lambda bgr: clip.detect(bgr) if next(looks) % 3 == fooled_look else ([], [], []))
    assert next(looks) > 3
    assert not masks_in(results).any()
    assert np.mean([error_of(result.clean, result.frame) for result in results]) < 0.01
    assert share_with_colour(results[-1].background, cone, clip.owners[-1] > 0) > 0.9
