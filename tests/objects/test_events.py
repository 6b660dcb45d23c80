"""Events, as events.csv gives them."""

import csv

import cv2
import numpy as np
import pytest
from clips import box_mask, codes_of, events_of, film, masks_of, nothing, record_of
from synthetic import write_video


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ([], [(0.4, 1.4, 11, 30), (4.4, 5.4, 51, 55)]),
        (["--event-gap", 3], [(0.4, 7.5, 11, 66)]),
        (["--event-gap", 0], [(0.4, 0.8, 11, 20), (1.0, 1.4, 23, 30), (4.4, 5.4, 51, 55)]),
        (["--event-min-duration", 0.05], [(0.4, 1.4, 11, 30), (4.4, 5.4, 51, 55), (7.4, 7.5, 66, 66)]),
        (["--event-min-area", 700], []),
        (["--event-min-area", 700, "--event-min-duration", 0], [(1.1, 1.15, 25, 25)]),
    ],
)
def test_events_in_a_variable_rate_clip(segmented, tmp_path, options, expected):
    steps = [0.04] * 20 + [0.1] * 2 + [0.05] * 8 + [0.15] * 20 + [0.2] * 15 + [0.1] * 5
    active = {*range(10, 20), *range(22, 30), *range(50, 55), 65}
    frames, _ = film(70, lambda t: box_mask(5 * (t - 10) % 130, 40, 30 if t == 24 else 16) & (t in active))
    path = write_video(tmp_path / "vfr.mkv", frames, times=np.cumsum([0, *steps]))
    with (segmented(path, "--export", "events", *options) / "events.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [tuple(float(row[key]) for key in ("start", "end", "start_frame", "end_frame")) for row in rows] == expected
    assert not rows or ("1.100", "25") in [(row["peak"], row["peak_frame"]) for row in rows]


def streak(t):
    x, y = np.random.default_rng(t).integers((10, 10), (120, 80)).tolist()
    return cv2.line(np.zeros((120, 160), np.uint8), (x, y), (x + 12, y + 30), 1, 2).astype(bool) & (t % 3 == 0)


NUISANCES = {
    "rain": streak,
    "clock": lambda t: box_mask(140, 6, 6, 7) & (t >= 70),
    "lamp": lambda t: box_mask(130, 10, 12) & (t % 20 >= 13),
}


@pytest.mark.parametrize("nuisance", NUISANCES)
def test_only_the_visitor_makes_an_event(segmented, tmp_path, nuisance):
    def walker(t):
        return box_mask(4 * t - 200, 60, 10, 24) & (50 <= t < 75)

    frames, _ = film(125, lambda t: NUISANCES[nuisance](t) | walker(t), colour=(250, 250, 250))
    result = segmented(write_video(tmp_path / "clip.mp4", frames), "--export", "events", "--event-gap", 0.5)
    assert events_of(result) == [(2, 3)]
    assert (masks_of(result)[90:] > 0).sum() > 100  # the nuisance itself was seen


def test_a_small_far_visitor_makes_an_event_from_the_first_detection(segmented, tmp_path):
    frames, _ = film(75, lambda t: box_mask(20 + t, 60, 4, 8) & (t >= 25), colour=(20, 20, 20))
    result = segmented(write_video(tmp_path / "clip.mp4", frames), "--export", "events")
    assert events_of(result) == [(1, 3)]


@pytest.mark.parametrize("level", [0, 128])
def test_blank_frames_give_empty_masks_a_warning_and_no_event(segmented, tmp_path, level):
    frames, _ = film(40, nothing)
    frames[10:20] = [np.full_like(frames[0], level)] * 10
    result = segmented(write_video(tmp_path / "clip.mp4", frames))
    assert not masks_of(result).any()
    assert (codes_of(result), record_of(result)["events"]) == (["blank-frames"], 0)


def test_a_brief_crossing_of_a_small_zone_makes_an_event(segmented, tmp_path):
    frames, _ = film(40, lambda t: box_mask(3 * t, 60, 6, 7), colour=(20, 20, 20))
    assert record_of(segmented(write_video(tmp_path / "clip.mp4", frames), "--roi", "60,30,24,60"))["events"] == 1


def test_drops_on_the_lens_make_no_event_when_frames_are_passed_over(cli, tmp_path):
    def drops(t):
        return streak(3 * t) | box_mask(20 + 9 * (t // 6 % 3) + t // 36 % 4 * 30, 50, 14) & (
            t % 36 < 12 and t % 6 < 4 and t > 360
        )

    frames, _ = film(650, drops, colour=(250, 250, 250))
    cli("scan", write_video(tmp_path / "clip.mp4", frames), "-o", tmp_path)
    assert record_of(tmp_path / "clip")["events"] == 0
