"""An edit, from its file to its results."""

import csv
import gc
import weakref

import cv2
import numpy as np
import pytest
from clips import OTHER_SCENE, SCENE, codes_of, error_of, events_of, f_measure, film, masks_of, record_of
from synthetic import read_video, textured_scene, write_video

from glimps_video import segment
from glimps_video.engine.engine import Engine
from glimps_video.errors import Notices
from glimps_video.learning.trainer import Trainer
from glimps_video.settings import Selection, Settings
from glimps_video.streams.editing import edit_of
from glimps_video.video.source import Source


def edit(*shots):
    """Frames, true masks and true backgrounds, from each shot's seed and length. The square ignores the cuts."""
    scenes = {seed: textured_scene(seed) for seed, _ in shots}
    behind = [scenes[seed] for seed, length in shots for _ in range(length)]
    return *film(len(behind), scene=behind.__getitem__), behind


def test_each_of_many_shots_has_its_own_background_and_its_own_tracks(segmented, tmp_path):
    frames, truth, behind = edit(*((seed, 16) for seed in range(1, 7)))
    result = segmented(write_video(tmp_path / "edit.mp4", frames), "--export", "tracks")
    assert f_measure(masks_of(result), truth) > 0.93
    assert max(map(error_of, read_video(result / "background.mp4"), behind)) < 4
    assert [(each["code"], each["frame"]) for each in record_of(result)["warnings"]] == [
        ("view-changed", first) for first in range(17, 96, 16)
    ]
    rows = csv.DictReader((result / "tracks.csv").read_text().splitlines())
    assert {((int(row["frame"]) - 1) // 16 + 1, int(row["track"])) for row in rows} == {(n, n) for n in range(1, 7)}


def test_a_brief_shot_passes_through_unless_its_scene_is_known(segmented, nobody, tmp_path):
    frames, truth, _ = edit((2, 5), (1, 30), (3, 5), (2, 25))
    result = segmented(write_video(tmp_path / "edit.mp4", frames), "--export", "blur,report,matte")
    masks = masks_of(result)
    assert f_measure(masks[:5], truth[:5]) > 0.93 and not masks[35:40].any()
    assert max(map(error_of, [*read_video(result / "background.mp4")][35:40], frames[35:40])) < 4
    assert codes_of(result) == ["view-changed", "passed-through", "view-changed"]
    blurred = [*read_video(result / "blurred.mp4")][37]
    assert np.abs(blurred - np.float32(frames[37]))[truth[37]].mean() > 15  # no mask vouches for that frame


def test_arrays_and_a_file_get_the_same_shots(tmp_path):
    frames, truth, _ = edit((1, 20), (2, 20))

    class Capture:
        """It can be read only once, though it is no iterator."""

        unread = iter(frames)

        def __iter__(self):
            yield from self.unread

    for clip in (Capture(), write_video(tmp_path / "edit.webm", frames, "libvpx-vp9", options={"cpu-used": "8"})):
        with pytest.warns(UserWarning, match="at frame 21 .* a cut"):
            assert f_measure([each.mask for each in segment(clip)], truth) > 0.9


def test_a_scan_has_the_events_of_segment(cli, segmented, tmp_path):
    clip = write_video(tmp_path / "edit.mp4", edit((1, 40), (3, 5), (2, 40))[0])
    assert cli("scan", clip, "-o", tmp_path / "scanned").status == 0
    events = events_of(segmented(clip, "--export", "events"))
    assert events and events == events_of(tmp_path / "scanned/edit")


def test_a_plate_serves_its_own_scene_and_must_have_one(cli, segmented, tmp_path):
    frames, truth, _ = edit((1, 24), (2, 16))
    for frame, mask in zip(frames[24:], truth[24:], strict=True):
        frame[90:110, 100:120], mask[90:110, 100:120] = (230, 30, 30), True
    clip = write_video(tmp_path / "edit.mp4", frames)
    cv2.imwrite(str(tmp_path / "plate.png"), np.uint8(OTHER_SCENE))
    assert f_measure(masks_of(segmented(clip, "--plate", tmp_path / "plate.png")), truth) > 0.93
    cv2.imwrite(str(tmp_path / "plate.png"), np.uint8(textured_scene(3)))
    assert cli("segment", clip, "-o", tmp_path / "other", "--plate", tmp_path / "plate.png").fails_with("plate.png")


def test_each_scene_is_learned_once_and_few_models_are_held(tmp_path, monkeypatch):
    clip = write_video(tmp_path / "edit.mp4", edit(*2 * [(seed, 6) for seed in range(1, 7)])[0])
    learned = []
    learn = Trainer.model
    monkeypatch.setattr(
        Trainer, "model", lambda trainer, *rest: learned.append(trainer.offered) or learn(trainer, *rest)
    )
    whole = edit_of(Source(clip), Selection(), Engine.of(Settings()), Notices())
    models = [weakref.ref(whole.learned(shot.scene).model) for shot in whole.shots]
    gc.collect()
    assert learned == 6 * [12] and len({id(each()) for each in models if each()}) <= 3


@pytest.mark.parametrize("cutaway", [range(0), range(1503, 1515)])
def test_a_long_file_is_searched_only_if_it_shows_a_second_scene(tmp_path, cutaway):
    small, other = (np.uint8(cv2.resize(each, (80, 60))) for each in (SCENE, OTHER_SCENE))
    frames = (other if t in cutaway else small for t in range(3200))
    clip = write_video(tmp_path / "long.mp4", frames, options={"g": "100", "keyint_min": "2"})
    stages = set()
    found = edit_of(Source(clip), Selection(), Engine.of(Settings()), Notices(), lambda stage, *_: stages.add(stage))
    assert ("finding cuts" in stages) == bool(cutaway)
    assert [shot.frames for shot in found.shots[1:-1]] == ([12] if cutaway else [])
