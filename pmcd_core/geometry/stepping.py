"""Where a site goes next, given the integrals of its cell. NaN means that it stays.

`momentum` holds the site's last step, divided by the gain promised, and its stride: the multiple
of the Newton step to take.
"""

import math

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.geometry.feasible_region import FeasibleRegion, nearest_allowed
from pmcd_core.geometry.integrals import (
    COST,
    GRAD_X,
    GRAD_Y,
    HESS_XX,
    HESS_YY,
    MASS,
    integrate_pieces,
    newton_step,
)
from pmcd_core.geometry.jit import any_int, subkernel
from pmcd_core.geometry.quadrature import CostTable, radius_at
from pmcd_core.geometry.voronoi import Scratch

OVER_RELAXATION = 1.9
# As a share of the typical distance in the cell.
_LONGEST_STEP = 0.6


@subkernel
def step(
    feasible_region: FeasibleRegion,
    x: float,
    y: float,
    cell: Floats,
    momentum: Floats,
    power: int,
    allowance: float,
    table: CostTable | None,
    least_gain: float,
) -> tuple[float, float]:
    """An over-relaxed Newton step, which shrinks for a site that swings to and fro."""
    grad_x, grad_y, stride = cell[GRAD_X], cell[GRAD_Y], momentum[2]
    if grad_x * momentum[0] + grad_y * momentum[1] > 0.8:
        # A long stride overshoots by design. A short one that still does is astride a village,
        # which pulls like a point, and needs a step as short as Weiszfeld's.
        stride = momentum[2] = max((0.85 if stride > 1.3 else 0.5) * stride, 0.1)
    momentum[0] = momentum[1] = 0.0
    dx, dy, gain = newton_step(cell)
    if not gain > least_gain:
        return np.nan, np.nan
    mean, trace = cell[COST] / cell[MASS], cell[HESS_XX] + cell[HESS_YY]
    radius = allowance + (math.sqrt(mean) if power == 2 else mean)
    if table is not None:
        radius = radius_at(table, mean)
    scale = min(stride, _LONGEST_STEP * radius / math.sqrt(dx * dx + dy * dy))
    wish_x, wish_y = x + scale * dx, y + scale * dy
    for attempt in range(2):
        new_x, new_y = nearest_allowed(feasible_region, wish_x, wish_y)
        dx, dy = new_x - x, new_y - y
        promised = -(dx * grad_x + dy * grad_y)
        is_free = attempt == 0 and new_x == wish_x and new_y == wish_y
        # At the border, step only where the gain is certain: the trace bounds the curvature.
        if is_free or promised - trace * (dx * dx + dy * dy) / 2 > least_gain / 4:
            momentum[0], momentum[1] = dx / promised, dy / promised
            return new_x, new_y
        wish_x, wish_y = x - grad_x / trace, y - grad_y / trace
    return np.nan, np.nan


@subkernel
def tested_step(
    feasible_region: FeasibleRegion,
    x: float,
    y: float,
    cell: Floats,
    momentum: Floats,
    allowance: float,
    least_gain: float,
    scratch: Scratch,
    pieces: int,
    probe: Floats,
) -> tuple[float, float]:
    """For coverage, whose curvature is no guide: a step is tried on the cell's pieces first."""
    dx, dy, gain = newton_step(cell)
    at_x, at_y, stride = x, y, momentum[2]
    for _ in range(3):
        if not gain * stride > least_gain:
            break
        stride = min(stride, _LONGEST_STEP * allowance / math.sqrt(dx * dx + dy * dy))
        new_x, new_y = nearest_allowed(feasible_region, x + stride * dx, y + stride * dy)
        promised = cell[GRAD_X] * (x - new_x) + cell[GRAD_Y] * (y - new_y)
        if not promised > least_gain:
            break
        for point in range(scratch.piece_start[pieces]):
            scratch.x[point] -= new_x - at_x
            scratch.y[point] -= new_y - at_y
        at_x, at_y = new_x, new_y
        integrate_pieces(scratch, any_int(0), pieces, any_int(0), allowance, None, probe)
        gained = cell[COST] - probe[COST]
        # The lowest point of the parabola that fits what was promised and what was gained.
        stride *= min(max(0.5 * promised / max(promised - gained, 1e-300), 0.15), 2.0)
        if gained > 0.05 * promised:
            momentum[2] = 1.5 * stride
            return new_x, new_y
    return np.nan, np.nan
