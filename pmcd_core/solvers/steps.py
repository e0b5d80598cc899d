"""What solvers yield."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

from pmcd_core.arrays import Floats

Phase = Literal["start", "move", "relocate", "done"]


@dataclass(frozen=True, eq=False)
class Step:
    """An allocation on a solver's way.

    `phase` says how it came about: a fresh "start", a local "move", or a "relocate" in which the
    sites numbered in `relocated` jumped. The last step is "done" and holds the best allocation
    found. `progress` runs from 0 to 1. After a proof, no allocation can beat `bound`.
    """

    sites: Floats
    phase: Phase
    progress: float
    relocated: tuple[int, ...]
    _score: Callable[[], float] = field(repr=False)
    bound: float | None = None

    @property
    def objective(self) -> float:
        """The exact mean cost. It is computed on first use, so unwatched steps cost nothing."""
        return self._score()

    @property
    def gap(self) -> float | None:
        """The most by which the objective can exceed the true optimum's, as a share of that."""
        return max(self.objective / self.bound - 1, 0.0) if self.bound else None


@dataclass(frozen=True)
class ProgressEvent:
    """A sign of life between steps that lie far apart: a chance to show progress, or to stop."""

    progress: float


Steps = Iterator[Step | ProgressEvent]
# Part of a solver: it yields its steps, and returns the one to go on from.
Stretch = Generator[Step | ProgressEvent, None, Step]


def without_progress_events(steps: Iterable[Step | ProgressEvent]) -> Iterator[Step]:
    """The steps alone."""
    return (step for step in steps if isinstance(step, Step))


def last(steps: Iterable[Step | ProgressEvent]) -> Step:
    """Run a solver to its end."""
    return deque(without_progress_events(steps), maxlen=1)[0]


def within(stretch: Stretch, low: float, high: float) -> Stretch:
    """The same stretch as one share of a longer run's progress."""
    while True:
        try:
            step = next(stretch)
        except StopIteration as end:
            return end.value
        yield replace(step, progress=low + (high - low) * step.progress)


def better(first: Step, second: Step) -> Step:
    """The step with the lower objective; the first on a tie."""
    return second if second.objective < first.objective else first


def done(step: Step) -> Step:
    """A step as a solver's answer."""
    return replace(step, phase="done", progress=1.0, relocated=())
