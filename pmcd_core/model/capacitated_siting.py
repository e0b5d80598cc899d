"""The solver for a case in which no site may serve more than its capacity."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.assignment.nearest import per_site
from pmcd_core.errors import RequestError
from pmcd_core.model.assigning import site_count
from pmcd_core.model.case import Case
from pmcd_core.model.edits import MOST_CHANGES
from pmcd_core.model.siting import siting_for
from pmcd_core.model.solution import RunnerUp
from pmcd_core.solvers.capacitated.capacitated_search import (
    CapacitatedProblem,
    CapacitatedSearch,
    planned_seconds,
)
from pmcd_core.solvers.capacitated.location_step import (
    FreePositions,
    ListedPositions,
    SitePositions,
)
from pmcd_core.solvers.steps import Action, ProgressEvent, Step, Steps, better, done
from pmcd_core.text import count


class CapacitatedSiting:
    """An implementation of `Siting`, which describes the methods, for free and listed sites."""

    def __init__(self, case: Case, threads: int | None = None):
        assert case.sizes is not None
        self._case, self._sizes, self._threads = case, case.sizes, threads

    def warm_up(self) -> None:
        if not self._case.request.plan:
            siting_for(self._unlimited, self._threads).warm_up()

    def expected_seconds(self) -> float:
        plan, settings = self._case.request.plan, self._case.request.settings
        changes = plan.action[1] if plan.reach is None else 1
        return planned_seconds(site_count(self._case), changes, settings)

    def search(self) -> Steps:
        case, start = self._case, self._case.request.settings.start
        starts = [case.actual] if case.p == len(case.actual) and start in (None, "actual") else []
        if start != "actual":
            # The best sites with no limit are a good start, and a start by name is theirs too.
            for step in siting_for(self._unlimited, self._threads).search():
                if isinstance(step, Step):
                    xy = step.sites
                    if start:
                        break
                yield ProgressEvent(0.0)
            loads = per_site(case.trips, case.served.people, case.with_fixed(xy)).people[: case.p]
            ranks = np.argsort(np.argsort(self._sizes.afresh, kind="stable"))
            starts.insert(0, xy[np.argsort(loads)[ranks]])
        search = CapacitatedSearch(self._problem, starts[0], case.request.settings)
        for step in search.place(self._sizes.afresh, starts, only_these=bool(start)):
            is_last = isinstance(step, Step) and step.phase == "done"
            yield self._no_worse_than_today(step) if isinstance(step, Step) and is_last else step

    def plan(self, action: Action, k: int) -> Steps:
        edited, last = self._case.edited, self._unchanged
        yield last
        if k:
            search = CapacitatedSearch(self._problem, edited.xy, self._case.request.settings, k)
            changes = {
                "add": partial(search.add, self._edited_sizes, self._sizes.new, k),
                "close": partial(search.close, self._edited_sizes, edited.pinned, k),
                "move": partial(search.move, self._edited_sizes, edited.pinned, k),
            }
            for step in changes[action]():
                last = step if isinstance(step, Step) else last
                yield step
        yield done(last)

    def additions(self) -> Steps:
        case, cost = self._case, self._unchanged.objective
        search = CapacitatedSearch(self._problem, case.edited.xy, case.request.settings, 1)
        for step in search.add(self._edited_sizes, self._sizes.new, MOST_CHANGES, improve=False):
            if isinstance(step, Step):
                if step.objective >= cost:
                    return
                cost = step.objective
            yield step

    def rearrange(self, new: Floats) -> Steps:
        case, existing = self._case, self._case.edited.xy
        problem = replace(
            self._problem,
            fixed=case.with_fixed(existing),
            fixed_capacities=self._sizes.of(case.with_fixed(existing)),
            score=lambda xy: self._score(np.vstack([existing, xy])),
        )
        search = CapacitatedSearch(problem, new, case.request.settings)
        return search.place(self._sizes.at(new), [new], only_these=True)

    def runners_up(self, xy: Floats) -> tuple[RunnerUp, ...]:
        return ()

    @cached_property
    def _problem(self) -> CapacitatedProblem:
        case = self._case
        return CapacitatedProblem(
            trips=case.trips,
            demand=case.trips.demand(case.served.people),
            cost=case.cost_function,
            places=self._places(),
            fixed=case.fixed,
            fixed_capacities=self._sizes.kept,
            score=self._score,
        )

    def _score(self, xy: Floats) -> float:
        case = self._case
        return case.assigned_trips.cost(case.served.people, case.with_fixed(xy), case.cost_function)

    def _places(self) -> Callable[[Floats], SitePositions]:
        case, plan = self._case, self._case.request.plan
        trips, cost = case.trips, case.cost_function
        if not case.builds:
            return partial(ListedPositions, trips, cost, positions=case.edited.xy)
        if case.request.is_free:
            return partial(
                FreePositions, trips, cost, feasible_region=case.feasible.feasible_region
            )
        positions = case.feasible.discrete_sites(case.actual, trips.candidate_sites)
        if len(positions) < (1 if plan else case.p):
            raise RequestError(
                f"There are only {count(len(positions), 'place')} where building is allowed. "
                "Ask for fewer sites, or rule out less."
            )
        by_position = self._sizes.candidates is not None and plan.action[0] != "move"
        capacities = self._sizes.at(positions) if by_position else None
        return partial(ListedPositions, trips, cost, positions=positions, capacities=capacities)

    @cached_property
    def _unlimited(self) -> Case:
        """The same case with everyone at the nearest site, for a quick search."""
        request = self._case.request.but(assign="nearest", effort="quick", cost="distance")
        return Case(self._case.region, request.but(aversion=None))

    @cached_property
    def _unchanged(self) -> Step:
        xy = self._case.edited.xy
        return Step(xy, "start", 0.0, (), partial(self._score, xy))

    @property
    def _edited_sizes(self) -> Floats:
        xy = self._case.edited.xy
        return self._sizes.of(self._case.with_fixed(xy))[: len(xy)]

    def _no_worse_than_today(self, step: Step) -> Step:
        """The search goes by a sample, so today's sites could beat its answer by a hair."""
        case = self._case
        keeps_sizes = np.array_equal(self._sizes.afresh, self._sizes.today)
        if case.request.settings.start or not keeps_sizes or self._sizes.candidates is not None:
            return step
        if not case.feasible.allows(case.actual).all():
            return step
        return done(
            better(step, Step(case.actual, "done", 1, (), partial(self._score, case.actual)))
        )
