"""The graphs that ship, with their publishers' weights, on photographs."""

import cv2
import numpy as np
import pytest
from recognition.photographs import parts_of_the_cameraman, photograph
from synthetic import textured_scene

from glimps_video.pixels.boxes import centres_of, overlaps, place_of, sides_of
from glimps_video.pretrained.detectors import Detr
from glimps_video.pretrained.outliner import Outliner, outline_window
from glimps_video.pretrained.session import graph_of
from glimps_video.pretrained.sightings import SURE
from glimps_video.pretrained.weights import DETECTOR, FILE_NAME, OUTLINER
from glimps_video.pretrained.windows import Window

FRAME_WH = (640, 320)
MAN = np.array([40.0, 63, 207, 288])
CAT = np.array([370.0, 100, 610, 260])


@pytest.fixture(scope="module")
def frame(weights):
    frame = textured_scene(1, FRAME_WH).clip(0, 255).astype(np.uint8)
    frame[32:288, 40:296] = photograph("camera", (256, 256))
    frame[place_of(CAT, FRAME_WH)] = photograph("chelsea", (240, 160))
    return frame


def sure_in(frame, window):
    found = Detr(None).look(frame, window)
    return {name: box for name, box, score in zip(found.names, found.boxes, found.scores, strict=True) if score >= SURE}


def outlines_in(frame, boxes):
    size_wh = frame.shape[1], len(frame)
    window = outline_window(boxes, size_wh)
    planes = Outliner(None).logits(frame, window, boxes)
    return [window.to_frame(plane.shape[::-1]).warp(plane, size_wh, outside=-1) > 0 for plane in planes]


@pytest.mark.quick
@pytest.mark.parametrize("model", [DETECTOR, OUTLINER], ids=lambda model: model.name)
def test_a_graph_holds_no_weights_and_points_into_its_publishers_file(model):
    graph = graph_of(model).read_bytes()
    assert len(graph) < model.size / 100
    assert graph.count(FILE_NAME.encode()) > 100


@pytest.mark.parametrize("is_mirrored", [False, True])
def test_a_man_and_a_cat_are_found_in_their_places(frame, is_mirrored):
    found = sure_in(frame, Window.of(np.array([0, 0, *FRAME_WH]), FRAME_WH, 0.8, is_mirrored))
    assert found.keys() == {"person", "cat"}
    assert overlaps(found["person"], MAN) > 0.75 and overlaps(found["cat"], CAT) > 0.75


def test_a_window_reports_in_the_frames_pixels_and_leaves_out_whom_it_cuts(frame):
    found = sure_in(frame, Window.of(np.array([100, 20, 640, 320]), FRAME_WH, 0.8))
    assert "person" not in found and overlaps(found["cat"], CAT) > 0.75


def test_every_kind_of_window_finds_him_in_his_place(weights):
    """He is cut out, so that his box is known to the pixel."""
    man = photograph("camera", (160, 160))
    is_his = cv2.morphologyEx(np.uint8(man[..., 0] < 60), cv2.MORPH_OPEN, np.ones((5, 5), np.uint8)) > 0
    is_his[28:70, 50:80] = True  # his face and his hand
    is_his[:, 92:] = False  # the tripod
    size_wh = (640, 400)
    frame = cv2.GaussianBlur(textured_scene(1, size_wh), (0, 0), 3).astype(np.uint8)
    frame[110:270, 260:420][is_his] = man[is_his]
    left, top, width, height = cv2.boundingRect(np.uint8(is_his))
    box = np.array([left, top, left + width, top + height]) + np.array([260.0, 110, 260, 110])

    windows = [Window.around(box[None], size_wh), *(Window.close_to(box, size_wh, looks) for looks in range(3))]
    found = np.array([sure_in(frame, window)["person"] for window in windows])
    assert (overlaps(found, box) > 0.75).all()
    assert (np.abs(centres_of(found) - centres_of(box)) < 0.04 * sides_of(box).max()).all()


def test_the_outline_has_the_whole_man_with_his_face_and_nothing_else(weights):
    (outline,) = outlines_in(photograph("camera"), np.array([[0.0, 62, 335, 512]]))
    coat, face, clear = parts_of_the_cameraman(512)
    assert outline[coat].mean() > 0.95 and outline[clear].mean() < 0.01
    assert outline[face].mean() > 0.95


def test_each_of_many_boxes_gets_its_own_outline(weights):
    """They are more than the model takes at once."""
    frame = np.full((72, 144, 3), 200, np.uint8)
    discs = np.zeros((18, 72, 144), np.uint8)
    centres = np.array([(12 + 24 * (number % 6), 12 + 24 * (number // 6)) for number in range(18)])
    for disc, centre in zip(discs, centres.tolist(), strict=True):
        frame[cv2.circle(disc, centre, 8, 1, -1) > 0] = (30, 30, 200)
    outlines = outlines_in(frame, np.hstack([centres - 8.0, centres + 9.0]))
    for outline, disc in zip(outlines, discs > 0, strict=True):
        assert (outline & disc).sum() > 0.8 * (outline | disc).sum()
