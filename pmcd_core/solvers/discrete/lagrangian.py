"""The Lagrangian relaxation of the p-median problem, maximised by the volume algorithm.

Relaxing "each point is served once" with multipliers u leaves a problem that is solved by sorting:
open the p columns with the largest savings, where a column's saving is the sum of (u - cost)+ over
its points (Narula et al. 1977; Beasley 1993). The volume algorithm (Barahona and Anbil 2000) is a
subgradient method that also estimates the linear relaxation's solution. As in Avella et al. (2012),
most of its steps see only a core of promising columns.
"""

from collections.abc import Iterator

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.jit import kernel
from pmcd_core.solvers.discrete.cost_matrix import CostMatrix, SparseCosts
from pmcd_core.solvers.discrete.local_search import LocalSearch

STEPS_PER_CORE, _ASCENTS_PER_DESCENT = 15, 5
_CORE_PER_SITE, _LEAST_CORE, _ROUNDS_IN_CORE = 4, 60, 6
# The first multipliers lie this far from each point's least cost towards its second least.
_FIRST_SURPLUS = 0.3
_LEAST_OPENNESS = 1e-3
_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.1, 2.0, 1e-4
_GROWTH, _SHRINKAGE, _FAILURES_PER_SHRINKAGE = 1.1, 0.66, 10
# The first subgradients are far from the optimum's, so they are forgotten sooner.
_MOST_NEW_WEIGHT, _EARLY_STEPS = 0.15, 50


class Relaxation:
    """Weighted multipliers for a matrix's demand points, and the value that they give on it.

    `openness` estimates how far each column is open in the linear relaxation. The matrix must not
    grow meanwhile. The value bounds this matrix alone, so it steers and proves nothing.
    """

    def __init__(self, matrix: CostMatrix, search: LocalSearch, multipliers: Floats | None = None):
        self._matrix, self._costs, self._p = matrix, matrix.costs, len(search.sites)
        # A greater multiplier would save something in columns that do not list the point.
        self._ceiling = matrix.cost_at_limits
        first, second = search.least_costs.T
        if multipliers is None:
            multipliers = first + _FIRST_SURPLUS * (second - first)
        self.multipliers = np.clip(multipliers, 0, self._ceiling)
        self.openness, self._priority = np.zeros(len(matrix.site)), np.zeros(len(matrix.site), int)
        self.value = self._priced(self.multipliers)
        _, opened, self._direction = self._solved(
            np.flatnonzero(self._priority > 0), self.multipliers
        )
        self.openness[opened] = 1.0
        self._scale = matrix.stakes
        self._step, self._steps, self._failures = _FIRST_STEP, 0, 0

    @property
    def likeliest_sites(self) -> Ints:
        """The p sites that are most open."""
        return self._matrix.site[np.argsort(-self.openness, kind="stable")[: self._p]]

    def promising(self, count: int) -> Ints:
        """So many sites: those that the relaxation opens, and then those that save most."""
        savings = self._savings(np.arange(len(self.openness)), self.multipliers)
        order = np.lexsort((-savings, self.openness < _LEAST_OPENNESS))
        return self._matrix.site[order[:count]]

    def ascend(self, upper_bound: float) -> bool:
        """Take `STEPS_PER_CORE` steps towards a known cost. Return whether more could help."""
        core, start, value = np.flatnonzero(self._priority > 0), self.multipliers, self.value
        if value >= upper_bound * (1 - 1e-6):
            return False
        for _ in range(STEPS_PER_CORE):
            value = self._stepped(core, value, upper_bound)
        # A column outside the core may have come to save more than those inside.
        if (value := self._priced(self.multipliers)) >= self.value:
            self.value = value
        else:
            self.multipliers, self._step = start, self._step * _SHRINKAGE
        return self._step > _SHORTEST_STEP

    def _priced(self, multipliers: Floats) -> float:
        """The value on all the columns. Those that save most join the core for a while."""
        savings = self._savings(np.arange(len(self.openness)), multipliers)
        order = np.argsort(-savings, kind="stable")
        self._priority -= 1
        self._priority[order[: _CORE_PER_SITE * self._p + _LEAST_CORE]] = _ROUNDS_IN_CORE
        self._priority[self.openness > _LEAST_OPENNESS] = _ROUNDS_IN_CORE
        return float(multipliers.sum() - savings[order[: self._p]].sum())

    def _stepped(self, core: Ints, value: float, upper_bound: float) -> float:
        """Try one step from the best multipliers, and return the best value on the core."""
        direction = self._direction
        is_blocked = np.where(
            direction > 0, self.multipliers >= self._ceiling, self.multipliers <= 0
        )
        scaled = np.where(is_blocked, 0.0, self._scale * direction)
        slope = float((scaled * direction).sum())
        if not slope:
            self._step = 0.0
            return value
        length = self._step * max(upper_bound - value, 1e-5 * upper_bound) / slope
        trial = np.clip(self.multipliers + length * scaled, 0, self._ceiling)
        trial_value, opened, subgradient = self._solved(core, trial)
        agreement = float((scaled * subgradient).sum())
        # The new subgradient gets the weight that makes the direction shortest, within limits.
        spread = float((self._scale * ~is_blocked * (subgradient - direction) ** 2).sum())
        weight = (slope - agreement) / (spread or 1.0)
        most = max(_MOST_NEW_WEIGHT, _EARLY_STEPS / (_EARLY_STEPS + self._steps))
        weight, self._steps = min(max(weight, most / 10), most), self._steps + 1
        direction += weight * (subgradient - direction)
        self.openness *= 1 - weight
        self.openness[opened] += weight
        if trial_value > value:
            self.multipliers, self._failures = trial, 0
            self._step = min(self._step * (_GROWTH if agreement >= 0 else 1.0), _LONGEST_STEP)
            return trial_value
        self._failures += 1
        if self._failures % _FAILURES_PER_SHRINKAGE == 0:
            self._step *= _SHRINKAGE
        return value

    def _solved(self, columns: Ints, multipliers: Floats) -> tuple[float, Ints, Floats]:
        """The relaxation's value on some columns, the ones that it opens, and its subgradient."""
        savings = self._savings(columns, multipliers)
        best = np.argpartition(-savings, self._p - 1)[: self._p]
        subgradient = np.ones(len(multipliers))
        _subtract_servers(self._costs, columns[best], multipliers, subgradient)
        return float(multipliers.sum() - savings[best].sum()), columns[best], subgradient

    def _savings(self, columns: Ints, multipliers: Floats) -> Floats:
        savings = np.empty(len(columns))
        _sum_savings(self._costs, columns, multipliers, savings)
        return savings


