"""Each export, read back by the tool that it is meant for."""

import configparser
import json
import zipfile

import cv2
import numpy as np
import pytest
import supervision
from clips import box_mask, crossing, film, masks_of
from hypothesis import given, settings
from hypothesis import strategies as st
from pycocotools import mask as coco_mask
from pycocotools.coco import COCO
from synthetic import read_video, write_video

from glimps_video.export.datasets import object_to_rle
from glimps_video.export.polygons import object_to_polygon
from glimps_video.objects.segmented_frame import objects_of
from glimps_video.pixels.regions import Regions
from glimps_video.runs.clip.one_clip import run_job
from glimps_video.runs.job import Job, Recipe

pytestmark = pytest.mark.filterwarnings("ignore:__array__:DeprecationWarning")  # from pycocotools


@pytest.fixture(scope="module")
def frames():
    """Two objects, one of them on the border, and then none."""
    return film(30, lambda t: (crossing(t) | box_mask(140 - 4 * t, 104, 20)) & (t < 25))[0]


@pytest.fixture(scope="module")
def result(frames, tmp_path_factory):
    folder = tmp_path_factory.mktemp("exports")
    recipe = Recipe(exports=("png", "coco", "yolo", "frames", "mot", "overlay", "cutout"))
    outcome = run_job(Job(write_video(folder / "two.mp4", frames), folder / "two", recipe))
    assert outcome.status == "done", outcome.traceback
    return folder / "two"


def test_png(cli, result):
    assert (result / "masks" / "bin000001.png").exists()
    scores = json.loads(cli("evaluate", result / "masks", result / "mask.mkv", "--json").out)
    assert (scores["frames"], scores["f_measure"]) == (30, 1)


def test_coco(result, frames):
    coco = COCO(result / "coco.json")
    assert (len(coco.imgs), len(coco.anns)) == (30, 50)
    for number, mask in enumerate(masks_of(result), 1):
        union = np.zeros_like(mask)
        for annotation in coco.imgToAnns[number]:
            union += 255 * coco.annToMask(annotation)
            assert annotation["bbox"] == coco_mask.toBbox(annotation["segmentation"]).tolist()
            assert annotation["area"] == coco_mask.area(annotation["segmentation"])
        assert (union == mask).all()
        assert (
            cv2.absdiff(cv2.imread(str(result / "images" / coco.imgs[number]["file_name"])), frames[number - 1]).mean()
            < 4
        )


@settings(max_examples=80, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 40), st.integers(1, 40), st.floats(0, 1))
def test_any_mask_is_encoded_as_pycocotools_would(seed, width, height, density):
    mask = (np.random.default_rng(seed).random((height, width)) < density).astype(np.uint8) * 255
    count, labels = cv2.connectedComponents(mask)
    expected = [coco_mask.encode(np.asfortranarray(labels == n, np.uint8))["counts"].decode() for n in range(1, count)]
    objects = objects_of(Regions.of(mask))
    assert sorted(object_to_rle(thing, (width, height)) for thing in objects) == sorted(expected)
    assert all(len(object_to_polygon(thing)) >= 3 for thing in objects)


def test_yolo_and_frames_form_a_data_set(result):
    paths = (str(result / name) for name in ("images", "labels", "data.yaml"))
    dataset = supervision.DetectionDataset.from_yolo(*paths, force_masks=True)
    assert dataset.classes == ["foreground"]
    for (_, _, detections), mask in zip(sorted(dataset, key=lambda entry: entry[0]), masks_of(result), strict=True):
        assert len(detections) == 2 * mask.any()
        if mask.any():  # supervision fills the pixels beyond a polygon's far edges too
            filled = np.asarray(detections.mask).any(axis=0)
            assert filled[mask > 0].all() and not filled[cv2.dilate(mask, None) == 0].any()


def test_mot_counts_from_one(result):
    rows = np.loadtxt(result / "det" / "det.txt", delimiter=",")
    left, top, width, height = cv2.boundingRect(masks_of(result)[0][:80])
    assert rows.shape == (50, 10)
    assert rows[0].tolist() == [1, -1, left + 1, top + 1, width, height, 1, -1, -1, -1]


