"""The rectangles, polygons and mask images of --roi and --ignore."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from ..errors import GlimpsError


@dataclass(frozen=True)
class Zone:
    """A polygon's corners, a rectangle, or an image that is bright inside the zone."""

    text: str
    numbers: tuple[float, ...] = ()
    image: Path | None = None

    @classmethod
    def parse(cls, text: str) -> "Zone":
        try:
            numbers = tuple(float(part) for part in re.split(r"[\s,;:()\[\]]+", text) if part)
        except ValueError:
            if Path(text).is_file():
                return cls(text, image=Path(text).absolute())
            raise GlimpsError(f"{text}: neither a list of numbers nor a mask image that exists") from None
        rectangle = len(numbers) == 4 and min(numbers[2:]) > 0
        polygon = len(numbers) >= 6 and len(numbers) % 2 == 0
        if not (rectangle or polygon) or not all(math.isfinite(number) and abs(number) < 1e6 for number in numbers):
            raise GlimpsError(f"{text}: give a rectangle as X,Y,WIDTH,HEIGHT or a polygon as three or more X,Y pairs")
        return cls(text, numbers)

    @property
    def is_in_shares(self) -> bool:
        """Of the frame's sides, rather than in pixels."""
        return all(0 <= number <= 1 for number in self.numbers) and any(number % 1 for number in self.numbers)
