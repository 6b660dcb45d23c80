"""The times at which a camera was not watched, so that "no events" never means "was not looking"."""

from collections.abc import Callable
from datetime import datetime

from .folder import CameraFolder, as_text
from .plan import Announcement

LONGEST_GAP = 5.0  # seconds between two frames
_NOT_RUNNING = "watch was not running"


class Outages:
    """An outage runs from the last frame before it to the first one after."""

    def __init__(self, name: str, folder: CameraFolder, announce: Callable[[Announcement], None]) -> None:
        self._name, self._folder, self._announce, state = name, folder, announce, folder.state
        self._since = datetime.fromisoformat(state.seen_until) if state.seen_until else datetime.now().astimezone()
        earlier = f"{state.outage_cause}; then " if state.outage_cause else ""
        self._cause = earlier + _NOT_RUNNING if state.seen_until else None
        self.is_down = False

    def see(self, at: datetime) -> float:
        """A frame. Returns the seconds of an announced outage that it ends."""
        seconds = self._record(at) if self._cause else 0.0
        self._since, self._folder.state.seen_until = at, as_text(at)
        self._folder.state.watched_since = self._folder.state.watched_since or as_text(at)
        if not self.is_down:
            return 0.0
        self.is_down = False
        self._announce({"type": "online", "camera": self._name, "at": as_text(at), "seconds": round(seconds, 3)})
        return max(seconds, 0.001)

    def lose(self, cause: str) -> bool:
        """Returns whether that is news."""
        if self.is_down:
            return False
        self.is_down, self._cause = True, f"{self._cause}; then {cause}" if self._cause else cause
        self._folder.state.outage_cause = cause
        self._announce({"type": "offline", "camera": self._name, "at": as_text(self._since), "cause": cause})
        return True

    def close(self) -> None:
        if self.is_down:
            self._folder.state.seen_until = as_text(now := datetime.now().astimezone())
            self._record(now)

    def _record(self, until: datetime) -> float:
        seconds = max((until - self._since).total_seconds(), 0.0)
        self._folder.add_row("outages", [as_text(self._since), as_text(until), f"{seconds:.3f}", self._cause])
        self._cause = self._folder.state.outage_cause = None
        return seconds