def test_overlay_outlines_the_foreground(result):
    blue, green, red = list(read_video(result / "overlay.mp4"))[10].astype(int).transpose(2, 0, 1)
    mask, yellow = masks_of(result)[10], (green - blue > 60) & (red - blue > 60)
    assert yellow[mask > cv2.erode(mask, None)].mean() > 0.8
    assert not yellow[cv2.dilate(mask, None, iterations=2) == 0].any()


def test_cutout_has_the_mask_as_alpha(result, frames):
    cutout, masks = np.array(list(read_video(result / "cutout.mov", "bgra"))), masks_of(result)
    assert (cutout[..., 3] == masks).all()
    assert np.abs(cutout[..., :3].astype(int) - frames)[masks > 0].mean() < 15


def test_yolo_boxes_are_cocos(result):
    coco = COCO(result / "coco.json")
    for number in coco.imgs:
        lines = (result / "labels" / f"frame{number:06d}.txt").read_text().splitlines()
        corners = [np.reshape(np.array(line.split()[1:], float), (-1, 2)) * (160, 120) for line in lines]
        boxes = [np.rint([*points.min(axis=0), *np.ptp(points, axis=0)]).tolist() for points in corners]
        assert boxes == [annotation["bbox"] for annotation in coco.imgToAnns[number]]


def test_mot_and_frames_form_a_sequence(result):
    (settings := configparser.ConfigParser()).read(result / "seqinfo.ini")
    facts = settings["Sequence"]
    images = [result / facts["imDir"] / f"{n + 1:06d}{facts['imExt']}" for n in range(facts.getint("seqLength"))]
    assert [cv2.imread(str(image)).shape[1::-1] for image in images] == [
        (facts.getint("imWidth"), facts.getint("imHeight"))
    ] * 30


def test_cvat_gets_the_true_boxes_with_a_class_and_counted_from_0(cli, clip, footage, tmp_path):
    cli("scan", clip, "-o", tmp_path, "--export", "cvat")
    with zipfile.ZipFile(tmp_path / "clip" / "cvat.zip") as archive:
        assert archive.read("gt/labels.txt") == b"foreground"
        rows = np.loadtxt(archive.open("gt/gt.txt"), delimiter=",")
    _, truth = footage
    assert rows[:, :2].tolist() == [[frame, 1] for frame in range(1, 41)]
    errors = rows[:, 2:6] - [cv2.boundingRect(np.uint8(mask)) for mask in truth]
    assert np.abs(errors).max() <= 2 and np.median(errors, axis=0).tolist() == [0, 0, 0, 0]
    assert (rows[:, 6:] == 1).all()  # not ignored, of the first label, and visible


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 24), st.floats(0.3, 0.95))
def test_any_objects_polygon_holds_just_its_pixels_and_runs_within_it(seed, side, density):
    mask = (np.random.default_rng(seed).random((side, side)) < density).astype(np.uint8) * 255
    centres = np.indices(mask.shape)[::-1].reshape(2, -1).T + 0.5
    for thing in objects_of(Regions.of(mask)):
        (left, top, width, height), polygon = thing.xywh, object_to_polygon(thing)
        own = np.zeros_like(mask)
        own[top : top + height, left : left + width] = thing.crop
        inside = [cv2.pointPolygonTest(np.float32(polygon), centre, False) > 0 for centre in centres.tolist()]
        assert np.array_equal(np.reshape(inside, mask.shape), own)
        drawn = cv2.fillPoly(np.zeros((side + 1, side + 1), np.uint8), [np.int32(polygon)], 1)
        assert not drawn[cv2.dilate(np.pad(own, (0, 1)), None) == 0].any()


