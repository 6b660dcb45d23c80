"""Score masks against ground truth by CDnet's rules."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np

from ..errors import GlimpsError, Notices, counted
from ..settings import Selection
from ..video.source import Source

_HALF = 127
# Halfway between CDnet's labels, in case a codec has moved them: 50 is shadow, 85 and 170 unscored, and 255 foreground.
_UNDER_UNSCORED = 68
_OVER_UNSCORED = 212


@dataclass
class Counts:
    frames: int = 0
    tp: int = 0
    fp: int = 0
    fn: int = 0
    tn: int = 0

    def add(self, mask: np.ndarray, truth: np.ndarray) -> None:
        """In `truth`, 255 is foreground, 0 and 50 are background, and 85 and 170 are not scored."""
        found = mask > _HALF
        positive = truth > _OVER_UNSCORED
        negative = truth < _UNDER_UNSCORED
        tp = int(np.count_nonzero(found & positive))
        fp = int(np.count_nonzero(found & negative))
        self.frames += 1
        self.tp += tp
        self.fp += fp
        self.fn += int(np.count_nonzero(positive)) - tp
        self.tn += int(np.count_nonzero(negative)) - fp

    def measures(self) -> dict[str, float | None]:
        """None where a measure has nothing to count."""
        tp, fp, fn, tn = self.tp, self.fp, self.fn, self.tn
        ratios = {
            "precision": (tp, tp + fp),
            "recall": (tp, tp + fn),
            "f_measure": (2 * tp, 2 * tp + fp + fn),
            "pwc": (100 * (fp + fn), tp + fp + fn + tn),
        }
        return {name: part / whole if whole else None for name, (part, whole) in ratios.items()}


def grey_frames(path: Path) -> Iterator[np.ndarray]:
    """From a video, a folder of images or a result folder. Damage is an error: it would pair the wrong frames."""
    source = Source(path / "mask.mkv" if (path / "mask.mkv").is_file() else path)
    notices = Notices()
    for frame in source.frames(Selection(), notices):
        yield source.converter.orientation.apply(frame.decoded.to_ndarray(format="gray"))
    for notice in notices.all():
        if notice.code in ("skipped-packet", "damaged-frame"):
            raise GlimpsError(f"{path}: {notice.message}")


def evaluate(masks: Path, truth: Path) -> Counts:
    counts = Counts()
    mask_count = 0
    truth_count = 0
    for mask, labels in zip_longest(grey_frames(masks), grey_frames(truth)):
        mask_count += mask is not None
        truth_count += labels is not None
        if mask is not None and labels is not None:
            if mask.shape != labels.shape:
                sizes = (*mask.shape[::-1], truth, *labels.shape[::-1])
                raise GlimpsError("{}: frame {} is {}×{}, but in {} it is {}×{}".format(masks, mask_count, *sizes))
            counts.add(mask, labels)
    if mask_count != truth_count:
        raise GlimpsError(f"{masks}: {counted(mask_count, 'frame')}, but {truth} has {truth_count}")
    return counts
