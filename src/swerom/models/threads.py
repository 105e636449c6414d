"""The samples of one query, worked out side by side.

The threads share the model, so whatever a run calls must write to nothing but its own arrays.
"""

import itertools
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count() -> int:
    """The cores that this process may use, and no more than OMP_NUM_THREADS allows."""
    cores = os.cpu_count() or 1
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    # It may list a number for each level of nesting.
    allowed = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    if allowed.isdecimal() and int(allowed) > 0:
        return min(cores, int(allowed))
    return cores


def in_parallel(
    work: Callable[[Item], Result], items: Iterator[Item], chunk: int
) -> Iterator[Result]:
    """In order. A thread takes `chunk` items at a time, and is never far ahead of the caller."""
    threads = thread_count()
    if threads == 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        pending = []
        while some := list(itertools.islice(items, chunk)):
            pending.append(pool.submit(lambda own: list(map(work, own)), some))
            if len(pending) > threads:
                yield from pending.pop(0).result()
        for rest in pending:
            yield from rest.result()
