"""The formats that other vision tools load."""

import json
import os
import re
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from itertools import count
from pathlib import Path
from typing import Protocol

import numpy as np

from ..objects.numbering import FIRST_UNCONFIRMED
from ..objects.segmented_frame import Object, SegmentedFrame
from ..pixels.picture import Size
from .destination import Destination, Write, WriteNumbered
from .images import encoded
from .polygons import object_to_polygon

_IMAGE_NAME = "frame{:06d}.jpg"
_CATEGORY = "foreground"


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


def yolo(to: Destination) -> AbstractContextManager[Write]:
    def labels(item: SegmentedFrame) -> bytes:
        polygons = ((object_to_polygon(thing) / to.layout.size_wh).ravel() for thing in item.objects)
        return "".join("0 " + " ".join(f"{value:.6f}" for value in polygon) + "\n" for polygon in polygons).encode()

    (to.folder / "data.yaml").write_text(f"train: images\nval: images\nnc: 1\nnames:\n  0: {_CATEGORY}\n")
    return _file_a_frame(to.folder / "labels", str(Path(_IMAGE_NAME).with_suffix(".txt")), labels)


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


class WriteMaybeNumbered(Protocol):
    def __call__(self, item: SegmentedFrame, track_ids: np.ndarray | None = None, /) -> None: ...


@contextmanager
def coco(to: Destination) -> Iterator[WriteMaybeNumbered]:
    """Annotations wait in a temporary file until the list of images is closed."""
    width, height = to.layout.size_wh
    images = count()
    annotation_ids = count(1)

    def write(item: SegmentedFrame, track_ids: np.ndarray | None = None) -> None:
        name = _IMAGE_NAME.format(item.number)
        image = {"id": item.number, "file_name": name, "width": width, "height": height, "time": item.time}
        file.write((",\n" if next(images) else "\n") + json.dumps(image))
        for row, thing in enumerate(item.objects):
            number = next(annotation_ids)
            annotation = {
                "id": number,
                "image_id": item.number,
                "category_id": 1,
                "segmentation": {"size": [height, width], "counts": object_to_rle(thing, to.layout.size_wh)},
                "bbox": thing.xywh,
                "area": thing.area,
                "iscrowd": 0,
                "score": round(float(item.scores[row]), 4),
            }
            if track_ids is not None:
                annotation["track_id"] = int(track_ids[row]) if track_ids[row] < FIRST_UNCONFIRMED else None
            annotations.write((",\n" if number > 1 else "\n") + json.dumps(annotation))

    with (to.folder / "coco.json").open("w") as file, tempfile.TemporaryFile("w+", dir=to.folder) as annotations:
        categories = [{"id": 1, "name": _CATEGORY, "supercategory": _CATEGORY}]
        head = {"info": {"description": to.title}, "licenses": [], "categories": categories}
        file.write(json.dumps(head)[:-1] + ',\n"images": [')
        yield write
        file.write('\n],\n"annotations": [')
        annotations.seek(0)
        shutil.copyfileobj(annotations, file)
        file.write("\n]}\n")


@contextmanager
def mot(to: Destination) -> Iterator[Write]:
    def write(item: SegmentedFrame) -> None:
        for x, y, width, height in (thing.xywh for thing in item.objects):
            file.write(f"{item.number},-1,{x + 1},{y + 1},{width},{height},1,-1,-1,-1\n")

    (to.folder / "det").mkdir()
    with (to.folder / "det" / "det.txt").open("w") as file:
        yield write


@contextmanager
def cvat(to: Destination) -> Iterator[WriteNumbered]:
    """The tracks as CVAT's "MOT 1.1". Its importer needs a class, and takes boxes to count from 0.

    It also ends a track at each frame with no box, so the frames that --every leaves out get boxes in between.
    """
    last_number = 0
    last_boxes: dict[int, np.ndarray] = {}

    def write_row(frame: int, track: int, box_xyxy: np.ndarray) -> None:
        x, y, right, bottom = np.rint(box_xyxy).astype(int).tolist()
        file.write(f"{frame},{track},{x},{y},{right - x},{bottom - y},1,1,1\n".encode())

    def write(item: SegmentedFrame, track_ids: np.ndarray) -> None:
        nonlocal last_number, last_boxes
        pairs = zip(track_ids.tolist(), item.detections.boxes_xyxy, strict=True)
        boxes = {track: box for track, box in pairs if track < FIRST_UNCONFIRMED}
        lasting = [track for track in boxes if track in last_boxes]
        for frame in range(last_number + 1, item.number) if lasting else ():
            share = (frame - last_number) / (item.number - last_number)
            for track in lasting:
                write_row(frame, track, last_boxes[track] + share * (boxes[track] - last_boxes[track]))
        for track, box in boxes.items():
            write_row(item.number, track, box)
        last_number = item.number
        last_boxes = boxes

    with zipfile.ZipFile(to.folder / "cvat.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        with archive.open("gt/labels.txt", "w") as labels:  # undated, so that a rerun gives the same bytes
            labels.write(_CATEGORY.encode())
        with archive.open("gt/gt.txt", "w") as file:
            yield write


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
