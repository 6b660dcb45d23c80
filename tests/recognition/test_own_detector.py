"""`detector=`: what it is shown, what it may answer, and frames of every kind."""

import pickle
from dataclasses import replace

import cv2
import numpy as np
import pytest
from clips import f_measure
from recognition.figures import (
    DOG,
    EASTWARD,
    RED,
    STREET,
    Figure,
    assert_agrees_with_itself,
    filmed,
    goes,
    masks_in,
    stays,
)

from glimps_video import GlimpsError, Segmenter, segment, train

pytestmark = pytest.mark.usefixtures("weights")

WALK = filmed(EASTWARD, seconds=1.5)
BOX = [10, 10, 30, 50]
BAD_ANSWERS = {
    "nothing": (None, "not"),
    "a dict": ({"boxes": [BOX], "scores": [0.9], "names": ["person"]}, "not"),
    "two parts": (([BOX], [0.9]), "not"),
    "a name too few": (([BOX, BOX], [0.9, 0.9], ["person"]), "shapes"),
    "a bare name": (([BOX], [0.9], "person"), "shapes"),
    "boxes with scores": (([[*BOX, 0.9]], [0.9], ["person"]), "shapes"),
    "boxes in columns": ((np.transpose([BOX, [60, 60, 90, 99]]), [0.9, 0.9], ["person", "dog"]), "shapes"),
    "names before scores": (([BOX], ["person"], [0.9]), "not"),
    "class numbers": (([BOX], [0.9], np.array([0])), "name"),
    "widths and heights": (([[100, 60, 20, 40]], [0.9], ["person"]), "box"),
    "no number in a box": (([[10, 10, np.nan, 50]], [0.9], ["person"]), "box"),
    "shares of the frame": (([[0.1, 0.2, 0.3, 0.7]], [0.9], ["person"]), "pixels"),
    "per cent": (([BOX], [90], ["person"]), "score"),
    "no number for a score": (([BOX], [np.nan], ["person"]), "score"),
}


@pytest.mark.parametrize("case", BAD_ANSWERS)
def test_a_bad_answer_is_one_line_that_says_what_is_wrong(empty, case):
    answer, word = BAD_ANSWERS[case]
    with pytest.raises(GlimpsError) as caught:
        WALK.segmented(empty, detector=lambda _: answer)
    (line,) = str(caught.value).splitlines()
    assert line.startswith("detector must return") and word in line.partition("class names")[2]


@pytest.mark.parametrize(
    "answer",
    [([], [], []), (np.empty((0, 4)), np.empty(0), np.empty(0, str)), ([[500, 500, 600, 600]], [1], ["person"])],
    ids=["lists", "arrays", "beyond the frame"],
)
def test_a_detector_that_finds_nothing_changes_nothing(empty, answer):
    plain = WALK.segmented(empty, detector=None)
    results = WALK.segmented(empty, detector=lambda _: answer)
    assert masks_in(plain).any() and (masks_in(results) == masks_in(plain)).all()
    assert [result.class_names for result in results] == [["foreground"]] * len(plain)


def test_it_is_shown_whole_frames_that_it_may_draw_on_and_may_answer_in_arrays_with_any_names(empty):
    def detect(bgr):
        assert bgr.shape == WALK.frames[0].shape and bgr.dtype == np.uint8
        boxes, scores, _ = WALK.detect(bgr)
        bgr[:] = 0
        return np.int32(boxes), np.float32(scores), np.array(["Gabelstapler, groß"] * len(boxes))

    results = WALK.segmented(empty, detector=detect)
    assert set(WALK.sightings_of(EASTWARD, results)) == {(1, "Gabelstapler, groß")}
    assert type(results[0].class_names[0]) is str
    assert f_measure(masks_in(results), WALK.owners > 0) > 0.95
    assert all(
        (result.frame == frame).all() and frame.any() for result, frame in zip(results, WALK.frames, strict=True)
    )


