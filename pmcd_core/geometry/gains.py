"""What one more site would save at each of many candidates, on a sample of demand points."""

import math

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.geometry.boxtree import build_tree, skip, squared_gap
from pmcd_core.geometry.costs import Cost
from pmcd_core.geometry.integrals import kernel_terms
from pmcd_core.geometry.jit import kernel
from pmcd_core.geometry.quadrature import CostTable, look_up

# This many neighbouring candidates are handled together, which vectorises.
_BUCKET = 32


def gains_at(
    candidates: Floats, demand_points: Floats, weights: Floats, impedances: Floats, cost: Cost
) -> Floats:
    """Return each candidate's saving, given the points' weights and their present distances."""
    padded = np.vstack([candidates, np.full((_BUCKET, 2), np.nan)])
    nodes, order = build_tree(np.hstack([padded, padded]))
    x, y = nodes[len(nodes) // 2 :, :2].T.copy()
    in_order, gains = np.zeros(len(x)), np.empty(len(padded))
    power, _, table = kernel_terms(cost)
    rows = np.column_stack([demand_points, weights, impedances])
    _add_gains(nodes, x, y, rows, power, float(cost.threshold), table, in_order)
    gains[order] = in_order[: len(order)]
    return gains[: len(candidates)]


@kernel
def _add_gains(
    nodes: Floats,
    all_x: Floats,
    all_y: Floats,
    demand_points: Floats,
    power: int,
    threshold: float,
    table: CostTable | None,
    all_gains: Floats,
) -> None:
    first_bucket = len(all_x) // _BUCKET
    for point in range(len(demand_points)):
        point_x, point_y = demand_points[point, 0], demand_points[point, 1]
        weight, impedance = demand_points[point, 2], demand_points[point, 3]
        reach = impedance * impedance if power else threshold * threshold
        paid = 0.0 if table is None else look_up(table, impedance)[0]
        node = 1 if impedance > threshold else 0
        while node:
            near = squared_gap(nodes, node, point_x, point_y) <= reach
            if near and node < first_bucket:
                node *= 2
                continue
            if near:
                first = (node - first_bucket) * _BUCKET
                x, y, gains = all_x[first:], all_y[first:], all_gains[first:]
                for candidate in range(_BUCKET):
                    squared = (x[candidate] - point_x) ** 2 + (y[candidate] - point_y) ** 2
                    saved = 1.0 if power == 0 else reach - squared
                    if table is not None:
                        saved = paid - look_up(table, math.sqrt(squared))[0]
                    elif power == 1:
                        saved = impedance - max(math.sqrt(squared), threshold)
                    gains[candidate] += weight * saved if squared <= reach else 0.0
            node = skip(node, 1)
