"""The tags that place a video in time: its creation time and its timecode."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from fractions import Fraction

import av

_TIMECODE = re.compile(r"(\d\d):([0-5]\d):([0-5]\d)([:;.,])(\d{2,3})")
_DROP_FRAME_BASE = 30  # drop-frame timecodes exist only at multiples of 29.97 frames a second
_MOST_RATE_DENOMINATOR = 1001


@dataclass(frozen=True)
class Timecode:
    """A SMPTE timecode."""

    frame: int
    """Counted from midnight."""
    rate: float
    drops_frames: bool = False
    """Whether some numbers are skipped in nine minutes of ten, to keep 29.97 frames a second on the clock."""

    @classmethod
    def parse(cls, text: str, rate: float) -> "Timecode | None":
        found = _TIMECODE.fullmatch(text.strip())
        base = round(rate)
        if found is None or base < 1:
            return None
        hours, minutes, seconds, frames = (int(found[group]) for group in (1, 2, 3, 5))
        minutes += 60 * hours
        timecode = cls(0, rate, drops_frames=found[4] != ":" and base % _DROP_FRAME_BASE == 0)
        dropped = timecode._dropped_a_minute * (minutes - minutes // 10)
        return replace(timecode, frame=(60 * minutes + seconds) * base + frames - dropped)

    @property
    def _dropped_a_minute(self) -> int:
        if self.drops_frames:
            return 2 * round(self.rate) // _DROP_FRAME_BASE
        return 0

    def _fields(self) -> tuple[int, int, int, int]:
        """Hours, minutes, seconds and frames."""
        base = round(self.rate)
        dropped = self._dropped_a_minute
        tens_of_minutes, rest = divmod(self.frame, 600 * base - 9 * dropped)
        short_minutes = 9 * tens_of_minutes + max(rest - dropped, 0) // (60 * base - dropped)
        seconds, frames = divmod(self.frame + dropped * short_minutes, base)
        return seconds // 3600 % 24, seconds // 60 % 60, seconds % 60, frames

    def __str__(self) -> str:
        hours, minutes, seconds, frames = self._fields()
        return f"{hours:02d}:{minutes:02d}:{seconds:02d}{';' if self.drops_frames else ':'}{frames:02d}"

    def moved_on(self, seconds: float) -> "Timecode":
        return replace(self, frame=self.frame + round(seconds * self.rate))

    def at_rate(self, rate: float) -> "Timecode | None":
        """The same moment, for a video with fewer frames a second. None if it has less than one."""
        *_, frames = self._fields()
        frames = frames * round(rate) // round(self.rate)
        return Timecode.parse(re.sub(r"\d+$", f"{frames:02d}", str(self)), rate)


@dataclass(frozen=True)
class TimeTags:
    created: datetime | None = None
    timecode: Timecode | None = None

    @classmethod
    def of(cls, metadata: dict[str, str], rate: float) -> "TimeTags":
        tags = {key.lower(): value for key, value in metadata.items()}  # Matroska's keys are in capitals
        created = None
        with suppress(ValueError):
            created = datetime.fromisoformat(tags.get("creation_time", ""))
        return cls(created, Timecode.parse(tags.get("timecode", ""), rate))

    def moved_on(self, seconds: float) -> "TimeTags":
        created = self.created and self.created + timedelta(seconds=seconds)
        return TimeTags(created, self.timecode and self.timecode.moved_on(seconds))

    def at_rate(self, rate: float) -> "TimeTags":
        return replace(self, timecode=self.timecode and self.timecode.at_rate(rate))

    def write_to(self, picture: av.VideoStream) -> None:
        """To an output's video stream and its container, before the header is written."""
        if self.created:
            picture.container.metadata["creation_time"] = self.created.isoformat()  # local time, if it has no zone
        if self.timecode:
            picture.metadata["timecode"] = str(self.timecode)
            # QuickTime's timecode track counts at the picture's stated rate.
            picture.codec_context.framerate = Fraction(self.timecode.rate).limit_denominator(_MOST_RATE_DENOMINATOR)


NO_TAGS = TimeTags()
