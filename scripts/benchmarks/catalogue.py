"""The parts, in the order in which they run."""

from dataclasses import dataclass
from importlib import import_module

from .bench import Bench
from .pages import Figures


@dataclass(frozen=True)
class Part:
    name: str
    """Of its file in parts/."""
    minutes: int
    """Roughly, on two idle cores."""
    tables: tuple[str, ...]
    """The markers in docs/ that it fills."""
    headlines: tuple[str, ...] = ()
    """Single figures, which any page may quote."""
    is_slow: bool = False

    def measure(self, bench: Bench) -> Figures:
        figures: Figures = import_module(f".parts.{self.name}", __package__).measure(bench)
        if set(figures) != {*self.tables, *self.headlines}:
            raise ValueError(f"{self.name} gave {sorted(figures)}, which is not what the catalogue lists")
        return figures

    def __str__(self) -> str:
        return f"{self.name:<12}about {self.minutes} min" + (", slow" if self.is_slow else "")


_PARTS = (Part("floors", 5, ("floors",)),)
PARTS = {part.name: part for part in _PARTS}
