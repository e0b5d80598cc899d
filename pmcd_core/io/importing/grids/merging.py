"""Merging a grid's cells into blocks of 2 by 2, 4 by 4 and so on, where that moves people least.

The blocks are the leaves of a region quadtree (Samet, 1984), pruned greedily from the bottom up.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pmcd_core.arrays import Bools, Floats, Ints
from pmcd_core.io.formats.reading import Reading

_Grid = NDArray[Any]

TEST_PEOPLE = 200_000
_TEST_SITES = (100, 1000)
_TOLERANCE = 0.001
_LEVELS = 8


@dataclass(frozen=True, eq=False)
class Blocks:
    """For each level, from single cells up: its blocks' people, and which are in one piece."""

    people: list[_Grid]
    whole: list[Bools]

    @classmethod
    def of_squares(cls, people: _Grid, has_data: Bools, most: int) -> "Blocks":
        """At most `most` squares, which keep to the cells with data unless those are too ragged."""
        sums, cells_in = _pyramid(people), _pyramid(has_data)
        costs = _costs(sums)
        if _count([has_data, *(g == 4**k for k, g in enumerate(cells_in) if k)]) < most / 2:
            for level, cost in enumerate(costs, 1):
                cost[cells_in[level] < 4**level] = np.inf
        else:
            # Area weighs a little too, or empty blocks would grow far out to sea.
            weight = 0.02 * float(sums[-1].sum() / cells_in[-1].sum())
            for cost, spill in zip(costs, _costs(cells_in), strict=True):
                cost += weight * spill
        return cls(sums, _cheapest(costs, cells_in, most))

    @classmethod
    def of_unions(cls, people: _Grid, cells: _Grid, most: int) -> "Blocks":
        """At most `most` blocks, each spreading its people over just the cells that it holds."""
        sums, cells_in = _pyramid(people), _pyramid(cells)
        return cls(sums, _cheapest(_costs(sums, cells_in), cells_in, most))

    def squares(self) -> Iterator[tuple[int, Ints, Ints, Floats]]:
        """Each side that blocks have, with their first rows and columns and their people."""
        for level, whole in enumerate(self.whole):
            rows, columns = np.nonzero(_leaves(whole, self.whole[level + 1 : level + 2]))
            yield 1 << level, rows << level, columns << level, self.people[level][rows, columns]

    def sides_at(self, rows: Ints, columns: Ints) -> Ints:
        """The side of the block that holds each of some cells."""
        levels = [whole[rows >> k, columns >> k] for k, whole in enumerate(self.whole) if k]
        return 1 << np.sum(levels, axis=0)


def mention_merging(
    reading: Reading[Any], cells: int, blocks: int, before: Floats, after: Floats
) -> None:
    """Say what merging did to the mean distance of drawn people, who it moved to `after`."""
    from scipy.spatial import KDTree

    changes = {}
    for sites in _TEST_SITES:
        tree = KDTree(before[:sites])
        old, new = (tree.query(people[sites:])[0].mean() for people in (before, after))
        changes[sites] = abs(new / old - 1)
    effect = f"under {_TOLERANCE:.1%} for up to {_TEST_SITES[-1]:,} sites."
    if max(changes.values()) >= _TOLERANCE:
        effect = " and ".join(f"{change:.2%} for {n:,} sites" for n, change in changes.items())
        effect += ". Cut the grid down with a boundary to keep more detail."
    reading.note(
        f"merged {cells:,} cells into {blocks:,}, to stay within the limit. Nobody is lost. "
        f"Estimated from drawn people and sites, the mean distance changes by {effect}",
        lasting=True,
    )


def _quarters(grid: _Grid) -> Iterator[tuple[_Grid, tuple[slice, slice]]]:
    """Each of the blocks' four quarters, and which blocks have it."""
    for row, column in np.ndindex(2, 2):
        quarter = grid[row::2, column::2]
        yield quarter, (slice(len(quarter)), slice(quarter.shape[1]))


def _summed(grid: _Grid, dtype: Any) -> _Grid:
    total = np.zeros([(side + 1) // 2 for side in grid.shape], dtype)
    for quarter, blocks in _quarters(grid):
        total[blocks] += quarter
    return total


def _pyramid(grid: _Grid) -> list[_Grid]:
    levels = [grid]
    for _ in range(_LEVELS):
        levels.append(_summed(levels[-1], float if grid.dtype.kind == "f" else np.int32))
    return levels


def _costs(people: list[_Grid], cells_in: list[_Grid] | None = None) -> list[_Grid]:
    """For the blocks of each level above 0: people moved, times the square of how far."""
    costs: list[_Grid] = []
    for level in range(1, len(people)):
        total = people[level].astype(np.float32)
        cost = _summed(costs[-1], np.float32) if costs else np.zeros_like(total)
        if cells_in:
            total /= np.maximum(cells_in[level], 1)
        shares: list[Any] = (
            [q for q, _ in _quarters(cells_in[level - 1])] if cells_in else [0.25] * 4
        )
        for (quarter, blocks), share in zip(_quarters(people[level - 1]), shares, strict=True):
            cost[blocks] += np.abs(quarter - total[blocks] * share) * 4.0**level
        costs.append(cost)
    return costs


def _cheapest(costs: list[_Grid], cells_in: list[_Grid], most: int) -> list[Bools]:
    """Merge from the cheapest block up. None is cheaper than its quarters, so they come first."""
    # Splitting a block adds its quarters with data, less itself. Only the costliest can be split.
    prices, gains = [], []
    for level, cost in enumerate(costs):
        gain = _summed(cells_in[level] > 0, np.int8) - 1
        price, gain = cost[gain > 0], gain[gain > 0]
        costliest = np.argpartition(price, -most)[-most:] if len(price) > most else slice(None)
        prices.append(price[costliest])
        gains.append(gain[costliest])
    price, gain = np.concatenate(prices), np.concatenate(gains)
    order = np.argsort(-price)
    too_many = np.count_nonzero(cells_in[-1]) + np.cumsum(gain[order]) > most
    ceiling = price[order][too_many].max(initial=0)
    merged = ((cost <= ceiling) & (g > 0) for cost, g in zip(costs, cells_in[1:], strict=True))
    return [cells_in[0] > 0, *merged]


def _leaves(whole: Bools, parents: list[Bools]) -> Bools:
    leaves = whole.copy()
    for parent in parents:
        for quarter, blocks in _quarters(leaves):
            quarter &= ~parent[blocks]
    return leaves


def _count(whole: list[Bools]) -> int:
    return sum(int(_leaves(w, whole[k + 1 : k + 2]).sum()) for k, w in enumerate(whole))
