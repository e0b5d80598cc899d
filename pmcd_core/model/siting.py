"""The choice of solver for a case: continuous for free sites, and discrete for listed ones."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Protocol

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.geometry.costs import Cost
from pmcd_core.geometry.threads import thread_count
from pmcd_core.model.case import Case
from pmcd_core.model.request import Request
from pmcd_core.model.solution import MOST_EXACT_RUNNERS_UP, RUNNERS_UP, RunnerUp
from pmcd_core.solvers.continuous import methods
from pmcd_core.solvers.continuous import planning as plan
from pmcd_core.solvers.continuous.plan_time import plan_seconds
from pmcd_core.solvers.continuous.problem import Problem
from pmcd_core.solvers.settings import METHODS, Settings
from pmcd_core.solvers.steps import Action, Steps


class Siting(Protocol):
    """What every kind of solver can do for a case."""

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
        """A full search for these new sites alone, beside those that a plan keeps."""

    def runners_up(self, xy: Floats) -> tuple[RunnerUp, ...]:
        """The next best candidates for each new site of an answer."""


def siting_for(case: Case, threads: int | None = None) -> Siting:
    """The one place where the kind of solver is chosen."""
    # The other solvers are imported late, so that only their questions wait for them.
    if case.request.sizes.is_limit:
        from pmcd_core.model.capacitated_siting import CapacitatedSiting

        return CapacitatedSiting(case, threads)
    return uncapacitated_siting(case, threads)


def uncapacitated_siting(
    case: Case, threads: int | None, cost: Cost | None = None, settings: Settings | None = None
) -> Siting:
    """The solver that sends everyone to the nearest site, perhaps with another cost or settings."""
    if case.request.is_free:
        return FreeSiting(case, threads, cost, settings)
    from pmcd_core.model.listed_siting import ListedSiting

    return ListedSiting(case, threads, cost, settings)


def methods_for(request: Request) -> tuple[dict[str, str], list[str]]:
    """The methods that can answer a question, and a sentence on why others cannot."""
    if request.sizes.is_limit:
        return {"search": METHODS["search"]}, [
            "The paper's methods send everyone to the nearest site, so they allow no limit."
        ]
    if not request.is_free:
        return {"search": METHODS["search"]}, [
            "The paper's methods slide sites over open ground, so they need straight lines and "
            "no candidates."
        ]
    refusals = {name: methods.refusal(Settings(method=name), request.objective) for name in METHODS}
    usable = {name: METHODS[name] for name, refusal in refusals.items() if not refusal}
    others = ["The methods that move sites to medians do not suit this aim."]
    return usable, others * (len(usable) < len(METHODS))


def is_exhaustive(case: Case) -> bool:
    """Whether every alternative is tried, so that the answer is the best there is."""
    action, k = case.request.plan.action
    is_plain = case.request.is_free and not case.request.sizes.is_limit
    enumerated = is_plain and plan.is_enumerated(action, case.edited.closable, k)
    return bool(case.request.plan) and (not k or enumerated)


def are_exact(runners_up: Sequence[RunnerUp]) -> bool:
    """Whether runners-up in straight lines were few enough to be scored in full."""
    return len({row.site for row in runners_up}) * RUNNERS_UP <= MOST_EXACT_RUNNERS_UP


class UncapacitatedSiting:
    """What the free and listed solvers are given. The cost and settings default to the case's."""

    def __init__(
        self,
        case: Case,
        threads: int | None = None,
        cost: Cost | None = None,
        settings: Settings | None = None,
    ):
        self._case, self._threads = case, thread_count(threads)
        self._cost, self._settings = cost, settings or case.request.settings


class FreeSiting(UncapacitatedSiting):
    """Implements `Siting` for sites anywhere in the feasible region, in straight lines."""

    @cached_property
    def problem(self) -> Problem:
        """What the continuous solvers need."""
        case = self._case
        feasible_region = (
            case.feasible.feasible_region if case.builds else case.study_area.feasible_region
        )
        cost, fixed = self._cost or case.cost_function, case.fixed
        if case.request.plan and not len(case.with_fixed(case.edited.xy)):
            # Additions need a site to improve on. This one is farther from everyone than any other.
            x, y = case.study_area.feasible_region.mesh.x, case.study_area.feasible_region.mesh.y
            fixed = np.array([[x.max() + np.ptp(x) + np.ptp(y) + cost.threshold, y.mean()]])
        return Problem(case.served.people.mesh, feasible_region, cost, fixed, self._threads)

    def warm_up(self) -> None:
        if self._case.request.plan.action[1] or not self._case.request.plan:
            methods.warm_up(self._settings.method)

    def expected_seconds(self) -> float:
        case = self._case
        if case.request.plan:
            action, k = case.request.plan.action
            # How many sites a share will take is not known beforehand.
            return plan_seconds(action, k if case.request.plan.reach is None else 1, self._settings)
        return methods.expected_seconds(self.problem, case.p, self._settings)

    def search(self) -> Steps:
        case = self._case
        today = case.actual if case.p == len(case.actual) else None
        return methods.run_method(self.problem, case.p, today, self._settings)

    def plan(self, action: Action, k: int) -> Steps:
        edited, settings = self._case.edited, self._settings
        return plan.plan(self.problem, edited.xy, edited.pinned, action, k, settings)

    def additions(self) -> Steps:
        return plan.additions(self.problem, self._case.edited.xy, self._settings)

    def rearrange(self, new: Floats) -> Steps:
        case = self._case
        kept = case.edited.xy if case.request.plan else new[:0]
        problem = replace(self.problem, fixed=case.with_fixed(kept))
        return methods.run_method(problem, len(new), new, self._settings)

    def runners_up(self, xy: Floats) -> tuple[RunnerUp, ...]:
        return ()
