"""Alternating location and allocation (Cooper 1972), and the jumps that escape its local optima.

The allocation step is a smoothed transport problem, started from the last multipliers. A layout
is accepted only on its exact transport cost, which the dual's lower bound often makes needless.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Bools, Floats, Ints, sums_by
from pmcd_core.assignment.transport import UNSERVED, Transport
from pmcd_core.solvers.capacitated.location_step import Layout, Served, SitePositions
from pmcd_core.solvers.progress_events import WithProgress
from pmcd_core.solvers.steps import ProgressEvent

# Work is counted in pairs of a point and a site. A round has the overhead of so many.
_ROUND_OVERHEAD = 250_000
_MOST_ROUNDS = 60
# A descent ends when a round saves less than this share of the cost.
_SETTLED = 5e-5
# It is given up when so many rounds like the last could not reach the cost to beat.
_PATIENCE = 25
# After a round that saves this share, old multipliers are so far off that mending them on all the
# points would take more time and memory than estimating them afresh on a few.
_LARGE_SAVING = 0.05
_POINTS_FOR_GAINS = 6000


class Value(NamedTuple):
    """Lower is better: first the share that is unserved, then the total cost of the others."""

    unserved: float
    cost: float


WORST = Value(np.inf, np.inf)


class Scored(NamedTuple):
    """A layout and its exact value on the demand points."""

    layout: Layout
    value: Value


class LocationAllocation:
    """Local search on weighted demand points, within a `budget` of work.

    `temperature` smooths the allocation, and is in the unit of the costs.
    """

    def __init__(
        self,
        places: SitePositions,
        points: Floats,
        weights: Floats,
        temperature: float,
        budget: float,
        rng: np.random.Generator,
    ):
        self.places, self.points, self.weights = places, points, weights
        self.temperature, self.budget, self.rng = temperature, budget, rng
        self._work = 0.0

    @property
    def progress(self) -> float:
        """The share of the budget that is spent."""
        return min((self._work + self.places.work) / self.budget, 1.0)

    def layout(self, xy: Floats, capacities: Floats, multipliers: Floats | None = None) -> Layout:
        """Sites at these positions. Their multipliers are estimated unless they are given."""
        layout = Layout(xy, capacities, self.places.costs(xy), np.zeros(len(xy)))
        if multipliers is None:
            return self._with_fresh_multipliers(layout)
        return layout._replace(multipliers=multipliers)

    def moved(self, layout: Layout, sites: Ints, xy: Floats) -> Layout:
        """A layout with some sites at other allowed positions."""
        layout = Layout._make(array.copy() for array in layout)
        layout.xy[sites], layout.costs[sites] = xy, self.places.costs(xy)
        if (own := self.places.capacities_at(xy)) is not None:
            layout.capacities[sites] = own
        return layout

    def scored(self, layout: Layout) -> Scored:
        """A layout's exact value."""
        problem, multipliers = self._problem(layout)
        flows, multipliers = problem.solve((multipliers, self.temperature))
        self._work += 4 * (layout.costs.size + _ROUND_OVERHEAD)
        value = Value(round(problem.unserved, 9), problem.cost(flows))
        return Scored(_with_multipliers(layout, multipliers), value)

    def descent(
        self,
        layout: Layout,
        movable: Bools,
        to_beat: Value = WORST,
        watch: Callable[[Layout, Value], None] | None = None,
    ) -> WithProgress[Scored | None]:
        """The local optimum below a layout, if it beats a value. `watch` sees every round."""
        for _ in range(_MOST_ROUNDS if movable.any() else 1):
            problem, multipliers = self._problem(layout)
            (point, site, share), multipliers = problem.smoothed(multipliers, self.temperature)
            bound = Value(round(problem.unserved, 9), problem.lower_bound(multipliers))
            layout, saved = _with_multipliers(layout, multipliers), 0.0
            if watch:
                watch(layout, bound)
            self._work += layout.costs.size + _ROUND_OVERHEAD
            yield ProgressEvent(self.progress)
            amount = self.weights[point] * share
            rows = (site != UNSERVED) & movable[site] & (share > 0.01)
            if rows.any():
                served = Served(point[rows], site[rows], amount[rows])
                xy, saved = self.places.relocated(layout, served)
                saved /= self.weights.sum()
            hope = bound._replace(cost=bound.cost - _PATIENCE * saved)
            if saved <= _SETTLED * bound.cost or hope >= to_beat:
                break
            changed = np.flatnonzero((xy != layout.xy).any(axis=1))
            layout = self.moved(layout, changed, xy[changed])
            if saved > _LARGE_SAVING * bound.cost:
                layout = self._with_fresh_multipliers(layout)
        if bound >= to_beat:
            return None
        found = self.scored(layout)
        is_better = found.value._replace(cost=found.value.cost * (1 + 1e-6)) < to_beat
        return found if is_better else None

    def closing_losses(self, layout: Layout) -> Floats:
        """A lower bound on what closing each site would cost, from the present multipliers."""
        problem, multipliers = self._problem(layout)
        adjusted = problem.adjusted_costs(multipliers)
        site, columns = adjusted.argmin(axis=0), np.arange(len(self.weights))
        least = adjusted[site, columns]
        adjusted[site, columns] = np.inf
        extra = np.minimum(adjusted.min(axis=0) - least, np.finfo(np.float32).max)
        self._work += layout.costs.size
        losses = sums_by(site, problem.weights * extra, len(adjusted))
        return (losses + multipliers * problem.capacities)[: len(layout.xy)]

    def openings(self, layout: Layout, capacities: Floats, tries: int) -> tuple[Floats, Floats]:
        """Positions where people pay most, and the most that each capacity could save at each.

        A new site can take only so many people, so it takes those who gain most.
        """
        problem, multipliers = self._problem(layout)
        paid = problem.least_costs(multipliers)
        chances = problem.weights * (paid - paid.min() + 1e-9 * self.temperature)
        drawn = self.rng.choice(len(paid), tries, p=chances / chances.sum())
        xy = self.places.to_try(self.points[drawn], layout.xy, self.rng)
        xy = xy[~np.isnan(xy[:, 0])]
        own, some = (
            self.places.capacities_at(xy),
            slice(0, None, 1 + len(paid) // _POINTS_FOR_GAINS),
        )
        weights, gains = problem.weights[some], np.empty((len(capacities), len(xy)))
        weights = weights / weights.sum()
        for column, costs in enumerate(self.places.costs(xy)):
            gain = (paid - costs)[some]
            order = np.flatnonzero(gain > 0)[np.argsort(-gain[gain > 0])]
            taken, saved = (np.append(0, np.cumsum((weights * each)[order])) for each in (1, gain))
            room = (capacities if own is None else own[column]) / self.weights.sum()
            # While some are unserved, serving one more outweighs any trip.
            gains[:, column] = np.interp(room, taken, saved)
            gains[:, column] += np.minimum(room, problem.unserved) * 1e3 * paid.max()
        self._work += layout.costs.size + 2 * len(xy) * len(paid)
        return xy, gains

    def _with_fresh_multipliers(self, layout: Layout) -> Layout:
        self._work += 4 * (layout.costs.size + _ROUND_OVERHEAD)
        problem = Transport.of(layout.costs, self.weights, layout.capacities)
        return _with_multipliers(layout, problem.first_estimate()[0])

    def _problem(self, layout: Layout) -> tuple[Transport, Floats]:
        """The transport problem and its multipliers, with one for the unserved if there are any."""
        problem, multipliers = (
            Transport.of(layout.costs, self.weights, layout.capacities),
            layout.multipliers,
        )
        if problem.unserved:
            paid = problem.least_costs(np.append(multipliers, np.inf))
            of_unserved = np.quantile(
                paid, 1 - problem.unserved, weights=self.weights, method="inverted_cdf"
            )
            multipliers = np.append(multipliers, of_unserved)
        return problem, multipliers


def _with_multipliers(layout: Layout, multipliers: Floats) -> Layout:
    multipliers = multipliers[: len(layout.xy)]
    least = multipliers[layout.capacities > 0].min(initial=multipliers.max())
    return layout._replace(multipliers=np.maximum(multipliers - least, 0))
