"""--export dataset, read back by the tools that it is meant for."""

import json
import shutil
import tarfile
from itertools import product
from pathlib import Path

import cv2
import numpy as np
import pytest
import supervision
import yaml
from clips import OTHER_SCENE, SCENE, box_mask, codes_of, film, masks_of, nothing, snapshot, statuses, tree
from label_studio_sdk.converter.imports.coco import convert_coco_to_ls
from pycocotools.coco import COCO
from recognition.figures import DOG, EASTWARD, PURPLE, RATE, Figure, filmed, stays
from synthetic import write_video

from glimps_video.export.polygons import object_to_plain_polygon
from glimps_video.objects.segmented_frame import Object
from glimps_video.pixels.boxes import place_of, shifted
from glimps_video.pretrained.detectors import Detr, OwnDetector
from glimps_video.pretrained.outliner import Outliner
from glimps_video.pretrained.weights import Weights
from glimps_video.runs.dataset.split import Candidate, sides_of, split, with_faint_marked

pytestmark = pytest.mark.filterwarnings("ignore:__array__:DeprecationWarning")  # from pycocotools

SIDES = "train", "val"
LANES = {"a": 10, "b": 50, "c": 90}


def walk(name):
    """For 4 s along its lane, with 1.5 s of nothing at each end."""
    return lambda t: box_mask(3 * t - 40, LANES[name]) & (15 <= t < 55)


@pytest.fixture(scope="module")
def clips(tmp_path_factory, model):
    """Of one camera. They all have the same file name."""
    folder = tmp_path_factory.mktemp("camera")
    for seed, name in enumerate(LANES):
        (folder / name).mkdir()
        write_video(folder / name / "clip.mp4", film(70, walk(name), seed=seed)[0], rate=10)
    model.save(folder / "model.npz")
    return folder


@pytest.fixture
def dataset(tmp_path):
    return tmp_path / "out/dataset"


@pytest.fixture
def run(cli, clips, dataset, tmp_path):
    """Takes a lane's name, a path or frames. Returns the warnings."""

    def run(source, *options, exports="dataset"):
        if isinstance(source, list):
            source = write_video(tmp_path / "clip.mp4", source, rate=10)
        path = clips / source / "clip.mp4" if source in LANES else source
        options = "--model", clips / "model.npz", "--export", exports, *options
        outcome = cli("segment", path, "-o", dataset.parent, "--debug", *options)
        assert outcome.status == 0, outcome.err
        return [line for line in outcome.err.splitlines() if line.startswith("warning")]

    return run


def pictures_of(dataset, side):
    """Each one's COCO record, with its `labels` as class and box. The files must be just those that it lists."""
    coco = COCO(dataset / f"{side}.json")
    names = sorted(image["file_name"] for image in coco.imgs.values())
    assert sorted(path.name for path in dataset.glob(f"images/{side}/*.jpg")) == names
    assert sorted(f"{path.stem}.jpg" for path in dataset.glob(f"labels/{side}/*")) == names
    return [
        {**image, "labels": [(coco.cats[each["category_id"]]["name"], each["bbox"]) for each in coco.imgToAnns[number]]}
        for number, image in coco.imgs.items()
    ]


def all_pictures(dataset):
    return pictures_of(dataset, "train") + pictures_of(dataset, "val")


def clips_in(dataset):
    return [{picture["clip"] for picture in pictures_of(dataset, side)} for side in SIDES]


def assert_no_near_copies(dataset):
    train, val = ([cv2.imread(str(path)) for path in dataset.glob(f"images/{side}/*")] for side in SIDES)
    assert min((cv2.absdiff(*pair).max(axis=2) > 40).sum() for pair in product(train, val)) > 16 * 16 / 2


