"""--objects, --only, --leave and --weights: from flags, a config file or Python to the recipe and its record."""

import json
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from glimps_video import GlimpsError, Segmenter, segment, train, watch
from glimps_video.object_options import leave_of, recognition_of
from glimps_video.runs.clip.segment_command import segment_command
from glimps_video.runs.folders.record import settings_of
from glimps_video.runs.folders.reruns import changed_settings
from glimps_video.runs.job import Job
from glimps_video.settings import Leave, Recognition

OLD_RECORD = json.loads((Path(__file__).parents[1] / "data/run-format-1.json").read_text())


def own_detector(frame):
    return [], [], []


@pytest.fixture
def recipes(cli, monkeypatch):
    """Those that a command would run: the one for all cameras, and then each table's."""
    found = []

    def keep(options, cameras, *_):
        found[:] = [options.recipe(), *(camera.options.recipe() for camera in cameras)]

    def run(*arguments):
        outcome = cli(*arguments)
        assert outcome.status == 0, outcome.err
        return list(found)

    for command in ("segment", "scan"):
        monkeypatch.setattr(f"glimps_video.cli.{command}.run_batch_command", keep)
    return run


@pytest.mark.parametrize(
    ("flags", "recognition", "leave"),
    [
        ([], None, Leave()),
        (["--weights", "w"], None, Leave()),
        (["--leave", "12, 3", "--leave", "3"], None, Leave(tracks=(3, 12))),
        (["--objects", "--weights", "w"], Recognition(weights=Path("w")), Leave()),
        (["--leave", "Dog,2"], Recognition(), Leave(tracks=(2,), classes=("dog",))),
        (["--only", "PERSON, animal,", "--only", "person"], Recognition(only=("animal", "person")), Leave()),
        (["--only", "hot_dog,Hot Dog,hot-dog,hotdog"], Recognition(only=("hot dog",)), Leave()),
        (["--only", "foreground"], Recognition(only=("foreground",)), Leave()),
    ],
)
def test_flags(recipes, flags, recognition, leave):
    (recipe,) = recipes("segment", *flags)
    assert (recipe.settings.recognition, recipe.video.leave) == (recognition, leave)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["scan", "--only", "persons"], "only: there is no class 'persons'; did you mean person?"),
        (["watch", "--only", "car,People"], "did you mean person?"),
        (["segment", "--only", "3"], "give COCO's names"),
        (["segment", "--leave", "animals"], "leave: there is no class 'animals'; did you mean animal?"),
        (["segment", "--leave", "0"], "a track's number from 1, not 0"),
    ],
)
def test_a_wrong_name_is_wrong_usage(cli, tmp_path, arguments, words):
    run = cli(*arguments, "clip.mp4", "-o", tmp_path / "out")
    assert run.status == 2 and words in run.err and not (tmp_path / "out").exists()


def test_config_keys(recipes, tmp_path):
    (config := tmp_path / "a.toml").write_text(
        'weights = "w"\nleave = 4\n'
        "[cameras.a]\nobjects = true\n"
        '[cameras.b]\nonly = "Person, car"\nleave = [2, "7,dog"]\n'
        '[cameras.c]\nonly = ["cat"]\nweights = "other"\n'
    )
    shared, a, b, c = recipes("segment", "--config", config)
    assert (shared.settings.recognition, shared.video.leave) == (None, Leave(tracks=(4,)))
    assert a.settings.recognition == Recognition(weights=tmp_path / "w")
    assert (b.settings.recognition.only, b.video.leave) == (("car", "person"), Leave(tracks=(2, 7), classes=("dog",)))
    assert c.settings.recognition == Recognition(only=("cat",), weights=tmp_path / "other")
    *_, scanned = recipes("scan", "--config", config, "--only", "bird")
    assert (scanned.settings.recognition.only, scanned.video.leave) == (("bird",), Leave())


@pytest.mark.parametrize(
    ("text", "ending"),
    [
        ("only = ['persn']", "a.toml: only: there is no class 'persn'; did you mean person?"),
        ("only = [1]", 'only: must be a list of texts, such as ["person"]'),
        ("leave = [1.5]", 'leave: must be a list of whole numbers and texts, such as [3, "dog"]'),
        ("leave = true", 'leave: must be a list of whole numbers and texts, such as [3, "dog"]'),
        ("objects = 'yes'", "objects: must be true or false, without quotes"),
    ],
)
def test_a_wrong_key_is_one_line(cli, tmp_path, text, ending):
    (config := tmp_path / "a.toml").write_text(text)
    run = cli("segment", "--config", config)
    (line,) = run.err.splitlines()
    assert run.status == 2 and line.endswith(ending)


def test_the_record_has_what_shapes_results_and_an_older_one_has_it_off(recipes):
    (plain,) = recipes("segment")
    (recipe,) = recipes("segment", "--only", "person", "--leave", "dog,3", "--weights", "w")
    settings = settings_of(recipe)
    assert settings == settings_of(plain) | {"objects": True, "only": ["person"], "leave": [3, "dog"]}
    changes = set(changed_settings(OLD_RECORD, recipe)) - set(changed_settings(OLD_RECORD, plain))
    assert changes == {"objects", "only", "leave"}


def test_a_scans_command_for_segment_recognises_alike_from_any_folder(recipes, tmp_path):
    for flags in (["--objects"], ["--only", "teddy bear,cat", "--weights", "w"]):
        (scan,) = recipes("scan", *flags)
        _, *words = shlex.split(segment_command(Job(Path("a.mp4"), tmp_path / "a", scan)))
        (again,) = recipes(*words)
        assert again.settings == scan.anchored().settings
    assert again.settings.recognition == replace(scan.settings.recognition, weights=Path.cwd() / "w")


def test_a_detector_implies_objects_and_may_have_any_names():
    assert recognition_of(False, detector=own_detector) == Recognition(detector=own_detector)
    recognition = recognition_of(False, only=["Hard_Hat", "Animal"], detector=own_detector)
    assert [recognition.wants(name) for name in ("Hard_Hat", "dog", "person")] == [True, True, False]
    assert leave_of([np.int64(2), "forklift"], own_detector) == Leave(tracks=(2,), classes=("forklift",))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Segmenter(only="persn"), "did you mean person"),
        (lambda: Segmenter(objects="no"), "objects must be True or False"),
        (lambda: train("a.mp4", detector="yolo.pt"), "detector must be a function"),
        (lambda: train("a.mp4", weights=3), "weights must be a folder's path"),
        (lambda: watch("a.mp4", leave=[1.0]), "leave must be text or a whole number"),
        (lambda: next(segment("a.mp4", leave=True)), "leave must be text or a whole number"),
    ],
)
def test_wrong_arguments(call, words):
    with pytest.raises(GlimpsError, match=words):
        call()
