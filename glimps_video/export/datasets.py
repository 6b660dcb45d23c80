"""The formats that other vision tools load."""

import json
import os
import re
import shutil
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from itertools import count, groupby
from pathlib import Path

import numpy as np

from ..classes import COCO_IDS, UNNAMED
from ..objects.numbering import FIRST_UNCONFIRMED
from ..objects.segmented_frame import Object, SegmentedFrame
from ..pixels.picture import Size
from .destination import Destination, Write, WriteNumbered
from .images import encoded
from .polygons import object_to_polygon
from .spool import spool_in

_IMAGE_NAME = "frame{:06d}.jpg"
_LABEL_NAME = "frame{:06d}.txt"
_UNNAMED_COCO_ID = max(COCO_IDS.values()) + 1


@contextmanager
def _file_a_frame(folder: Path, name: str, content: Callable[[SegmentedFrame], bytes]) -> Iterator[Write]:
    def write(item: SegmentedFrame) -> None:
        (folder / name.format(item.number)).write_bytes(content(item))

    folder.mkdir()
    yield write


def png_masks(to: Destination) -> AbstractContextManager[Write]:
    return _file_a_frame(to.folder / "masks", "bin{:06d}.png", lambda item: encoded(item.mask, ".png"))


def source_frames(to: Destination) -> AbstractContextManager[Write]:
    return _file_a_frame(to.folder / "images", _IMAGE_NAME, lambda item: encoded(item.still, ".jpg"))


def labelled_rows(item: SegmentedFrame, track_ids: np.ndarray, to: Destination) -> list[int]:
    """The objects that are confirmed, and no specks. A confirmed one may dwindle to a speck for some frames."""
    return np.flatnonzero((track_ids < FIRST_UNCONFIRMED) & (item.detections.areas >= to.least_label_area)).tolist()


def yolo_polygon(polygon: np.ndarray, size_wh: Size) -> str:
    return " ".join(f"{value:.6f}" for value in (polygon / size_wh).ravel())


def data_yaml(train: str, val: str, class_names: tuple[str, ...]) -> str:
    """It has no `path`, so that Ultralytics seeks the folders beside it, wherever it is moved."""
    names = "".join(f"  {number}: {name}\n" for number, name in enumerate(class_names))
    return f"train: {train}\nval: {val}\nnc: {len(class_names)}\nnames:\n{names}"


@contextmanager
def yolo(to: Destination) -> Iterator[WriteNumbered]:
    def write(item: SegmentedFrame, track_ids: np.ndarray) -> None:
        (labels / _LABEL_NAME.format(item.number)).touch()
        for row in labelled_rows(item, track_ids, to):
            spool.add(item, row, (item.number, yolo_polygon(object_to_polygon(item.objects[row]), to.layout.size_wh)))

    (to.folder / "data.yaml").write_text(data_yaml("images", "images", to.class_names))
    labels = to.folder / "labels"
    labels.mkdir()
    with spool_in(to) as spool:
        yield write
        lines = ((frame, f"{to.class_names.index(name)} {polygon}\n") for name, (frame, polygon) in spool.rows())
        for frame, own in groupby(lines, lambda entry: entry[0]):
            (labels / _LABEL_NAME.format(frame)).write_bytes("".join(line for _, line in own).encode())


def object_to_rle(thing: Object, size_wh: Size) -> str:
    """COCO's compressed run lengths, down the columns of the whole picture."""
    left, top, _, _ = thing.xywh
    width, height = size_wh
    columns, rows = np.nonzero(np.diff(thing.crop.T, axis=1, prepend=0, append=0))
    edges, repeats = np.unique((columns + left) * height + rows + top, return_counts=True)
    edges = edges[(repeats == 1) & (edges < width * height)]  # a run may go on from one column into the next
    lengths = np.diff(edges, prepend=0, append=width * height).tolist()
    characters = []
    for i, length in enumerate(lengths):
        value = length - lengths[i - 2] if i > 2 else length
        more = True
        while more:  # five bits a character, lowest first, with a sign
            bits = value & 0x1F
            value = value >> 5
            more = value != (-1 if bits & 0x10 else 0)
            characters.append(chr(48 + bits + 0x20 * more))
    return "".join(characters)


def coco_ids(class_names: tuple[str, ...]) -> dict[str, int]:
    """The category of each class that is listed."""
    if class_names == (UNNAMED,):
        return {UNNAMED: 1}
    return {name: COCO_IDS.get(name, _UNNAMED_COCO_ID) for name in class_names}


def coco_head(title: str, class_names: tuple[str, ...]) -> str:
    """How the file begins, up to its first image."""
    ids = coco_ids(class_names)
    categories = [{"id": number, "name": name, "supercategory": UNNAMED} for name, number in ids.items()]
    head = {"info": {"description": title}, "licenses": [], "categories": categories}
    return json.dumps(head)[:-1] + ',\n"images": ['


