"""The transport problem: serve weighted demand points at least cost, with no site over capacity.

It is solved through its dual, which has one multiplier λ ≥ 0 for each site:

    maximise  Σᵢ wᵢ·minⱼ (cᵢⱼ + λⱼ) − Σⱼ λⱼ·capacityⱼ

L-BFGS-B finds approximate multipliers with the minimum smoothed, at falling temperatures and on a
truncated kernel (Schmitzer 2019, "Stabilized sparse scaling algorithms for entropy regularized
transport problems"). These settle most demand points. HiGHS then assigns the others exactly, with
the multipliers held in a box (Marsten, Hogan and Blankenship 1975, "The BOXSTEP method").
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, linprog, minimize

from pmcd_core.arrays import Floats, Ints, Singles, sums_by

UNSERVED = -1

# In temperatures: the most that one smoothed solve may change a multiplier, the reduced cost
# beyond which the kernel is truncated, and the first box of the linear program.
_SMOOTH_BOX, _TRUNCATION, _EXACT_BOX = 12.0, 10.0, 2.0
# As shares of the typical difference in cost between a point's two nearest sites.
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.25, 1e-5
_COOLING, _COARSER = 3.0, 4
_MOST_SMOOTHED_SOLVES = 60
# A smoothed solve stops when each load is this near its capacity, as a share of the mean load.
_LOAD_TOLERANCE = 2e-3
# The linear program is quick with so many contested points, or so many for each site.
_CONTESTED, _CONTESTED_PER_SITE = 1000, 8


class Flows(NamedTuple):
    """The share of a demand point that uses a site, or is `UNSERVED`. A point may have several."""

    point: Ints
    site: Ints
    share: Floats


class _Options(NamedTuple):
    """The `settled` points with one site in reach, and the `contested` ones with several.

    `row`, `site` and `reduced_cost` list the options of the contested points, sorted by row.
    """

    settled: Ints
    settled_site: Ints
    contested: Ints
    row: Ints
    site: Ints
    reduced_cost: Floats


@dataclass(frozen=True, eq=False)
class Transport:
    """A problem with a row of `costs` for each site. Make one with `of`.

    If there is too little room, a last row stands for the unserved. Weights add up to one.
    """

    costs: Singles
    weights: Floats
    capacities: Floats
    site_count: int

    @classmethod
    def of(cls, costs: Singles, weights: Floats, capacities: Floats) -> "Transport":
        """The problem for sites-by-points costs, with weights and capacities in the same unit.

        >>> costs = np.array([[1, 2], [5, 4]], np.float32)
        >>> flows, multipliers = Transport.of(costs, np.ones(2), np.array([1.5, 9])).solve()
        >>> flows.site.tolist(), flows.share.tolist(), multipliers.tolist()
        ([0, 0, 1], [1.0, 0.5, 0.5], [2.0, 0.0])
        """
        site_count, total = len(costs), weights.sum()
        # Room for everyone twice over never binds, and more would strain the optimisers.
        capacities = np.minimum(capacities / total, 2.0)
        if (short := 1 - capacities.sum()) > 1e-12:
            costs = np.vstack([costs, np.zeros_like(costs[:1])])
            capacities = np.append(capacities, short)
        return cls(costs, weights / total, capacities, site_count)

    @property
    def unserved(self) -> float:
        """The share of the demand for which there is no room."""
        return float(self.capacities[self.site_count :].sum())

    @cached_property
    def cost_scale(self) -> float:
        """The mean difference in cost between a point's two nearest sites, or else 1."""
        costs = self.costs[: max(self.site_count, 2), :: 1 + len(self.weights) // 2000]
        gaps = np.diff(np.sort(costs, axis=0)[:3], axis=0)
        gaps = gaps[gaps > 0]
        # The upper quartile ignores both ties and the penalties of a few points with no route.
        return float(np.quantile(gaps, 0.75)) / 2 if len(gaps) else 1.0

    def adjusted_costs(self, multipliers: Floats) -> Singles:
        """The costs plus the multipliers. They are infinite at a site with no room."""
        offsets = np.where(self.capacities > 0, multipliers, np.inf).astype(np.float32)
        return self.costs + offsets[:, None]

    def least_costs(self, multipliers: Floats) -> Floats:
        """Each point's least cost plus multiplier, which is its own variable in the dual."""
        return np.asarray(self.adjusted_costs(multipliers).min(axis=0), float)

    def lower_bound(self, multipliers: Floats) -> float:
        """The dual's value. No assignment costs less, whatever the multipliers."""
        return float(self.weights @ self.least_costs(multipliers) - self.capacities @ multipliers)

    def cost(self, flows: Flows) -> float:
        """The total cost of some flows. The unserved cost nothing."""
        point, site, share = flows
        return float((self.weights[point] * share * self.costs[site, point]).sum())

    def solve(self, start: tuple[Floats, float] | None = None) -> tuple[Flows, Floats]:
        """The optimal flows and multipliers. `start` is smoothed multipliers and their temperature.

        A site's multiplier is what one more place there would save, and 0 unless it is full.
        """
        multipliers, temperature = self._annealed(*start or self.first_estimate())
        box = _EXACT_BOX * temperature
        while True:
            flows, multipliers = self._solve_in_box(multipliers, box)
            if flows is not None:
                return flows, multipliers - multipliers.min()
            box *= 2

    def smoothed(
        self, multipliers: Floats, temperature: float, *, is_near: bool = False
    ) -> tuple[Flows, Floats]:
        """Nearly optimal flows and multipliers, with each minimum replaced by a soft minimum.

        The temperature rises for as long as the multipliers have far to go, and then falls again.
        """
        current = temperature
        for _ in range(_MOST_SMOOTHED_SOLVES):
            flows, change = self._smoothed_in_box(multipliers, current)
            multipliers = np.maximum(multipliers + current * change, 0)
            largest = np.abs(change).max()
            if largest > 0.99 * _SMOOTH_BOX:
                current *= 1 if is_near else _COOLING
            elif current > temperature:
                current, is_near = max(current / _COOLING, temperature), True
            elif largest < _TRUNCATION / 2:
                break
            else:
                is_near = True
        return flows, multipliers

    def first_estimate(self) -> tuple[Floats, float]:
        """Multipliers to start from and their temperature, from a part of the points if many."""
        weights = self.weights[::_COARSER]
        if len(self.weights) <= 3 * self._few or not weights.any():
            return np.zeros(len(self.costs)), _FIRST_TEMPERATURE * self.cost_scale
        costs = np.ascontiguousarray(self.costs[:, ::_COARSER])
        coarse = Transport(costs, weights / weights.sum(), self.capacities, self.site_count)
        return coarse._annealed(*coarse.first_estimate())

    @property
    def _few(self) -> int:
        return max(_CONTESTED, _CONTESTED_PER_SITE * self.site_count)

    def _annealed(self, multipliers: Floats, temperature: float) -> tuple[Floats, float]:
        """Multipliers at a temperature so low that few points are contested."""
        flows, multipliers = self.smoothed(multipliers, temperature)
        while True:
            split = flows.point[(flows.share > np.exp(-2 * _EXACT_BOX)) & (flows.share < 0.5)]
            if (
                len(np.unique(split)) <= self._few
                or temperature < _LAST_TEMPERATURE * self.cost_scale
            ):
                return multipliers, temperature
            temperature /= _COOLING
            flows, multipliers = self.smoothed(multipliers, temperature, is_near=True)

    def _options(self, multipliers: Floats, reach: float) -> _Options:
        """The sites whose cost plus multiplier is within `reach` of the least, for each point."""
        adjusted = self.adjusted_costs(multipliers)
        least = adjusted.min(axis=0)
        site, point = np.divmod(np.flatnonzero(adjusted <= least + np.float32(reach)), len(least))
        order = np.argsort(point, kind="stable")
        point, site = point[order], site[order]
        several = np.bincount(point) > 1
        shared = several[point]
        own_point, own_site, point, site = (
            point[~shared],
            site[~shared],
            point[shared],
            site[shared],
        )
        reduced_cost = self.costs[site, point] + multipliers[site] - least[point]
        row = (np.cumsum(several) - 1)[point]
        return _Options(own_point, own_site, np.flatnonzero(several), row, site, reduced_cost)

    def _room(self, options: _Options) -> Floats:
        """The capacities that the settled points leave."""
        taken = sums_by(options.settled_site, self.weights[options.settled], len(self.costs))
        return self.capacities - taken

    def _flows(self, options: _Options, shares: Floats) -> Flows:
        used = shares > 1e-9
        point = np.append(options.settled, options.contested[options.row[used]])
        site = np.append(options.settled_site, options.site[used])
        share = np.append(np.ones(len(options.settled)), shares[used])
        return Flows(point, np.where(site < self.site_count, site, UNSERVED), share)

    def _smoothed_in_box(self, multipliers: Floats, temperature: float) -> tuple[Flows, Floats]:
        """Soft flows, and the change in the multipliers, in temperatures, that leads to them."""
        options, count = self._options(multipliers, _TRUNCATION * temperature), len(self.costs)
        # Loads are counted in mean loads, so that one tolerance suits any number of sites.
        weights, room = count * self.weights[options.contested], count * self._room(options)
        values = np.exp(-np.maximum(options.reduced_cost, 0) / temperature)
        starts = np.searchsorted(options.row, np.arange(len(weights) + 1))
        kernel = sparse.csr_array((values, options.site, starts), shape=(len(weights), count))
        transposed = kernel.T

        def negative_dual(change: Floats) -> tuple[float, Floats]:
            pull = np.exp(-change)
            totals = kernel @ pull + 1e-300
            loads = pull * (transposed @ (weights / totals))
            return float(weights @ np.log(totals) + room @ change), room - loads

        change = minimize(
            negative_dual,
            np.zeros(count),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(-np.minimum(multipliers / temperature, _SMOOTH_BOX), _SMOOTH_BOX),
            options={"gtol": _LOAD_TOLERANCE, "ftol": 0, "maxiter": 200},
        ).x
        pull = np.exp(-change)
        shares = values * pull[options.site] / (kernel @ pull + 1e-300)[options.row]
        return self._flows(options, shares), change

    def _solve_in_box(self, multipliers: Floats, box: float) -> tuple[Flows | None, Floats]:
        """The best multipliers within `box` of these, and the flows unless the box was in the way.

        No such multipliers send a point to a site whose reduced cost is over twice the box.
        """
        options, count = self._options(multipliers, 2 * box), len(self.costs)
        leader = _first_alike(options, box)
        is_leader = leader == np.arange(len(leader))
        group = (np.cumsum(is_leader) - 1)[leader]
        # An average point weighs 1, which suits the tolerances of HiGHS.
        scale = len(self.weights)
        weights = scale * sums_by(group, self.weights[options.contested])
        listed = is_leader[options.row]
        row, site = group[options.row[listed]], options.site[listed]
        ones, columns = np.ones(len(row)), np.arange(len(row))
        demands = sparse.csr_array((ones, (row, columns)), shape=(len(weights), len(row)))
        loads = sparse.csr_array((ones, (site, columns)), shape=(count, len(row)))
        # A load above or below capacity is charged at the edge of the box.
        slack, fall = sparse.eye_array(count), np.minimum(multipliers / box, 1)
        found = linprog(
            np.concatenate([options.reduced_cost[listed] / box, np.ones(count), fall]),
            A_eq=sparse.block_array([[demands, None, None], [loads, -slack, slack]]),
            b_eq=np.append(weights, scale * self._room(options)),
            method="highs-ds",
        )
        multipliers = np.maximum(multipliers - box * found.eqlin.marginals[len(weights) :], 0)
        amounts, above, below = np.split(found.x, [len(row), len(row) + count])
        if (above > 1e-6).any() or (below[fall == 1] > 1e-6).any():
            return None, multipliers
        # A point that weighs nothing goes to its cheapest site.
        adjusted = self.costs[site, options.contested[is_leader][row]] + multipliers[site]
        cheapest = np.lexsort((adjusted, row))[np.searchsorted(row, np.arange(len(weights)))]
        amounts[cheapest[sums_by(row, amounts, len(weights)) <= 0]] = 1
        shares = np.zeros(len(listed))
        shares[listed] = amounts / sums_by(row, amounts)[row]
        first = np.searchsorted(options.row, np.arange(len(leader)))
        same = np.arange(len(listed)) + (first[leader] - first)[options.row]
        return self._flows(options, shares[same]), multipliers


def _first_alike(options: _Options, box: float) -> Ints:
    """For each contested point, the first with the same sites at the same reduced costs.

    On streets, all who pass one junction are alike. Merging them keeps the linear program small.
    """
    levels = np.rint(options.reduced_cost / box * 1e4).astype(np.int64).astype(np.uint64)
    keys = np.random.default_rng(0).integers(2**63, size=(2, options.site.max(initial=0) + 1))
    site_key, level_key = keys.astype(np.uint64)[:, options.site]
    hashes = np.zeros(len(options.contested), np.uint64)
    np.add.at(hashes, options.row, site_key + level_key * levels)
    _, first, kind = np.unique(hashes, return_index=True, return_inverse=True)
    return np.asarray(first[kind], np.int64)
