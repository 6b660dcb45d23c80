"""Stop our own processes by unwinding, which removes drafts. The library never installs these handlers."""

import _thread
import os
import signal
import time
import traceback
from types import FrameType

from ...atomic import discard

_RETRY_SECONDS = 0.02


def _signal_again(number: int) -> None:
    time.sleep(_RETRY_SECONDS)
    if os.name == "posix":
        os.kill(os.getpid(), number)  # unlike a simulated signal, this ends a blocking wait
    else:
        _thread.interrupt_main(signal.Signals(number))


def _must_finish(frame: FrameType) -> bool:
    is_clearing_up = frame.f_code is discard.__code__
    module = str(frame.f_globals.get("__name__"))
    is_in_numba = module.startswith(("numba.", "llvmlite."))  # whose callbacks garble an exception, or abort on it
    return is_clearing_up or is_in_numba


def unwind_on(number: signal.Signals, error: type[BaseException]) -> None:
    """Raise `error` on this signal, as soon as that does no harm."""

    def handle(_: int, frame: FrameType | None) -> None:
        if not any(_must_finish(caller) for caller, _ in traceback.walk_stack(frame)):
            raise error
        _thread.start_new_thread(_signal_again, (number,))

    signal.signal(number, handle)
