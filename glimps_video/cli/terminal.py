"""What a command shows while it runs and when it fails."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import typer

from ..addresses import without_passwords
from ..errors import GlimpsError, cause_of
from ..runs.processes.process import keep_freed_memory, use_one_thread_in_libraries

if TYPE_CHECKING:
    from tqdm import tqdm


def printable(line: str) -> str:
    """One line, whatever a file name holds, and with no password that was typed in a wrong place."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in without_passwords(line))


class Terminal:
    def __init__(self, quiet: bool = False, compiles: bool = False) -> None:
        self._quiet = quiet
        self._compiles = compiles
        self._bar: tqdm[Any] | None = None
        self._stage = ""
        self._working = False

    def say(self, line: str) -> None:
        if not self._quiet:
            self.end_bar()
            print(printable(line), flush=True)

    def warn(self, line: str) -> None:
        self.complain("warning", line)

    def complain(self, kind: str, line: str) -> None:
        if self._quiet and kind == "note":
            return
        if self._bar is not None:
            self._bar.clear()
        sys.stderr.write(f"{kind}: {printable(line)}\n")
        sys.stderr.flush()

    def progress(self, stage: str, done: float, expected: int | None, unit: str = "frame") -> None:
        self.begin_work()
        if self._quiet or not sys.stderr.isatty():
            return
        if self._bar is None or stage != self._stage:
            from tqdm import tqdm

            self.end_bar()
            self._stage = stage
            self._bar = tqdm(
                desc=stage, total=expected, unit=unit, leave=False, unit_scale=unit != "frame", smoothing=0.1
            )
        if expected is not None and done > expected:
            self._bar.total = done
        self._bar.update(done - self._bar.n)

    def end_bar(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def begin_work(self) -> None:
        """Once there is work to report on, so that bad input still gets its one line alone."""
        if self._working:
            return
        from ..pixels.kernel_cache import is_cold

        self._working = True
        if self._compiles and is_cold():
            self.complain("note", "compiling kernels, which can take half a minute on the first run")


@contextmanager
def terminal_session(quiet: bool, debug: bool, compiles: bool = True) -> Iterator[Terminal]:
    """Turns any failure into one line and an exit status."""
    use_one_thread_in_libraries()
    keep_freed_memory()
    if quiet:
        os.environ["HF_HUB_DISABLE_PROGRESS_BARS"] = "1"
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    terminal = Terminal(quiet, compiles)
    try:
        yield terminal
    except KeyboardInterrupt:
        terminal.complain("error", "interrupted; finished results are kept")
        raise typer.Exit(130) from None
    except typer.Exit:
        raise
    except Exception as error:
        if debug:
            raise
        unforeseen = f"{type(error).__name__}: {cause_of(error)} (--debug shows where)"
        terminal.complain("error", str(error) if isinstance(error, GlimpsError) else unforeseen)
        raise typer.Exit(1) from None
    finally:
        terminal.end_bar()
