"""Finding the atoms whose prices reach a place."""

from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.boxtree import build_tree, skip, squared_gap
from pmcd_core.geometry.jit import subkernel
from pmcd_core.solvers.bounds.continuous.quadtree import Atoms

_BLOCK = 8


class Reach(NamedTuple):
    """A disk about each atom, and a tree of boxes around blocks of those disks."""

    x: Floats
    y: Floats
    radius: Floats
    nodes: Floats
    block_in_leaf: Ints


def reach_of(atoms: Atoms, prices: Floats) -> Reach:
    """The disks outside which a site is farther from all of an atom's people than their price."""
    radius, starts = prices + atoms.radius, np.arange(0, len(prices), _BLOCK)
    lows = [np.minimum.reduceat(middle - radius, starts) for middle in (atoms.x, atoms.y)]
    highs = [np.maximum.reduceat(middle + radius, starts) for middle in (atoms.x, atoms.y)]
    return Reach(atoms.x, atoms.y, radius, *build_tree(np.column_stack(lows + highs)))


@subkernel
def find_reaching(reach: Reach, x: float, y: float, within: float, found: Ints) -> int:
    """List and count the atoms whose disks come `within` of (x, y). `found` has a spare place."""
    count, first_leaf = 0, len(reach.nodes) // 2
    node = 1
    while node:
        if squared_gap(reach.nodes, node, x, y) <= within * within:
            if node < first_leaf:
                node *= 2
                continue
            first = _BLOCK * reach.block_in_leaf[node - first_leaf]
            for atom in range(first, min(first + _BLOCK, len(reach.x))):
                dx, dy, limit = reach.x[atom] - x, reach.y[atom] - y, reach.radius[atom] + within
                found[count] = atom
                count += dx * dx + dy * dy < limit * limit
        node = skip(node, 1)
    return count
