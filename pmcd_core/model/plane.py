"""The paper's Problem 3 as it is stated: any demand on a plane, with no map projection."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import replace
from numbers import Real

import numpy as np
import shapely
from numpy.typing import ArrayLike

from pmcd_core.arrays import Floats
from pmcd_core.checks import check_name, whole_number
from pmcd_core.errors import PmcdWarning, RequestError
from pmcd_core.geometry.costs import DISTANCE, Cost
from pmcd_core.geometry.demand import Demand, checked_sites, mesh_of, polygons_of
from pmcd_core.geometry.feasible_region import build_feasible_region
from pmcd_core.geometry.sampling import spread_sites
from pmcd_core.geometry.threads import thread_count
from pmcd_core.model.proving import NOT_THE_MEAN, wanted_gap
from pmcd_core.objectives.definition import Parameters
from pmcd_core.objectives.objective import OBJECTIVES, checked_aversion
from pmcd_core.solvers.continuous.methods import run_method
from pmcd_core.solvers.continuous.problem import Problem
from pmcd_core.solvers.settings import MOST_SITES, Settings
from pmcd_core.solvers.steps import Step, last, without_progress_events


def optimise(
    demand: Demand,
    p: int,
    *,
    actual: ArrayLike | None = None,
    cost: str = "distance",
    within: float | None = None,
    aversion: float | None = None,
    prove: bool = False,
    gap: float | str | None = None,
    method: str = Settings.method,
    start: str | None = None,
    effort: str = Settings.effort,
    seed: int = Settings.seed,
    local: str = Settings.local,
    rounds: int | None = None,
    samples: int = Settings.samples,
    stop: str = Settings.stop,
    tolerance: float | None = None,
    threads: int | None = None,
    **unknown: object,
) -> Step:
    """Find the best p sites for a demand on a plane.

    Parameters
    ----------
    demand : Demand
        The density to serve. Sites may stand anywhere in its polygons.
    p : int
        The number of sites.
    actual : array_like of shape (p, 2), optional
        Existing sites to improve on. The equitable objective takes its scale from the trips to
        them, or else from the trips to p sites that are spread evenly among the demand.
    cost : {"distance", "squared", "scarcity", "uncovered", "equitable"}
        The objective to minimise.
    within : float, optional
        The standard of "scarcity" and "uncovered", in the demand's own unit.
    aversion : float, optional
        The inequality aversion of "equitable". The default is 1.
    prove : bool
        Whether to compute a lower bound on the mean distance.
    gap : float or str, optional
        The gap at which the proof stops, such as 0.005 or "0.5%".
    method, start, effort, seed, local, rounds, samples, stop, tolerance
        The settings of the search, as in `solve`.
    threads : int, optional
        How many threads to use. The answer does not depend on it.

    Returns
    -------
    Step
        The `sites` found and their `objective`, and with `prove` also a `bound` and a `gap`.

    Raises
    ------
    RequestError
        If an option is unknown, is out of range or does not suit the others.

    Examples
    --------
    >>> strip = Demand([shapely.box(0, 0, 2, 1)], [1.0])
    >>> sorted(optimise(strip, 2).sites.round(2).tolist())
    [[0.5, 0.5], [1.5, 0.5]]
    """
    steps = optimise_steps(
        demand, p, actual=actual, cost=cost, within=within, aversion=aversion, prove=prove, gap=gap,
        method=method, start=start, effort=effort, seed=seed, local=local, rounds=rounds,
        samples=samples, stop=stop, tolerance=tolerance, threads=threads, **unknown,
    )  # fmt: skip
    return last(steps)


def optimise_steps(
    demand: Demand,
    p: int,
    *,
    actual: ArrayLike | None = None,
    cost: str = "distance",
    within: float | None = None,
    aversion: float | None = None,
    prove: bool = False,
    gap: float | str | None = None,
    method: str = Settings.method,
    start: str | None = None,
    effort: str = Settings.effort,
    seed: int = Settings.seed,
    local: str = Settings.local,
    rounds: int | None = None,
    samples: int = Settings.samples,
    stop: str = Settings.stop,
    tolerance: float | None = None,
    threads: int | None = None,
    **unknown: object,
) -> Iterator[Step]:
    """Run the search of `optimise` one step at a time.

    Parameters
    ----------
    demand, p, actual, cost, within, aversion, prove, gap
        The problem, as in `optimise`.
    method, start, effort, seed, local, rounds, samples, stop, tolerance, threads
        The settings of the search, as in `optimise`.

    Returns
    -------
    iterator of Step
        The allocations that the search passes through. The last has the phase "done", and is what
        `optimise` returns.
    """
    settings = Settings.of(
        method=method, start=start, effort=effort, seed=seed, local=local, rounds=rounds,
        samples=samples, stop=stop, tolerance=tolerance, **unknown,
    )  # fmt: skip
    p = whole_number("p", p, 1, MOST_SITES)
    sites = None if actual is None else checked_sites(actual)
    if sites is not None and len(sites) != p:
        raise RequestError(f"There are {len(sites)} actual sites, but p is {p}. Make them agree.")
    shapes, _ = polygons_of(demand)
    feasible_region = build_feasible_region(shapes, 1e-7 * np.sqrt(shapely.area(shapes).sum()))
    problem = Problem(mesh_of(demand), feasible_region, threads=thread_count(threads))
    problem = replace(problem, cost=_build_cost(problem, p, sites, cost, within, aversion))
    wanted = wanted_gap(prove, gap)
    steps = without_progress_events(run_method(problem, p, sites, settings))
    return (_reported(problem, step, wanted) for step in steps)


def _build_cost(
    problem: Problem, p: int, actual: Floats | None, name: str, within: object, aversion: object
) -> Cost:
    check_name("cost", name, OBJECTIVES)
    definition, threshold = OBJECTIVES[name], 0.0
    if definition.needs_standard:
        if not isinstance(within, Real) or not 0 < (threshold := float(within)) < math.inf:
            raise RequestError(f"The aim {name} needs within. Give a number, in the demand's unit.")
    elif within is not None:
        raise RequestError(f"The aim {name} has no use for within. Leave it out.")

    def mean_today(cost: Cost) -> float:
        today = spread_sites(problem.mesh, p) if actual is None else actual
        return replace(problem, cost=cost).objective(today)

    aversion = checked_aversion(definition, aversion) or 0.0
    return definition.cost(Parameters(threshold, aversion, mean_today))


def _reported(problem: Problem, step: Step, gap: float | None) -> Step:
    """Give a step the objective's own figure, and the last step its bound if one is wanted."""
    bound = _bound(problem, step, gap) if gap is not None and step.phase == "done" else None
    return replace(step, _score=lambda: problem.cost.figure(step.objective), bound=bound)


def _bound(problem: Problem, step: Step, gap: float) -> float | None:
    from pmcd_core.solvers.bounds import continuous as proof

    reason = proof.refusal(problem.mesh, len(step.sites))
    if reason := reason if problem.cost == DISTANCE else NOT_THE_MEAN:
        warnings.warn(reason, PmcdWarning, stacklevel=3)
        return None
    bounds = proof.prove(problem.mesh, step.sites, problem.fixed, gap=gap, threads=problem.threads)
    return max(bound.value for bound in bounds) or None
