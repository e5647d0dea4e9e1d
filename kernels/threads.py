"""How work is spread over the `NUMBA_NUM_THREADS` threads that a process may keep busy.

Kernels and NumPy release the GIL, so plain Python threads serve. Unlike numba's `parallel=True`,
they may be started from any thread, and need no OpenMP or TBB on the machine.
"""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from threading import Lock
from typing import TypeVar

import numba
import numpy as np

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class _Threads:
    """Counts the threads at work, so that work which is nested in other work adds none too many."""

    def __init__(self) -> None:
        self._busy, self._lock = 0, Lock()

    def free(self) -> int:
        """Count the threads that could help the caller's."""
        return max(int(numba.config.NUMBA_NUM_THREADS) - max(self._busy, 1), 0)

    @contextmanager
    def spare(self, wanted: int) -> Iterator[int]:
        """Reserve up to so many threads to help the caller's, and give how many there were."""
        with self._lock:
            count = max(min(wanted, self.free()), 0)
            added = count + (self._busy == 0)
            self._busy += added
        try:
            yield count
        finally:
            with self._lock:
                self._busy -= added

    def counted(self, work: Callable[[_Item], _Result], item: _Item) -> _Result:
        """Do some work on a thread that is busy whether or not there was one to spare."""
        with self._lock:
            self._busy += 1
        try:
            return work(item)
        finally:
            with self._lock:
                self._busy -= 1


_threads = _Threads()


def on_threads(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """Call `work` on each item, on as many threads as are free. The results are in order."""
    items = list(items)
    with _threads.spare(len(items) - 1) as helpers:
        if not helpers:
            return [work(item) for item in items]
        with ThreadPoolExecutor(helpers + 1) as pool:
            return list(pool.map(np.errstate(all="ignore")(work), items))


def together(first: Callable[[], _Item], second: Callable[[], _Result]) -> tuple[_Item, _Result]:
    """Call two functions at the same time, unless all threads are busy.

    The second's thread is not counted. It may end early or wait, so the first may use every thread.
    """
    if not _threads.free():
        return first(), second()
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(np.errstate(all="ignore")(second))
        return first(), other.result()


def in_blocks(count: int, block: int, work: Callable[[slice], _Result]) -> list[_Result]:
    """Call `work` on consecutive slices of `range(count)`, on as many threads as are free."""
    starts = range(0, count, block)
    return on_threads(work, (slice(start, min(start + block, count)) for start in starts))


def overlapped(
    work: Callable[[_Item], _Result], items: Iterable[_Item], at_once: int
) -> Generator[_Result, None, None]:
    """Yield what `work` makes of each item, in order, with up to `at_once` under way.

    The next item is drawn meanwhile, on the caller's thread. If that fails, the results of the
    items before it are yielded first.
    """
    if (at_once := min(at_once, numba.config.NUMBA_NUM_THREADS)) <= 1:
        yield from map(work, items)
        return
    started: deque[Future[_Result]] = deque()
    with ThreadPoolExecutor(at_once) as pool:
        for drawn in _until_one_fails(items):
            oldest = [started.popleft().result()] if len(started) == at_once else []
            started.append(pool.submit(_threads.counted, lambda each: work(each.result()), drawn))
            del drawn
            yield from oldest
        yield from (each.result() for each in started)


def _until_one_fails(items: Iterable[_Item]) -> Iterator[Future[_Item]]:
    """Yield each item as a finished future. A failure to draw one is the last of them."""
    remaining = iter(items)
    while True:
        drawn: Future[_Item] = Future()
        try:
            drawn.set_result(next(remaining))
        except StopIteration:
            return
        except Exception as error:
            drawn.set_exception(error)
            yield drawn
            return
        yield drawn
