"""Resumable work, done in short steps: the path that every solve and every proof takes."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from pmcd_core.model.baselines import (
    NEAREST,
    baseline_scores,
    baselines_of,
    changes_for_baselines,
    score_of,
)
from pmcd_core.model.case import Case
from pmcd_core.model.frames import FrameRecorder
from pmcd_core.model.proving import bounds_of
from pmcd_core.model.searching import steps_of
from pmcd_core.model.siting import siting_for
from pmcd_core.model.solution import Score, Solution
from pmcd_core.model.tie_breaking import ties_broken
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
        self._steps = self._work()

    def advance(self) -> None:
        """Do the next short step."""
        began = time.perf_counter()
        progress = next(self._steps, None)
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
    """A case's search and then, unless it is `bare`, its baselines, ties and runners-up."""

    def __init__(
        self, case: Case, threads: int | None = None, *, bare: bool = False, use_cache: bool = True
    ):
        super().__init__(case.key)
        self._case, self._threads, self._bare, self._use_cache = case, threads, bare, use_cache
        self._siting = siting_for(case, threads)

    def _work(self) -> Work:
        case, settings = self._case, self._case.request.settings
        yield 0.0
        share = 1.0 if self._bare else 1 / (1 + len(changes_for_baselines(case)) / 2)
        for progress in self._search():
            yield share * progress
        assert self.solution is not None
        found, answers = self.solution, {}
        others = {} if self._bare else baselines_of(case, len(found.xy))
        for number, (name, other) in enumerate(others.items()):
            run = SolveRun(other, self._threads, bare=True)
            # With another objective, a cached answer may have been bettered by its own baseline.
            is_same = self._use_cache and other.request.objective.is_plain
            answer = cache.load(other.key) if is_same else None
            while answer is None:
                run.advance()
                answer = run.solution if run.finished else None
                yield share + (1 - share) * (number + run.progress) / len(others)
            answers[name] = answer.xy
        if NEAREST in answers and settings.method == "search" and settings.start is None:
            xy = yield from ties_broken(case, found.xy, answers[NEAREST], self._threads)
            found = found if xy is found.xy else found.with_sites(xy, score_of(case, xy))
        self.solution = replace(
            found,
            baselines=baseline_scores(others, answers, found.xy),
            runners_up=() if self._bare else self._siting.runners_up(found.xy),
        )

    def _search(self) -> Work:
        case, request = self._case, self._case.request
        recorder, seconds, best = (
            FrameRecorder(max(case.p, 1), case.cost_function.figure),
            0.0,
            None,
        )
        curve: tuple[Score, ...] = ()
        self._siting.warm_up()
        yield 0.0
        began = time.perf_counter()
        for step in steps_of(case, self._siting):
            seconds += time.perf_counter() - began
            if isinstance(step, Step):
                is_last = step.phase == "done"
                best = step if is_last or request.plan else better(best or step, step)
                score = self._score(step)
                if request.plan and not is_last:
                    # A share may turn out to be in reach of fewer sites than before.
                    added = len(step.sites) - len(case.edited.xy)
                    curve = (*(curve if request.plan.reach is None else curve[:added]), score)
                if len(step.sites) or is_last:
                    recorder.add(step, seconds, score.impedance)
                    self.solution = Solution(
                        best.sites, seconds, curve, stopped=not is_last, frames=recorder.frames
                    )
            yield step.progress
            began = time.perf_counter()

    def _score(self, step: Step) -> Score:
        case, request = self._case, self._case.request
        if not len(step.sites) + len(case.fixed):
            return Score(1.0 if request.objective.is_share else math.nan, math.nan, math.nan)
        if request.objective.is_plain and not request.plan:
            # Only a plan's curve needs the metres, which would take a second integral.
            return Score(step.objective, step.objective, math.nan)
        return Score(case.cost_function.figure(step.objective), *case.mean(step.sites))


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
    """The search for a lower bound on a solution's figure. It takes any better sites it meets."""

    def __init__(self, case: Case, solution: Solution, gap: float, threads: int | None = None):
        super().__init__(proof_key(case, gap))
        self._case, self._found, self._gap, self._threads = case, solution, gap, threads

    def _work(self) -> Work:
        case, xy = self._case, self._found.xy
        self.solution = found = self._found
        yield 0.0
        bound = None
        for proven in bounds_of(case, found.xy, self._gap, self._threads):
            bound, xy = proven.bound, proven.xy
            self.solution = replace(found, bound_cost=bound)
            yield proven.progress
        if xy is not found.xy:
            # A baseline is never worse than the answer, so it too may gain from the new sites.
            theirs = {
                name: min(found.baselines[name], score_of(other, xy))
                for name, other in baselines_of(case, len(xy)).items()
            }
            found = replace(
                found.with_sites(xy, score_of(case, xy)),
                baselines={**found.baselines, **theirs},
                runners_up=siting_for(case, self._threads).runners_up(xy),
            )
        self.solution = replace(found, bound_cost=bound)


def proof_key(case: Case, gap: float) -> str:
    """The name of a proof in the cache."""
    return f"{case.key}-{gap:g}"
