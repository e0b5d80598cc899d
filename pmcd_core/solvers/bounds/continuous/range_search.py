"""A range search for the quadtree cells that can gain from a site."""

from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.boxtree import build_tree, skip, squared_gap
from pmcd_core.geometry.jit import subkernel
from pmcd_core.solvers.bounds.continuous.quadtree import QuadtreeCells

_BLOCK = 8


class Discs(NamedTuple):
    """A disc about each cell, and a tree of boxes around blocks of those discs."""

    x: Floats
    y: Floats
    radius: Floats
    nodes: Floats
    block_in_leaf: Ints


def discs_of(cells: QuadtreeCells, multipliers: Floats) -> Discs:
    """Return the discs outside which a site is farther from all of a cell than its multiplier."""
    radius, starts = multipliers + cells.radius, np.arange(0, len(multipliers), _BLOCK)
    lows = [np.minimum.reduceat(middle - radius, starts) for middle in (cells.x, cells.y)]
    highs = [np.maximum.reduceat(middle + radius, starts) for middle in (cells.x, cells.y)]
    return Discs(cells.x, cells.y, radius, *build_tree(np.column_stack(lows + highs)))


@subkernel
def find_near(discs: Discs, x: float, y: float, within: float, found: Ints) -> int:
    """List and count the cells whose discs come `within` of (x, y). `found` has a spare entry."""
    count, first_leaf = 0, len(discs.nodes) // 2
    node = 1
    while node:
        if squared_gap(discs.nodes, node, x, y) <= within * within:
            if node < first_leaf:
                node *= 2
                continue
            first = _BLOCK * discs.block_in_leaf[node - first_leaf]
            for cell in range(first, min(first + _BLOCK, len(discs.x))):
                dx, dy, limit = discs.x[cell] - x, discs.y[cell] - y, discs.radius[cell] + within
                found[count] = cell
                count += dx * dx + dy * dy < limit * limit
        node = skip(node, 1)
    return count
