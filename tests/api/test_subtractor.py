"""`BackgroundSubtractor` in OpenCV's place, and `Segmenter` without a model."""

import copy
import pickle
from contextlib import nullcontext
from dataclasses import asdict, replace

import cv2
import numpy as np
import pytest
from clips import OTHER_SCENE, SCENE, apply_all, box_mask, crossing, error_of, f_measure, film, nothing
from synthetic import write_video

from glimps_video import BackgroundSubtractor, GlimpsError, Segmenter, segment, train
from glimps_video.api.own_frames import OwnFrames
from glimps_video.engine.engine import Engine
from glimps_video.learning.paced import PacedLearning
from glimps_video.settings import Settings

pytestmark = pytest.mark.filterwarnings("error")


def entering(t):
    return box_mask(2 * t - 20, 40)


def masks_of(subtractor, frames, **options):
    return np.array([subtractor.apply(frame, **options) for frame in frames])


def test_the_loop_of_opencvs_tutorial_runs_with_one_line_changed(tmp_path):
    frames, truth = film(40, entering)
    capture = cv2.VideoCapture(str(write_video(tmp_path / "clip.mp4", frames)))
    subtractor = BackgroundSubtractor()
    assert subtractor.getBackgroundImage() is None
    masks = []
    while (frame := capture.read()[1]) is not None:
        masks.append(subtractor.apply(frame))
    assert f_measure(np.array(masks) == 255, truth) > 0.93
    assert error_of(subtractor.getBackgroundImage(), SCENE) < 4


FORMATS = {
    "grey": lambda bgr: cv2.cvtColor(bgr, cv2.COLOR_BGR2GRAY),
    "one channel": lambda bgr: cv2.cvtColor(bgr, cv2.COLOR_BGR2GRAY)[..., None],
    "BGRA": lambda bgr: cv2.cvtColor(bgr, cv2.COLOR_BGR2BGRA),
    "16-bit BGRA": lambda bgr: cv2.cvtColor(bgr, cv2.COLOR_BGR2BGRA) * np.uint16(257),
    "12-bit BGR": lambda bgr: bgr * np.uint16(16),
    "thermal": lambda bgr: 7000 + cv2.cvtColor(bgr, cv2.COLOR_BGR2GRAY) * np.uint16(2),
    "float32": np.float32,
    "float32 up to 1": lambda bgr: np.float32(cv2.cvtColor(bgr, cv2.COLOR_BGR2BGRA) / 255),
    "kelvin": lambda bgr: 280 + cv2.cvtColor(bgr, cv2.COLOR_BGR2GRAY) / 10,
    "int16": lambda bgr: np.int16(bgr) * 8 - 1000,
    "odd size": lambda bgr: bgr[:119, :159],
}


@pytest.mark.parametrize("kind", FORMATS)
def test_each_format_gives_its_mask_and_a_background_like_itself(kind):
    frames, truth = film(20, entering, colour=(10, 10, 10))
    frames = [FORMATS[kind](frame) for frame in frames]
    subtractor = BackgroundSubtractor(detectShadows=False)
    masks = masks_of(subtractor, frames)
    assert masks.dtype == np.uint8
    assert f_measure(masks, truth[:, : masks.shape[1], : masks.shape[2]]) > 0.9
    background = subtractor.getBackgroundImage()
    assert (background.shape, background.dtype) == (frames[0].shape, frames[0].dtype)
    assert error_of(background, frames[0]) < 0.03 * np.ptp(frames[0])


