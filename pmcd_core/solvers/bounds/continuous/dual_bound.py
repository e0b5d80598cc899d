"""The dual bound: the mean multiplier, less p times the highest gain and a rounding margin."""

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.geometry.integrals import COST, MASS, integrate_cells
from pmcd_core.geometry.jit import kernel
from pmcd_core.geometry.mesh import Mesh
from pmcd_core.solvers.bounds.continuous.gain_check import Check, most_gain
from pmcd_core.solvers.bounds.continuous.quadtree import QuadtreeCells, middle_of

# The margin for rounding: this share of every sum, and this share of the demand's extent for
# how far any point may have strayed in being shifted and clipped.
SUM_MARGIN = 1e-7
PLACE_MARGIN = 1e-14


class DualBound:
    """The parts of the bound that depend on the problem alone, and not on its quadtree."""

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

            integrals = integrate_cells(mesh, fixed)
            self.fixed_in_use = int(np.count_nonzero(integrals[:, MASS] > 0))
            self._fixed = KDTree(fixed - middle_of(mesh))
            # The closed form sums terms as large as density × distance³, an edge at a time.
            parts = mesh.part_in_leaf
            low, high = np.hsplit(mesh.nodes[len(mesh.nodes) // 2 :][: len(parts)], 2)
            far = self._fixed.query(low - middle_of(mesh))[0] + np.hypot(*(high - low).T)
            terms = (mesh.density * np.diff(mesh.ring_start[mesh.part_start]))[parts] * far**3
            self.fixed_cost = float((integrals[:, COST].sum() - PLACE_MARGIN * terms.sum()) / total)

    def to_fixed(self, cells: QuadtreeCells) -> Floats:
        """Return the distance from each cell's centroid to the nearest fixed site, or infinity."""
        if self._fixed is None:
            return np.full(len(cells.x), np.inf)
        return self._fixed.query(np.column_stack([cells.x, cells.y]))[0]

    def credit(self, cells: QuadtreeCells, multipliers: Floats, to_fixed: Floats) -> float:
        """Return a lower bound on E min(multiplier, distance to the nearest fixed site)."""
        if self._fixed is None:
            return float((cells.mass * multipliers).sum())
        overshoot = np.empty(len(multipliers))
        _overshoot(cells, multipliers, to_fixed, overshoot)
        uncounted = abs(1 - cells.mass.sum()) * (to_fixed.max() + self._extent)
        return float(self.fixed_cost - (cells.mass * overshoot).sum() - uncounted)

    def bound(self, check: Check, to_fixed: Floats) -> float:
        """Return a mean distance that no p sites can beat, beside the fixed ones."""
        cells, multipliers = check.cells, check.multipliers
        gains = self.p * check.upper_bounds.max()
        trips = (
            multipliers if self._fixed is None else np.maximum(multipliers, to_fixed + cells.radius)
        )
        margin = SUM_MARGIN * ((cells.mass * trips).sum() + gains)
        margin += PLACE_MARGIN * self._extent + self._swept * trips.max()
        value = float(self.credit(cells, multipliers, to_fixed) - gains - margin)
        return value if value > 0 else 0.0

    def bound_without_free_sites(self) -> float:
        """Return the mean distance to the fixed sites, less the margin."""
        strayed = PLACE_MARGIN * self._extent + self._swept * (self.fixed_cost + self._extent)
        return max(self.fixed_cost * (1 - SUM_MARGIN) - strayed, 0.0)


@kernel
def _overshoot(cells: QuadtreeCells, multipliers: Floats, to_fixed: Floats, out: Floats) -> None:
    """Write for each cell an upper bound on E (distance to a fixed site − multiplier)₊."""
    for cell in range(len(out)):
        distance, variance, radius = to_fixed[cell], cells.variance[cell], cells.radius[cell]
        correction = np.sqrt(distance * distance + variance + cells.least_variance[cell]) - distance
        over = distance - multipliers[cell]
        out[cell] = min(most_gain(over, variance, radius) + correction, max(over + radius, 0.0))
