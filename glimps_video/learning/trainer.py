"""From a stream of frames to a model, in memory that does not grow with the stream."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from ..background.basis import contrast_of
from ..background.detail import average_detail, detail_of
from ..background.model import Model
from ..background.view import View
from ..errors import Notices
from ..pixels.picture import Picture, Size, even
from ..settings import Settings
from .empty_scene import empty_scene
from .rounds import learn_basis
from .view_grouping import split_views

Raw = TypeVar("Raw")

ANALYSIS_PIXELS = 250_000
_SAMPLE_BYTES = 200 << 20


class Budget(NamedTuple):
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
        self, size_wh: Size, settings: Settings, analysis_wh: Size | None = None, budget: Budget = AMPLE
    ) -> None:
        self.size_wh, self._settings = size_wh, settings
        self._analysis_wh = analysis_wh or analysis_size(size_wh, settings.scale)
        self.wanted = max(min(budget.samples, _SAMPLE_BYTES // (2 * math.prod(self._analysis_wh))), 8)
        self._most_details = max(budget.detail_bytes // (math.prod(size_wh) * 3 // 2), 4)
        self._samples: dict[int, np.ndarray] = {}
        self._details: dict[int, np.ndarray] = {}
        self._stride = self._detail_stride = 1
        self.offered = 0

    def offer(self, frame: Raw, convert: Callable[[Raw], Picture]) -> None:
        """`convert` runs only on the frames that are kept."""
        if self.offered % self._stride == 0:
            picture = convert(frame)
            small = picture.resized(self._analysis_wh)
            self._samples[self.offered] = small.data
            if small is not picture and self.offered % self._detail_stride == 0:
                self._details[self.offered] = detail_of(picture, small)
            if len(self._samples) >= 2 * self.wanted:
                self._stride *= 2
                self._samples = {n: sample for n, sample in self._samples.items() if n % self._stride == 0}
            if len(self._details) > self._most_details or self._detail_stride < self._stride:
                self._detail_stride *= 2
                self._details = {n: detail for n, detail in self._details.items() if n % self._detail_stride == 0}
        self.offered += 1

    def views(self, notices: Notices) -> list[View]:
        kept = np.array(list(self._samples))
        numbers = kept[np.linspace(0, len(kept) - 1, min(self.wanted, len(kept))).round().astype(int)]
        samples = np.stack([self._samples[number] for number in numbers])
        self._samples = {}
        return [
            self._view(samples[chosen], numbers[chosen], notices) for chosen in split_views(samples, self._analysis_wh)
        ]

    def model(self, notices: Notices, is_bt709: bool = False) -> Model:
        return Model(self.size_wh, self.views(notices), is_bt709)

    def _view(self, samples: np.ndarray, numbers: np.ndarray, notices: Notices) -> View:
        scene = empty_scene(samples, self._analysis_wh)
        for box in scene.never_uncovered:
            place = ",".join(str(round(side * self.size_wh[0] / self._analysis_wh[0])) for side in box)
            message = f"the place {place} (x,y,width,height) is never uncovered; it is filled in from around it"
            notices.add("never-uncovered", message)
        basis, visible = learn_basis(scene, self._settings.rank)
        if self._analysis_wh == even(self.size_wh):
            return View(basis, None)
        frames = [
            (self._details[number], Picture(shown, self._analysis_wh).luma, contrast_of(theta)[0])
            for number, shown, theta in zip(numbers, visible, basis.states, strict=True)
            if number in self._details
        ]
        return View(basis, average_detail(frames, even(self.size_wh)))
