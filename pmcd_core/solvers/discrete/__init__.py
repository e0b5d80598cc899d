"""Searches among listed places, in straight lines or along streets. See docs/streets.md."""

from pmcd_core.solvers.discrete.discrete_planning import discrete_additions, discrete_plan
from pmcd_core.solvers.discrete.discrete_problem import DiscreteProblem
from pmcd_core.solvers.discrete.discrete_search import discrete_search, warm_up
from pmcd_core.solvers.discrete.run_time import expected_seconds
from pmcd_core.solvers.discrete.runners_up import RunnerUp, runners_up

__all__ = [
    "DiscreteProblem",
    "RunnerUp",
    "discrete_additions",
    "discrete_plan",
    "discrete_search",
    "expected_seconds",
    "runners_up",
    "warm_up",
]
