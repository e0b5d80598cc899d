"""The pool of threads on which kernels run in parallel."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import count
from math import inf
from threading import Semaphore
from time import monotonic
from typing import TypeVar

from pmcd_core.checks import whole_number

Item = TypeVar("Item")
Answer = TypeVar("Answer")

# Rounds of trial moves are too short to keep more threads than this busy.
_MOST_DEFAULT_THREADS = 4
_MOST_THREADS = 64
_LONGEST_WAKING_S = 3e-4
_POOL = ThreadPoolExecutor(_MOST_THREADS, thread_name_prefix="pmcd-solver")


def thread_count(wanted: int | None = None) -> int:
    """Return the number asked for, or else that of the usable cores, up to a limit."""
    if wanted is not None:
        return whole_number("The number of threads", wanted, 1, _MOST_THREADS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_DEFAULT_THREADS)


def run_concurrently(
    tasks: Sequence[Callable[[], Answer]], meanwhile: Callable[[], None] | None = None
) -> list[Answer]:
    """Run each task on its own thread. The caller runs `meanwhile`, and then the first task."""
    begun = Semaphore(0)

    def begin(work: Callable[[], Answer]) -> Answer:
        begun.release()
        return work()

    others = [_offer(begin, work) for work in tasks[1:]]
    if meanwhile:
        # Python code would keep the others from starting, for as long as it holds the GIL.
        for _ in others:
            begun.acquire(timeout=_LONGEST_WAKING_S)
        meanwhile()
    first = tasks[0]()
    rest = zip(tasks[1:], others, strict=True)
    return [first, *(work() if other.cancel() else other.result() for work, other in rest)]


def parallel_map(
    work: Callable[[int, Item], Answer], items: Sequence[Item], threads: int, seconds: float = inf
) -> list[Answer]:
    """Call work(thread number, item) for each item, and return the answers in order.

    The caller is thread 0. No further item is begun once a call fails or is interrupted, or once
    `seconds` have passed. In that last case the answers are those of the first items.
    """
    answers: dict[int, Answer] = {}
    tickets, over = count(), False
    deadline = monotonic() + seconds

    def serve(thread: int) -> None:
        nonlocal over
        try:
            while not over and (ticket := next(tickets)) < len(items):
                answers[ticket] = work(thread, items[ticket])
                if monotonic() > deadline:
                    break
        except BaseException:
            over = True
            raise

    others = [_offer(serve, n) for n in range(1, min(threads, len(items)))]
    serve(0)
    for other in others:
        if not other.cancel():
            other.result()
    return [answers[ticket] for ticket in range(len(answers))]


def _offer(work: Callable[[Item], Answer], item: Item) -> Future[Answer]:
    """Give work to the pool. Callers take back whatever has not been begun."""
    try:
        return _POOL.submit(work, item)
    except RuntimeError as error:
        if "shutdown" not in str(error):
            # The work may be queued though no thread could start, and must not be done twice.
            raise
        # The pool closes first when Python shuts down, while background runs still go on.
        return Future()