def test_one_clip_is_split_by_time_and_each_reader_finds_the_true_labels(run, dataset, tmp_path):
    assert run("a") == []
    assert_no_near_copies(dataset)
    moved = dataset.rename(tmp_path / "moved")
    shutil.rmtree(dataset.parent)
    train, val = ([each["time"] for each in pictures_of(moved, side) if each["labels"]] for side in SIDES)
    assert len(train) >= 4 and len(train + val) <= 8 and min(val) - max(train) >= 1
    assert 1 <= sum(not each["labels"] for each in all_pictures(moved)) <= 3
    folders = {side: f"images/{side}" for side in SIDES}
    assert yaml.safe_load((moved / "data.yaml").read_text()) == {**folders, "nc": 1, "names": {0: "foreground"}}

    for side in SIDES:
        images, labels, coco_file = (str(moved / name) for name in (folders[side], f"labels/{side}", f"{side}.json"))
        coco = COCO(coco_file)
        convert_coco_to_ls(coco_file, str(tmp_path / "tasks.json"), image_root_url="/pictures")
        tasks = {task["data"]["image"]: task for task in json.loads((tmp_path / "tasks.json").read_text())}
        from_coco = supervision.DetectionDataset.from_coco(images, coco_file, mask_rasterizer="pycocotools")
        from_yolo = supervision.DetectionDataset.from_yolo(images, labels, str(moved / "data.yaml"))
        assert len(tasks) == len(from_coco) == len(from_yolo) == len(coco.imgs)
        for number, image in coco.imgs.items():
            truth = walk("a")(image["frame"] - 1)
            path = str(moved / folders[side] / image["file_name"])
            blue, _, red = cv2.imread(path).transpose(2, 0, 1).astype(int)
            assert ((red - blue > 150) != truth).sum() < 70
            shapes = [each["value"] for each in tasks[f"/pictures/{image['file_name']}"]["annotations"][0]["result"]]
            read = from_coco.annotations[path], from_yolo.annotations[path]
            if not truth.any():
                assert not (shapes or coco.imgToAnns[number] or any(map(len, read)))
                continue
            x, y, width, height = cv2.boundingRect(np.uint8(truth))
            true_box = pytest.approx([x, y, x + width, y + height], abs=1.1)
            (annotation,) = coco.imgToAnns[number]
            assert (coco.annToMask(annotation) != truth).sum() < 40
            assert annotation["area"] == coco.annToMask(annotation).sum()
            assert all(each.xyxy.ravel().tolist() == true_box and each.class_id.tolist() == [0] for each in read)
            rectangle, polygon = shapes
            assert rectangle["rectanglelabels"] == polygon["polygonlabels"] == ["foreground"]
            corners = np.array(polygon["points"]) * (1.6, 1.2)
            assert [*corners.min(axis=0), *corners.max(axis=0)] == true_box
            assert (1.6 * rectangle["x"], 1.2 * rectangle["height"]) == pytest.approx((x, height), abs=1.1)


def test_it_grows_by_clip_and_keeps_what_the_user_has_changed(run, dataset, clips):
    run("a")
    corrected = next(path for path in dataset.glob("labels/val/*") if path.read_text())
    corrected.write_bytes(b"\xef\xbb\xbf0 0.5 0.5 0.25 0.5\r\n")
    _, without_labels, without_picture, *_ = sorted(path.stem for path in dataset.glob("labels/train/*"))
    (dataset / f"labels/train/{without_labels}.txt").unlink()
    (dataset / f"images/train/{without_picture}.jpg").unlink()
    theirs = {"labels/train.cache": b"a trainer's", "data.yaml": b"path: .\n" + (dataset / "data.yaml").read_bytes()}
    for name, content in theirs.items():
        (dataset / name).write_bytes(content)
    (dataset / "images/test").mkdir()

    assert run("b") == [] and (dataset / "images/test").is_dir()
    assert clips_in(dataset) == [{"clip"}, {"clip-mp4"}]
    assert run("c") == []
    assert clips_in(dataset) == [{"clip", "clip-mp4-2"}, {"clip-mp4"}]
    assert_no_near_copies(dataset)
    labels = {each["file_name"][:-4]: each["labels"] for each in all_pictures(dataset)}
    assert labels[corrected.stem] == [("foreground", [60, 30, 40, 60])]
    assert without_labels not in labels and without_picture not in labels
    assert all((dataset / name).read_bytes() == content for name, content in theirs.items())

    before = snapshot(dataset)
    assert run("c") == [] and statuses(dataset.parent) == ["skipped"] and snapshot(dataset) == before

    # Other settings leave no stale picture, and a correction that has lost its place is kept beside the set.
    *_, warning = run("a", "--end", 3)
    assert "labels.edited-1" in warning or "images.edited-1" in warning
    assert max(each["time"] for each in all_pictures(dataset) if each["clip"] == "clip") < 3
    assert {path.stem for path in dataset.glob("*.edited-1/train/*")} == {corrected.stem}
    assert (dataset / "labels.edited-1/train" / corrected.name).read_bytes().endswith(b"0.25 0.5\r\n")

    shutil.rmtree(dataset.parent / "clip")
    run("c", exports="png")
    assert set.union(*clips_in(dataset)) == {"clip-mp4", "clip-mp4-2"}


