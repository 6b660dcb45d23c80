"""Learning a step at a time, for callers whose frames must not wait long."""

from ..background.view import View
from ..errors import Notices
from .stepwise import Stepwise, finished
from .trainer import FRUGAL, Trainer

_WORK_A_CALL = FRUGAL.samples  # passes over a sample; it is counted, not timed, so that masks repeat


class PacedLearning:
    """Learns the views of the most seen scene among the frames that a trainer holds now."""

    def __init__(self, trainer: Trainer, notices: Notices) -> None:
        self._trainer = trainer.snapshot()
        self._notices = notices
        self._steps_taken = 0
        self._steps: Stepwise[list[View]] | None = None

    def __getstate__(self) -> dict[str, object]:
        """A generator can be neither copied nor pickled, so a copy takes the same steps again."""
        return self.__dict__ | {"_steps": None}

    def advance(self) -> list[View] | None:
        """Do one call's share of the work. Returns the views once they are learned."""
        steps = self._steps_left()
        work = 0
        while work < _WORK_A_CALL:
            try:
                work += next(steps)
            except StopIteration as end:
                return end.value
            self._steps_taken += 1
        return None

    def finish(self) -> list[View]:
        """Do all that is left."""
        return finished(self._steps_left())

    def _steps_left(self) -> Stepwise[list[View]]:
        if self._steps is None:
            self._steps = self._trainer.learn_views(self._notices, only_main_scene=True)
            for _ in range(self._steps_taken):
                next(self._steps)
        return self._steps
