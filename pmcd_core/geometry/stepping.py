"""The next position of a site, given the integrals of its cell. NaN means that it stays.

`step_state` holds the site's last step divided by the gain that it predicted, and then its
over-relaxation factor, which is the multiple of the Newton step to take.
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
from pmcd_core.geometry.jit import subkernel
from pmcd_core.geometry.quadrature import CostTable, radius_at
from pmcd_core.geometry.voronoi import Scratch

OVER_RELAXATION = 1.9
# The longest step, as a share of the typical distance in the cell.
_LONGEST_STEP = 0.6


@subkernel
def step(
    feasible_region: FeasibleRegion,
    x: float,
    y: float,
    cell: Floats,
    step_state: Floats,
    power: int,
    threshold: float,
    table: CostTable | None,
    least_gain: float,
) -> tuple[float, float]:
    """Take an over-relaxed, projected Newton step, which shortens if the site oscillates."""
    grad_x, grad_y, factor = cell[GRAD_X], cell[GRAD_Y], step_state[2]
    if grad_x * step_state[0] + grad_y * step_state[1] > 0.8:
        # A large factor overshoots by design. If a small one does too, the site is crossing a
        # dense cluster that acts as a point mass, and needs a step as short as Weiszfeld's.
        factor = step_state[2] = max((0.85 if factor > 1.3 else 0.5) * factor, 0.1)
    step_state[0] = step_state[1] = 0.0
    dx, dy, gain = newton_step(cell)
    mean, trace = cell[COST] / cell[MASS], cell[HESS_XX] + cell[HESS_YY]
    radius = threshold + (math.sqrt(mean) if power == 2 else mean)
    if table is not None:
        radius = radius_at(table, mean)
    scale = min(factor, _LONGEST_STEP * radius / math.sqrt(dx * dx + dy * dy))
    target_x, target_y, to_x, to_y = x + scale * dx, y + scale * dy, np.nan, np.nan
    for attempt in range(2 if gain > least_gain else 0):
        new_x, new_y = nearest_allowed(feasible_region, target_x, target_y)
        dx, dy = new_x - x, new_y - y
        predicted = -(dx * grad_x + dy * grad_y)
        is_free = attempt == 0 and new_x == target_x and new_y == target_y
        # At the border, step only where the gain is certain: the trace bounds the curvature.
        if is_free or predicted - trace * (dx * dx + dy * dy) / 2 > least_gain / 4:
            step_state[0], step_state[1] = dx / predicted, dy / predicted
            to_x, to_y = new_x, new_y
            break
        target_x, target_y = x - grad_x / trace, y - grad_y / trace
    return to_x, to_y


@subkernel
def line_search_step(
    feasible_region: FeasibleRegion,
    x: float,
    y: float,
    cell: Floats,
    step_state: Floats,
    threshold: float,
    least_gain: float,
    scratch: Scratch,
    pieces: int,
    probe: Floats,
) -> tuple[float, float]:
    """Search along the gradient on the cell's pieces, for a step cost, which has no Hessian."""
    dx, dy, gain = newton_step(cell)
    at_x, at_y, factor = x, y, step_state[2]
    for _ in range(3):
        if not gain * factor > least_gain:
            break
        factor = min(factor, _LONGEST_STEP * threshold / math.sqrt(dx * dx + dy * dy))
        new_x, new_y = nearest_allowed(feasible_region, x + factor * dx, y + factor * dy)
        predicted = cell[GRAD_X] * (x - new_x) + cell[GRAD_Y] * (y - new_y)
        if not predicted > least_gain:
            break
        for point in range(scratch.piece_start[pieces]):
            scratch.x[point] -= new_x - at_x
            scratch.y[point] -= new_y - at_y
        at_x, at_y = new_x, new_y
        integrate_pieces(scratch, 0, pieces, 0, threshold, None, probe)
        gained = cell[COST] - probe[COST]
        # Go to the minimum of the parabola that fits the predicted and the actual gain.
        factor *= min(max(0.5 * predicted / max(predicted - gained, 1e-300), 0.15), 2.0)
        if gained > 0.05 * predicted:
            step_state[2] = 1.5 * factor
            return new_x, new_y
    return np.nan, np.nan
