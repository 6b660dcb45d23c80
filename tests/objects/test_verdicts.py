"""Which activity is a visit: a drawn case of each kind."""

import csv
from fractions import Fraction

import cv2
import nuisances
import numpy as np
import pytest
from clips import SCENE, box_mask, codes_of, events_of, film, masks_of, nothing, record_of
from synthetic import shoot, textured_scene, write_video

from glimps_video.objects.detections import Detection
from glimps_video.objects.identities import Identity
from glimps_video.objects.track import Track

SIZE_WH = (320, 240)
YARD = textured_scene(3, SIZE_WH)
DARK, BRIGHT = (25, 25, 25), (245, 245, 245)


@pytest.fixture
def scan(cli, tmp_path):
    """Scan frames at 10 a second, and give the result folder."""

    def run(frames, *options, rate=10):
        path = tmp_path / "clip.mp4"
        run.output = cli(
            "scan", path if path.exists() else write_video(path, frames, rate=rate), "-o", tmp_path, *options
        )
        assert run.output.status == 0, run.output.err
        return tmp_path / "clip"

    return run


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def yard(count, *things, weather=lambda picture, time: picture, rate=10):
    """Each thing is a colour, and a function of the frame's number that gives its box or None."""
    generator = np.random.default_rng(0)
    for t in range(count):
        picture = weather(YARD, t / rate).copy()
        for colour, place in things:
            if box := place(t):
                picture[box_mask(*box, size_wh=SIZE_WH)] = colour
        yield shoot(picture, generator)


def walker(first, count=30):
    return lambda t: (40 + 8 * (t - first), 150, 14, 36) if first <= t < first + count else None


def assert_events(result, expected, slack=0.11):
    assert len(events_of(result)) == len(expected), events_of(result)
    np.testing.assert_allclose(events_of(result), expected, atol=slack)


KNOWN_FAILURES = {
    nuisances.beam: "a beam with a hard rim travels as an object does",
}
KINDS = [
    pytest.param(
        kind, marks=[pytest.mark.xfail(strict=True, reason=KNOWN_FAILURES[kind])] if kind in KNOWN_FAILURES else []
    )
    for kind in dict.fromkeys(nuisances.ALL)
]


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_weather_and_light_make_no_event_and_a_visitor_among_them_does(scan, kind):
    weather = kind(np.random.default_rng(1000), SIZE_WH)  # a seed that the weights were not fitted to
    result = scan(yard(140, ((40, 40, 150), walker(80)), weather=weather))
    assert_events(result, [(8, 11)], slack=0.6)
    assert codes_of(result) == []


@pytest.mark.parametrize("colour", [DARK, BRIGHT], ids=["dark", "bright"])
@pytest.mark.parametrize("speed", [3, 28])
def test_a_small_thing_is_an_event_whatever_its_tone_or_speed(scan, colour, speed):
    result = scan(yard(50, (colour, lambda t: (20 + speed * (t - 20), 100, 12, 7) if 20 <= t < 30 else None)))
    assert_events(result, [(2, 3)])


def test_what_the_clips_start_and_end_cut_off_are_events(scan):
    result = scan(yard(60, (BRIGHT, lambda t: (270 + 8 * t, 90, 18, 9)), (DARK, walker(55))))
    assert_events(result, [(0, 0.7), (5.5, 6)])


def test_the_columns_tell_of_the_main_object(scan):
    two = (DARK, walker(10, 20)), (BRIGHT, lambda t: (280 - 6 * t, 40, 12, 12) if 15 <= t < 25 else None)
    (row,) = rows_of(scan(yard(50, *two)) / "events.csv")
    assert ",".join(row).endswith(",peak_area,score,x,y,width,height,tracks,started_at,class")
    box = [int(row[key]) for key in ("x", "y", "width", "height")]
    np.testing.assert_allclose(box, walker(10)(int(row["peak_frame"]) - 1), atol=2)
    assert 0.85 < float(row["score"]) <= 1 and (row["tracks"], row["started_at"]) == ("2", "")


def car(t):
    """It drives in from 1 s, stands from 3 s, and leaves at 22 s."""
    return (-50 + 10 * (min(t, 30) - 10) + 10 * max(t - 220, 0), 140, 50, 24) if t > 10 else None


