"""Run the stages of a pipeline side by side, with a bounded queue between each two."""

import queue
import threading
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

_CORES = ContextVar("cores", default=1)  # unless a command grants more: the library leaves a host's cores alone


@contextmanager
def cores_to_use(cores: int) -> Iterator[None]:
    token = _CORES.set(cores)
    try:
        yield
    finally:
        _CORES.reset(token)


def has_spare_cores() -> bool:
    return _CORES.get() > 1


def ahead(items: Generator[Item, None, None], depth: int) -> Generator[Item, None, None]:
    """The same items, made up to `depth` ahead on another thread; with 0, on this one.

    The maker's error is raised here. Closing this generator stops the maker and waits for it.
    """
    if depth == 0:
        yield from items
        return
    made: queue.Queue[list[Item] | BaseException] = queue.Queue(depth)  # an empty list marks the end
    stop = threading.Event()

    def make() -> None:
        try:
            with closing(items):
                for item in items:
                    made.put([item])
                    if stop.is_set():
                        return
            made.put([])
        except BaseException as error:
            made.put(error)

    thread = threading.Thread(target=make, daemon=True)
    try:
        thread.start()
        while entry := made.get():
            if isinstance(entry, BaseException):
                raise entry
            yield entry[0]
    finally:
        stop.set()
        while thread.is_alive():
            with suppress(queue.Empty):
                made.get_nowait()
            thread.join(0.005)
