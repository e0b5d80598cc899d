"""The continuous methods by name, each made of a start, a local search and a metaheuristic."""

from functools import cache, partial

import numpy as np
import shapely

from pmcd_core.arrays import Floats
from pmcd_core.errors import RequestError
from pmcd_core.geometry.costs import Cost
from pmcd_core.geometry.feasible_region import build_feasible_region
from pmcd_core.geometry.mesh import build_mesh
from pmcd_core.objectives.objective import Objective
from pmcd_core.solvers.continuous.descent import descend
from pmcd_core.solvers.continuous.efforts import default_starts, planned_work
from pmcd_core.solvers.continuous.hybrids import LocalSearch, global_adjustment, multistart, shaking
from pmcd_core.solvers.continuous.neighbourhood import neighbourhood_search
from pmcd_core.solvers.continuous.problem import Problem
from pmcd_core.solvers.continuous.search import search
from pmcd_core.solvers.continuous.starts import make_start
from pmcd_core.solvers.settings import LOCAL_METHODS, Settings
from pmcd_core.solvers.steps import Steps, better, done, last

# Raise this with any change that can alter a result: it is part of every cache key and record.
SOLVER_VERSION = 3

_DEFAULT_ROUNDS = {"multistart": 10, "shaking": 20, "global": 20, "paper": 50}


def refusal(settings: Settings, objective: Objective | Cost) -> str | None:
    """Return the reason why the method does not suit the objective, or None if it does."""
    method = settings.method
    if objective.has_median or method in ("search", "descent"):
        return None
    cause = "moves sites to medians, which do not suit this aim"
    if method in LOCAL_METHODS:
        return f"The method {method!r} {cause}. Choose the method 'search' or 'descent'."
    if settings.local == "descent":
        return None
    return (
        f"The method {method!r} {cause}. Choose the method 'search', or the local method 'descent'."
    )


def run_method(problem: Problem, p: int, actual: Floats | None, settings: Settings) -> Steps:
    """Yield the steps of a method. `actual`, if given, has p rows.

    The answer is no worse than the actual allocation, unless another start was asked for or some
    actual site is infeasible.
    """
    if reason := refusal(settings, problem.cost):
        raise RequestError(reason)
    # Starts have a random stream of their own, so that one seed gives every method the same start.
    start_rng, rng = np.random.default_rng(settings.seed).spawn(2)
    start = partial(make_start, problem=problem, p=p, actual=actual, rng=start_rng)
    method, rounds = settings.method, _rounds(settings)
    first = settings.start or ("random" if actual is None else "actual")
    local = _local_search(
        method if method in LOCAL_METHODS else settings.local, problem, settings, rng
    )
    if method == "search":
        names = [settings.start] if settings.start else default_starts(p, actual is not None)
        starts = []
        for name in names:
            starts.append(problem.step((yield from start(name)), "start"))
        subsearch = search(problem, starts, settings.effort, rng)
    elif method in ("multistart", "paper"):
        names = ["random" if first == "actual" else first] * rounds
        if first == "actual" or actual is not None:
            names.insert(0 if first == "actual" else rounds, "actual")
        subsearch = multistart(problem, local, map(start, names), len(names))
    else:
        step = problem.step((yield from start(first)), "start")
        yield step
        hybrid = {"shaking": shaking, "global": global_adjustment}.get(method)
        subsearch = hybrid(problem, local, step, rounds, rng) if hybrid else local(step)
    best = yield from subsearch
    if actual is not None and first == "actual" and problem.allows(actual):
        best = better(best, problem.step(actual, "start"))
    yield done(best)


def expected_seconds(problem: Problem, p: int, settings: Settings) -> float:
    """Estimate how long a method takes on a laptop, to within a factor of about three."""
    method, sharing = settings.method, problem.threads**0.75
    sweep = 4e-6 * (p + len(problem.fixed)) + 2.5e-8 * len(problem.mesh.x)
    sweep *= 2 if problem.cost.has_threshold else 1
    start = {"best-random": 100 * sweep / sharing, "greedy": 1e-8 * (500 + 4 * p) * (4000 + 16 * p)}
    starting = start.get(settings.start or "", 0.0)
    if method == "search":
        cell = 2e-5 if problem.cost.has_threshold else 1e-5
        return starting + (cell * planned_work(problem, p, settings.effort) + 80 * sweep) / sharing
    local, rounds = (method, 0) if method in LOCAL_METHODS else (settings.local, _rounds(settings))
    run = 300 * sweep
    if local.startswith("sampled"):
        run = 60 * sweep + 5e-6 * p * settings.samples
    run /= sharing if local in ("simultaneous", "sampled") else 1
    if method in ("multistart", "paper"):
        return rounds * (starting + run)
    # A search that starts near a local optimum ends sooner.
    return starting + run * (1 + rounds / 4)


@cache
def warm_up(method: str) -> None:
    """Compile or load a method's kernels, so that this does not count as solving time."""
    square = np.array([shapely.box(0, 0, 1, 1)])
    problem = Problem(
        build_mesh(square, np.ones(1)), build_feasible_region(square, 1e-7), threads=1
    )
    last(
        run_method(problem, 1, None, Settings(method=method, effort="quick", rounds=1, samples=10))
    )


def _rounds(settings: Settings) -> int:
    return settings.rounds or _DEFAULT_ROUNDS.get(settings.method, 1)


def _local_search(
    name: str, problem: Problem, settings: Settings, rng: np.random.Generator
) -> LocalSearch:
    if name == "descent":
        return partial(descend, problem)
    in_turn, sampled = name.endswith("sequential"), name.startswith("sampled")
    return lambda start: neighbourhood_search(
        problem, start, settings, rng, in_turn=in_turn, sampled=sampled
    )
