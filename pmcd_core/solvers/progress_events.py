"""Long work in short turns. The clock decides when a pulse comes, and never what is found."""

from collections.abc import Callable, Generator, Sequence
from time import monotonic
from typing import TypeVar

from pmcd_core.geometry.threads import parallel_map
from pmcd_core.solvers.steps import ProgressEvent, Step

Item = TypeVar("Item")
Answer = TypeVar("Answer")

# Work that yields pulses, and returns its answer.
Pulses = Generator[ProgressEvent, None, Answer]

TURN_SECONDS = 0.25


class Ticker:
    """For a loop in Python: `yield from ticker.pulse(progress)` on every pass."""

    def __init__(self) -> None:
        self._due = monotonic() + TURN_SECONDS

    def progress_event(self, progress: float) -> Pulses[None]:
        """A pulse if a turn has passed since the last, and otherwise nothing."""
        if monotonic() >= self._due:
            yield ProgressEvent(progress)
            self._due = monotonic() + TURN_SECONDS


def pulsing(
    work: Callable[[int, Item], Answer], items: Sequence[Item], threads: int, progress: float
) -> Pulses[list[Answer]]:
    """`parallel_map`, with a pulse after each turn but the last. No thread works during a pulse."""
    answers = parallel_map(work, items, threads, TURN_SECONDS)
    while len(answers) < len(items):
        yield ProgressEvent(progress)
        answers += parallel_map(work, items[len(answers) :], threads, TURN_SECONDS)
    return answers


def quietly(work: Generator[Step | ProgressEvent, None, Answer], progress: float) -> Pulses[Answer]:
    """The same work, with a pulse at this progress for whatever it yields."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value
        yield ProgressEvent(progress)


def to_end(progress_events: Pulses[Answer]) -> Answer:
    """The answer of some work, for a caller that cannot pass its pulses on."""
    while True:
        try:
            next(progress_events)
        except StopIteration as end:
            return end.value