def test_its_own_error_reaches_the_caller_and_a_segmenter_goes_on_afterwards(empty):
    failures = [TimeoutError("the server is busy")]

    def detect(bgr):
        if failures:
            raise failures.pop()
        return WALK.detect(bgr)

    segmenter = Segmenter(empty, fps=WALK.rate, detector=detect)
    with pytest.raises(TimeoutError, match="busy"):
        segmenter.apply(WALK.frames[0])
    results = [segmenter.apply(frame) for frame in [WALK.frames[0]] * 3 + WALK.frames]
    assert results[-1].class_names == ["person"]


@pytest.mark.parametrize("recognises", [False, True])
def test_a_segmenter_answers_at_once_and_its_results_can_be_pickled(empty, recognises):
    segmenter = Segmenter(empty, fps=STREET.rate, detector=STREET.detect if recognises else None)
    results = [segmenter.apply(frame) for frame in STREET.frames[:19]]
    names = ["dog", "foreground", "person", "person"] if recognises else ["foreground"] * 4
    assert sorted(results[0].class_names) == names
    assert len(results[-1].class_names) == (4 if recognises else 3)  # two overlap
    for result in results[::6]:
        copy = pickle.loads(pickle.dumps(result))
        assert_agrees_with_itself(copy)
        assert copy.class_names == result.class_names and (copy.instances == result.instances).all()
    assert len(set(replace(STREET, owners=STREET.owners[:19]).sightings_of(DOG, results))) == 1


def test_a_clips_results_can_be_pickled_although_the_detector_cannot(empty):
    result = STREET.segmented(empty, detector=lambda bgr: STREET.detect(bgr), only="person", end=1)[5]
    copy = pickle.loads(pickle.dumps(result))
    assert copy.class_names == ["person", "person"] and (copy.clean == result.clean).all()
    assert_agrees_with_itself(copy)


def test_a_segmenter_without_a_model_finds_whoever_stands_in_its_first_frame():
    stander = Figure("person", RED, 30, stays(30))
    clip = filmed(stander, replace(DOG, left_at=goes((0, -35), (4, 100))), seconds=2)
    segmenter = Segmenter(fps=clip.rate, detector=clip.detect)
    results = [segmenter.apply(frame) for frame in clip.frames]
    assert sorted(results[-1].class_names) == ["dog", "person"]
    assert f_measure(masks_in(results[10:]), clip.owners[10:] > 0) > 0.9


def test_grey_frames_are_shown_as_bgr():
    clip = filmed(replace(EASTWARD, colour=(245, 245, 245)), seconds=2)
    frames = [cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY) for frame in clip.frames]
    model = train(frames)
    segmenter = Segmenter(model, fps=clip.rate, detector=clip.detect)
    results = [segmenter.apply(frame) for frame in frames]
    assert results[-1].background.shape == frames[-1].shape
    for result in (*results, *segment(frames, model, fps=clip.rate, detector=clip.detect)):
        assert result.class_names == ["person"]


@pytest.mark.filterwarnings("ignore:the frames")
@pytest.mark.parametrize(("size_wh", "frames"), [((161, 119), 10), ((723, 405), 10), ((33, 47), 10), ((160, 120), 1)])
def test_any_size_and_any_length(size_wh, frames):
    """Someone stands in the corner. The second size is analysed at less than its own."""
    person = Figure("person", RED, size_wh[1] - 44, stays(size_wh[0] - 18))
    clip = filmed(person, seconds=frames / 10, size_wh=size_wh)
    shapes = set()

    def detect(bgr):
        shapes.add(bgr.shape)
        return clip.detect(bgr)

    results = clip.segmented(detector=detect)
    assert [result.class_names for result in results] == [["person"]] * frames
    assert f_measure(masks_in(results), clip.owners > 0) > 0.85
    assert_agrees_with_itself(results[-1])
    assert results[-1].clean.shape == clip.frames[0].shape
    assert shapes == {clip.frames[0].shape}


@pytest.mark.filterwarnings("ignore:the frames")
def test_something_that_fills_the_smallest_frame():
    frames = [frame[:16, :16].copy() for frame in WALK.frames[:10]]
    results = list(segment(frames, detector=lambda _: ([[-5, -5, 20, 20]], [1], ["cat"])))
    assert len(results) == 10
    for result in results:
        assert_agrees_with_itself(result)
        assert result.clean.shape == (16, 16, 3)
