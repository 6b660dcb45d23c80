"""From a stream of frames to a model, in memory that does not grow with the stream."""

import math
from collections.abc import Callable
from copy import copy
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from ..background.model import Model
from ..background.view import Placement, View
from ..errors import Notices
from ..foreground.labeller import Labeller
from ..pixels.inset import Inset
from ..pixels.picture import Picture, Size, even
from ..pretrained.models import Models
from ..settings import Settings
from .boxing.insets import inset_in
from .repair.bystanders import Bystanders
from .repair.plate import Plate
from .stepwise import Stepwise, finished
from .views import Samples, views_from

Kept = TypeVar("Kept")
Raw = TypeVar("Raw")

ANALYSIS_PIXELS = 250_000
LEAST_FRAMES = 10  # to learn a background from
_SAMPLE_BYTES = 200 << 20
_LEAST_SAMPLES = 8
_LEAST_ORIGINALS = 4


class Budget(NamedTuple):
    """The most samples to learn from, and the memory for their full-size detail."""

    samples: int
    detail_bytes: int


AMPLE = Budget(96, 100 << 20)
FRUGAL = Budget(40, 16 << 20)  # while frames go on coming


def analysis_size(size_wh: Size, scale: float | None) -> Size:
    """By default, the frame divided by the least whole number that brings it within ANALYSIS_PIXELS."""
    width, height = even(size_wh)
    scale = scale or 1 / math.ceil(math.sqrt(width * height / ANALYSIS_PIXELS))
    return even((max(round(width * scale), min(width, 16)), max(round(height * scale), min(height, 16))))


class Trainer:
    """Keeps an evenly spaced selection of the frames offered, thinning it whenever it fills."""

    def __init__(
        self,
        size_wh: Size,
        settings: Settings,
        labeller: Labeller,
        budget: Budget,
        analysis_wh: Size | None,
        plate: Plate | None,
        models: Models | None = None,
        inset: Inset | None = None,
    ) -> None:
        """With `inset`, only that part of each frame is learned."""
        self._anew = partial(Trainer, size_wh, settings, labeller, budget, analysis_wh, plate, models)
        self._inset = inset
        self._frame_wh = size_wh
        if inset:
            size_wh = inset.size_wh
            analysis_wh = inset.small.size_wh
            plate = plate and plate.within(inset)
        self._models = models
        self._plate = plate
        self.size_wh = size_wh
        self._settings = settings
        self._labeller = labeller
        self._analysis_wh = analysis_wh or analysis_size(size_wh, settings.scale)

        samples_that_fit = _SAMPLE_BYTES // (2 * math.prod(self._analysis_wh))
        self.wanted = max(min(budget.samples, samples_that_fit), _LEAST_SAMPLES)
        self.offered = 0
        self._samples: dict[int, np.ndarray] = {}
        self._placements: dict[int, Placement] = {}
        self._stride = 1

        originals_that_fit = budget.detail_bytes // (math.prod(size_wh) * 3 // 2)
        self._most_originals = max(originals_that_fit, _LEAST_ORIGINALS)
        self._originals: dict[int, Picture] = {}
        self._original_stride = 1

    def offer(self, frame: Raw, convert: Callable[[Raw], Picture], placement: Placement | None = None) -> None:
        """`convert` runs only on the frames that are kept.

        A camera that is following its frames gives each one's `placement`, at the size of analysis and in one scene.
        """
        if self.offered % self._stride == 0:
            picture = self._inset.cropped(convert(frame)) if self._inset else convert(frame)
            small = picture.resized(self._analysis_wh)
            self._samples[self.offered] = small.data
            if placement is not None:
                self._placements[self.offered] = placement
            if small is not picture and self.offered % self._original_stride == 0:
                self._originals[self.offered] = picture
            self._thin()
        self.offered += 1

    def snapshot(self) -> "Trainer":
        """Of the frames so far, which it shares. Those that are offered later do not reach it."""
        twin = copy(self)
        twin._samples = dict(self._samples)
        twin._placements = dict(self._placements)
        twin._originals = dict(self._originals)
        return twin

    @property
    def has_plate(self) -> bool:
        return self._plate is not None

    def without_plate(self) -> "Trainer":
        twin = self.snapshot()
        twin._plate = None
        return twin

    def emptied(self) -> "Trainer":
        """Its like, to which nothing has been offered."""
        return self._anew()

    def filled(self, offer: Callable[["Trainer"], None]) -> "Trainer":
        """A new one, for the picture in the frames that `offer` gives to whichever it is called with."""
        trainer = self.emptied()
        offer(trainer)
        return trainer.for_picture(offer)

    def for_picture(self, offer_again: Callable[["Trainer"], None]) -> "Trainer":
        """Itself; or if its frames have bars or a fill, a new one for what lies within. That uses up the samples."""
        samples = [Picture(sample, self._analysis_wh).luma for sample in self._samples.values()]
        originals = [picture.luma for picture in self._originals.values()]
        inset = inset_in(samples, originals, even(self.size_wh)) if samples else None
        if inset is None:
            return self
        self._samples = {}
        self._originals = {}
        trainer = self._anew(inset)
        offer_again(trainer)
        return trainer

    def model(self, notices: Notices, is_bt709: bool = False) -> Model:
        """Learn at once. This uses up the samples."""
        steps = self.learn_views(notices)
        self._samples = {}
        return Model(self._frame_wh, finished(steps), is_bt709, self._inset)

    def learn_views(self, notices: Notices, only_main_scene: bool = False) -> Stepwise[list[View]]:
        """From the frames so far, the most seen scene first. More may be offered meanwhile."""
        kept = np.array(list(self._samples))
        spread = np.linspace(0, len(kept) - 1, min(self.wanted, len(kept)))
        numbers = kept[spread.round().astype(int)]
        bystanders = None
        if self._models and self._models.outliner:
            bystanders = Bystanders(self._models.detector, self._models.outliner, self.size_wh)
        samples = Samples(
            pictures=np.stack([self._samples[number] for number in numbers]),
            size_wh=self._analysis_wh,
            full_wh=even(self.size_wh),
            originals=[self._originals.get(number) for number in numbers],
            placements=[self._placements[number] for number in numbers if self._placements],
            bystanders=bystanders,
        )
        return views_from(samples, self._settings, self._labeller, self._plate, notices, only_main_scene)

    def _thin(self) -> None:
        if len(self._samples) >= 2 * self.wanted:
            self._stride *= 2
            self._samples = _every(self._stride, self._samples)
            self._placements = _every(self._stride, self._placements)
        if len(self._originals) > self._most_originals or self._original_stride < self._stride:
            self._original_stride *= 2
            self._originals = _every(self._original_stride, self._originals)


def _every(stride: int, frames: dict[int, Kept]) -> dict[int, Kept]:
    return {number: frame for number, frame in frames.items() if number % stride == 0}
