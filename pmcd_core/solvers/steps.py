"""The steps and progress events that solvers yield."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

from pmcd_core.arrays import Floats

Phase = Literal["start", "move", "relocate", "done"]
# What the steps of a plan do to today's sites.
Action = Literal["add", "close", "move"]


@dataclass(frozen=True, eq=False)
class Step:
    """An allocation that a solver passes through.

    Attributes
    ----------
    sites : numpy.ndarray of shape (p, 2)
        The sites, as rows of (x, y).
    phase : {"start", "move", "relocate", "done"}
        How the allocation came about: a fresh start, a local move, or a jump of some sites. The
        last step is "done", and holds the best allocation found.
    progress : float
        How far the solver has come, from 0 to 1.
    relocated : tuple of int
        The rows of the sites that jumped.
    bound : float or None
        After a proof, a value of the objective that no allocation can beat.
    """

    sites: Floats
    phase: Phase
    progress: float
    relocated: tuple[int, ...]
    _score: Callable[[], float] = field(repr=False)
    bound: float | None = None

    @property
    def objective(self) -> float:
        """The objective's exact value. It is computed on first use."""
        return self._score()

    @property
    def gap(self) -> float | None:
        """The most by which the objective can exceed the true optimum's, as a share of that."""
        return max(self.objective / self.bound - 1, 0.0) if self.bound else None


@dataclass(frozen=True)
class ProgressEvent:
    """An event between steps that lie far apart, at which a caller can show progress or stop."""

    progress: float


Steps = Iterator[Step | ProgressEvent]
# A part of a solver, which yields its steps and returns the one to go on from.
Subsearch = Generator[Step | ProgressEvent, None, Step]


def without_progress_events(steps: Iterable[Step | ProgressEvent]) -> Iterator[Step]:
    """Return the steps alone."""
    return (step for step in steps if isinstance(step, Step))


def last(steps: Iterable[Step | ProgressEvent]) -> Step:
    """Run a solver to its end, and return its last step."""
    return deque(without_progress_events(steps), maxlen=1)[0]


def scale_progress(subsearch: Subsearch, low: float, high: float) -> Subsearch:
    """Run part of a solver, mapping its progress onto the range from `low` to `high`."""
    while True:
        try:
            step = next(subsearch)
        except StopIteration as end:
            return end.value
        yield replace(step, progress=low + (high - low) * step.progress)


def better(first: Step, second: Step) -> Step:
    """Return the step with the lower objective, or the first on a tie."""
    return second if second.objective < first.objective else first


def done(step: Step) -> Step:
    """Mark a step as a solver's answer."""
    return replace(step, phase="done", progress=1.0, relocated=())
