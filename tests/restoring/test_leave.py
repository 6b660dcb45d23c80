"""What --leave and --only keep in the background and blurred videos."""

import json
from types import SimpleNamespace

import cv2
import numpy as np
import pytest
from clips import SCENE, box_mask, codes_of, record_of
from synthetic import read_video, shoot, write_video
from walkers import rows_of

from glimps_video import segment
from glimps_video.api.own_frames import OwnFrames
from glimps_video.engine.engine import Engine
from glimps_video.engine.results.segmentation import AnalysedSegmentation
from glimps_video.errors import Notices
from glimps_video.objects.detections import Detections
from glimps_video.objects.identities import Identifier, Identity
from glimps_video.objects.segmented_frame import SegmentedFrame
from glimps_video.pixels.masks import eroded, mask_of
from glimps_video.restoring.joins import Joins
from glimps_video.restoring.leaving import Leaving
from glimps_video.restoring.restorer import Restorer
from glimps_video.settings import Leave, Settings

SIDE = 24
CHECKS = (np.indices(SCENE.shape[:2]) // 2).sum(axis=0)[..., None] % 2
RED = np.float32([20, 20, 160]) + 90 * CHECKS
BLUE = np.float32([160, 20, 20]) + 90 * CHECKS
FRAMES = 44


def red_at(t):
    return box_mask(2 + 3 * t, 10, SIDE)


def shadow_at(t):
    return box_mask(2 + 3 * t, 10 + SIDE, SIDE, 14)


def far_blue_at(t):
    return box_mask(134 - 3 * t, 88, SIDE)


def passing_blue_at(t):
    """In front of the red one, around frame 22."""
    return box_mask(134 - 3 * t, 16, SIDE)


def filmed(blue_at):
    generator = np.random.default_rng(0)
    for t in range(FRAMES):
        picture = np.where(shadow_at(t)[..., None], 0.65 * SCENE, SCENE)
        picture = np.where(red_at(t)[..., None], RED, picture)
        yield shoot(np.where(blue_at(t)[..., None], BLUE, picture), generator)


def identified(model, frames):
    own, identifier = OwnFrames(model, Engine.of(Settings()), 25), Identifier()
    return [own.with_objects(frame, t / 25).identified_by(identifier) for t, frame in enumerate(frames)]


def error(image, true, place):
    return np.abs(image.astype(np.float32) - true)[place].mean()


def detail(image, place):
    grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY).astype(np.float32)
    return np.abs(grey - cv2.blur(grey, (5, 5)))[place].mean()


def number_of_red(result):
    return min(rows_of(result / "tracks.csv")[:2], key=lambda row: int(row["x"]))["track"]


def test_a_track_stays_with_its_shadow_and_nothing_else_changes(segmented, nobody, tmp_path):
    source = write_video(tmp_path / "c.mkv", filmed(far_blue_at), "ffv1")
    flags = "--codec", "ffv1", "--export", "blur,tracks"
    result = segmented(source, *flags)
    assert error(list(read_video(result / "background.mkv"))[20], SCENE, red_at(20) | shadow_at(20)) < 6
    unchanged = {name: (result / name).read_bytes() for name in ("tracks.csv", "objects.csv", "background.png")}
    masks = np.array(list(read_video(result / "mask.mkv")))

    segmented(source, *flags, "--leave", f"{number_of_red(result)},77")
    assert unchanged == {name: (result / name).read_bytes() for name in unchanged}
    assert np.array_equal(list(read_video(result / "mask.mkv")), masks)
    (warning,) = record_of(result)["warnings"]
    assert warning["code"] == "leave-unknown" and "no track 77 " in warning["message"]
    videos = [read_video(path) for path in (source, result / "background.mkv", result / "blurred.mkv")]
    for t, (own, clean, blurred) in enumerate(zip(*videos, strict=True)):
        left = red_at(t) | shadow_at(t)
        assert np.array_equal(clean[left], own[left]) and np.array_equal(blurred[left], own[left]), t
        assert error(clean, SCENE, far_blue_at(t)) < 6, t
        assert detail(blurred, far_blue_at(t)) < 3 < 30 < detail(own, far_blue_at(t)), t


@pytest.mark.parametrize("track", [1, 2])
def test_whoever_passes_a_left_track_is_never_shown_with_it(segmented, nobody, tmp_path, track):
    source = write_video(tmp_path / "c.mkv", filmed(passing_blue_at), "ffv1")
    result = segmented(source, "--codec", "ffv1", "--export", "blur", "--leave", track)
    own, clean, blurred = (
        list(read_video(each)) for each in (source, result / "background.mkv", result / "blurred.mkv")
    )
    left_at, other_at = (red_at, passing_blue_at) if track == 1 else (passing_blue_at, red_at)
    for t in range(FRAMES):
        assert error(clean[t], SCENE, other_at(t)) < 8 and detail(blurred[t], other_at(t)) < 3, t
    for t in (*range(12), *range(36, FRAMES)):  # the blur holds on for a quarter of a second
        assert error(clean[t], own[t], left_at(t)) == error(blurred[t], own[t], left_at(t)) == 0, t
    assert codes_of(result) == ["leave-joined"]


