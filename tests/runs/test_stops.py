"""A stop may come at any moment, even while an error is being cleared up. It leaves no draft behind."""

import gc
import inspect
import signal
import sys
import time
from itertools import count

import pytest

from glimps_video import atomic
from glimps_video.runs.folders import drafts
from glimps_video.runs.processes import signals


class Stop(BaseException):
    pass


@pytest.fixture(autouse=True)
def handler(monkeypatch):
    monkeypatch.setattr(signals, "_RETRY_SECONDS", 0.001)
    usual = signal.getsignal(signal.SIGUSR1)
    signals.unwind_on(signal.SIGUSR1, Stop)
    gc.disable()  # other tests' finalisers would swallow a stop
    yield
    gc.enable()
    signal.signal(signal.SIGUSR1, usual)


def runs_handlers(frame, event):
    """Python does as a function starts or a built-in returns, but not as it throws an error into a generator."""
    is_generator = frame.f_code.co_flags & inspect.CO_GENERATOR
    return event == "c_return" or (event == "call" and not is_generator)


def is_stopped_at(moment, write, *arguments):
    """Signal at the nth such moment. False if the writing was over by then."""
    moments = count()

    def on_event(frame, event, _):
        if frame.f_code.co_filename != __file__ and runs_handlers(frame, event) and next(moments) == moment:
            sys.setprofile(None)
            signal.getsignal(signal.SIGUSR1)(signal.SIGUSR1, frame)

    try:
        sys.setprofile(on_event)
        try:
            write(*arguments)
        except BrokenPipeError:
            pass
        finally:
            sys.setprofile(None)
        if next(moments) <= moment:
            return False
        time.sleep(30)
    except Stop:
        return True
    pytest.fail("the stop was lost")


def write_a_folder(out, work):
    with drafts.draft_for(out / "clip") as draft:
        (draft / "mask.mkv").touch()
        work()
        drafts.put_in_place(draft, out / "clip")


def write_a_file(out, work):
    with atomic.replacing(out / "summary.csv", is_durable=False):
        work()


def probe_a_folder(out, work):
    atomic.check_writable(out)
    work()


def succeed():
    pass


def lose_the_parent():
    raise BrokenPipeError


@pytest.mark.parametrize("work", [succeed, lose_the_parent])
@pytest.mark.parametrize("write", [write_a_folder, write_a_file, probe_a_folder])
def test_a_stop_at_any_moment_leaves_nothing_hidden(tmp_path, write, work):
    for moment in count():
        out = tmp_path / str(moment)
        out.mkdir()
        was_stopped = is_stopped_at(moment, write, out, work)
        assert [path.name for path in out.glob(".*")] == [], f"after a stop at moment {moment}"
        if not was_stopped:
            break
    assert moment > 10