@pytest.mark.parametrize(("options", "first_end"), [([], 14), (["--event-still", 3], 7)])
def test_a_parked_car_holds_no_event_open_and_a_walker_past_it_has_their_own(scan, options, first_end):
    result = scan(yard(300, ((160, 60, 30), car), (DARK, walker(160))), *options)
    assert_events(result, [(1.1, first_end), (16, 19), (22, 23.7)], slack=0.7)
    assert [row["tracks"] for row in rows_of(result / "events.csv")] == ["1", "1", "0"]  # the car counts once


def test_a_parked_car_stays_foreground(segmented, tmp_path):
    clip = write_video(tmp_path / "clip.mp4", yard(300, ((160, 60, 30), car)), rate=10)
    assert masks_of(segmented(clip, "--event-still", 1))[200, 142:162, 152:198].all()


def test_a_car_that_is_there_from_the_start_is_an_event_only_when_it_leaves(scan):
    assert_events(scan(yard(150, ((160, 60, 30), lambda t: car(t + 120)))), [(10, 11.7)], slack=0.3)


def test_someone_who_stands_and_fidgets_is_still_there(scan):
    def body(t):
        return (8 * (min(t, 30) - 10), 120, 18, 50) if 10 < t < 250 else None

    def arm(t):
        return (178, 130 + 8 * (t // 20 % 2), 12, 5) if 30 < t < 250 else None

    assert_events(scan(yard(320, (DARK, body), (DARK, arm)), "--event-still", 5), [(1.1, 25)])


def test_what_makes_no_event_is_listed_in_one_row_and_named_at_the_end(scan):
    result = scan(yard(200, weather=nuisances.snow(np.random.default_rng(1002), SIZE_WH)))
    (row,) = rows_of(result / "dismissed.csv")
    *usual, last = (result / "events.csv").read_text().strip().split(",")
    assert list(row) == [*usual, "reason", last]
    assert row["reason"] == "weather" and float(row["end"]) - float(row["start"]) > 15 and float(row["score"]) < 0.5
    assert record_of(result)["dismissed"] == {"weather": 1}
    for _ in ("done", "skipped"):
        assert "Dismissed 1 stretch of activity (weather 1)" in scan.output.out
        assert "--sensitivity high" in scan.output.out
        scan(None)


FLEETING = {
    "too small": (BRIGHT, lambda t: (100 + 2 * t, 60, 3, 3) if 20 <= t < 40 else None),
    "too brief": (DARK, lambda t: (100, 90, 24, 50) if t == 20 else None),
}


@pytest.mark.parametrize("reason", FLEETING)
def test_high_sensitivity_takes_the_tiny_and_what_one_frame_shows(scan, reason):
    result = scan(yard(60, FLEETING[reason]))
    assert events_of(result) == [] and [row["reason"] for row in rows_of(result / "dismissed.csv")] == [reason]
    assert_events(scan(None, "--sensitivity", "high"), [(2, 4 if reason == "too small" else 2.1)])


def test_high_sensitivity_finds_a_meteor(scan):
    def sky(t):
        picture = np.full((240, 320, 3), 18, np.uint8)
        start = np.array([40 + 9 * (t - 30), 40 + 4 * (t - 30)])
        return (
            cv2.line(picture, start.tolist(), (start + np.array([27, 12])).tolist(), BRIGHT, 2)
            if 30 <= t < 45
            else picture
        )

    generator = np.random.default_rng(0)
    assert_events(scan((shoot(sky(t), generator) for t in range(75)), "--sensitivity", "high", rate=25), [(1.2, 1.8)])


def test_in_stills_a_solid_new_object_is_an_event_with_no_flag(cli, tmp_path):
    (folder := tmp_path / "trap").mkdir()
    for number, frame in enumerate(yard(40, FLEETING["too brief"])):
        cv2.imwrite(str(folder / f"{number}.png"), frame)
    cli("scan", folder, "-o", tmp_path / "out")
    assert [(row["start_frame"], row["end_frame"]) for row in rows_of(tmp_path / "out/trap/events.csv")] == [
        ("21", "21")
    ]


def test_so_it_is_in_frames_that_are_seconds_apart(cli, tmp_path):
    clip = write_video(tmp_path / "clip.mkv", yard(40, FLEETING["too brief"]), rate=Fraction(1, 2))
    cli("scan", clip, "-o", tmp_path)
    assert events_of(tmp_path / "clip") == [(40, 42)]


@pytest.mark.parametrize("colour", [DARK, BRIGHT], ids=["dark", "bright"])
def test_a_quick_thing_is_found_in_rain_that_has_a_scan_pass_over_frames(scan, colour):
    def rain(picture, time):
        picture = picture.copy()
        for x, y in np.random.default_rng(round(25 * time)).integers(0, SIZE_WH, (6, 2)).tolist():
            cv2.line(picture, (x, y), (x + 4, y + 22), (220, 220, 220), 1)
        return picture

    quick = colour, lambda t: (20 * (t - 452), 100, 9, 16) if 452 <= t < 467 else None
    result = scan(yard(520, quick, weather=rain, rate=25), rate=25)
    assert record_of(result)["repeated_frames"] > 130
    assert_events(result, [(18.08, 18.68)], slack=0.3)


WIDE = textured_scene(4, (480, 120))
CAMERA_MOVES = {
    "a knock": lambda t: {40: 9, 41: 14, 42: 6}.get(t, 0),
    "a quick turn": lambda t: 30 * min(max(t - 39, 0), 8),
}


def empty_scene_with(move):
    return film(100, nothing, scene=lambda t: WIDE[:, CAMERA_MOVES[move](t) :][:, :160])[0]


@pytest.mark.parametrize("move", CAMERA_MOVES)
def test_a_move_of_the_camera_that_is_followed_is_nothing_to_tell(scan, move):
    result = scan(empty_scene_with(move))
    assert (events_of(result), codes_of(result), rows_of(result / "dismissed.csv")) == ([], [], [])


def test_a_cut_is_a_warning_and_a_dismissed_row(scan):
    result = scan(film(100, nothing, scene=lambda t: WIDE[:, 240 * (t >= 40) :][:, :160])[0])
    (row,) = rows_of(result / "dismissed.csv")
    assert (events_of(result), codes_of(result), row["reason"]) == ([], ["view-changed"], "camera move")
    assert float(row["start"]) == pytest.approx(4, abs=0.15)


def test_so_is_a_turn_that_may_not_be_followed(scan):
    result = scan(empty_scene_with("a quick turn"), "--camera-motion", "off")
    (row,) = rows_of(result / "dismissed.csv")
    assert row["reason"] == "camera move" and "panning" in codes_of(result)


def test_someone_who_fills_the_picture_for_a_moment_is_no_move_of_the_camera(scan):
    result = scan(film(80, lambda t: box_mask(25 * (t - 40) - 300, 0, 300, 120), lambda t: SCENE, colour=DARK)[0])
    assert_events(result, [(4.1, 5.9)])


def test_exported_numbers_have_no_gaps(scan):
    def speck(t):
        return (*np.random.default_rng(t).integers((0, 0), (300, 80)), 3, 3) if t % 4 == 0 else None

    result = scan(
        yard(120, (DARK, speck), *((DARK, walker(first, 20)) for first in (10, 50, 90))), "--export", "tracks"
    )
    numbers = list(dict.fromkeys(int(row["track"]) for row in rows_of(result / "tracks.csv")))
    assert numbers == list(range(1, len(numbers) + 1)) and 3 <= len(numbers) < 10


@pytest.mark.parametrize("options", ["--sensitivity extreme", "--event-still -1", "--event-still nan"])
def test_wrong_values_are_usage_errors(cli, clip, tmp_path, options):
    assert cli("scan", clip, "-o", tmp_path, *options.split()).status == 2


def test_a_speck_that_lay_where_a_visitor_comes_does_not_start_the_event(scan):
    def speck(t):
        return (44 + t // 4 % 2, 165, 6, 6) if 165 <= t < 200 else None

    assert_events(scan(yard(260, (DARK, speck), (DARK, walker(200)))), [(20, 23)])


@pytest.mark.parametrize(("travel", "is_fragment"), [(0, True), (12, True), (20, False)])
def test_a_speck_that_only_hopped_to_the_next_one_is_still_a_fragment(travel, is_fragment):
    speck = Detection(36, 6, (100, 100, 106, 106), 103 + 103j, 40, 3, 1)
    track = Track(Identity(1), speck, None, 0.0, (640, 360), is_sparse=False)
    track.travel = travel
    assert track.is_fragment(speck) == is_fragment
