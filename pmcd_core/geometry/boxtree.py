"""A static tree of bounding boxes in flat arrays: a packed Hilbert R-tree.

See Kamel and Faloutsos (1993). The tree is binary. Node 1 is the root, and node k has the children
2k and 2k + 1. The second half of the nodes are the leaves, which hold one item each in the order of
a Hilbert curve.
"""

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.jit import kernel, subkernel

_CURVE_SIDE = 1 << 16


def hilbert_order(points: Floats) -> Ints:
    """Return the order of points along a Hilbert curve, which keeps near points together."""
    points = np.nan_to_num(points)
    shifted = points - points.min(axis=0)
    cells = (shifted * ((_CURVE_SIDE - 1) / (shifted.max() or 1.0))).astype(np.int64, order="C")
    keys = np.empty(len(points), np.int64)
    _hilbert_keys(cells, keys)
    return np.argsort(keys, kind="stable")


def build_tree(boxes: Floats) -> tuple[Floats, Ints]:
    """Return the nodes for rows of (x0, y0, x1, y1), and each leaf's item. NaN rows are empty."""
    items = hilbert_order(boxes[:, :2] + boxes[:, 2:])
    leaves = 1 << (len(boxes) - 1).bit_length()
    nodes = np.full((2 * leaves, 4), [np.inf, np.inf, -np.inf, -np.inf])
    nodes[leaves : leaves + len(boxes)] = np.where(np.isnan(boxes), nodes[0], boxes)[items]
    while leaves > 1:
        left, right = nodes[leaves : 2 * leaves : 2], nodes[leaves + 1 : 2 * leaves : 2]
        np.minimum(left[:, :2], right[:, :2], out=nodes[leaves // 2 : leaves, :2])
        np.maximum(left[:, 2:], right[:, 2:], out=nodes[leaves // 2 : leaves, 2:])
        leaves //= 2
    return nodes, items


@subkernel
def skip(node: int, top: int) -> int:
    """Return the node after this subtree in a depth-first walk under `top`, or 0 at the end."""
    while node != top and node & 1:
        node >>= 1
    return 0 if node == top else node + 1


@subkernel
def squared_gap(nodes: Floats, node: int, x: float, y: float) -> float:
    """Return the squared distance from a point to a node's box."""
    dx = max(max(nodes[node, 0] - x, x - nodes[node, 2]), 0.0)
    dy = max(max(nodes[node, 1] - y, y - nodes[node, 3]), 0.0)
    return dx * dx + dy * dy


@subkernel
def set_leaf(nodes: Floats, leaf: int, x: float, y: float) -> None:
    """Put a leaf at a point, or empty it if the point is NaN, and refit the boxes above it."""
    absent = x != x
    nodes[leaf, 0] = np.inf if absent else x
    nodes[leaf, 1] = np.inf if absent else y
    nodes[leaf, 2] = -np.inf if absent else x
    nodes[leaf, 3] = -np.inf if absent else y
    while leaf > 1:
        for axis in range(2):
            nodes[leaf >> 1, axis] = min(nodes[leaf, axis], nodes[leaf ^ 1, axis])
            nodes[leaf >> 1, axis + 2] = max(nodes[leaf, axis + 2], nodes[leaf ^ 1, axis + 2])
        leaf >>= 1


@kernel
def _hilbert_keys(cells: Ints, keys: Ints) -> None:
    for index in range(len(keys)):
        x, y, key = cells[index, 0], cells[index, 1], 0
        half = _CURVE_SIDE >> 1
        while half:
            right, upper = (x & half) // half, (y & half) // half
            key += half * half * ((3 * right) ^ upper)
            if not upper:
                x, y = (~y, ~x) if right else (y, x)
            half >>= 1
        keys[index] = key
