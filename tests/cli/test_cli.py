"""The command's options, messages and exit statuses."""

import json
import subprocess
import sys
from pathlib import Path

import av
import cv2
import numpy as np
import pytest
from clips import box_mask, codes_of, f_measure, film, listed, masks_of, record_of, times_of
from processes import start
from synthetic import write_video

from glimps_video.cli.options import parse_time

SAMPLE = Path(__file__).parents[2] / "sample_data"


def test_the_sample(cli, tmp_path):
    run = cli("segment", SAMPLE / "courtyard.mp4", "-o", tmp_path)
    result = tmp_path / "courtyard"
    assert run.status == 0 and str(result) in run.out.splitlines()[-1]
    assert listed(result) == [
        "background.mp4",
        "background.png",
        "mask.mkv",
        "run.json",
    ]
    assert json.loads(cli("evaluate", result, SAMPLE / "courtyard-truth.mkv", "--json").out)["f_measure"] > 0.97
    assert sum(record_of(result)["solver"].values()) == len(times_of(result / "background.mp4")) == 250
    assert record_of(result)["highs_outcomes"]["optimal"] > 0 and codes_of(result) == []
    for name, expected in (("mask.mkv", ("ffv1", "gray")), ("background.mp4", ("h264", "yuv420p"))):
        with av.open(result / name) as container:
            codec = container.streams.video[0].codec_context
            assert (codec.name, codec.pix_fmt) == expected


def test_quiet_says_nothing_and_nor_do_the_libraries(clip, tmp_path):
    process = start("segment", clip, "-o", tmp_path, "--quiet", "--solver", "milp", "--end", 0.1)
    assert (process.communicate(), process.returncode) == (("", ""), 0)


def test_a_terminal_gets_a_progress_bar(cli, clip, tmp_path, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "segmenting:" in cli("segment", clip, "-o", tmp_path).err


def test_help_shows_defaults_and_examples_without_loading_the_engine():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "glimps_video", "segment", "--help"], capture_output=True, text=True
    )
    assert "Examples:" in run.stdout and "[default: 0.4]" in " ".join(run.stdout.split())
    assert "numpy" not in run.stderr


def test_milp_takes_every_frame_to_highs(segmented, clip, footage):
    result = segmented(clip, "--solver", "milp", "--end", 0.4)
    assert record_of(result)["solver"] == {"proved": 0, "searched": 0, "highs": 10}
    assert record_of(result)["highs_outcomes"]["failed"] == 0
    assert f_measure(masks_of(result), footage[1][:10]) > 0.93


def test_a_failing_solver_is_counted_and_costs_no_frame(segmented, clip, footage, failing_highs):
    result = segmented(clip, "--solver", "milp", "--end", 0.4)
    assert record_of(result)["highs_outcomes"] == {"optimal": 0, "limit": 0, "failed": 10}
    assert set(codes_of(result)) == {"solver-failed"}
    assert f_measure(masks_of(result), footage[1][:10]) > 0.93


def test_a_selection_keeps_the_sources_numbers_and_times(segmented, clip, footage):
    result = segmented(clip, "--start", "00:00:00.4", "--end", 1, "--every", 5, "--export", "png")
    for name in ("mask.mkv", "background.mp4"):
        assert times_of(result / name) == pytest.approx([0.4, 0.6, 0.8])
    assert sorted(path.name for path in (result / "masks").iterdir()) == [f"bin0000{n}.png" for n in (11, 16, 21)]
    assert f_measure(masks_of(result), footage[1][10:25:5]) > 0.93


def test_a_selection_past_the_end_is_an_error(cli, clip, tmp_path):
    assert cli("segment", clip, "-o", tmp_path, "--start", 9).fails_with(clip, "no frames from 9 s on")


def test_the_training_range_decides_what_is_background(segmented, tmp_path):
    frames, truth = film(40, lambda t: box_mask(50, 50) & (t >= 20))
    path = write_video(tmp_path / "c.mp4", frames)
    assert f_measure(masks_of(segmented(path, "--train-end", 0.8)), truth) > 0.9
    assert not masks_of(segmented(path, "--train-start", 0.8, "--start", 0.8)).any()


