"""Classes in the label files and the overlay, from frames whose objects the tests draw and name."""

import json
import weakref
import zipfile
from contextlib import ExitStack
from functools import partial
from itertools import groupby

import cv2
import numpy as np
import pytest
import supervision
from hypothesis import given, settings
from hypothesis import strategies as st
from pycocotools import mask as coco_mask
from pycocotools.coco import COCO
from walkers import rows_of

from glimps_video.engine.results.segmentation import GivenSegmentation
from glimps_video.errors import Notices
from glimps_video.export import datasets, tables
from glimps_video.export.destination import Destination, listed_classes
from glimps_video.export.images import overlay_of
from glimps_video.export.polygons import object_to_polygon
from glimps_video.export.spool import spool_in
from glimps_video.objects.detections import Detections
from glimps_video.objects.identities import Identity
from glimps_video.objects.segmented_frame import SegmentedFrame, objects_of
from glimps_video.pixels.picture import Picture
from glimps_video.pixels.regions import Regions
from glimps_video.settings import Recognition
from glimps_video.video.encoding.write import VideoLayout
from glimps_video.video.source import Source

pytestmark = pytest.mark.filterwarnings("ignore:__array__:DeprecationWarning")  # from pycocotools


def regions_of(instances):
    """`instances` holds each pixel's object, counted from 1."""
    runs = []
    for y, row in enumerate(instances.tolist()):
        for number, pixels in groupby(range(len(row)), row.__getitem__):
            if number:
                pixels = list(pixels)
                runs.append([y, pixels[0], pixels[-1] + 1, number - 1])
    like = Regions.of(instances)
    areas = np.bincount(instances.ravel())[1:]
    return Regions(instances.shape, np.array(runs, like.runs.dtype).reshape(-1, 4), areas.astype(like.areas.dtype))


def frame_of(index, instances, identities):
    picture = Picture.from_array(np.zeros((*instances.shape, 3), np.uint8))
    segmentation = GivenSegmentation(np.uint8(255 * (instances > 0)), picture)
    segmentation.regions = regions_of(instances)
    seen = Detections.of(segmentation.regions, picture, segmentation)
    return SegmentedFrame(index, index / 10, 0.1, picture, segmentation, seen, identities=tuple(identities))


def street():
    """A person behind a pole, a dog that touches them, and something without a name."""
    instances = np.zeros((120, 160), np.uint8)
    instances[40:90, 20:50] = 1
    instances[:, 30:36] = 0
    instances[60:90, 50:80] = 2
    instances[100:110, 120:130] = 3
    return instances


def destination(clip, folder, recognition):
    return Destination(
        folder, Source(clip), VideoLayout((160, 120), 10), Notices(), class_names=listed_classes(recognition)
    )


def export(to):
    """Frames 1, 3 and 4 of the street, and an empty one. Two votes change after the last that shows them."""
    person, dog, other = (Identity(key=key, is_confirmed=True) for key in (1, 2, 3))
    dog.class_name = "person"
    with ExitStack() as stack:
        write_picture = stack.enter_context(datasets.source_frames(to))
        makers = datasets.yolo, datasets.mot, datasets.cvat, tables.tracks, partial(datasets.coco, has_tracks=True)
        numbered = [stack.enter_context(make(to)) for make in makers]
        frames = [frame_of(index, street(), [person, dog, other]) for index in (0, 2, 3)]
        for frame in (*frames, frame_of(4, 0 * street(), [])):
            write_picture(frame)
            for write in numbered:
                write(frame, np.arange(len(frame.identities)) + 1)
        person.class_name = "person"
        dog.class_name = "dog"
    return to.folder


@pytest.fixture(scope="module")
def result(clip, tmp_path_factory):
    return export(destination(clip, tmp_path_factory.mktemp("classes"), Recognition()))


def yolo_of(folder):
    return supervision.DetectionDataset.from_yolo(*(str(folder / name) for name in ("images", "labels", "data.yaml")))


def cvat_of(folder):
    """Each row's frame and label."""
    with zipfile.ZipFile(folder / "cvat.zip") as archive:
        labels = archive.read("gt/labels.txt").decode().splitlines()
        rows = np.loadtxt(archive.open("gt/gt.txt"), int, delimiter=",")
    return [(row[0], labels[row[7] - 1]) for row in rows]


def test_coco_has_its_own_ids_and_each_objects_own_pixels(result):
    coco = COCO(result / "coco.json")
    assert len(coco.cats) == 81
    assert [coco.cats[each]["name"] for each in (18, 90, 91)] == ["dog", "toothbrush", "foreground"]
    for number in (1, 3, 4):
        assert [each["category_id"] for each in coco.imgToAnns[number]] == [1, 18, 91]
        for each in coco.imgToAnns[number]:
            assert np.array_equal(coco.annToMask(each), street() == each["track_id"])