def test_files_that_are_moved_or_spoiled_cost_no_picture_and_teach_no_background(run, dataset, tmp_path):
    run("a")
    before = all_pictures(dataset)
    (dataset / "labels").rename(tmp_path / "taken")
    shutil.rmtree(dataset / "images/val")
    assert run("a") == [] and all_pictures(dataset) == before

    moved, spoiled, *_ = (each["file_name"][:-4] for each in pictures_of(dataset, "train") if each["labels"])
    for name in f"images/%s/{moved}.jpg", f"labels/%s/{moved}.txt":
        (dataset / (name % "train")).rename(dataset / (name % "val"))
    for _ in range(2):
        assert run("a") == [] and len(all_pictures(dataset)) == len(before)
        assert [each["labels"] for each in pictures_of(dataset, "val") if moved in each["file_name"]] == [
            each["labels"] for each in before if moved in each["file_name"]
        ]

    with (dataset / f"labels/train/{spoiled}.txt").open("a") as file:
        file.write("1 0.5 0.5 0.2 0.2\n")
    (warning,) = run("a")
    assert spoiled in warning and spoiled not in (dataset / "train.json").read_text()


def test_someone_who_has_barely_shifted_is_not_on_both_sides():
    def picture(clip, frame, first_cell, level):
        foreground = first_cell + np.arange(100)
        return Candidate(clip, frame, frame, np.uint8(level * np.isin(np.arange(4096), foreground)), foreground)

    clips = {"a": [picture("a", 0, 0, 100), picture("a", 1, 500, 100)], "b": [picture("b", 0, 515, 200)]}
    assert [each.frame for each in split(clips, {"a": "train", "b": "val"})["train"]] == [0]


def test_a_batch_with_copies_and_a_clip_named_dataset(cli, clips, tmp_path):
    tree(tmp_path, clips / "a/clip.mp4", "dataset.mp4", "copy.mp4")
    tree(tmp_path, clips / "b/clip.mp4", "Dataset/höf #1.mp4")
    write_video(tmp_path / "smaller.mp4", [cv2.resize(each, (128, 96)) for each in film(70, walk("a"))[0]], rate=10)
    outcome = cli("segment", tmp_path, "-o", tmp_path / "out", "--export", "dataset", "--jobs", 2)
    assert outcome.status == 0, outcome.err
    dataset = tmp_path / "out/dataset"
    train, val = sorted(clips_in(dataset), key=len, reverse=True)
    assert len(train) == 2 and "smaller" in train and val == {"Dataset-input/höf #1"}
    assert all(each["file_name"].replace("-", "").removesuffix(".jpg").isalnum() for each in all_pictures(dataset))
    assert all(each["file_name"].isascii() for each in all_pictures(dataset))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [("mine.txt", "", "not a data set"), ("sources.json", '{"format_version": 2}', "newer")],
)
def test_another_folder_of_that_name_fails_before_the_work(cli, clip, dataset, name, content, cause):
    dataset.mkdir(parents=True)
    (dataset / name).write_text(content)
    assert cli("segment", clip, "-o", dataset.parent, "--export", "dataset").fails_with(dataset, cause)
    assert [path.name for path in dataset.iterdir()] == [name] and not (dataset.parent / "clip").exists()


@pytest.mark.parametrize(("truth", "labels"), [(nothing, [0, 0]), (lambda _: box_mask(40, 40), [1])])
def test_a_clip_that_cannot_be_split_gives_few_pictures_and_says_so(run, dataset, truth, labels):
    (warning,) = run(film(60, truth)[0])
    assert "val is empty" in warning and pictures_of(dataset, "val") == []
    assert [len(each["labels"]) for each in pictures_of(dataset, "train")] == labels