@pytest.mark.parametrize(
    "options",
    [
        ["--roi", "0,0,60,120"],
        ["--roi", "-5,0,35,500", "--roi", "30 0 30 120"],
        ["--roi", "0,0; 59,0; 59,119; 0,119"],
        ["--ignore", "60,0,100,120"],
        ["--roi", "left.png"],
    ],
)
def test_zones(segmented, clip, footage, tmp_path, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    left = box_mask(0, 0, 60, 120)
    cv2.imwrite("left.png", left.astype(np.uint8) * 255)
    masks = masks_of(segmented(clip, *options))
    assert not masks[:, ~left].any()
    assert f_measure(masks, footage[1] & left) > 0.92


def test_zones_that_do_not_fit_the_clip(cli, clip, tmp_path):
    cv2.imwrite(str(tmp_path / "small.png"), np.full((10, 10), 255, np.uint8))
    assert cli("segment", clip, "-o", tmp_path, "--roi", tmp_path / "small.png").fails_with("small.png", "10×10")
    assert cli("segment", clip, "-o", tmp_path, "--roi", "500,500,9,9").fails_with(clip, "nothing")


@pytest.mark.parametrize(("text", "seconds"), [("7", 7), (".5", 0.5), ("1:30", 90), ("01:02:03.250", 3723.25)])
def test_times(text, seconds):
    assert parse_time(text) == seconds


@pytest.mark.parametrize(
    "options",
    [
        *("--rank 0", "--rank 99", "--erase 1", "--erase nan", "--threshold -1", "--scale 0", "--scale 2", "--fps 0"),
        *("--every 0", "--jobs 0", "--absorb-after 0", "--start -1", "--start 1:75", "--start 5 --end 2", "--end 0"),
        *("--export gif", "--solver best", "--roi 1,2,3", "--roi 0,0,0,5", "--ignore absent.png", "--event-gap -1"),
        *("--model m.npz --rank 2", "--labels rules", "--labels learned --threshold 20"),
    ],
)
def test_values_out_of_range_are_usage_errors(cli, clip, tmp_path, options):
    assert cli("segment", clip, "-o", tmp_path / "out", *options.split()).status == 2
    assert not (tmp_path / "out").exists()


def test_a_traceback_needs_debug(cli, tmp_path):
    assert "Traceback" in cli("segment", "absent.mp4", "-o", tmp_path, "--debug").err


def test_evaluate_follows_cdnets_rules(cli, tmp_path):
    truth = np.uint8([[255, 255, 255, 0, 50, 50, 0, 0, 85, 170]]).repeat(2, axis=0)
    mask = np.uint8([[255, 255, 0, 255, 255, 0, 0, 0, 255, 0]]).repeat(2, axis=0)
    (tmp_path / "truth").mkdir()
    for number in (1, 2):
        cv2.imwrite(str(tmp_path / "truth" / f"gt{number:06d}.png"), truth)
    masks = write_video(tmp_path / "masks.mkv", [mask, mask], "ffv1", "gray")
    measures = {"precision": 1 / 2, "recall": 2 / 3, "f_measure": 4 / 7, "pwc": 37.5}
    counts = {"frames": 2, "tp": 8, "fp": 8, "fn": 4, "tn": 12}
    assert json.loads(cli("evaluate", masks, tmp_path / "truth", "--json").out) == pytest.approx(measures | counts)
    assert "F-measure         0.5714" in cli("evaluate", masks, tmp_path / "truth").out


@pytest.mark.parametrize(("shape", "complaint"), [((3, 8, 8), "2 frames, but"), ((2, 8, 10), "10×8")])
def test_evaluate_refuses_unequal_input(cli, tmp_path, shape, complaint):
    masks = write_video(tmp_path / "masks.mkv", np.zeros((2, 8, 8), np.uint8), "ffv1", "gray")
    truth = write_video(tmp_path / "truth.mkv", np.zeros(shape, np.uint8), "ffv1", "gray")
    assert cli("evaluate", masks, truth).fails_with(masks, truth, complaint)
