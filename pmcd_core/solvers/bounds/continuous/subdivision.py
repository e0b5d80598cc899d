"""Adaptive refinement: the choice of the quadtree's squares to quarter."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.solvers.bounds.continuous.quadtree import Quadtree, QuadtreeCells, cells_of, split

# Splitting stops when the rings have about this many points.
_MOST_POINTS = 12_000_000
_MOST_PASSES = 80
# As a share of the first square: far above rounding error.
_LEAST_SQUARE = 2.0**-36


class Refined(NamedTuple):
    """A finer quadtree, its cells, and the former cell in which each of them lies."""

    tree: Quadtree
    cells: QuadtreeCells
    parent: Ints


def refine(
    tree: Quadtree, cells: QuadtreeCells, count: float, error_weight: Floats | None = None
) -> Generator[None, None, Refined]:
    """Quarter the squares with the most mass × variance × error weight, up to about `count` cells.

    Without weights it goes by mass × standard deviation, which gives each site about as many cells.
    """
    parent, power = np.arange(len(cells.mass)), 3 if error_weight is None else 4
    least = _LEAST_SQUARE * np.abs(tree.squares).max()
    for _ in range(_MOST_PASSES):
        if len(parent) > 0.95 * count:
            break
        weight = (
            np.sqrt(cells.variance)
            if error_weight is None
            else cells.variance * error_weight[parent]
        )
        need = cells.mass * weight * (tree.squares[cells.square, 2] > least)
        # Need goes as a power of a square's side, which tells how much `count` cells would leave.
        limit = 2.4 * ((need ** (2 / power)).sum() / count) ** (power / 2)
        wanted = np.flatnonzero(need > min(limit, need.max() / 2))
        wanted = wanted[np.argsort(-need[wanted], kind="stable")][: int(count - len(need)) // 3 + 1]
        sizes = np.diff(tree.ring_start[tree.square_start])[cells.square[wanted]]
        wanted = wanted[np.cumsum(sizes) < _MOST_POINTS - len(tree.points)]
        if not len(wanted):
            break
        chosen, former = np.zeros(len(tree.squares), bool), np.zeros(len(tree.squares), np.int64)
        chosen[cells.square[wanted]], former[cells.square] = True, parent
        finer, within = split(tree, chosen)
        yield
        finer_cells = cells_of(finer)
        if not len(finer_cells.mass):
            break
        tree, cells, parent = finer, finer_cells, former[within[finer_cells.square]]
        yield
    return Refined(tree, cells, parent)