def held_in(*scenes):
    """For each, whether object 1, which is left, holds another. A scene has the left and right edges of its objects."""
    joins, identities, held = Joins(), {key: Identity(key) for key in range(1, 5)}, []
    for scene in scenes:
        boxes = np.array([(left, 0, right, 20) for left, right in scene.values()])
        zeros = np.zeros(len(boxes))
        detections = Detections(20.0 * (boxes[:, 2] - boxes[:, 0]), boxes, boxes[:, :2], zeros, zeros, zeros, zeros)
        frame = SimpleNamespace(detections=detections, identities=[identities[key] for key in scene], seconds=0.9)
        held.append(int(bool(joins.rows_in(frame, np.array(list(scene)) == 1))))
    return held


def test_what_counts_as_holding_another():
    alone, meeting, joined = {1: (0, 20)}, [{1: (0, 20), 2: (60, 80)}, {1: (0, 20), 2: (22, 42)}], {1: (0, 38)}
    assert held_in(*meeting, joined, joined, joined, joined, meeting[1]) == [0, 0, 1, 1, 1, 1, 0]
    assert held_in(*meeting, joined, {1: (0, 20), 3: (22, 42)}) == [0, 0, 1, 0]  # it comes out as a new track
    assert held_in(*meeting, joined, alone, alone, alone) == [0, 0, 1, 1, 1, 0]  # it never comes out
    assert held_in(alone, {1: (0, 12), 2: (14, 20)}, alone) == [0, 0, 0]  # a piece of its own
    assert held_in(meeting[0], alone) == [0, 0]  # the other vanishes elsewhere
    group = {1: (0, 20), 2: (40, 90)}, {2: (10, 80)}, {1: (10, 55), 2: (60, 80)}  # of which it keeps a member
    assert held_in(*group, {1: (10, 55)}, {1: (10, 30), 3: (32, 55)}) == [0, 0, 1, 1, 0]


def test_a_record_from_before_these_options_is_still_finished(cli, segmented, clip):
    result = segmented(clip, "--end", 0.4)
    record = record_of(result)
    del record["settings"]["objects"], record["settings"]["only"], record["settings"]["leave"]
    (result / "run.json").write_text(json.dumps(record))
    assert "already finished" in cli("segment", clip, "-o", result.parent, "--end", 0.4).out
    assert "Segmented" in cli("segment", clip, "-o", result.parent, "--end", 0.4, "--leave", 1).out


def test_from_python_it_shapes_clean_alone(model):
    frames = list(filmed(far_blue_at))
    with pytest.warns(UserWarning, match="no track 9 to leave"):
        results = list(segment(frames, model, leave=(number for number in (1, 9))))
    for t, (result, plain) in enumerate(zip(results, segment(frames, model), strict=True)):
        assert error(result.clean, frames[t], red_at(t)) == 0 and error(result.clean, SCENE, far_blue_at(t)) < 6
        assert np.array_equal(result.mask, plain.mask) and np.array_equal(result.alpha, plain.alpha)


def test_a_class_is_left_by_its_group(model, monkeypatch):
    (frame,) = identified(model, list(filmed(far_blue_at))[:1])
    monkeypatch.setattr(SegmentedFrame, "class_names", ["person", "dog"])
    left = Leaving(Leave(classes=("animal",)), True, Notices()).left_in(frame, np.array([1, 2]))
    assert left[far_blue_at(0)].mean() > 240 and not left[red_at(0)].any()


def test_what_is_unwanted_stays_and_what_passes_in_front_of_it_goes(model, monkeypatch):
    frames = list(filmed(passing_blue_at))
    monkeypatch.setattr(AnalysedSegmentation, "unwanted", None)
    restorer, restored = Restorer(), []
    for t, frame in enumerate(identified(model, frames)):
        frame.segmentation.unwanted = frame.mask & ~cv2.dilate(mask_of(passing_blue_at(t)), None)
        restored += restorer.add(frame)
    for t, each in enumerate([*restored, *restorer.finish()]):
        clean = each.laid_onto(frames[t])
        assert error(clean, SCENE, passing_blue_at(t)) < 8, t
        clear_of_blue = red_at(t) & (eroded(mask_of(~passing_blue_at(t)), 6) > 0)
        assert np.array_equal(clean[clear_of_blue], frames[t][clear_of_blue]), t
