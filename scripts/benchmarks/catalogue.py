"""The parts, in the order in which they run."""

from dataclasses import dataclass
from importlib import import_module

from .bench import Bench, module_of
from .pages import Figures


@dataclass(frozen=True)
class Part:
    name: str
    minutes: int
    """Roughly, on two idle cores."""
    tables: tuple[str, ...]
    """The markers in docs/ that it fills."""
    headlines: tuple[str, ...] = ()
    """Single figures, which any page may quote."""
    is_slow: bool = False

    def measure(self, bench: Bench) -> Figures:
        figures: Figures = import_module(f".parts.{module_of(self.name)}", __package__).measure(bench)
        if set(figures) != {*self.tables, *self.headlines}:
            raise ValueError(f"{self.name} gave {sorted(figures)}, which is not what the catalogue lists")
        return figures

    def __str__(self) -> str:
        return f"{self.name:<17}about {self.minutes} min" + (", slow" if self.is_slow else "")


_PARTS = (
    Part(
        "masks",
        5,
        ("methods", "scenes", "solving"),
        ("mean-f", "past-only-f", "subsense-f", "mog2-f", "background-error"),
    ),
    Part("floors", 5, ("floors",)),
    Part("frames", 2, ("frames",), ("speed-small", "speed-hd")),
    Part("commands", 3, ("commands",), ("scan-quiet", "scan-rain")),
    Part("events", 6, ("events",), ("events-found", "false-events")),
    Part("visits", 1, ("visits",)),
    Part("clean", 1, ("clean",), ("clean-left", "median-left")),
    Part("matte", 1, ("matte",)),
    Part("moves", 1, ("moves", "hand-held"), ("hand-held-f",)),
    Part("shots", 1, ("shots",)),
    Part("thermal", 1, ("thermal",)),
    Part("coverage", 1, ("coverage",), ("covered-error", "least-squares-error")),
    Part("live", 4, ("live",), ("live-core",)),
    Part("objects-quality", 5, ("objects-quality",), ("objects-f1", "objects-idf1", "objects-f")),
    Part("objects-empty", 2, ("objects-empty",)),
    Part("objects-cost", 4, ("objects-cost",)),
    Part("objects-scan", 6, ("objects-scan",)),
    Part("objects-live", 2, ("objects-live",)),
    Part("blur-quality", 4, ("blur-quality",), ("sharp-heads",)),
    Part("blur-cost", 6, ("blur-cost",)),
    Part("memory", 5, ("memory",), is_slow=True),
    Part("copies", 15, ("copies",), is_slow=True),
    Part("steps", 20, ("steps",), is_slow=True),
    Part("paper", 90, ("recovery", "paper-methods", "paper-minute"), is_slow=True),
    Part("soak", 90, ("soak",), is_slow=True),
)
PARTS = {part.name: part for part in _PARTS}
