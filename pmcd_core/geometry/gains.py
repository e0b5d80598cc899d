"""What one more site would save, at each of many places, judged on a sample of homes."""

import math

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.geometry.boxtree import build_tree, skip, squared_gap
from pmcd_core.geometry.costs import Cost
from pmcd_core.geometry.integrals import kernel_terms
from pmcd_core.geometry.jit import any_int, kernel
from pmcd_core.geometry.quadrature import CostTable, look_up

# So many neighbouring places are looked at together, which vectorises.
_BUCKET = 32


def gains_at(
    places: Floats, demand_points: Floats, weights: Floats, impedances: Floats, cost: Cost
) -> Floats:
    """For each place, the fall in cost of the weighted homes, which now have these ways to go."""
    padded = np.vstack([places, np.full((_BUCKET, 2), np.nan)])
    nodes, order = build_tree(np.hstack([padded, padded]))
    x, y = nodes[len(nodes) // 2 :, :2].T.copy()
    in_order, gains = np.zeros(len(x)), np.empty(len(padded))
    power, _, table = kernel_terms(cost)
    rows = np.column_stack([demand_points, weights, impedances])
    _add_gains(nodes, x, y, rows, power, float(cost.threshold), table, in_order)
    gains[order] = in_order[: len(order)]
    return gains[: len(places)]


@kernel
def _add_gains(
    nodes: Floats,
    all_x: Floats,
    all_y: Floats,
    demand_points: Floats,
    power: int,
    free: float,
    table: CostTable | None,
    all_gains: Floats,
) -> None:
    first_bucket, root = len(all_x) // _BUCKET, any_int(1)
    for home in range(len(demand_points)):
        home_x, home_y, weight, impedance = (
            demand_points[home, 0],
            demand_points[home, 1],
            demand_points[home, 2],
            demand_points[home, 3],
        )
        reach = impedance * impedance if power else free * free
        paid = 0.0 if table is None else look_up(table, impedance)[0]
        node = root if impedance > free else 0
        while node:
            near = squared_gap(nodes, node, home_x, home_y) <= reach
            if near and node < first_bucket:
                node *= 2
                continue
            if near:
                first = (node - first_bucket) * _BUCKET
                x, y, gains = all_x[first:], all_y[first:], all_gains[first:]
                for place in range(_BUCKET):
                    squared = (x[place] - home_x) ** 2 + (y[place] - home_y) ** 2
                    saved = 1.0 if power == 0 else reach - squared
                    if table is not None:
                        saved = paid - look_up(table, math.sqrt(squared))[0]
                    elif power == 1:
                        saved = impedance - max(math.sqrt(squared), free)
                    gains[place] += weight * saved if squared <= reach else 0.0
            node = skip(node, root)
