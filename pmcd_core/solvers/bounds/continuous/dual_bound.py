"""The sum that makes a bound of a check: what the prices raise, less p ceilings and a margin."""

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.geometry.integrals import COST, MASS, integrate_cells
from pmcd_core.geometry.jit import kernel
from pmcd_core.geometry.mesh import Mesh
from pmcd_core.solvers.bounds.continuous.check import Check, most_gain
from pmcd_core.solvers.bounds.continuous.quadtree import Atoms, middle_of

# The margin for rounding: this share of every sum, and this share of the demand's extent for
# how far any point may have strayed in being shifted and clipped.
SUM_MARGIN = 1e-7
PLACE_MARGIN = 1e-14


class Ledger:
    """What the bound needs to know of one problem, besides its atoms."""

    def __init__(self, mesh: Mesh, p: int, fixed: Floats):
        self.p, self.fixed_cost, self.fixed_in_use = p, 0.0, 0
        self._extent = float(np.hypot(np.ptp(mesh.x), np.ptp(mesh.y)))
        total = (mesh.density * mesh.area).sum()
        edges = np.hypot(np.diff(mesh.x, append=0), np.diff(mesh.y, append=0))
        edges[mesh.ring_start[1:] - 1] = 0
        outlines = np.add.reduceat(edges, mesh.ring_start[mesh.part_start[:-1]])
        # The share of the people that edges could sweep over as they stray.
        self._swept = PLACE_MARGIN * self._extent * float((mesh.density * outlines).sum() / total)
        self._fixed = None
        if len(fixed):
            from scipy.spatial import KDTree

            cells = integrate_cells(mesh, fixed)
            self.fixed_in_use = int(np.count_nonzero(cells[:, MASS] > 0))
            self._fixed = KDTree(fixed - middle_of(mesh))
            # The closed form sums terms as large as density × distance³, an edge at a time.
            parts = mesh.part_in_leaf
            low, high = np.hsplit(mesh.nodes[len(mesh.nodes) // 2 :][: len(parts)], 2)
            far = self._fixed.query(low - middle_of(mesh))[0] + np.hypot(*(high - low).T)
            terms = (mesh.density * np.diff(mesh.ring_start[mesh.part_start]))[parts] * far**3
            self.fixed_cost = float((cells[:, COST].sum() - PLACE_MARGIN * terms.sum()) / total)

    def to_fixed(self, atoms: Atoms) -> Floats:
        """The distance from each atom's centre to the nearest fixed site; infinite with none."""
        if self._fixed is None:
            return np.full(len(atoms.x), np.inf)
        return self._fixed.query(np.column_stack([atoms.x, atoms.y]))[0]

    def revenue(self, atoms: Atoms, prices: Floats, to_fixed: Floats) -> float:
        """No more than E min(price, distance to the nearest fixed site)."""
        if self._fixed is None:
            return float((atoms.mass * prices).sum())
        overshoot = np.empty(len(prices))
        _overshoot(atoms, prices, to_fixed, overshoot)
        uncounted = abs(1 - atoms.mass.sum()) * (to_fixed.max() + self._extent)
        return float(self.fixed_cost - (atoms.mass * overshoot).sum() - uncounted)

    def bound(self, check: Check, to_fixed: Floats) -> float:
        """A mean distance that no p sites can beat, beside the fixed ones."""
        atoms, prices = check.atoms, check.prices
        gains = self.p * check.ceilings.max()
        trips = prices if self._fixed is None else np.maximum(prices, to_fixed + atoms.radius)
        margin = SUM_MARGIN * ((atoms.mass * trips).sum() + gains)
        margin += PLACE_MARGIN * self._extent + self._swept * trips.max()
        value = float(self.revenue(atoms, prices, to_fixed) - gains - margin)
        return value if value > 0 else 0.0

    def bound_without_free_sites(self) -> float:
        """The fixed sites' mean distance, less the margin."""
        strayed = PLACE_MARGIN * self._extent + self._swept * (self.fixed_cost + self._extent)
        return max(self.fixed_cost * (1 - SUM_MARGIN) - strayed, 0.0)


@kernel
def _overshoot(atoms: Atoms, prices: Floats, to_fixed: Floats, out: Floats) -> None:
    """For each atom, no less than E (distance to a fixed site − price)₊."""
    for atom in range(len(out)):
        distance, variance, radius = to_fixed[atom], atoms.variance[atom], atoms.radius[atom]
        detour = np.sqrt(distance * distance + variance + atoms.least_variance[atom]) - distance
        over = distance - prices[atom]
        out[atom] = min(most_gain(over, variance, radius) + detour, max(over + radius, 0.0))
