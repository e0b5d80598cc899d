"""The check that turns any multipliers into a lower bound, for demand at points.

Give each demand point a multiplier u, no greater than its cost at the fixed sites. Whichever sites
are opened, its cost is at least u minus the sum of (u - cost)+ over them. So no p candidates have a
mean cost below the mean of u minus the p largest savings, where a candidate's saving is the mean of
(u - cost)+. This is the Lagrangian bound of Narula et al. (1977).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.solvers.discrete.cost_matrix import ROUNDING, costs_of, in_batches, nearest_or_none
from pmcd_core.solvers.discrete.discrete_problem import DiscreteProblem
from pmcd_core.solvers.progress_events import WithProgress
from pmcd_core.travel.columns import Columns

_RELATIVE_ERROR = 1e-10


class Checked(NamedTuple):
    """A proven lower bound on the mean cost, and the saving of each site (0 if no candidate)."""

    bound: float
    savings: Floats


class PointCheck:
    """Bounds the mean cost over exactly the demand points of a problem's columns."""

    def __init__(self, problem: DiscreteProblem):
        self.problem = problem
        self._to_fixed = nearest_or_none(problem.columns, problem.fixed)

    def __call__(self, multipliers: Floats, p: int) -> WithProgress[Checked]:
        """Check multipliers, one for each demand point, against every candidate."""
        cost, columns = self.problem.cost, self.problem.columns
        capped = np.clip(multipliers, 0, costs_of(cost, self._to_fixed, columns.no_route))

        def saved(trips: Columns) -> Floats:
            return np.maximum(capped[trips.point] - cost.of(trips.impedance / ROUNDING), 0)

        limits = np.where(capped > 0, cost.inverse(capped), -1.0)
        return self._checked(float((capped * columns.weights).sum()), limits, saved, p)

    def _checked(
        self, mean: float, limits: Floats, saved: Callable[[Columns], Floats], p: int
    ) -> WithProgress[Checked]:
        """The mean multiplier less the p largest savings. No trip beyond its limit may save."""
        problem, savings = self.problem, np.zeros(len(self.problem.sites))
        source, weights = problem.columns.within(limits * ROUNDING), problem.columns.weights

        def compute(sites: Ints) -> tuple[Floats, int]:
            trips = source(sites)
            # The zero gives an empty last column somewhere to start.
            sums = np.add.reduceat(
                np.append(saved(trips) * weights[trips.point], 0), trips.start[:-1]
            )
            return np.where(np.diff(trips.start) > 0, sums, 0), trips.work

        def take(sites: Ints, theirs: Floats, _work: int) -> None:
            savings[sites] = theirs

        yield from in_batches(problem.sites.candidates, compute, take, problem.threads)
        largest = float(np.sort(savings)[-p:].sum())
        # Large multipliers nearly cancel, so their rounding is taken off too.
        return Checked(mean - largest - _RELATIVE_ERROR * (abs(mean) + largest), savings)
