"""Integrals of any rising cost over polygons, by Gauss–Legendre quadrature along their edges.

With the site at the origin and F(r) = ∫₀ʳ f(s) s ds, the integral of the cost f over a polygon is
the sum over its edges of ∫ F(r) dθ. Kernels cannot call Python, so they read f and F from cubic
splines. docs/method.md gives the formulas.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.geometry.costs import Cost
from pmcd_core.geometry.jit import long_subkernel, subkernel

# The knots are the floating-point numbers from 2⁻³⁰ to 2³⁴ that have 9 binary places, so the
# leading bits of a number give its interval with no search.
_LOWEST_KNOT, _HIGHEST_KNOT, _DROPPED_BITS = 2.0**-30, 2.0**34, 52 - 9
_FIRST_KEY, _LAST_KEY = (
    int(np.float64(knot).view(np.int64)) >> _DROPPED_BITS for knot in (_LOWEST_KNOT, _HIGHEST_KNOT)
)
# A row of the table holds a knot, and then the coefficients of two cubics, highest power first.
_KNOT, _COST, _RADIAL = 0, 1, 5
# Products of two integrals must not overflow.
_HIGHEST_COST = 1e140

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
# Within one panel the cost may rise by about this many factors of e.
_RISE_PER_PANEL = 2.0
# No panel is shorter than this share of its segment.
_SHORTEST_PANEL = 1 / 256


class CostTable(NamedTuple):
    """Splines of f(r) and of F(r) / r², both as functions of r − threshold."""

    threshold: float
    rows: Floats


@lru_cache(maxsize=8)
def tabulate(cost: Cost) -> CostTable:
    """Fit the splines of a cost."""
    from scipy.interpolate import CubicSpline  # It is slow to import, and most costs never need it.

    knots = (np.arange(_FIRST_KEY, _LAST_KEY + 1, dtype=np.int64) << _DROPPED_BITS).view(np.float64)
    radii = cost.threshold + knots
    with np.errstate(over="ignore"):
        costs = np.minimum(cost.of(radii), _HIGHEST_COST)
    radial = CubicSpline(knots, costs * radii).antiderivative()(knots) / radii**2
    rows = np.vstack([knots[:-1], CubicSpline(knots, costs).c, CubicSpline(knots, radial).c])
    return CostTable(float(cost.threshold), np.ascontiguousarray(rows.T))


@subkernel
def look_up(table: CostTable, radius: float) -> tuple[float, float, float]:
    """Return f(r), its derivative, and F(r) / r²."""
    rows, excess = table.rows, min(radius - table.threshold, _HIGHEST_KNOT * (1 - 1e-9))
    if not excess >= _LOWEST_KNOT:
        return 0.0, 0.0, 0.0
    row = (np.float64(excess).view(np.int64) >> _DROPPED_BITS) - _FIRST_KEY
    s = excess - rows[row, _KNOT]
    a, b, c = rows[row, _COST], rows[row, _COST + 1], rows[row, _COST + 2]
    radial = (rows[row, _RADIAL] * s + rows[row, _RADIAL + 1]) * s + rows[row, _RADIAL + 2]
    return (
        ((a * s + b) * s + c) * s + rows[row, _COST + 3],
        (3 * a * s + 2 * b) * s + c,
        radial * s + rows[row, _RADIAL + 3],
    )


@subkernel
def radius_at(table: CostTable, cost: float) -> float:
    """Return the distance at which the cost reaches a value, to the nearest knot."""
    low, high = 0, len(table.rows) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if table.rows[middle, _COST + 3] <= cost else (low, middle)
    return table.threshold + table.rows[low, _KNOT]


@long_subkernel
def integrate_edge(
    table: CostTable, h: float, start: float, end: float
) -> tuple[float, float, float, float]:
    """Integrate along an edge whose line passes the site at distance h.

    The position t runs from `start` to `end`, and is 0 at the foot of the perpendicular. Return
    the integrals over t of F(r) / r², of f(r) and of (df/dr) / r, and then the rise in f.
    """
    half_chord = math.sqrt(max(table.threshold**2 - h * h, 0.0))
    radial_sum = cost_sum = slope_sum = rise = 0.0
    # The parts on either side of the foot are each integrated outwards from the threshold.
    for side in (-1.0, 1.0):
        near = max(min(side * start, side * end), half_chord)
        far = max(side * start, side * end)
        if not near < far:
            continue
        near_radius, far_radius = math.sqrt(h * h + near * near), math.sqrt(h * h + far * far)
        far_cost, far_slope, _ = look_up(table, far_radius)
        rise += side * (far_cost - look_up(table, near_radius)[0])
        steepness = (far_radius - near_radius) * far_slope / (far_cost + 1e-300)
        widest = (far - near) * _RISE_PER_PANEL / max(steepness, _RISE_PER_PANEL)
        shortest = (far - near) * _SHORTEST_PANEL
        while far - near > shortest * 1e-6:
            # The distance bends most near the foot, so panels are no longer than the distance.
            width = min(max(min(math.sqrt(h * h + near * near), widest), shortest), far - near)
            for node in range(len(_NODES)):
                t, weight = near + width * (1 + _NODES[node]) / 2, width * _WEIGHTS[node] / 2
                radius = math.sqrt(h * h + t * t)
                cost, slope, radial = look_up(table, radius)
                radial_sum += weight * radial
                cost_sum += weight * cost
                slope_sum += weight * slope / (radius + 1e-300)
            # A panel that rounding would leave where it is ends the segment.
            near = near + width if near + width > near else far
    return radial_sum, cost_sum, slope_sum, rise