def test_coco_has_scores_and_with_tracks_their_numbers(segmented, result, frames, tmp_path):
    plain = json.loads((result / "coco.json").read_text())["annotations"]
    assert all(0.5 < annotation["score"] <= 1 and "track_id" not in annotation for annotation in plain)
    assert len({annotation["score"] for annotation in plain}) > 1

    tracked = segmented(write_video(tmp_path / "c.mp4", frames), "--export", "coco,tracks")
    annotations = json.loads((tracked / "coco.json").read_text())["annotations"]
    rows = np.loadtxt(tracked / "tracks.csv", delimiter=",", skiprows=1, usecols=[0, 2, 3, 4, 5, 6])
    assert sorted([each["image_id"], each["track_id"], *each["bbox"]] for each in annotations) == rows.tolist()


@pytest.mark.parametrize("command", ["segment", "scan"])
def test_a_crop_shows_its_track_whole_and_alone(cli, tmp_path, command):
    """One enters from the left. The other comes down to touch it, and both leave together."""

    def both(t):
        return box_mask(3 * t - 14, 70, 20) | box_mask(3 * t - 8, min(4 * t - 60, 58), 12)

    source = write_video(tmp_path / "c.mp4", film(60, both)[0])
    for _ in range(2):  # a rerun knows the files for its own
        assert cli(command, source, "-o", tmp_path, "--export", "crops", "--force").status == 0
    crops = [cv2.imread(str(path)).astype(int) for path in sorted((tmp_path / "c/crops").iterdir())]
    red_pixels = [(crop[..., 2] - crop[..., 1] > 100).sum() for crop in crops]
    assert red_pixels == pytest.approx([20 * 20, 12 * 12], rel=0.15)
    assert [len(crop) for crop in crops] == pytest.approx([24, 14], abs=2)


def test_cvat_has_a_box_in_every_frame_of_a_track_when_frames_are_left_out(cli, tmp_path):
    """Its importer ends a track at each frame with none."""
    frames, truth = film(40, lambda t: box_mask(10 + 2 * t, 40))
    cli("scan", write_video(tmp_path / "c.mp4", frames), "-o", tmp_path, "--export", "cvat", "--every", 3)
    with zipfile.ZipFile(tmp_path / "c" / "cvat.zip") as archive:
        rows = np.loadtxt(archive.open("gt/gt.txt"), delimiter=",")
    assert rows[:, :2].tolist() == [[frame, 1] for frame in range(1, 41)]
    boxes = np.array([cv2.boundingRect(np.uint8(mask)) for mask in truth])
    np.testing.assert_allclose(rows[:, 2:4], boxes[:, :2], atol=1.01)
    np.testing.assert_allclose(rows[:, 2:4] + rows[:, 4:6], boxes[:, :2] + boxes[:, 2:], atol=1.01)


def test_labels_are_of_confirmed_objects_that_are_no_specks(segmented, model, tmp_path):
    """A walker, a dot that lasts, and a faint patch that shows in a single frame."""

    def with_patch(t, picture):
        return picture + 30 * (box_mask(120, 90, 9) & (t == 12))[..., None]

    frames, _ = film(30, lambda t: box_mask(10 + 2 * t, 40) | box_mask(20 + t, 100, 4), light=with_patch)
    model.save(tmp_path / "model.npz")
    source = write_video(tmp_path / "c.mkv", frames, "ffv1"), "--model", tmp_path / "model.npz", "--labels", "residual"
    masks = masks_of(segmented(*source))
    assert masks[12, 94, 124] and masks[12, 102, 34]

    def widths_in(result):
        coco = [each["bbox"][2] for each in json.loads((result / "coco.json").read_text())["annotations"]]
        lines = [line.split()[1::2] for path in sorted(result.glob("labels/*")) for line in path.open()]
        assert coco == [round(160 * np.ptp(np.float64(line))) for line in lines]
        assert coco == np.loadtxt(result / "det/det.txt", delimiter=",")[:, 4].tolist()
        return coco

    exports = "--export", "coco,yolo,mot"
    result = segmented(*source, *exports)
    assert widths_in(result) == pytest.approx([16] * 30, abs=1) and np.array_equal(masks_of(result), masks)
    assert widths_in(segmented(*source, *exports, "--every", 3)) == pytest.approx([16] * 10, abs=1)
    assert widths_in(segmented(*source, *exports, "--event-min-area", 4)) == pytest.approx([16, 4] * 30, abs=1)