def test_shadows_are_127_or_background():
    def shadow(t):
        return box_mask(2 * t - 20, 56, 16, 14)

    frames, truth = film(40, entering, light=lambda t, picture: picture * (1 - 0.25 * shadow(t)[..., None]))
    marked = masks_of(BackgroundSubtractor(), frames)
    assert set(np.unique(marked)) == {0, 127, 255}
    assert f_measure(marked[20:] == 127, [shadow(t) for t in range(20, 40)]) > 0.8
    assert f_measure(marked == 255, truth) > 0.9
    np.testing.assert_array_equal(masks_of(BackgroundSubtractor(detectShadows=False), frames), marked // 255 * 255)


def shaken(frames):
    steps = np.random.default_rng(0).uniform(-3, 3, (len(frames), 2))
    return [
        cv2.warpAffine(frame, np.float32([[1, 0, x], [0, 1, y]]), (160, 120), borderMode=cv2.BORDER_REFLECT)
        for frame, (x, y) in zip(frames, steps, strict=True)
    ]


@pytest.mark.parametrize("shadow_value", [127, 50, 0])
def test_a_shaking_camera_gives_only_the_three_levels(shadow_value):
    def shade(t, picture):
        return picture * (1 - 0.25 * box_mask(2 * t - 20, 56, 16, 14)[..., None])

    subtractor = BackgroundSubtractor(history=None, varThreshold=None, detectShadows=None)
    subtractor.setShadowValue(shadow_value)
    masks = masks_of(subtractor, shaken(film(50, entering, light=shade)[0]), learningRate=None)
    assert set(np.unique(masks)) == {0, shadow_value, 255} and subtractor.getShadowValue() == shadow_value


def test_a_umat_gives_a_umat():
    frames, _ = film(20, entering)
    subtractor, filled = BackgroundSubtractor(), cv2.UMat(120, 160, cv2.CV_8U)
    masks = [subtractor.apply(cv2.UMat(frame)).get() for frame in frames[:-1]]
    subtractor.apply(frames[-1], filled)
    np.testing.assert_array_equal([*masks, filled.get()], masks_of(BackgroundSubtractor(), frames))
    assert error_of(subtractor.getBackgroundImage(cv2.UMat()).get(), SCENE) < 4


@pytest.mark.parametrize("name", [name[3:] for name in dir(cv2.BackgroundSubtractorMOG2) if name.startswith("set")])
def test_each_of_mog2s_settings_has_its_default_and_is_read_back(name):
    subtractor = BackgroundSubtractor()
    get, set_to = getattr(subtractor, f"get{name}"), getattr(subtractor, f"set{name}")
    default = getattr(cv2.createBackgroundSubtractorMOG2(), f"get{name}")()
    assert get() == pytest.approx(default)
    set_to(default)
    with nullcontext() if name in ("DetectShadows", "ShadowValue") else pytest.warns(UserWarning, match="no effect"):
        set_to(0)
    assert get() == 0


def test_a_copy_goes_on_as_its_original_does_even_in_the_midst_of_learning():
    def pickled(each):
        return pickle.loads(pickle.dumps(each))

    frames = shaken(film(90, crossing, light=lambda t, picture: picture * (1 + t / 300))[0])
    ways = {9: copy.copy, 35: pickled, 66: copy.deepcopy, 68: pickled}
    subtractor, masks, copies = BackgroundSubtractor(), [], {}
    for number, frame in enumerate(frames):
        if number in ways:
            copies[number] = ways[number](subtractor)
        masks.append(subtractor.apply(frame))
    for number, each in copies.items():
        np.testing.assert_array_equal(masks_of(each, frames[number:]), masks[number:])
        np.testing.assert_array_equal(each.getBackgroundImage(), subtractor.getBackgroundImage())


def test_a_rate_of_0_freezes_it_and_1_starts_anew():
    subtractor = BackgroundSubtractor(fps=0.1)  # so that what stays would soon be absorbed
    masks_of(subtractor, film(10, nothing)[0])
    before = subtractor.getBackgroundImage()
    frames, truth = film(40, lambda t: box_mask(60, 40, 30))
    assert f_measure(masks_of(subtractor, frames, learningRate=0), truth) > 0.95
    np.testing.assert_array_equal(subtractor.getBackgroundImage(), before)

    assert not subtractor.apply(frames[0], None, 1).any()
    assert error_of(subtractor.getBackgroundImage(), frames[0]) < 3


def test_a_mask_that_is_given_is_filled():
    frames, truth = film(20, entering)
    subtractor = BackgroundSubtractor()
    mask = np.ones((120, 160), np.uint8)
    assert all(subtractor.apply(frame, mask) is mask for frame in frames)
    assert f_measure(mask == 255, truth[-1]) > 0.9


def test_what_it_cannot_honour_is_told():
    frame = film(1)[0][0]
    with pytest.warns(UserWarning, match="no effect"):
        subtractor = BackgroundSubtractor(200, 25)
    with pytest.warns(UserWarning, match="automatic"):
        subtractor.apply(frame, learningRate=0.01)
    with pytest.warns(UserWarning, match="now 60×160×3 uint8"):
        assert subtractor.apply(frame[:60]).shape == (60, 160)
    subtractor.apply(np.zeros((120, 160), np.uint16), learningRate=1)
    with pytest.warns(UserWarning, match="16-bit levels"):
        subtractor.apply(frame[..., 0] * np.uint16(257))


@pytest.mark.parametrize(
    "image", [None, np.zeros((9, 9), complex), np.zeros((9, 9, 2), np.uint8), np.zeros((0, 9), np.uint8)]
)
def test_a_bad_image_is_refused(image):
    with pytest.raises(GlimpsError, match="image"):
        BackgroundSubtractor().apply(image)


def test_what_is_in_the_first_frame_leaves_no_lasting_ghost_and_masks_repeat():
    frames, truth = film(60, crossing)
    masks = apply_all(Segmenter(), frames)
    assert f_measure(masks[25:], truth[25:]) > 0.95
    np.testing.assert_array_equal(masks_of(BackgroundSubtractor(detectShadows=False), frames), masks)


def test_without_a_model_no_call_learns_all_at_once_even_after_a_cut(monkeypatch):
    monkeypatch.setattr(PacedLearning, "finish", lambda _: pytest.fail("a frame waited for all of the learning"))
    frames, truth = film(110, scene=lambda t: SCENE if t < 20 else OTHER_SCENE)
    segmenter = Segmenter(fps=10)
    assert f_measure(apply_all(segmenter, frames)[90:], truth[90:]) > 0.95
    assert "view-changed" in [warning.code for warning in segmenter.warnings]
    with pytest.raises(GlimpsError, match="the first was 160×120"):
        segmenter.apply(frames[0][:60])


def test_a_result_has_boxes_tracks_and_probabilities(model):
    frames, truth = film(12, lambda t: box_mask(10 + 2 * t, 20) | box_mask(120 - 2 * t, 80, 20))
    segmenter = Segmenter(model)
    results = [segmenter.apply(frame) for frame in frames]
    assert {tuple(result.track_ids) for result in results} == {(1, 2)}
    last = results[-1]
    np.testing.assert_allclose(last.boxes_xywh, [[32, 20, 16, 16], [98, 80, 20, 20]], atol=1)
    assert last.probability.dtype == np.float32
    assert len(np.unique(last.probability)) > 2
    assert last.probability[truth[-1]].mean() > 0.9 and last.probability[~truth[-1]].mean() < 0.02
    np.testing.assert_array_equal(last.probability > 0.5, last.mask > 0)


def test_results_are_plain_data_whenever_they_are_read():
    frames, _ = film(40, size_wh=(320, 240), light=lambda t, picture: picture * (1 + t / 200))
    model = train(frames, scale=0.5)
    prompt = Segmenter(model)
    backgrounds = [prompt.apply(frame).background for frame in frames]
    late = Segmenter(model)
    results = [late.apply(frame) for frame in frames]
    np.testing.assert_array_equal([pickle.loads(pickle.dumps(result)).background for result in results], backgrounds)
    values = asdict(replace(results[0]))
    assert values.pop("class_names") == ["foreground"] * len(values["boxes_xywh"])
    assert all(isinstance(value, np.ndarray) for value in values.values())


@pytest.mark.parametrize("container", [list, np.array, iter])
def test_segment_takes_arrays(footage, container):
    frames, truth = footage
    results = list(segment(container(frames), fps=10, start=0.5, every=2))
    assert [(result.index, result.time) for result in results] == [(n, n / 10) for n in range(5, len(frames), 2)]
    assert f_measure([result.mask for result in results], truth[5::2]) > 0.95
    np.testing.assert_array_equal([result.frame for result in results], frames[5::2])
    assert [result.track_ids.tolist() for result in results[:10]] == [[1]] * 10


def test_arrays_that_are_no_clip_are_refused(footage, model):
    frames, _ = footage
    for wrong, cause in (([], "no frames"), (frames[0], "one frame"), ([frames[0], frames[1][:60]], "frame 1")):
        for given in (None, model):
            with pytest.raises(GlimpsError, match=cause):
                list(segment(wrong, given))


def test_track_numbers_are_the_same_whether_read_at_once_late_or_now_and_then(model):
    frames, _ = film(30, lambda t: box_mask(20 + 3 * t, 40) | (box_mask(130 - 3 * t, 80) & (t > 5)))
    prompt, late, seldom = (Segmenter(model) for _ in range(3))
    numbers = [prompt.apply(frame).track_ids.tolist() for frame in frames]
    assert numbers == [[1]] * 6 + [[1, 2]] * 24

    results = [late.apply(frame) for frame in frames]
    assert [result.track_ids.tolist() for result in reversed(results)] == numbers[::-1]
    for number, frame in enumerate(frames):
        result = seldom.apply(frame)
        assert number % 14 or result.track_ids.tolist() == numbers[number]


def test_what_has_used_highs_can_be_pickled(footage, model):
    own = OwnFrames(model, Engine.of(Settings(solver="milp")), 25)
    own.segment(footage[0][0])
    twin = pickle.loads(pickle.dumps(own))
    for frame in footage[0][1:4]:
        np.testing.assert_array_equal(twin.segment(frame).background.data, own.segment(frame).background.data)
