"""An instance of the continuous problem, with the evaluator that every method shares."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache, cached_property, partial

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.errors import RequestError
from pmcd_core.geometry.coarse import densest, site_shares
from pmcd_core.geometry.costs import DISTANCE, Cost
from pmcd_core.geometry.feasible_region import FeasibleRegion, move_inside
from pmcd_core.geometry.integrals import COST, integrate_cells, integrate_parts
from pmcd_core.geometry.mesh import Mesh
from pmcd_core.geometry.sampling import draw_points
from pmcd_core.geometry.threads import thread_count
from pmcd_core.solvers.steps import Phase, Step

_MOST_REDRAWS = 50


@dataclass(frozen=True, eq=False)
class Problem:
    """The demand, the feasible region, the cost of a trip, and the sites that never move."""

    mesh: Mesh
    feasible_region: FeasibleRegion
    cost: Cost = DISTANCE
    fixed: Floats = field(default_factory=lambda: np.empty((0, 2)))
    threads: int = field(default_factory=thread_count)

    @cached_property
    def threshold_scale(self) -> float:
        """A yardstick for a cost with a threshold: what a trip of twice the threshold costs."""
        cost = self.cost
        return 1.0 if cost.is_step else float(cost.of(np.array([2.0 * cost.threshold]))[0])

    @cached_property
    def mass(self) -> float:
        """The total demand."""
        return float((self.mesh.density * self.mesh.area).sum())

    def with_fixed(self, sites: Floats) -> Floats:
        """Return the sites, followed by the fixed ones."""
        return np.vstack([sites, self.fixed])

    def cells(self, sites: Floats) -> Floats:
        """Return the integrals of the sites' cells, followed by those of the fixed ones."""
        return integrate_cells(self.mesh, self.with_fixed(sites), self.cost, self.threads)

    def objective(self, sites: Floats) -> float:
        """Return the exact mean cost."""
        return float(self.cells(sites)[:, COST].sum() / self.mass)

    def step(
        self, sites: Floats, phase: Phase, progress: float = 0.0, relocated: Iterable[int] = ()
    ) -> Step:
        """Return the sites as a step, whose objective is computed on demand."""
        sites = sites.copy()
        sites.flags.writeable = False
        score = cache(partial(self.objective, sites))
        return Step(sites, phase, progress, tuple(map(int, relocated)), score)

    def uniform_places(self, number: int, rng: np.random.Generator) -> Floats:
        """Return feasible points that are uniform over the feasible region, in random order."""
        return self.inside(self.scattered(number, rng), rng)

    def scattered(self, number: int, rng: np.random.Generator) -> Floats:
        """Return the same points before they are moved clear of the region's edges."""
        mesh = self.feasible_region.mesh
        pool, _ = draw_points(mesh, mesh.area, max(number, 4096), rng)
        return rng.permutation(pool)[:number]

    def sample_by_site_density(self, number: int, rng: np.random.Generator) -> Floats:
        """Return feasible points, spread at the density that an optimum's sites tend to have."""
        mesh, cost = self.mesh, self.cost
        shares = site_shares(mesh, cost)
        if cost.is_step:
            shares = mesh.area * densest(mesh, mesh.area, number + len(self.fixed), cost)
        places, _ = draw_points(mesh, shares, number, rng)
        return self.inside(places, rng)

    def sample_by_cost(self, sites: Floats, number: int, rng: np.random.Generator) -> Floats:
        """Return feasible points in proportion to the cost there, so that no island is missed."""
        costs = integrate_parts(self.mesh, self.with_fixed(sites), self.cost)
        need = np.maximum(costs, 0) if costs.max() > 0 else self.mesh.area
        places, _ = draw_points(self.mesh, need, number, rng)
        return self.inside(places, rng)

    def inside(self, places: Floats, rng: np.random.Generator) -> Floats:
        """Return the nearest feasible points, or random ones where the nearest are slivers."""
        places = move_inside(self.feasible_region, places)
        mesh = self.feasible_region.mesh
        for _ in range(_MOST_REDRAWS):
            lost = np.isnan(places[:, 0])
            if not lost.any():
                return places
            drawn, _ = draw_points(mesh, mesh.area, int(lost.sum()), rng)
            places[lost] = move_inside(self.feasible_region, drawn)
        raise RequestError("The area left for building is too thin to stand in. Allow more of it.")

    def allows(self, sites: Floats) -> bool:
        """Tell whether all the sites are in the feasible region, allowing for its margin."""
        offsets = move_inside(self.feasible_region, sites) - sites
        return bool((np.hypot(*offsets.T) <= 3 * self.feasible_region.margin).all())
