"""How a camera's frames were solved, for run.json."""

from collections import Counter

from ...background.fit import FrameFit


class SolverTally:
    def __init__(self) -> None:
        self.steps = Counter({"proved": 0, "searched": 0, "highs": 0})
        self.highs_outcomes = Counter({"optimal": 0, "limit": 0, "failed": 0})
        self.highs_improved = self.repeated = 0
        self._last_step = "searched"

    def add(self, fit: FrameFit) -> None:
        self.steps[fit.step] += 1
        self._last_step = "proved" if fit.step == "proved" else "searched"
        if fit.highs:
            self.highs_outcomes[fit.highs.status] += 1
            self.highs_improved += fit.highs.improved

    def repeat(self) -> None:
        """For a frame that takes the last one's result."""
        self.steps[self._last_step] += 1
        self.repeated += 1