def test_a_clip_that_fails_begins_no_data_set(cli, dataset, tmp_path):
    assert cli("segment", tmp_path / "no.mp4", "-o", dataset.parent, "--export", "dataset").fails_with("no.mp4")
    assert not dataset.exists()


def test_a_data_set_of_format_1_grows_and_keeps_its_correction(run, dataset):
    """It has the clip `a`, with one picture corrected and one deleted."""
    with tarfile.open(Path(__file__).parents[1] / "data/dataset-1.tar.gz") as archive:
        archive.extractall(dataset.parent, filter="data")
    before = {each["file_name"]: each["labels"] for each in all_pictures(dataset) if each["labels"]}
    assert [("foreground", [60, 30, 40, 60])] in before.values()
    assert run("b") == [] and clips_in(dataset) == [{"a"}, {"clip"}]
    assert before.items() <= {each["file_name"]: each["labels"] for each in all_pictures(dataset)}.items()
    assert not list(dataset.glob("images/*/a-*-000016.jpg"))


def test_no_picture_shows_an_object_without_its_label(run, dataset):
    """One that blinks is never confirmed, one is outside the zone, and then comes a scene that the model lacks."""

    def objects(t):
        blinking = box_mask(10 + 37 * t % 130, 60) & (t % 5 == 0 and t < 20)
        return box_mask(3 * t, 20) | box_mask(3 * t, 100) | blinking

    frames, _ = film(50, objects, scene=lambda t: SCENE if t < 40 else OTHER_SCENE)
    run(frames, "--labels", "residual", "--ignore", "0,90,160,30")
    frame_numbers = [each["frame"] for each in all_pictures(dataset)]
    assert len(frame_numbers) >= 5 and max(frame_numbers) <= 40
    for picture in all_pictures(dataset):
        (path,) = dataset.glob(f"images/*/{picture['file_name']}")
        blue, _, red = cv2.imread(str(path)).transpose(2, 0, 1).astype(int)
        assert len(picture["labels"]) == 1 and (red - blue > 150).sum() == pytest.approx(16 * 16, rel=0.3)


def test_a_clip_that_gives_no_picture_says_so(run, dataset):
    run([np.zeros((120, 160, 3), np.uint8)] * 12)
    assert all_pictures(dataset) == [] and "no-pictures" in codes_of(dataset.parent / "clip")


CAR = Figure("car", PURPLE, 60, stays(60))


@pytest.fixture
def car_park(tmp_path, monkeypatch):
    """Someone passes before a parked car, with a dog. Its colours stand in for the detector, and boxes for outlines."""
    clip = filmed(CAR, EASTWARD, DOG, seconds=4)

    def filled_boxes(_, bgr, window, boxes):
        planes = np.full((len(boxes), *bgr[window.place].shape[:2]), -8, np.float32)
        for plane, box in zip(planes, shifted(boxes, -window.box[:2]), strict=True):
            plane[place_of(box, plane.shape[::-1])] = 8
        return planes

    monkeypatch.setattr(Weights, "path", lambda *_: tmp_path)
    monkeypatch.setattr(Detr, "look", lambda _, bgr, window: OwnDetector(clip.detect).look(bgr, window))
    monkeypatch.setattr(Outliner, "logits", filled_boxes)
    return write_video(tmp_path / "park.mp4", clip.frames, rate=RATE)


def test_a_parked_car_has_a_label_there_and_nowhere_else(segmented, car_park, dataset):
    result = segmented(car_park, "--objects", "--export", "coco")
    masks, coco = masks_of(result), (result / "coco.json").read_bytes()
    assert b'"category_id": 3,' not in coco
    segmented(car_park, "--objects", "--export", "dataset")
    assert np.array_equal(masks_of(result), masks) and (result / "coco.json").read_bytes() == coco

    pictures = all_pictures(dataset)
    assert len(pictures) >= 5
    for picture in pictures:
        assert sorted(name for name, _ in picture["labels"]) == ["car", "dog", "person"]
    assert dict(pictures[0]["labels"])["car"] == pytest.approx([60, 60, 50, 24], abs=2)
    train = COCO(dataset / "train.json")
    areas = [each["area"] for each in train.anns.values() if each["category_id"] == 3]
    assert min(areas) < 0.85 * max(areas)  # without the part that the walker covers
    yolo = supervision.DetectionDataset.from_yolo(
        *(str(dataset / each) for each in ("images/val", "labels/val", "data.yaml"))
    )
    assert {tuple(sorted(each.class_id)) for each in yolo.annotations.values()} == {(0, 2, 16)}

    page = (dataset / "index.html").read_text()
    assert f"</span>car<td>{len(areas)}<td>{len(yolo)}" in page and page.count("<polygon") == 3 * len(pictures)


