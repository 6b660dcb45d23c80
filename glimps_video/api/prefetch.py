"""Run the stages of a pipeline side by side, with a bounded queue between each two."""

import queue
import threading
from collections.abc import Generator
from contextlib import closing, suppress
from typing import TypeVar

Item = TypeVar("Item")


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
