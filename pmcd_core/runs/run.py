"""One solver at work, a step at a time: the path that every solve takes."""

import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from pmcd_core.data.region import Region
from pmcd_core.measures.distances import mean_distance
from pmcd_core.runs import cache
from pmcd_core.runs.case import Case
from pmcd_core.runs.request import Request
from pmcd_core.runs.result import Result, Solution
from pmcd_core.solvers.steps import Step, better


class Run:
    """A solver that can be advanced, left and taken up again, with the best it has so far."""

    def __init__(self, case: Case, threads: int | None = None):
        self.case, self.seconds, self.finished = case, 0.0, False
        self._threads = threads
        self._steps: Iterator[Step] | None = None
        self._best: Step | None = None
        self._curve_m: list[float] = []

    def advance(self) -> Step:
        """Take one step."""
        began = time.perf_counter()
        self._steps = self._steps or self.case.steps(self._threads)
        step = next(self._steps)
        self.seconds += time.perf_counter() - began
        self.finished, is_plan = step.phase == "done", self.case.request.is_plan
        self._best = step if self.finished or is_plan else better(self._best or step, step)
        if is_plan and not self.finished:
            self._curve_m.append(self.mean_distance(step))
        return step

    def mean_distance(self, step: Step) -> float:
        """A step's mean distance, whichever cost is being minimised."""
        if self.case.request.cost == "distance":
            return step.objective
        return mean_distance(self.case.ground, self.case.with_fixed(step.sites))

    def solution(self) -> Solution:
        """The answer, or the best so far. At least one step must have been taken."""
        assert self._best is not None
        return Solution(self._best.sites, self.seconds, tuple(self._curve_m), not self.finished)


def evaluate(region: Region, type: str | None = None, *, keep_outside: bool = False) -> Result:
    """Measure the actual allocation of one type of facility."""
    return Result(Case(region, Request(type=type, keep_outside=keep_outside)))


def solve(
    region: Region,
    type: str | None = None,
    *,
    use_cache: bool = True,
    threads: int | None = None,
    progress: Callable[[float], None] | None = None,
    **options: Any,
) -> Result:
    """Find the best sites for one type of facility, or for `p` facilities.

    docs/reference.md lists the options. `progress` is called with a fraction after each step.
    """
    case = Case(region, Request.of(type=type, **options))
    if use_cache and (cached := cache.load(case.key)):
        return Result(case, cached)
    run = Run(case, threads)
    while not run.finished:
        step = run.advance()
        if progress:
            progress(step.progress)
    if use_cache and (warning := cache.store(case.key, run.solution())):
        warnings.warn(warning, stacklevel=2)
    return Result(case, run.solution())
