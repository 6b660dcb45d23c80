"""Use a second core: for the stages of a pipeline, with a bounded queue between each two, or for separate items."""

import queue
import threading
from collections.abc import Callable, Collection, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from itertools import chain
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")
Made = TypeVar("Made")

_MOST_THREADS = 4  # more would only wait for the GIL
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


def mapped(function: Callable[[Item], Made], items: Iterable[Item]) -> Iterator[Made]:
    """As `map`, but spare cores share the work. So one call must not touch what another does."""
    if not has_spare_cores():
        yield from map(function, items)
        return
    with ThreadPoolExecutor(min(_CORES.get(), _MOST_THREADS)) as pool:
        yield from pool.map(function, items)


def stacked(function: Callable[[Item], np.ndarray], items: Collection[Item]) -> np.ndarray:
    """The same for arrays of one shape, without holding them all twice as `np.stack` would."""
    made = mapped(function, items)
    first = next(made)
    stack = np.empty((len(items), *first.shape), first.dtype)
    for number, array in enumerate(chain([first], made)):
        stack[number] = array
    return stack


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
