"""The location step of location-allocation: move each site nearer to the people assigned to it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy.spatial import KDTree

from pmcd_core.arrays import Bools, Floats, Ints, Singles, sums_by
from pmcd_core.assignment.site_costs import site_costs, transport_costs
from pmcd_core.geometry.costs import DISTANCE, Cost
from pmcd_core.geometry.feasible_region import FeasibleRegion, move_inside
from pmcd_core.travel.protocol import Trips

# Multiples of Weiszfeld's step, of which the longest that helps is taken. Long steps anticipate
# that a site's people change as it moves.
_STEP_LENGTHS = (3.4, 1.8, 1.0, 0.4, 0.12)
# A cost's slope is taken across this share of a trip each way, which also finds a step's.
_SLOPE_SPAN = 0.15
_COMPASS = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
_NEIGHBOURS = 6
_MOST_KEPT_COSTS = 60_000_000
# How many pairs of a point and a site take as long as one junction of a shortest-path search.
_PAIRS_PER_JUNCTION = 12


class Layout(NamedTuple):
    """Sites with their capacities, their rows of the cost matrix, and their multipliers."""

    xy: Floats
    capacities: Floats
    costs: Singles
    multipliers: Floats


class Served(NamedTuple):
    """How many people of which demand point are assigned to which site."""

    point: Ints
    site: Ints
    amount: Floats


class SitePositions(Protocol):
    """Where sites may stand. `work` counts the pairs of a point and a site that were measured."""

    work: float

    def near(self, xy: Floats, taken: Floats) -> Floats:
        """The allowed position nearest to each, other than those taken; NaN if there is none."""

    def to_try(self, needs: Floats, taken: Floats, rng: np.random.Generator) -> Floats:
        """Allowed positions for one more site, given points at which one is needed."""

    def capacities_at(self, xy: Floats) -> Floats | None:
        """The capacity of a site at each allowed position, if that depends on the position."""

    def costs(self, xy: Floats) -> Singles:
        """The rows of the cost matrix for sites at these positions."""

    def relocated(self, layout: Layout, served: Served) -> tuple[Floats, float]:
        """Better positions for the sites that serve these people, and the cost that they save."""


@dataclass(eq=False)
class FreePositions:
    """Sites anywhere in a feasible region, in straight lines. They take Weiszfeld's (1937) step."""

    trips: Trips
    cost: Cost
    points: Floats
    feasible_region: FeasibleRegion
    work: float = 0.0

    def near(self, xy: Floats, taken: Floats) -> Floats:
        return move_inside(self.feasible_region, xy)

    def to_try(self, needs: Floats, taken: Floats, rng: np.random.Generator) -> Floats:
        return self.near(needs, taken)

    def capacities_at(self, xy: Floats) -> None:
        return None

    def costs(self, xy: Floats) -> Singles:
        return site_costs(self.trips, self.cost, self.points, xy)

    def relocated(self, layout: Layout, served: Served) -> tuple[Floats, float]:
        (point, site, amount), count = served, len(layout.xy)
        x, y = self.points[point].T

        def totals(xy: Floats) -> Floats:
            lengths = np.sqrt((x - xy[:, 0][site]) ** 2 + (y - xy[:, 1][site]) ** 2)
            return sums_by(site, amount * transport_costs(self.cost, lengths), count)

        step = _weiszfeld_step(self.cost, self.points, layout.xy, served)
        xy, before, saved = layout.xy.copy(), totals(layout.xy), 0.0
        waiting = step.any(axis=1)
        for length in _STEP_LENGTHS:
            trial = xy.copy()
            trial[waiting] = move_inside(self.feasible_region, (xy + length * step)[waiting])
            gains = before - totals(np.where(np.isnan(trial), xy, trial))
            helps = waiting & (gains > 0)
            xy[helps], saved = trial[helps], saved + gains[helps].sum()
            waiting &= ~helps
            if not waiting.any():
                break
        return xy, saved


