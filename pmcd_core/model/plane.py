"""Problem 3 as stated: any demand on a plane, with no map projection."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from pmcd_core.checks import check_name, whole_number
from pmcd_core.errors import PmcdWarning, RequestError
from pmcd_core.geometry.costs import DISTANCE, Cost
from pmcd_core.geometry.demand import Demand, checked_sites, mesh_of, polygons_of
from pmcd_core.geometry.feasible_region import build_feasible_region
from pmcd_core.geometry.threads import thread_count
from pmcd_core.model.proving import NOT_THE_MEAN, wanted_gap
from pmcd_core.objectives.objective import GOALS
from pmcd_core.solvers.continuous.methods import run_method
from pmcd_core.solvers.continuous.problem import Problem
from pmcd_core.solvers.settings import MOST_SITES, Settings
from pmcd_core.solvers.steps import Step, last, without_progress_events


def optimise_steps(
    demand: Demand,
    p: int,
    *,
    actual: ArrayLike | None = None,
    threads: int | None = None,
    cost: str = "distance",
    within: float | None = None,
    prove: bool = False,
    gap: float | str | None = None,
    **settings: Any,
) -> Iterator[Step]:
    """The steps towards the best p sites for a demand. `actual` is p sites to improve on.

    `within` is in the demand's own unit. With `prove`, the last step has a `bound`.
    """
    chosen, p = Settings.of(**settings), whole_number("p", p, 1, MOST_SITES)
    sites = None if actual is None else checked_sites(actual)
    if sites is not None and len(sites) != p:
        raise RequestError(f"There are {len(sites)} actual sites, but p is {p}. Make them agree.")
    shapes, _ = polygons_of(demand)
    feasible_region = build_feasible_region(shapes, 1e-7 * np.sqrt(shapely.area(shapes).sum()))
    problem = Problem(
        mesh_of(demand), feasible_region, _price(cost, within), threads=thread_count(threads)
    )
    steps, wanted = (
        without_progress_events(run_method(problem, p, sites, chosen)),
        wanted_gap(prove, gap),
    )
    if wanted is None:
        return steps
    return (_proven(problem, step, wanted) if step.phase == "done" else step for step in steps)


def optimise(
    demand: Demand,
    p: int,
    *,
    actual: ArrayLike | None = None,
    threads: int | None = None,
    **settings: Any,
) -> Step:
    """The best p sites found for a demand.

    >>> strip = Demand([shapely.box(0, 0, 2, 1)], [1.0])
    >>> sorted(optimise(strip, 2).sites.round(2).tolist())
    [[0.5, 0.5], [1.5, 0.5]]
    """
    return last(optimise_steps(demand, p, actual=actual, threads=threads, **settings))


def _price(cost: str, within: object) -> Cost:
    check_name("cost", cost, GOALS)
    goal = GOALS[cost]
    if not goal.needs_standard and within is None:
        return Cost(goal.power)
    if not goal.needs_standard:
        raise RequestError(f"The aim {cost} has no use for within. Leave it out.")
    if not isinstance(within, Real) or not 0 < float(within) < math.inf:
        raise RequestError(f"The aim {cost} needs within. Give a number, in the demand's unit.")
    return Cost(goal.power, float(within))


def _proven(problem: Problem, step: Step, gap: float) -> Step:
    from pmcd_core.solvers.bounds import continuous as proof

    reason = proof.refusal(problem.mesh, len(step.sites))
    if reason := reason if problem.cost == DISTANCE else NOT_THE_MEAN:
        warnings.warn(reason, PmcdWarning, stacklevel=2)
        return step
    bounds = proof.prove(problem.mesh, step.sites, problem.fixed, gap=gap, threads=problem.threads)
    return replace(step, bound=max(bound.value for bound in bounds) or None)