@contextmanager
def coco(to: Destination, has_tracks: bool) -> Iterator[WriteNumbered]:
    width, height = to.layout.size_wh
    images = count()
    category_ids = coco_ids(to.class_names)

    def write(item: SegmentedFrame, track_ids: np.ndarray) -> None:
        name = _IMAGE_NAME.format(item.number)
        image = {"id": item.number, "file_name": name, "width": width, "height": height, "time": item.time}
        file.write((",\n" if next(images) else "\n") + json.dumps(image))
        for row in labelled_rows(item, track_ids, to):
            thing = item.objects[row]
            facts = {
                "segmentation": {"size": [height, width], "counts": object_to_rle(thing, to.layout.size_wh)},
                "bbox": thing.xywh,
                "area": thing.area,
                "iscrowd": 0,
                "score": round(float(item.scores[row]), 4),
            }
            if has_tracks:
                facts["track_id"] = int(track_ids[row])
            spool.add(item, row, (item.number, facts))

    with (to.folder / "coco.json").open("w") as file, spool_in(to) as spool:
        file.write(coco_head(to.title, to.class_names))
        yield write
        file.write('\n],\n"annotations": [')
        for number, (name, (frame, facts)) in enumerate(spool.rows(), 1):
            annotation = {"id": number, "image_id": frame, "category_id": category_ids[name], **facts}
            file.write((",\n" if number > 1 else "\n") + json.dumps(annotation))
        file.write("\n]}\n")


def mot_class(to: Destination, class_name: str) -> int:
    """Its line in a labels.txt. MOTChallenge writes -1 for what is not known."""
    return to.class_names.index(class_name) + 1 if to.has_names else -1


@contextmanager
def mot(to: Destination) -> Iterator[WriteNumbered]:
    def write(item: SegmentedFrame, track_ids: np.ndarray) -> None:
        boxes_xywh = item.detections.boxes_xywh.tolist()
        for row in labelled_rows(item, track_ids, to):
            spool.add(item, row, (item.number, *boxes_xywh[row]))

    folder = to.folder / "det"
    folder.mkdir()
    if to.has_names:
        (folder / "labels.txt").write_text("\n".join(to.class_names))
    with (folder / "det.txt").open("w") as file, spool_in(to) as spool:
        yield write
        for name, (frame, x, y, width, height) in spool.rows():
            file.write(f"{frame},-1,{x + 1},{y + 1},{width},{height},1,{mot_class(to, name)},-1,-1\n")


@contextmanager
def cvat(to: Destination) -> Iterator[WriteNumbered]:
    """The tracks as CVAT's "MOT 1.1". Its importer needs a class, and takes boxes to count from 0.

    It also ends a track at each frame with no box, so the frames that --every leaves out get boxes in between.
    """
    last_number = 0
    last_boxes: dict[int, np.ndarray] = {}

    def write(item: SegmentedFrame, track_ids: np.ndarray) -> None:
        nonlocal last_number, last_boxes

        def add_row(frame: int, track: int, box_xyxy: np.ndarray) -> None:
            x, y, right, bottom = np.rint(box_xyxy).astype(int).tolist()
            spool.add(item, rows[track], f"{frame},{track},{x},{y},{right - x},{bottom - y}")

        rows = {track: row for row, track in enumerate(track_ids.tolist()) if track < FIRST_UNCONFIRMED}
        boxes = {track: item.detections.boxes_xyxy[row] for track, row in rows.items()}
        lasting = [track for track in boxes if track in last_boxes]
        for frame in range(last_number + 1, item.number) if lasting else ():
            share = (frame - last_number) / (item.number - last_number)
            for track in lasting:
                add_row(frame, track, last_boxes[track] + share * (boxes[track] - last_boxes[track]))
        for track, box in boxes.items():
            add_row(item.number, track, box)
        last_number = item.number
        last_boxes = boxes

    with zipfile.ZipFile(to.folder / "cvat.zip", "w", zipfile.ZIP_DEFLATED) as archive, spool_in(to) as spool:
        yield write
        with archive.open("gt/labels.txt", "w") as labels:  # undated, so that a rerun gives the same bytes
            labels.write("\n".join(to.class_names).encode())
        with archive.open("gt/gt.txt", "w") as file:
            for name, box in spool.rows():
                file.write(f"{box},1,{to.class_names.index(name) + 1},1\n".encode())


@contextmanager
def mot_sequence(to: Destination) -> Iterator[Write]:
    """What makes a MOTChallenge sequence of the detections. Each frame must be in `images` already."""
    frames = last = 0

    def write(item: SegmentedFrame) -> None:
        nonlocal frames, last
        frames += 1
        last = item.number
        image = to.folder / "images" / _IMAGE_NAME.format(last)
        twin = to.folder / "img1" / f"{last:06d}.jpg"
        try:
            os.link(image, twin)
        except (OSError, NotImplementedError):
            shutil.copyfile(image, twin)

    (to.folder / "img1").mkdir()
    yield write
    width, height = to.layout.size_wh
    name = re.sub(r"[^\w.-]", "_", Path(to.title).stem, flags=re.ASCII)  # readers differ in encodings, and in "%"
    facts = {"name": name, "imDir": "img1", "frameRate": max(round(to.layout.rate), 1), "seqLength": last}
    facts |= {"imWidth": width, "imHeight": height, "imExt": ".jpg"}
    (to.folder / "seqinfo.ini").write_text("[Sequence]\n" + "".join(f"{key}={value}\n" for key, value in facts.items()))
    if frames < last:
        message = f"img1 has {frames} of the frames 1 to {last}; a tracker that counts images will misplace det.txt"
        to.notices.add("sequence-gaps", message)
