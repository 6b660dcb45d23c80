"""Events, as events.csv gives them."""

import csv

import numpy as np
import pytest
from clips import box_mask, film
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
    frames, _ = film(70, lambda t: box_mask(7 * t % 120, 40, 30 if t == 24 else 16) & (t in active))
    path = write_video(tmp_path / "vfr.mkv", frames, times=np.cumsum([0, *steps]))
    with (segmented(path, "--export", "events", *options) / "events.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [tuple(float(row[key]) for key in ("start", "end", "start_frame", "end_frame")) for row in rows] == expected
    assert not rows or ("1.100", "25") in [(row["peak"], row["peak_frame"]) for row in rows]