def lagrangian_search(relaxation: Relaxation, search: LocalSearch, ascents: int) -> Iterator[float]:
    """Ascend, and now and then descend from the sites that the relaxation favours.

    Yields the share done. The search is left at the best solution that it met.
    """
    for _ in search.descend():
        yield 0.0
    best, least = search.sites, search.cost
    for ascent in range(1, ascents + 1):
        goes_on = relaxation.ascend(least)
        yield ascent / ascents
        if ascent % _ASCENTS_PER_DESCENT == 0 or ascent == ascents or not goes_on:
            search.move_to(relaxation.likeliest_sites)
            for _ in search.descend():
                yield ascent / ascents
            if search.cost < least:
                best, least = search.sites, search.cost
        if not goes_on:
            break
    search.move_to(best)


@kernel
def _sum_savings(costs: SparseCosts, columns: Ints, multipliers: Floats, savings: Floats) -> None:
    for number in range(len(columns)):
        first, end, total = costs.start[columns[number]], costs.start[columns[number] + 1], 0.0
        for entry in range(np.uint64(first), np.uint64(end)):
            total += max(multipliers[np.uint32(costs.point[entry])] - costs.cost[entry], 0.0)
        savings[number] = total


@kernel
def _subtract_servers(costs: SparseCosts, columns: Ints, multipliers: Floats, out: Floats) -> None:
    for column in columns:
        for entry in range(costs.start[column], costs.start[column + 1]):
            point = costs.point[entry]
            out[point] -= costs.cost[entry] < multipliers[point]
