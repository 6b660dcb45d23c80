"""With --objects: take out of the empty scene whoever stands in it, and any vehicle that moves at some time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ...classes import is_alive, is_vehicle
from ...pixels.boxes import overlaps, place_of
from ...pixels.masks import HalfMask, grown, halved, mask_of, share, share_within
from ...pixels.picture import Picture, Size, even, flat_of_half
from ...pretrained.detectors import Looker
from ...pretrained.outliner import Outliner, outline_window
from ..basis.masking import SampleLabels
from ..empty_scene.scene import EmptyScene
from ..thumbnails import weighted_median
from .never_uncovered import filled_in
from .witnesses import LINGERS, Witness, Witnesses

_SAMPLES_A_WITNESS = 24
_MOST_WITNESSES = 5
_FILLED = 0.4  # the share of a box that a whole body covers
_MISSED = 0.2  # the share of a thing that is no foreground, if the estimate has it
_MARGIN = 2  # half-size pixels, by which a thing may stick out of its outline
_SHADOW_REACH = 0.15  # of its size
_FAR = 16  # half-size pixels from any thing, beyond which its shadow is no likelier


@dataclass(frozen=True)
class Bystanders:
    """`pictures` has each of a view's samples at the largest size that was kept."""

    detector: Looker
    outliner: Outliner
    frame_wh: Size
    pictures: Sequence[Picture] = ()

    def taken_out_of(self, scene: EmptyScene, sample_labels: list[SampleLabels]) -> EmptyScene | None:
        """None if there are none. The labels are against the scene's estimate."""
        witnesses = Witnesses([self._witness(number, scene) for number in self._chosen()], self.detector)
        objects = {witness: halved(sample_labels[witness.number].objects) for witness in witnesses.all}
        suspects = np.array([box for each in witnesses.all for box in _suspects(each, witnesses, objects[each])])
        if not len(suspects):
            return None

        places = np.zeros_like(scene.unseen)
        covers = []
        for witness in witnesses.all:
            cover, own_places = self._survey(witness, witnesses, objects[witness], suspects)
            covers.append(cover | ~scene.laid.in_frame[witness.number])
            places |= own_places
        if not places.any():
            return None

        samples = scene.in_one_light[[witness.number for witness in witnesses.all]]
        glimpsed = weighted_median(samples, np.stack([flat_of_half(_clearance(cover)) for cover in covers]))
        holes = places & np.bitwise_and.reduce(covers)
        estimate = Picture(
            np.where(flat_of_half(places & ~holes), glimpsed, scene.estimate.data), scene.estimate.size_wh
        )
        return replace(
            scene,
            estimate=filled_in(estimate, holes),
            trusted=scene.trusted & ~places,
            mostly_covered=scene.mostly_covered | grown(places, 1),
            pieced=scene.pieced | places,
            unseen=(scene.unseen & ~places) | holes,
        )

    def _chosen(self) -> list[int]:
        """The first, the last and a few between, among those that were kept at full size."""
        largest = max(picture.size_wh for picture in self.pictures)
        numbers = np.flatnonzero([picture.size_wh == largest for picture in self.pictures])
        count = min(2 + len(self.pictures) // _SAMPLES_A_WITNESS, _MOST_WITNESSES, len(numbers))
        return numbers[np.linspace(0, len(numbers) - 1, count).round().astype(int)].tolist()

    def _witness(self, number: int, scene: EmptyScene) -> Witness:
        laid = Picture(scene.in_one_light[number], scene.estimate.size_wh)
        bgr = self.pictures[number].resized(even(self.frame_wh)).to_array(self.frame_wh)
        return Witness.of(number, bgr, scene.laid.aligned[number], laid, self.detector)

    def _survey(
        self, witness: Witness, witnesses: Witnesses, objects: HalfMask, suspects: np.ndarray
    ) -> tuple[HalfMask, HalfMask]:
        """What things cover in this sample, and the places of those among them that the estimate has too."""
        cover = np.zeros_like(objects)
        places = np.zeros_like(objects)
        lingering = []
        for row, box in enumerate(witness.boxes_on_view):
            if not witnesses.may_be_foreground(witness, row):
                continue
            if overlaps(suspects, box).max() > LINGERS:
                lingering.append(row)
            else:
                cover[place_of(box, witness.view_wh)] = 255

        for row, outline in zip(lingering, self._outlines(witness, lingering), strict=True):
            is_missed = share_within(~objects, outline) > _MISSED
            if is_missed and is_alive(witness.found.names[row]) and not witnesses.stands_there(witness, row):
                continue
            cover |= grown(outline, _MARGIN)
            if is_missed:
                places |= grown(outline, _MARGIN + round(_SHADOW_REACH * cv2.countNonZero(outline) ** 0.5))
        return cover, places

    def _outlines(self, witness: Witness, rows: list[int]) -> list[HalfMask]:
        if not rows:
            return []
        boxes = witness.found.boxes[rows]
        window = outline_window(boxes, witness.size_wh)
        planes = self.outliner.logits(witness.bgr, window, boxes)
        to_view = witness.to_view @ window.to_frame(planes.shape[:0:-1])
        return [mask_of(to_view.warp(plane, witness.view_wh, outside=-1) > 0) for plane in planes]


def _suspects(witness: Witness, witnesses: Witnesses, objects: HalfMask) -> Iterator[np.ndarray]:
    """The boxes of those that linger, and that the estimate may have. Outlines are dear, so only these get one."""
    for row, box in enumerate(witness.boxes_on_view):
        if witnesses.may_be_foreground(witness, row) and witnesses.lingers(witness, row):
            fills_its_box = share(objects[place_of(box, witness.view_wh)]) > _FILLED
            if is_vehicle(witness.found.names[row]) or not fills_its_box:
                yield box


def _clearance(cover: HalfMask) -> HalfMask:
    """A weight for each place of a sample, which rises steeply with its distance from the nearest thing."""
    distances = cv2.distanceTransform(~cover, cv2.DIST_L2, 3).clip(0, _FAR)
    return np.ceil(np.square(distances)).clip(0, 255).astype(np.uint8)
