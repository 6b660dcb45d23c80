"""While nothing moves, a scan decodes and looks at fewer frames, and still finds what `segment` does."""

import json
import subprocess
import sys

import numpy as np
import pytest
from clips import box_mask, events_of, film, nothing, overwrite, packet_spans
from synthetic import write_video
from walkers import rows_of

from glimps_video import train
from glimps_video.engine.camera import Camera
from glimps_video.engine.engine import Engine
from glimps_video.engine.scheduling.schedule import Schedule
from glimps_video.errors import Notices
from glimps_video.pixels.picture import Picture
from glimps_video.settings import Selection, Settings
from glimps_video.streams.segmenting import segmented_frames
from glimps_video.video.source import Source

PYRAMID = {"g": "50", "x264-params": "b-adapt=0:bframes=3"}
ENCODINGS = {
    "a pyramid": ("mp4", PYRAMID),
    "Matroska": ("mkv", PYRAMID),
    "start codes": ("ts", PYRAMID),
    "long runs": ("mp4", {"x264-params": "b-adapt=0:bframes=12:b-pyramid=none"}),
    "open groups": ("mp4", {"g": "20", "x264-params": "b-adapt=0:bframes=3:open-gop=1"}),
}


def drop_all(stamp):
    return True


def visit(t):
    return box_mask(4 * (t - 401), 50, 14, 30) & (401 <= t < 440)


@pytest.fixture(scope="module")
def frames():
    return film(470, visit)[0]


@pytest.fixture(scope="module")
def quiet_clip(frames, tmp_path_factory):
    return write_video(tmp_path_factory.mktemp("idling") / "clip.mp4", frames, options=PYRAMID)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_skipping_changes_no_other_frame_and_no_number_or_time(frames, tmp_path, encoding):
    suffix, options = ENCODINGS[encoding]
    source = Source(write_video(tmp_path / f"clip.{suffix}", frames[387:], options=options))
    whole = list(source.frames(Selection()))
    spared = list(source.frames(Selection(), may_drop=drop_all))
    assert [(each.index, each.time) for each in spared] == [(each.index, each.time) for each in whole]
    assert [each.is_dropped for each in spared] == [each.is_non_reference for each in whole]
    assert np.diff([each.index for each in spared if not each.is_dropped]).max() <= 3
    assert sum(each.is_dropped for each in spared) > 30
    for ours, theirs in zip(spared, whole, strict=True):
        assert ours.is_dropped or (ours.decoded.to_ndarray() == theirs.decoded.to_ndarray()).all()


@pytest.mark.parametrize(("name", "options"), [("clip.mp4", {"bf": "0"}), ("clip.avi", PYRAMID)])
def test_nothing_is_dropped_without_b_frames_that_have_true_stamps(frames, tmp_path, name, options):
    source = Source(write_video(tmp_path / name, frames[:30], options=options))
    assert [each.is_dropped for each in source.frames(Selection(), may_drop=drop_all)] == [False] * 30


def test_a_broken_packet_is_still_reported(frames, tmp_path):
    path = write_video(tmp_path / "clip.mp4", frames[:30], options=PYRAMID)
    overwrite(path, packet_spans(path)[7][0], b"\x7f\xff\xff\xff")
    notices = Notices()
    assert any(each.is_dropped for each in list(Source(path).frames(Selection(), notices, drop_all)))
    assert [notice.code for notice in notices.all()] == ["skipped-packet"]


def updates_in(clip, depth, skipping):
    camera = Camera(train(film(30, nothing)[0]), Engine.of(Settings()), None, Notices(), schedule=Schedule(skipping))
    segmented = segmented_frames(Source(clip), Selection(), camera, Notices(), depth)
    return {frame.index: frame.mask.tobytes() for frame in segmented if frame.updates_model}


def test_the_same_frames_update_the_model_however_many_were_decoded(quiet_clip):
    updates = updates_in(quiet_clip, 0, "never")
    assert updates == updates_in(quiet_clip, 0, "always") == updates_in(quiet_clip, 32, "always")
    assert sum(280 <= number < 400 for number in updates) <= 60
    assert {*range(240), *range(420, 440)} <= set(updates)


def test_a_still_and_empty_scene_updates_the_model_only_every_two_seconds():
    camera = Camera(train(film(30, nothing)[0]), Engine.of(Settings()), None, Notices())
    updates = []
    for number, frame in enumerate(film(500, nothing)[0]):
        camera.schedule.wait(1 / 25)
        camera.segment(Picture.from_array(frame), number + 1, number / 25)
        if camera.schedule.seconds_since_update == 0:
            updates.append(number)
    rests = np.diff(updates)
    assert rests[np.less(updates[1:], 250)].max() == 13
    assert set(rests[-4:]) <= {50, 51}


def test_a_scan_skips_decoding_and_finds_the_events_of_segment(cli, quiet_clip, tmp_path, monkeypatch):
    skipped = []
    real = Source.frames

    def counting(*arguments):
        for frame in real(*arguments):
            skipped.append(frame.is_dropped)
            yield frame

    monkeypatch.setattr(Source, "frames", counting)
    assert cli("segment", quiet_clip, "-o", tmp_path / "segment", "--export", "events").status == 0
    assert not any(skipped)
    monkeypatch.setattr("glimps_video.runs.clip.pipeline._MOST_QUEUED_FRAMES", 0)
    assert cli("scan", quiet_clip, "-o", tmp_path / "scan").status == 0
    assert sum(skipped) > 50
    scanned, segmented = ((tmp_path / name / "clip" / "events.csv").read_text() for name in ("scan", "segment"))
    assert scanned == segmented and len(scanned.splitlines()) == 2
    ((start, _),) = events_of(tmp_path / "scan" / "clip")
    assert 0 <= round(25 * start) - 401 <= 4
    assert json.loads((tmp_path / "scan" / "clip" / "run.json").read_text())["frames"]["processed"] == 470


@pytest.mark.parametrize("frame", [281, 282, 283])
def test_high_sensitivity_misses_no_frame_of_a_still_scene(cli, tmp_path, frame):
    flash = film(300, lambda t: box_mask(60, 40, 30) & (t == frame))[0]
    path = write_video(tmp_path / "clip.mp4", flash, options=PYRAMID)
    assert cli("scan", path, "-o", tmp_path / "out", "--sensitivity", "high").status == 0
    assert len((tmp_path / "out" / "clip" / "events.csv").read_text().splitlines()) == 2


def test_a_live_camera_skips_them_too_and_still_counts_every_frame(frames, tmp_path):
    stream = write_video(tmp_path / "stream.ts", frames, options=PYRAMID)
    command = [sys.executable, "-m", "glimps_video", "watch", "-", "-o", tmp_path / "out"]
    subprocess.run(command, input=stream.read_bytes(), check=True, capture_output=True)
    (table,) = (tmp_path / "out").glob("*/events.csv")
    (event,) = rows_of(table)
    assert 402 <= int(event["start_frame"]) <= 406
    assert int(event["end_frame"]) == 440