def test_yolo_has_the_usual_ids_and_one_polygon_for_an_object_in_pieces(result):
    dataset = yolo_of(result)
    labels = [detections for _, _, detections in sorted(dataset, key=lambda entry: entry[0])]
    assert [dataset.classes[each] for each in (0, 16, 79, 80)] == ["person", "dog", "toothbrush", "foreground"]
    assert [each.class_id.tolist() for each in labels[:3]] == [[0, 16, 80]] * 3 and len(labels[3]) == 0
    np.testing.assert_allclose(labels[0].xyxy[:2], [[20, 40, 50, 90], [50, 60, 80, 90]], atol=0.01)


def test_a_track_has_its_final_class_in_every_row(result):
    names = ["person", "dog", "foreground"]
    rows = rows_of(result / "tracks.csv")
    assert [row["class"] for row in rows] == names * 3 and list(rows[0])[-1] == "class"
    assert cvat_of(result) == [(frame, name) for frame in (1, 2, 3, 4) for name in names]

    labels = (result / "det/labels.txt").read_text().splitlines()
    detections = np.loadtxt(result / "det/det.txt", int, delimiter=",")
    tracks = np.loadtxt(result / "tracks.txt", int, delimiter=",")
    assert [labels[number - 1] for number in detections[:, 7]] == names * 3
    assert tracks[:, 9].tolist() == detections[:, 7].tolist()
    assert tracks.shape == detections.shape == (9, 10) and tracks[:, 7].max() <= 1  # as TrackEval demands


def test_only_the_wanted_classes_are_listed_or_written(clip, tmp_path):
    export(destination(clip, tmp_path, Recognition(only=("animal", "bus"))))
    dataset = yolo_of(tmp_path)
    assert dataset.classes[:4] == ["bus", "bird", "cat", "dog"] and len(dataset.classes) == 11
    assert [number for _, _, detections in dataset for number in detections.class_id] == [3] * 3
    annotations = json.loads((tmp_path / "coco.json").read_text())["annotations"]
    assert [(each["id"], each["category_id"]) for each in annotations] == [(1, 18), (2, 18), (3, 18)]
    assert [row["class"] for row in rows_of(tmp_path / "tracks.csv")] == ["dog"] * 3
    assert {label for _, label in cvat_of(tmp_path)} == {"dog"}


def test_specks_do_not_pile_up_while_rows_wait(clip, tmp_path):
    speck = Identity(key=1)
    is_kept = weakref.ref(speck)
    with spool_in(destination(clip, tmp_path, Recognition())) as spool:
        spool.add(frame_of(0, np.uint8(street() == 3), [speck]), 0, "its row")
        del speck
        assert is_kept() is None and list(spool.rows()) == [("foreground", "its row")]


@settings(max_examples=100, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(2, 16), st.floats(0.05, 0.9))
def test_an_object_in_any_pieces_keeps_just_its_pixels(seed, side, density):
    own = np.uint8(np.random.default_rng(seed).random((side, side)) < density)
    own[0, -1] = 1
    (thing,) = objects_of(regions_of(own))
    assert datasets.object_to_rle(thing, (side, side)) == coco_mask.encode(np.asfortranarray(own))["counts"].decode()
    polygon = np.float32(object_to_polygon(thing))
    places = np.indices(own.shape)[::-1].reshape(2, -1).T + np.array([0.5, 0.513])  # on no bridge
    inside = [cv2.pointPolygonTest(polygon, place, False) > 0 for place in places.tolist()]
    assert np.array_equal(np.reshape(inside, own.shape), own) and cv2.contourArea(polygon) == own.sum()


def test_the_overlay_outlines_each_piece_and_the_border_between_two_and_names_them():
    identities = [Identity(key=key) for key in (1, 2, 3)]
    frame = frame_of(0, street(), identities)
    _, unnamed = overlay_of(frame, np.array([1, 2, 3]), None)
    assert np.flatnonzero(np.diff(unnamed[75] > 0)).size == 2 * 5  # each side of the pieces and of the dog
    assert unnamed[75, 49:51].all() and not unnamed[75, 33]

    identities[0].class_name = "person"
    _, named = overlay_of(frame, np.array([1, 2, 3]), None)
    label_widths = [np.count_nonzero(cover[:38].any(axis=0)) for cover in (unnamed, named)]
    assert label_widths[1] > 4 * label_widths[0] > 0 and np.array_equal(named[38:], unnamed[38:])
