"""Once a scene has long been still, only some of its frames are looked at."""

_IDLE_AFTER = 10.0  # seconds in which no foreground has moved
_LONGEST_INTERVAL = 0.14  # seconds between the frames that are then looked at; an event can start so much later


class Idling:
    """It goes by the clip's own time, so that runs repeat."""

    def __init__(self, is_allowed: bool) -> None:
        self._is_allowed = is_allowed
        self._still_seconds = 0.0
        self._seconds_since_look = 0.0
        self._step = 0.0

    def wait(self, seconds: float) -> None:
        """Call before each frame, with the time since the last."""
        self._step = seconds
        self._still_seconds += seconds
        self._seconds_since_look += seconds

    @property
    def is_idle(self) -> bool:
        return self._is_allowed and self._still_seconds > _IDLE_AFTER

    @property
    def passes_over(self) -> bool:
        """Whether the next frame will be soon enough for a look."""
        return self.is_idle and self._seconds_since_look + self._step < _LONGEST_INTERVAL

    def look(self) -> None:
        self._seconds_since_look = 0.0

    def wake(self) -> None:
        self._still_seconds = 0.0
