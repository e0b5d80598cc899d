"""A case as a discrete p-median problem: sites on candidates, or on those of the travel mode."""

from functools import cache, cached_property

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.errors import RequestError
from pmcd_core.geometry.costs import Cost
from pmcd_core.model.changes import match_rows
from pmcd_core.model.siting import UncapacitatedSiting
from pmcd_core.model.solution import MOST_EXACT_RUNNERS_UP, RUNNERS_UP, RunnerUp
from pmcd_core.solvers import discrete
from pmcd_core.solvers.continuous import methods
from pmcd_core.solvers.continuous.problem import Problem
from pmcd_core.solvers.discrete import DiscreteProblem
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import Action, ProgressEvent, Step, Steps, last
from pmcd_core.text import count
from pmcd_core.travel.euclidean_columns import EuclideanColumns
from pmcd_core.travel.planar_sites import PlanarSites
from pmcd_core.travel.protocol import no_route_cost


class ListedSiting(UncapacitatedSiting):
    """Implements `Siting`. This is where coordinates become site numbers, and back."""

    @cached_property
    def sites(self) -> PlanarSites:
        """A plan's existing sites, the allowed candidates with today's places, and neighbours."""
        case = self._case
        listed = case.feasible.discrete_sites(case.actual, case.trips.candidate_sites)
        if case.builds and len(listed) < (1 if case.request.plan else case.p):
            raise RequestError(
                f"Trips {case.request.travel.mode.words} lead to only "
                f"{count(len(listed), 'place')} where building is allowed. "
                "Ask for fewer sites, or give candidate sites."
            )
        existing = case.edited.xy if case.request.plan else case.edited.xy[:0]
        return PlanarSites(listed, existing, case.fixed)

    @cached_property
    def problem(self) -> DiscreteProblem:
        """What the discrete solver and its bound need."""
        case = self._case
        columns = case.trips.columns(case.served.people, self.sites)
        cost = self._cost or case.cost_function
        return DiscreteProblem(columns, lambda xy: self._score(xy, cost), cost, self._threads)

    def numbers_of(self, xy: Floats) -> Ints:
        """The numbers of an answer's sites."""
        return match_rows(xy, self.sites.xy)

    def warm_up(self) -> None:
        request = self._case.request
        if request.plan and not request.plan.action[1]:
            return
        _compile_search()
        self.problem.columns.take(np.arange(1)).within(np.zeros(1))(np.arange(1))
        if not request.plan:
            methods.warm_up("search")

    def expected_seconds(self) -> float:
        request = self._case.request
        # How many sites a share will take is not known beforehand.
        changes = request.plan.action[1] if request.plan.reach is None else 1
        # A network, which is not built yet, has about one junction for each line.
        lines = None if request.travel.is_euclidean else self._case.region.streets
        return discrete.expected_seconds(
            0 if lines is None else len(lines),
            self._case.p,
            changes if request.plan else None,
            self._settings,
        )

    def search(self) -> Steps:
        case, settings, hint = self._case, self._settings, None
        self.problem.require(case.p)
        if settings.start is None:
            # The mean's optimum in straight lines is quickly found, and is a good start.
            mesh, region = case.served.people.mesh, case.feasible.feasible_region
            free = Problem(mesh, region, fixed=case.fixed, threads=self._threads)
            quick = Settings(effort="quick", seed=settings.seed)
            for step in methods.run_method(free, case.p, None, quick):
                hint = step.sites if isinstance(step, Step) else hint
                yield ProgressEvent(0.0)
        today = self.sites.snap(case.actual) if case.p == len(case.actual) else None
        start = None if hint is None else self.sites.snap(hint)
        yield from discrete.discrete_search(self.problem, case.p, today, settings, start)

    def plan(self, action: Action, k: int) -> Steps:
        pinned, settings = self._case.edited.pinned, self._settings
        return discrete.discrete_plan(self.problem, pinned, action, k, settings)

    def additions(self) -> Steps:
        return discrete.discrete_additions(self.problem, self._settings)

    def rearrange(self, new: Floats) -> Steps:
        problem, settings = self.problem.keeping(self.sites.existing), self._settings
        return discrete.discrete_search(problem, len(new), self.sites.snap(new), settings)

    def runners_up(self, xy: Floats) -> tuple[RunnerUp, ...]:
        case = self._case
        rows = (case.feasible.candidates_at(xy) >= 0) & ~case.edited.fates(xy).stays
        if not case.builds or not rows.any():
            return ()
        # Where means come from the demand points, the columns give the score's own figures.
        most_scored = MOST_EXACT_RUNNERS_UP if case.request.travel.is_euclidean else 0
        found = discrete.runners_up(
            self.problem, self.numbers_of(xy), np.flatnonzero(rows), RUNNERS_UP, most_scored
        )
        x, y = self.sites.xy.T.tolist()
        figure = case.cost_function.figure
        return tuple(RunnerUp(row, x[at], y[at], figure(cost)) for row, at, cost in found)

    def _score(self, xy: Floats, cost: Cost) -> float:
        case, sites = self._case, self._case.with_fixed(xy)
        if not len(sites):
            return no_route_cost(cost, np.inf)
        return case.trips.cost(case.served.people, sites, cost)


@cache
def _compile_search() -> None:
    xy = np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0]])
    problem = DiscreteProblem(EuclideanColumns(xy, np.ones(3), PlanarSites(xy)), np.size, threads=1)
    last(discrete.discrete_search(problem, 2, None, Settings(effort="quick")))
