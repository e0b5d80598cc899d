"""Kernels that evaluate and make swaps: the vertex substitution of Teitz and Bart (1968).

Each demand point keeps its two cheapest open sites. One pass over a column then evaluates putting
that candidate in the place of every open site at once. This is Whitaker's (1983) fast interchange,
on sparse columns as in Resende and Werneck (2007), whose terms "gain", "loss" and "extra" it uses.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pmcd_core.arrays import Bools, Floats, Ints, Singles
from pmcd_core.geometry.jit import kernel, subkernel, uniform
from pmcd_core.solvers.discrete.cost_matrix import SparseCosts

# The entries of `State.counts` and of `State.totals`.
FREE_LINK, UNUSED_LINK, NEW_SITES, MOST_NEW_SITES, LEAST_LOSS_SLOT, LOSSES_CHANGED = range(6)
COST, BEST_COST, TOLERANCE = range(3)
# A candidate whose last change was above this many temperatures is unlikely to be accepted.
_HOPELESS = 6.0
# With more slots than this, the least loss is looked up again only after several changes.
_SLOTS_PER_LOOKUP = 1000


class State(NamedTuple):
    """A solution, as the column that is open in each of p slots, or -1 in an empty slot.

    For each demand point, `least` has its two least costs, and `server` the slot of the least, or p
    if it is unserved. A linked list, from `first_link`, holds all the open sites that list it.
    `loss` is the cost of emptying each slot, and `extra` is scratch memory that is kept at zero.
    `is_new` marks the columns of sites that do not exist today.
    """

    column: Ints
    best: Ints
    is_open: Bools
    is_new: Bools
    loss: Floats
    extra: Floats
    least: Floats
    server: NDArray[np.uint32]
    first_link: NDArray[np.int32]
    links: NDArray[np.int32]
    link_cost: Singles
    last_change: Floats
    counts: Ints
    totals: Floats


@subkernel
def _serve(state: State, point: int, slot: int, first: float, second: float) -> None:
    state.loss[state.server[point]] -= state.least[point, 1] - state.least[point, 0]
    state.loss[slot] += second - first
    state.totals[COST] += first - state.least[point, 0]
    state.server[point], state.least[point, 0], state.least[point, 1] = slot, first, second


@subkernel
def _close(costs: SparseCosts, state: State, slot: int) -> None:
    links, counts, column = state.links, state.counts, state.column[slot]
    state.is_open[column] = False
    counts[NEW_SITES] -= state.is_new[column]
    for entry in range(costs.start[column], costs.start[column + 1]):
        point = costs.point[entry]
        first = second = costs.unserved[point]
        server, previous, link = len(state.column), -1, state.first_link[point]
        while link >= 0:
            onward = links[link, 0]
            if links[link, 1] != slot:
                cost, previous = np.float64(state.link_cost[link]), link
                server = links[link, 1] if cost < first else server
                first, second = min(first, cost), min(second, max(first, cost))
            else:
                if previous < 0:
                    state.first_link[point] = onward
                else:
                    links[previous, 0] = onward
                links[link, 0], counts[FREE_LINK] = counts[FREE_LINK], link
            link = onward
        _serve(state, point, server, first, second)


@subkernel
def _open(costs: SparseCosts, state: State, slot: int, column: int) -> None:
    links, counts = state.links, state.counts
    state.is_open[column] = True
    counts[NEW_SITES] += state.is_new[column]
    for entry in range(costs.start[column], costs.start[column + 1]):
        point, cost = costs.point[entry], np.float64(costs.cost[entry])
        link = counts[FREE_LINK]
        if link < 0:
            link = counts[UNUSED_LINK]
            counts[UNUSED_LINK] += 1
        else:
            counts[FREE_LINK] = links[link, 0]
        links[link, 0], links[link, 1] = state.first_link[point], slot
        state.first_link[point], state.link_cost[link] = link, cost
        first = state.least[point, 0]
        if cost < state.least[point, 1]:
            server = slot if cost < first else int(state.server[point])
            _serve(state, point, server, min(first, cost), max(first, cost))


@subkernel
def _put(costs: SparseCosts, state: State, slot: int, column: int) -> None:
    if state.column[slot] >= 0:
        _close(costs, state, slot)
    state.column[slot] = column
    if column >= 0:
        _open(costs, state, slot, column)
    is_stale = slot == state.counts[LEAST_LOSS_SLOT]
    state.counts[LOSSES_CHANGED] += len(state.column) if is_stale else 1


@subkernel
def _least_loss_slot(state: State) -> int:
    counts = state.counts
    if counts[LOSSES_CHANGED] > len(state.column) // _SLOTS_PER_LOOKUP:
        least, counts[LOSSES_CHANGED] = np.inf, 0
        for slot in range(len(state.column)):
            if state.loss[slot] < least:
                least, counts[LEAST_LOSS_SLOT] = state.loss[slot], slot
    return counts[LEAST_LOSS_SLOT]


@subkernel
def _gain(costs: SparseCosts, state: State, column: int) -> float:
    """What opening a column saves. What it takes off each slot's loss is added to `extra`."""
    gain = 0.0
    # Unsigned indices spare the test for negative ones.
    for entry in range(np.uint64(costs.start[column]), np.uint64(costs.start[column + 1])):
        point, cost = np.uint32(costs.point[entry]), np.float64(costs.cost[entry])
        first, second = state.least[point, 0], state.least[point, 1]
        gain += first - min(cost, first)
        state.extra[state.server[point]] += second - min(max(cost, first), second)
    return gain