@dataclass(eq=False)
class ListedPositions:
    """Sites on listed positions, by any travel mode. `capacities` are theirs, if they have any.

    Each site tries the positions around it and towards its people, as in Maranzana (1964).
    """

    trips: Trips
    cost: Cost
    points: Floats
    positions: Floats
    capacities: Floats | None = None
    work: float = 0.0
    _rows: dict[int, Singles] = field(default_factory=dict, repr=False)
    _dead_ends: set[tuple[float, ...]] = field(default_factory=set, repr=False)

    def near(self, xy: Floats, taken: Floats) -> Floats:
        used, found = self._numbers(taken), np.full(xy.shape, np.nan)
        for row, position in enumerate(xy):
            for wanted in (_NEIGHBOURS, len(used) + 1):
                nearest = self._nearest(position[None], wanted).tolist()
                if (free := next((n for n in nearest if n not in used), None)) is not None:
                    used.add(free)
                    found[row] = self.positions[free]
                    break
        return found

    def to_try(self, needs: Floats, taken: Floats, rng: np.random.Generator) -> Floats:
        if self.capacities is not None:
            # Large candidates are worth a look, wherever they stand.
            merit = self.capacities * rng.lognormal(0, 0.2, len(self.capacities))
            needs = np.vstack([self.positions[np.argsort(-merit)[: len(needs) // 2]], needs])
        return self.near(needs, taken)

    def capacities_at(self, xy: Floats) -> Floats | None:
        return None if self.capacities is None else self.capacities[self._tree.query(xy)[1]]

    def costs(self, xy: Floats) -> Singles:
        gaps, numbers = self._tree.query(xy)
        costs = np.empty((len(xy), len(self.points)), np.float32)
        costs[gaps > 0] = site_costs(self.trips, self.cost, self.points, xy[gaps > 0])
        rows = self._cost_rows(numbers[gaps == 0])
        for site, number in zip(np.flatnonzero(gaps == 0), numbers[gaps == 0], strict=True):
            costs[site] = rows[number]
        return costs

    def relocated(self, layout: Layout, served: Served) -> tuple[Floats, float]:
        order = np.argsort(served.site, kind="stable")
        sites, starts = np.unique(served.site[order], return_index=True)
        steps = _weiszfeld_step(DISTANCE, self.points, layout.xy, served)
        xy, used, saved = layout.xy.copy(), self._numbers(layout.xy), 0.0
        for site, own in zip(sites, np.split(order, starts[1:]), strict=False):
            point, amount = served.point[own], served.amount[own]
            offsets = self.points[point] - xy[site]
            radius = float(np.average(np.hypot(*offsets.T), weights=amount)) + 1
            # A site that found nothing better is left alone until its people change.
            centre = np.average(offsets, axis=0, weights=amount)
            state = (*xy[site], *np.round(20 * centre / radius), round(10 * np.log(radius)))
            if state in self._dead_ends:
                continue
            targets = xy[site] + np.vstack(
                [np.outer([1, 2, 4], steps[site]), radius / 4 * _COMPASS]
            )
            tried = {*self._nearest(xy[site][None], _NEIGHBOURS), *self._nearest(targets, 1)}
            numbers = np.array(sorted(tried - used), np.int64)
            numbers = numbers[self._has_room(numbers, amount.sum(), layout.capacities[site])]
            rows, now = self._cost_rows(numbers), layout.costs[site, point]
            gains = [float((now - rows[number][point]) @ amount) for number in numbers]
            if max(gains, default=0) <= 0:
                self._dead_ends.add(state)
                continue
            best = int(numbers[np.argmax(gains)])
            used.add(best)
            xy[site], saved = self.positions[best], saved + max(gains)
        return xy, saved

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.positions)

    def _nearest(self, xy: Floats, wanted: int) -> Ints:
        return np.ravel(self._tree.query(xy, min(wanted, len(self.positions)))[1])

    def _numbers(self, xy: Floats) -> set[int]:
        gaps, numbers = self._tree.query(xy)
        return set(numbers[gaps < 0.01].tolist())

    def _has_room(self, numbers: Ints, load: float, capacity: float) -> Bools:
        if self.capacities is None:
            return np.ones(len(numbers), bool)
        # The assignment is approximate, so a site that is nearly full counts as full.
        return self.capacities[numbers] >= min(1.02 * load, capacity)

    def _cost_rows(self, numbers: Ints) -> dict[int, Singles]:
        """The rows of the cost matrix that are kept, which include these."""
        if len(self._rows) * len(self.points) > _MOST_KEPT_COSTS:
            self._rows.clear()
        if missing := [number for number in numbers.tolist() if number not in self._rows]:
            costs = site_costs(self.trips, self.cost, self.points, self.positions[missing])
            self._rows.update(zip(missing, costs, strict=True))
            junctions = 0 if self.trips.network is None else len(self.trips.network.junctions)
            self.work += len(missing) * (len(self.points) + _PAIRS_PER_JUNCTION * junctions)
        return self._rows


def _weiszfeld_step(cost: Cost, points: Floats, xy: Floats, served: Served) -> Floats:
    """The step from each site to its people's mean position, weighted by slope over distance."""
    point, site, amount = served
    offsets = points[point] - xy[site]
    lengths = np.sqrt(offsets[:, 0] ** 2 + offsets[:, 1] ** 2)
    lengths = np.maximum(lengths, 0.02 * lengths.mean() + 1e-9)
    longer, shorter = (transport_costs(cost, lengths * (1 + s * _SLOPE_SPAN)) for s in (1, -1))
    pull = amount * (longer - shorter) / lengths**2
    total = sums_by(site, pull, len(xy))
    steps = np.column_stack([sums_by(site, pull * along, len(xy)) for along in offsets.T])
    return steps / np.where(total > 0, total, np.inf)[:, None]
