"""Snapping: the nearest point of the streets to any position.

It is a depth-first branch-and-bound search of a packed R-tree (Roussopoulos, Kelley and Vincent
1995), which can pass over edges by their rank.
"""

import math
from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.boxtree import build_tree, squared_gap
from pmcd_core.geometry.jit import kernel, subkernel

UNRANKED = 2**30


class SegmentTree(NamedTuple):
    """Segments as rows of (x0, y0, x1, y1), in the order of a box tree's leaves.

    Each lies `offset` metres along an edge. `rank` is the least rank of the edges under each node,
    so that a search can pass over whole pieces of the network.
    """

    nodes: Floats
    segments: Floats
    edge: Ints
    offset: Floats
    rank: Ints


def index_segments(segments: Floats, edge: Ints, offset: Floats) -> SegmentTree:
    """A tree in which all edges have rank 0."""
    starts, ends = segments[:, :2], segments[:, 2:]
    nodes, order = build_tree(np.hstack([np.minimum(starts, ends), np.maximum(starts, ends)]))
    rank = np.zeros(len(nodes), np.int64)
    return SegmentTree(nodes, segments[order], edge[order], offset[order], rank)


def ranked(tree: SegmentTree, edge_rank: Ints) -> SegmentTree:
    """The same tree with other ranks."""
    rank = np.full_like(tree.rank, UNRANKED)
    level = len(rank) // 2
    rank[level : level + len(tree.edge)] = edge_rank[tree.edge]
    while level > 1:
        below = rank[level : 2 * level]
        rank[level // 2 : level] = np.minimum(below[::2], below[1::2])
        level //= 2
    return tree._replace(rank=rank)


def nearest_edges(
    tree: SegmentTree, points: Floats, below: Ints | int = UNRANKED
) -> tuple[Ints, Floats, Floats]:
    """For each point: the nearest edge ranked under `below`, the metres along it, and the gap."""
    points = np.array(points, dtype=float, order="C").reshape(-1, 2)
    edge, along, gap = np.empty(len(points), np.int64), np.empty(len(points)), np.empty(len(points))
    limits = np.full(len(points), below, np.int64)
    _nearest_edges(tree, points, limits, np.empty(128, np.int64), edge, along, gap)
    return edge, along, gap


@kernel
def _nearest_edges(
    tree: SegmentTree,
    points: Floats,
    below: Ints,
    stack: Ints,
    edge: Ints,
    along: Floats,
    gap: Floats,
) -> None:
    first_leaf, found = len(tree.nodes) // 2, 0
    for point in range(len(points)):
        x, y, best = points[point, 0], points[point, 1], np.inf
        # The last point's segment is tried first: it is often near, and then rules out most boxes.
        stack[0], stack[1], size = 1, first_leaf + found, 2
        while size:
            size -= 1
            node = stack[size]
            if tree.rank[node] >= below[point] or squared_gap(tree.nodes, node, x, y) > best:
                continue
            if node >= first_leaf:
                squared = _project(tree.segments, node - first_leaf, x, y)[0]
                # Ties go to the first segment, so that the order of the points does not matter.
                if squared < best or (squared == best and node - first_leaf < found):
                    best, found = squared, node - first_leaf
                continue
            left = squared_gap(tree.nodes, 2 * node, x, y)
            right = squared_gap(tree.nodes, 2 * node + 1, x, y)
            stack[size] = 2 * node + (left <= right)
            size += max(left, right) <= best
            stack[size] = 2 * node + (left > right)
            size += min(left, right) <= best
        edge[point], gap[point] = tree.edge[found], math.sqrt(best)
        along[point] = tree.offset[found] + _project(tree.segments, found, x, y)[1]


@subkernel
def _project(segments: Floats, row: int, x: float, y: float) -> tuple[float, float]:
    """The squared distance to a segment, and how far along it the nearest point lies."""
    ax, ay = segments[row, 0] - x, segments[row, 1] - y
    dx, dy = segments[row, 2] - segments[row, 0], segments[row, 3] - segments[row, 1]
    squared_length = max(dx * dx + dy * dy, 1e-300)
    share = min(max(-(ax * dx + ay * dy) / squared_length, 0.0), 1.0)
    return (ax + share * dx) ** 2 + (ay + share * dy) ** 2, share * math.sqrt(squared_length)
