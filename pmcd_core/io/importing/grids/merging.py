"""Merging a grid's cells into blocks of 2 by 2, 4 by 4 and so on, where that moves people least."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pmcd_core.arrays import Bools, Floats, Ints
from pmcd_core.io.formats.reading import Reading

_Plane = NDArray[Any]

TEST_PEOPLE = 200_000
_TEST_SITES = (100, 1000)
_TOLERANCE = 0.001
_LEVELS = 8


@dataclass(frozen=True, eq=False)
class Blocks:
    """For each level, from single cells up: its blocks' people, and which are in one piece."""

    people: list[_Plane]
    whole: list[Bools]

    @classmethod
    def of_squares(cls, people: _Plane, is_ground: Bools, most: int) -> "Blocks":
        """At most `most` squares. They leave the ground only if its edge is too ragged to keep."""
        sums, ground = _pyramid(people), _pyramid(is_ground)
        costs = _costs(sums)
        if _count([is_ground, *(g == 4**k for k, g in enumerate(ground) if k)]) < most / 2:
            for level, cost in enumerate(costs, 1):
                cost[ground[level] < 4**level] = np.inf
        else:
            # Ground weighs a little too, or empty blocks would grow far out to sea.
            weight = 0.02 * float(sums[-1].sum() / ground[-1].sum())
            for cost, spill in zip(costs, _costs(ground), strict=True):
                cost += weight * spill
        return cls(sums, _cheapest(costs, ground, most))

    @classmethod
    def of_unions(cls, people: _Plane, cells: _Plane, most: int) -> "Blocks":
        """At most `most` blocks, each spreading its people over just the cells that it holds."""
        sums, ground = _pyramid(people), _pyramid(cells)
        return cls(sums, _cheapest(_costs(sums, ground), ground, most))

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
        old, new = (tree.query(homes[sites:])[0].mean() for homes in (before, after))
        changes[sites] = abs(new / old - 1)
    effect = f"under {_TOLERANCE:.1%} for up to {_TEST_SITES[-1]:,} sites."
    if max(changes.values()) >= _TOLERANCE:
        effect = " and ".join(f"{change:.2%} for {n:,} sites" for n, change in changes.items())
        effect += ". Cut the grid down with a boundary to keep more detail."
    reading.note(
        f"merged {cells:,} cells into {blocks:,}, to stay within the limit. Nobody is lost. "
        f"Estimated from drawn homes and sites, the mean distance changes by {effect}",
        lasting=True,
    )


def _quarters(plane: _Plane) -> Iterator[tuple[_Plane, tuple[slice, slice]]]:
    """Each of the blocks' four quarters, and which blocks have it."""
    for row, column in np.ndindex(2, 2):
        quarter = plane[row::2, column::2]
        yield quarter, (slice(len(quarter)), slice(quarter.shape[1]))


def _summed(plane: _Plane, dtype: Any) -> _Plane:
    total = np.zeros([(side + 1) // 2 for side in plane.shape], dtype)
    for quarter, blocks in _quarters(plane):
        total[blocks] += quarter
    return total


def _pyramid(plane: _Plane) -> list[_Plane]:
    levels = [plane]
    for _ in range(_LEVELS):
        levels.append(_summed(levels[-1], float if plane.dtype.kind == "f" else np.int32))
    return levels


def _costs(people: list[_Plane], ground: list[_Plane] | None = None) -> list[_Plane]:
    """For the blocks of each level above 0: people moved, times the square of how far."""
    costs: list[_Plane] = []
    for level in range(1, len(people)):
        total = people[level].astype(np.float32)
        cost = _summed(costs[-1], np.float32) if costs else np.zeros_like(total)
        if ground:
            total /= np.maximum(ground[level], 1)
        shares: list[Any] = [q for q, _ in _quarters(ground[level - 1])] if ground else [0.25] * 4
        for (quarter, blocks), share in zip(_quarters(people[level - 1]), shares, strict=True):
            cost[blocks] += np.abs(quarter - total[blocks] * share) * 4.0**level
        costs.append(cost)
    return costs


def _cheapest(costs: list[_Plane], ground: list[_Plane], most: int) -> list[Bools]:
    """Merge from the cheapest block up. None is cheaper than its quarters, so they come first."""
    # Splitting a block adds its quarters with ground, less itself. Only the dearest can be split.
    prices, gains = [], []
    for level, cost in enumerate(costs):
        gain = _summed(ground[level] > 0, np.int8) - 1
        price, gain = cost[gain > 0], gain[gain > 0]
        dearest = np.argpartition(price, -most)[-most:] if len(price) > most else slice(None)
        prices.append(price[dearest])
        gains.append(gain[dearest])
    price, gain = np.concatenate(prices), np.concatenate(gains)
    order = np.argsort(-price)
    too_many = np.count_nonzero(ground[-1]) + np.cumsum(gain[order]) > most
    ceiling = price[order][too_many].max(initial=0)
    merged = ((cost <= ceiling) & (g > 0) for cost, g in zip(costs, ground[1:], strict=True))
    return [ground[0] > 0, *merged]


def _leaves(whole: Bools, parents: list[Bools]) -> Bools:
    leaves = whole.copy()
    for parent in parents:
        for quarter, blocks in _quarters(leaves):
            quarter &= ~parent[blocks]
    return leaves


def _count(whole: list[Bools]) -> int:
    return sum(int(_leaves(w, whole[k + 1 : k + 2]).sum()) for k, w in enumerate(whole))