def test_clips_with_other_classes_are_not_mixed(run, segmented, car_park, dataset):
    def names():
        return {name for each in all_pictures(dataset) for name, _ in each["labels"]}

    run("a")
    corrected = sorted(dataset.glob("labels/train/*"))[1]
    corrected.write_text("0 0.5 0.5 0.1 0.1\n")
    segmented(car_park, "--objects", "--export", "dataset")
    assert names() == {"car", "dog", "person"} and clips_in(dataset) == [{"park"}] * 2
    assert (dataset / "labels.edited-1/train" / corrected.name).read_text() == "0 0.5 0.5 0.1 0.1\n"

    (warning,) = run("b")
    assert "leaves out 1 clip with other classes" in warning and names() == {"foreground"}
    assert set.union(*clips_in(dataset)) == {"clip", "clip-mp4"}


def test_sides_last_and_training_gives_up_what_validation_has():
    generator = np.random.default_rng(0)

    def clip_of(name, count):
        return [Candidate(name, n, n, generator.integers(0, 256, 4096, np.uint8), np.arange(50)) for n in range(count)]

    clips = {"a": clip_of("a", 20), "b": clip_of("b", 6)}
    sides = sides_of(clips, {})
    assert sides == {"a": "train", "b": "val"}
    for name in "cdefghij":
        clips[name] = clip_of(name, 10)
        earlier, sides = sides, sides_of(clips, sides)
        assert earlier.items() <= sides.items()
    assert len(split(clips, sides)["val"]) == pytest.approx(0.2 * 106, abs=5.1)

    for original in "ab":
        excerpt = [each._replace(clip="excerpt") for each in clips[original][:5]]
        pair = {name: clips[name] for name in "ab"}
        assert sides_of({**pair, "excerpt": excerpt}, {"a": "train", "b": "val"})["excerpt"] == sides[original]

    clips["a"][3] = clips["b"][0]._replace(clip="a", frame=3)
    assert [each.frame for each in split(clips, sides)["train"] if each.clip == "a"] == [0, 1, 2, *range(4, 20)]
    assert sides_of({"a": clip_of("a", 3), "b": clip_of("b", 90)}, {"a": "train"}) == {"a": "val", "b": "train"}


@pytest.mark.parametrize(("cells", "val_frames"), [(80, [15, 16, 17, 18]), (4, [16, 17, 18, 19])])
def test_a_picture_of_next_to_nothing_is_a_near_copy_unless_all_objects_are_so_small(cells, val_frames):
    def picture(frame, cells):
        foreground = 100 * frame + np.arange(cells)
        return Candidate("a", frame, frame, np.uint8(200 * np.isin(np.arange(4096), foreground)), foreground)

    clips = with_faint_marked({"a": [picture(frame, 4 if frame == 19 else cells) for frame in range(20)]})
    assert [each.frame for each in split(clips, {"a": "train"})["val"]] == val_frames


def test_a_plain_polygon_keeps_the_shape_without_its_crumbs_and_pinholes():
    disc = cv2.circle(np.zeros((101, 140), np.uint8), (50, 50), 50, 1, -1)
    speckled = disc.copy()
    speckled[50, [30, 70]] = 0
    speckled[:2, -2:] = 1
    polygon = object_to_plain_polygon(Object((5, 7, 140, 101), speckled))
    assert len(polygon) < 60 and cv2.contourArea(np.float32(polygon)) == pytest.approx(disc.sum(), rel=0.02)
    assert [*polygon.min(axis=0), *polygon.max(axis=0)] == pytest.approx([5, 7, 106, 108], abs=1)
    assert len(object_to_plain_polygon(Object((0, 0, 30, 1), np.ones((1, 30), np.uint8)))) == 4
