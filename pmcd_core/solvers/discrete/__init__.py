"""The discrete p-median solver, which sees only cost columns. See docs/discrete.md."""

from pmcd_core.solvers.discrete.discrete_planning import discrete_additions, discrete_plan
from pmcd_core.solvers.discrete.discrete_problem import DiscreteProblem
from pmcd_core.solvers.discrete.discrete_search import discrete_search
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
]
