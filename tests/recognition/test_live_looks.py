"""`watch` from Python, where no frame waits for a look."""

import pickle
import threading
from contextlib import closing
from dataclasses import replace

import pytest
from recognition.figures import DOG, EASTWARD, assert_agrees_with_itself, filmed, goes
from walkers import as_a_camera_sends

from glimps_video import GlimpsError, watch

pytestmark = pytest.mark.usefixtures("weights")

_PATIENCE = 60  # seconds
CLIP = filmed(
    replace(EASTWARD, left_at=goes((0, 4), (8, 138))), replace(DOG, left_at=goes((0, 126), (8, 4))), seconds=8
)


@pytest.fixture(scope="module")
def camera(tmp_path_factory):
    return as_a_camera_sends(tmp_path_factory.mktemp("camera") / "camera.ts", CLIP.frames)


def test_frames_go_on_while_a_look_is_out_and_its_late_answer_names_the_right_tracks(camera, empty):
    """The first look ends only once two seconds of frames have come, and by then both have left their boxes."""
    may_answer = threading.Semaphore(0)
    answers = []

    def detect(bgr):
        if may_answer.acquire(timeout=_PATIENCE):
            answers.append(CLIP.detect(bgr))
        return CLIP.detect(bgr)

    with closing(watch(camera, empty, detector=detect)) as results:
        try:
            before = next(result for result in results if result.time >= 2)
            assert before.class_names == ["foreground"] * 2
            may_answer.release()
            after = next(result for result in results if "person" in result.class_names)
            assert len(answers) == 1
        finally:
            may_answer.release(100)  # all cameras share the thread that looks
    upper_first = [int(before.track_ids[row]) for row in before.boxes_xywh[:, 1].argsort()]
    assert dict(zip(after.class_names, after.track_ids, strict=True)) == dict(
        zip(("person", "dog"), upper_first, strict=True)
    )
    assert_agrees_with_itself(pickle.loads(pickle.dumps(after)))


def test_with_only_the_others_are_never_foreground(camera, empty):
    with closing(watch(camera, empty, detector=CLIP.detect, only="animal")) as results:
        first = next(result for result in results if result.mask.any())
    assert first.class_names == ["dog"] and not first.mask[:90].any()


def test_without_objects_nothing_has_a_name(camera, empty):
    with closing(watch(camera, empty)) as results:
        first = next(results)
    assert first.class_names == ["foreground"] * 2
    assert_agrees_with_itself(first)


def test_a_bad_answer_on_the_thread_that_looks_reaches_the_caller(camera, empty):
    with pytest.raises(GlimpsError, match="detector must return"):
        list(watch(camera, empty, detector=lambda _: None))
