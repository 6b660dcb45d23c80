"""The rectangles, polygons and mask images of --roi and --ignore."""

import re
from dataclasses import dataclass
from pathlib import Path

from ...errors import GlimpsError

KINDS = ("roi", "ignore")
_FARTHEST = 1e6  # pixels


@dataclass(frozen=True)
class Zone:
    """A polygon's corners, a rectangle, or an image that is bright inside the zone."""

    text: str
    numbers: tuple[float, ...] = ()
    image: Path | None = None
    is_in_shares: bool = False
    """Of the frame's sides, rather than in pixels."""

    @classmethod
    def parse(cls, text: str) -> "Zone":
        """From what a user typed. Raises GlimpsError if that is no zone."""
        words = _number_words(text)
        try:
            numbers = tuple(map(float, words))
        except ValueError:
            if Path(text).is_file():
                return cls(text, image=Path(text).absolute())
            raise GlimpsError(f"{text}: neither a list of numbers nor a mask image that exists") from None
        is_rectangle = len(numbers) == 4 and min(numbers[2:]) > 0
        is_polygon = len(numbers) >= 6 and len(numbers) % 2 == 0
        if not (is_rectangle or is_polygon) or not all(abs(number) < _FARTHEST for number in numbers):
            raise GlimpsError(f"{text}: give a rectangle as X,Y,WIDTH,HEIGHT or a polygon as three or more X,Y pairs")
        has_decimals = any("." in word for word in words) or any(number % 1 for number in numbers)
        return cls(text, numbers, is_in_shares=has_decimals and all(0 <= number <= 1 for number in numbers))

    def __str__(self) -> str:
        """In the plainest spelling that means the same."""
        text = ",".join(f"{number:g}" for number in self.numbers)
        if self.is_in_shares and "." not in text:
            return f"{text}.0"
        return text


def _number_words(text: str) -> list[str]:
    """A comma parts numbers, unless other separators do that and it can only be a decimal comma."""
    groups = [group.strip(",") for group in re.split(r"[\s;:]+", text.strip("()[] ")) if group.strip(",")]
    if len(groups) >= 4 and all(re.fullmatch(r"-?\d+(,\d+)?", group) for group in groups):
        with_comma = sum("," in group for group in groups)
        are_shares = all(re.fullmatch(r"0(,\d+)?|1(,0+)?", group) for group in groups)
        if are_shares:
            return [group.replace(",", ".") for group in groups]
        if 0 < with_comma < len(groups):
            raise GlimpsError(f"{text}: its commas may be decimal ones; write decimals with a point, as in 0.25")
    return [word for word in re.split(r"[\s,;:()\[\]]+", text) if word]
