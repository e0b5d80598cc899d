"""The solver for a case: free sites slide over the ground, and others are picked from a list."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.errors import RequestError
from pmcd_core.geometry.threads import thread_count
from pmcd_core.model.case import Case
from pmcd_core.model.edits import Action
from pmcd_core.model.request import Request
from pmcd_core.model.solution import RunnerUp
from pmcd_core.solvers.continuous import methods
from pmcd_core.solvers.continuous import planning as plan
from pmcd_core.solvers.continuous.problem import Problem
from pmcd_core.solvers.settings import METHODS, Settings
from pmcd_core.solvers.steps import ProgressEvent, Step, Steps
from pmcd_core.text import count

if TYPE_CHECKING:
    from pmcd_core.solvers.discrete import DiscreteProblem

RUNNERS_UP = 3


class Siting(Protocol):
    """What both kinds of solver can do for a case."""

    def warm_up(self) -> None:
        """Do what should not count as solving time."""

    def expected_seconds(self) -> float:
        """Roughly how long the case will take, told at once; 0 if that is never long."""

    def search(self) -> Steps:
        """Place all sites afresh."""

    def plan(self, action: Action, k: int) -> Steps:
        """The allocation after 0, 1, ... k changes, and then the answer."""

    def additions(self) -> Steps:
        """The allocation with 1, 2, ... more sites, for as long as they help."""

    def rearrange(self, new: Floats) -> Steps:
        """A full search for these new sites alone, beside the existing ones."""

    def runners_up(self, xy: Floats) -> tuple[RunnerUp, ...]:
        """The next best candidates for each new site of an answer."""


def siting_for(case: Case, threads: int | None = None) -> Siting:
    """The one place where the kind of solver is chosen."""
    return (FreeSiting if case.request.is_free else ListedSiting)(case, threads)


def methods_for(request: Request) -> tuple[dict[str, str], list[str]]:
    """The methods that can answer a question, and a sentence on why others cannot."""
    if not request.is_free:
        return {"search": METHODS["search"]}, [
            "The paper's methods slide sites over open ground, so they need straight lines and "
            "no candidates."
        ]
    refusals = {
        name: methods.refusal(Settings(method=name), request.objective.cost_function)
        for name in METHODS
    }
    usable = {name: METHODS[name] for name, refusal in refusals.items() if not refusal}
    others = ["The methods that move sites to medians do not suit this aim."]
    return usable, others * (len(usable) < len(METHODS))


def is_exhaustive(case: Case) -> bool:
    """Whether every alternative is tried, so that the answer is the best there is."""
    action, k = case.request.plan.action
    enumerated = case.request.is_free and plan.is_enumerated(action, case.edited.closable, k)
    return bool(case.request.plan) and (not k or enumerated)


def are_exact(runners_up: Sequence[RunnerUp]) -> bool:
    """Whether runners-up in straight lines were few enough to be scored in full."""
    if not runners_up:
        return True
    from pmcd_core.solvers.discrete.runners_up import MOST_SCORED_IN_STRAIGHT_LINES

    return len({row.site for row in runners_up}) * RUNNERS_UP <= MOST_SCORED_IN_STRAIGHT_LINES


class FreeSiting:
    """Sites anywhere on the allowed ground, in straight lines."""

    def __init__(self, case: Case, threads: int | None = None):
        self._case, self._threads = case, thread_count(threads)

    @cached_property
    def problem(self) -> Problem:
        """What the continuous solvers need."""
        case = self._case
        feasible_region = (
            case.feasible.feasible_region if case.builds else case.study_area.feasible_region
        )
        mesh, cost = case.served.people.mesh, case.cost_function
        return Problem(mesh, feasible_region, cost, case.fixed, self._threads)

    def warm_up(self) -> None:
        if self._case.request.plan.action[1] or not self._case.request.plan:
            methods.warm_up(self._case.request.settings.method)

    def expected_seconds(self) -> float:
        case = self._case
        if case.request.plan:
            return 0.0
        return methods.expected_seconds(self.problem, case.p, case.request.settings)

    def search(self) -> Steps:
        case = self._case
        return methods.run_method(self.problem, case.p, _today(case), case.request.settings)

    def plan(self, action: Action, k: int) -> Steps:
        edited, settings = self._case.edited, self._case.request.settings
        return plan.plan(self.problem, edited.xy, edited.pinned, action, k, settings)

    def additions(self) -> Steps:
        return plan.additions(self.problem, self._case.edited.xy, self._case.request.settings)

    def rearrange(self, new: Floats) -> Steps:
        case = self._case
        problem = replace(self.problem, fixed=case.with_fixed(case.edited.xy))
        return methods.run_method(problem, len(new), new, case.request.settings)

    def runners_up(self, xy: Floats) -> tuple[RunnerUp, ...]:
        return ()


class ListedSiting:
    """Sites on candidates, or else on the streets' junctions, and on today's places."""

    def __init__(self, case: Case, threads: int | None = None):
        from pmcd_core.solvers import discrete  # Only these questions wait for it.

        self._case, self._threads, self._solvers = case, thread_count(threads), discrete

    @cached_property
    def problem(self) -> "DiscreteProblem":
        """What the discrete solvers need."""
        case, network = self._case, self._case.trips.network
        demand_points, weights = case.trips.demand_points(case.served.people)
        places = case.feasible.places(case.actual, None if network is None else network.junctions)
        if case.builds and len(places) < (1 if case.request.plan else case.p):
            raise RequestError(
                f"The streets have only {count(len(places), 'junction')} where building is "
                "allowed. Ask for fewer sites, or give more streets."
            )
        return self._solvers.DiscreteProblem(
            demand_points=demand_points,
            weights=weights,
            places=places,
            cost=case.cost_function,
            network=network,
            fixed=case.fixed,
            score=case.cost,
            threads=self._threads,
        )

    def warm_up(self) -> None:
        self._solvers.warm_up(not self._case.request.travel.is_straight)
        if not self._case.request.plan:
            methods.warm_up("search")

    def expected_seconds(self) -> float:
        request, lines = self._case.request, self._case.region.streets
        # The network is not built yet. It has about one junction for each line.
        junctions = 0 if lines is None or request.travel.is_straight else len(lines)
        # How many sites a share will take is not known beforehand.
        changes = request.plan.action[1] if request.plan.reach is None else 1
        return self._solvers.expected_seconds(
            junctions, self._case.p, changes if request.plan else None, request.settings
        )

    def search(self) -> Steps:
        case, settings = self._case, self._case.request.settings
        problem, hint = self.problem, None
        if settings.start is None:
            # The mean's optimum in straight lines is quickly found, and a good start for any aim.
            free = Problem(
                case.served.people.mesh,
                case.feasible.feasible_region,
                fixed=case.fixed,
                threads=self._threads,
            )
            quick = Settings(effort="quick", seed=settings.seed)
            for step in methods.run_method(free, case.p, None, quick):
                hint = step.sites if isinstance(step, Step) else hint
                yield ProgressEvent(0.0)
        yield from self._solvers.discrete_search(problem, case.p, _today(case), settings, hint)

    def plan(self, action: Action, k: int) -> Steps:
        edited, settings = self._case.edited, self._case.request.settings
        return self._solvers.discrete_plan(
            self.problem, edited.xy, edited.pinned, action, k, settings
        )

    def additions(self) -> Steps:
        case = self._case
        return self._solvers.discrete_additions(self.problem, case.edited.xy, case.request.settings)

    def rearrange(self, new: Floats) -> Steps:
        case, existing = self._case, self._case.edited.xy
        problem = replace(
            self.problem,
            fixed=case.with_fixed(existing),
            score=lambda xy: case.cost(np.vstack([existing, xy])),
        )
        return self._solvers.discrete_search(problem, len(new), new, case.request.settings, None)

    def runners_up(self, xy: Floats) -> tuple[RunnerUp, ...]:
        case = self._case
        rows = (case.feasible.candidates_at(xy) >= 0) & ~case.edited.fates(xy).stays
        if not case.builds or not rows.any():
            return ()
        found = self._solvers.runners_up(self.problem, xy, rows.nonzero()[0], RUNNERS_UP)
        x, y = self.problem.places.T.tolist()
        return tuple(RunnerUp(int(row), x[at], y[at], float(cost)) for row, at, cost in found)


def _today(case: Case) -> Floats | None:
    return case.actual if case.p == len(case.actual) else None
