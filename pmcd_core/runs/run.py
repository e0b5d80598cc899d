"""Work that is done a moment at a time: the path that every solve and every proof takes."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from pmcd_core.model.baselines import FREE, baselines_of, most_baselines, with_baselines
from pmcd_core.model.case import Case
from pmcd_core.model.frames import Film
from pmcd_core.model.proving import bounds_of
from pmcd_core.model.searching import steps_of
from pmcd_core.model.siting import siting_for
from pmcd_core.model.solution import Score, Solution
from pmcd_core.runs import cache
from pmcd_core.solvers.steps import Step, better

# Work yields its progress whenever it can be left. It keeps `Run.solution` up to date.
Work = Iterator[float]


class Run:
    """Work that can be advanced, left and taken up again.

    `solution` is the best so far, or None at first. It is replaced, never changed, so that other
    threads can read it. `key` names the finished one in the cache.
    """

    def __init__(self, key: str):
        self.key, self.progress, self.spent_s, self.finished = key, 0.0, 0.0, False
        self.solution: Solution | None = None
        self._moments = self._work()

    def advance(self) -> None:
        """Do the next moment's work."""
        began = time.perf_counter()
        progress = next(self._moments, None)
        self.spent_s += time.perf_counter() - began
        self.finished = progress is None
        self.progress = 1.0 if progress is None else max(self.progress, min(progress, 0.99))

    def finish(self, progress: Callable[[float], None] | None = None) -> Solution:
        """Do all that is left, here and now."""
        while not self.finished:
            self.advance()
            if progress:
                progress(self.progress)
        assert self.solution is not None
        return self.solution

    def _work(self) -> Work:
        raise NotImplementedError


class SolveRun(Run):
    """A case's search and then, unless it is `bare`, its runners-up and companions."""

    def __init__(
        self, case: Case, threads: int | None = None, *, bare: bool = False, use_cache: bool = True
    ):
        super().__init__(case.key)
        self._case, self._threads, self._bare, self._use_cache = case, threads, bare, use_cache
        self._siting = siting_for(case, threads)

    def _work(self) -> Work:
        share = 1.0 if self._bare else 1 / (1 + most_baselines(self._case.request) / 2)
        yield 0.0
        for progress in self._search():
            yield share * progress
        assert self.solution is not None
        found, answers = self.solution, {}
        others = {} if self._bare else baselines_of(self._case, len(found.xy))
        for number, (name, other) in enumerate(others.items()):
            run = SolveRun(other, self._threads, bare=True)
            # With another aim, a cached answer may have been bettered by its own companion.
            is_same = self._use_cache and other.request.objective.is_plain
            answer = cache.load(other.key) if is_same else None
            while answer is None:
                run.advance()
                answer = run.solution if run.finished else None
                yield share + (1 - share) * (number + run.progress) / len(others)
            answers[name] = answer.xy
        found = with_baselines(self._case, found, others, answers)
        runners_up = self._siting.runners_up(found.xy) if FREE in others else ()
        self.solution = replace(found, runners_up=runners_up)

    def _search(self) -> Work:
        case, request = self._case, self._case.request
        film, seconds, best = Film(case.p), 0.0, None
        figure = case.cost_function.figure
        curve: tuple[Score, ...] = ()
        self._siting.warm_up()
        yield 0.0
        began = time.perf_counter()
        for step in steps_of(case, self._siting):
            seconds += time.perf_counter() - began
            if isinstance(step, Step):
                is_last = step.phase == "done"
                best = step if is_last or request.plan else better(best or step, step)
                if request.plan and not is_last:
                    # A share may turn out to be in reach of fewer sites than before.
                    added = len(step.sites) - len(case.edited.xy)
                    curve = curve if request.plan.reach is None else curve[:added]
                    curve += (Score(figure(step.objective), *case.mean(step.sites)),)
                impedance = (
                    step.objective
                    if request.objective.is_plain
                    else case.mean(step.sites).impedance
                )
                film.add(step, seconds, impedance)
                self.solution = Solution(
                    best.sites, seconds, curve, stopped=not is_last, frames=film.frames
                )
            yield step.progress
            began = time.perf_counter()


class StartRun(Run):
    """Only the allocation from which a case's search sets out."""

    def __init__(self, case: Case):
        super().__init__(f"{case.key}-start")
        self._case = case

    def _work(self) -> Work:
        for step in steps_of(self._case, siting_for(self._case)):
            if isinstance(step, Step):
                self.solution = Solution(step.sites, 0.0)
                return
            yield 0.0


class ProofRun(Run):
    """The search for a floor under a solution's mean distance, down to a gap."""

    def __init__(self, case: Case, solution: Solution, gap: float, threads: int | None = None):
        super().__init__(proof_key(case, gap))
        self._case, self._found, self._gap, self._threads = case, solution, gap, threads

    def _work(self) -> Work:
        self.solution = self._found
        yield 0.0
        for bound in bounds_of(self._case, self._found.xy, self._gap, self._threads):
            self.solution = replace(self._found, bound_m=bound.value or None)
            yield bound.progress


def proof_key(case: Case, gap: float) -> str:
    """The name of a proof in the cache."""
    return f"{case.key}-{gap:g}"
