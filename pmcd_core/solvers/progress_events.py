"""Progress events during long work. The clock decides when they come, and never the result."""

from collections.abc import Callable, Generator, Sequence
from time import monotonic
from typing import TypeVar

from pmcd_core.geometry.threads import parallel_map
from pmcd_core.solvers.steps import ProgressEvent, Step

Item = TypeVar("Item")
Answer = TypeVar("Answer")

# Work that yields progress events, and returns its answer.
WithProgress = Generator[ProgressEvent, None, Answer]

TURN_SECONDS = 0.25


class ProgressTimer:
    """A timer for loops in Python, which call `yield from timer.tick(progress)` on every pass."""

    def __init__(self) -> None:
        self._due = monotonic() + TURN_SECONDS

    def tick(self, progress: float) -> WithProgress[None]:
        """Yield a progress event if TURN_SECONDS have passed since the last one."""
        if monotonic() >= self._due:
            yield ProgressEvent(progress)
            self._due = monotonic() + TURN_SECONDS


def map_with_progress(
    work: Callable[[int, Item], Answer], items: Sequence[Item], threads: int, progress: float
) -> WithProgress[list[Answer]]:
    """Run `parallel_map` in short turns with progress events between, while no thread works."""
    answers = parallel_map(work, items, threads, TURN_SECONDS)
    while len(answers) < len(items):
        yield ProgressEvent(progress)
        answers += parallel_map(work, items[len(answers) :], threads, TURN_SECONDS)
    return answers


def as_progress(
    work: Generator[Step | ProgressEvent, None, Answer], progress: float
) -> WithProgress[Answer]:
    """Run some work, and turn whatever it yields into an event with this progress."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value
        yield ProgressEvent(progress)


def run_to_end(progress_events: WithProgress[Answer]) -> Answer:
    """Return the answer of some work, and discard its progress events."""
    while True:
        try:
            next(progress_events)
        except StopIteration as end:
            return end.value