@subkernel
def _best_swap(costs: SparseCosts, state: State, column: int) -> tuple[float, int]:
    """The least change in cost from opening a column, and the slot in which to open it."""
    gain, slots = _gain(costs, state, column), len(state.column)
    any_slot = not state.is_new[column] or state.counts[NEW_SITES] < state.counts[MOST_NEW_SITES]
    least, chosen = np.inf, -1
    if any_slot and slots > 2 * (costs.start[column + 1] - costs.start[column]):
        # Only the slots that serve the column's points have an extra.
        chosen = _least_loss_slot(state)
        least = state.loss[chosen] - state.extra[chosen]
        for entry in range(costs.start[column], costs.start[column + 1]):
            slot = int(state.server[costs.point[entry]])
            if state.loss[slot] - state.extra[slot] < least and slot < slots:
                least, chosen = state.loss[slot] - state.extra[slot], slot
            state.extra[slot] = 0.0
    else:
        for slot in range(slots):
            loss = state.loss[slot] - state.extra[slot]
            state.extra[slot] = 0.0
            if loss < least and (any_slot or state.is_new[state.column[slot]]):
                least, chosen = loss, slot
    return least - gain, chosen


@kernel
def put(costs: SparseCosts, state: State, slots: Ints, columns: Ints) -> None:
    """Put a column, or -1, in each of the slots."""
    for number in range(len(slots)):
        _put(costs, state, slots[number], columns[number])


@kernel
def best_swaps(
    costs: SparseCosts, state: State, columns: Ints, slots: Ints, changes: Floats
) -> None:
    """Write each column's best slot, and the change in cost from opening it there."""
    for number in range(len(columns)):
        changes[number], slots[number] = _best_swap(costs, state, columns[number])


@kernel
def all_swaps(
    costs: SparseCosts, state: State, columns: Ints, slots: Ints, changes: Floats
) -> None:
    """Write the change in cost from opening each column (row) in each of the slots."""
    for row in range(len(columns)):
        gain = _gain(costs, state, columns[row])
        for number in range(len(slots)):
            changes[row, number] = state.loss[slots[number]] - state.extra[slots[number]] - gain
        for slot in range(len(state.extra)):
            state.extra[slot] = 0.0


@kernel
def sweep(
    costs: SparseCosts,
    state: State,
    columns: Ints,
    temperature: float,
    retry_chance: float,
    most: int,
    stream: int,
) -> tuple[int, int]:
    """Try columns in turn until `most` are accepted. Return how many were tried and accepted.

    A swap that costs more is accepted with the chance exp(-change / temperature), which is the rule
    of Metropolis et al. (1953). A column that looked hopeless is tried only with `retry_chance`.
    """
    tried, accepted, totals = len(columns), 0, state.totals
    for number in range(len(columns)):
        column = columns[number]
        if state.is_open[column]:
            continue
        looked_hopeless = state.last_change[column] > _HOPELESS * temperature
        if looked_hopeless and uniform(stream + 2 * number) >= retry_chance:
            continue
        change, slot = _best_swap(costs, state, column)
        state.last_change[column] = change
        allowed = -temperature * math.log(1 - uniform(stream + 2 * number + 1))
        if change < allowed - totals[TOLERANCE]:
            if state.column[slot] >= 0:
                state.last_change[state.column[slot]] = 0.0
            _put(costs, state, slot, column)
            accepted += 1
            if totals[COST] < totals[BEST_COST]:
                totals[BEST_COST] = totals[COST]
                for other in range(len(state.column)):
                    state.best[other] = state.column[other]
            if accepted == most:
                tried = number + 1
                break
    return tried, accepted
