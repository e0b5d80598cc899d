"""Iterated local search (Lourenço, Martin and Stützle 2003) over relocations and size exchanges."""

from collections.abc import Iterator

import numpy as np

from pmcd_core.arrays import Bools, Ints
from pmcd_core.solvers.capacitated.location_allocation import LocationAllocation, Scored
from pmcd_core.solvers.capacitated.location_step import Layout
from pmcd_core.solvers.steps import ProgressEvent

_PLACES_TRIED = 12
_PAIRS_TRIED = 4
# At first, one site in so many jumps at a time. Each failure halves the number.
_SITES_PER_JUMP = 40
# With few sites to move, the search ends after so many failures in a row for each.
_FAILURES_PER_SITE = 12


def improvements(
    search: LocationAllocation, best: Scored, movable: Bools
) -> Iterator[tuple[Scored, Ints] | ProgressEvent]:
    """Ever better layouts, each with the sites that jumped, until the budget is spent."""
    sites, failures = np.flatnonzero(movable), 0
    at_once = 1 + len(sites) // _SITES_PER_JUMP
    sizes_differ = len(np.unique(best.layout.capacities[sites])) > 1
    exchanges = sizes_differ and search.places.capacities_at(best.layout.xy[:1]) is None
    while search.progress < 1 and failures < _FAILURES_PER_SITE * len(sites):
        jump = _exchanged if exchanges and search.rng.random() < 0.5 else _relocated
        layout, jumped = jump(search, best.layout, sites, at_once)
        found = yield from search.descent(layout, movable, best.value)
        if found:
            best, failures = found, 0
            yield found, jumped
        else:
            at_once, failures = (at_once + 1) // 2, failures + 1


def _relocated(
    search: LocationAllocation, layout: Layout, sites: Ints, count: int
) -> tuple[Layout, Ints]:
    """Move sites that would be little missed to where they would save much."""
    losses = search.closing_losses(layout)[sites]
    xy, gains = search.openings(layout, layout.capacities[sites], _PLACES_TRIED * count)
    if not len(xy):
        return layout, sites[:0]
    promise = (
        gains.max(axis=1) / np.maximum(losses, 1e-300) * search.rng.lognormal(0, 0.4, len(sites))
    )
    chosen, places = np.argsort(-promise)[: min(count, len(xy))], []
    for turn, row in enumerate(chosen):
        # Each site chooses among its own share of the places, so that they do not crowd together.
        places.append(turn + len(chosen) * gains[row, turn :: len(chosen)].argmax())
    return search.moved(layout, sites[chosen], xy[places]), sites[chosen]


def _exchanged(
    search: LocationAllocation, layout: Layout, sites: Ints, count: int
) -> tuple[Layout, Ints]:
    """Swap the positions of unlike sites, favouring a larger site where room is worth more."""
    order, sizes, multipliers = np.arange(len(layout.xy)), layout.capacities, layout.multipliers
    for _ in range(count):
        first, second = search.rng.choice(sites, (2, _PAIRS_TRIED))
        change = (sizes[second] - sizes[first]) / (sizes[second] + sizes[first] + 1e-300)
        # Very unlike sizes upset much else, so only the sign of the difference counts in full.
        promise = (
            (multipliers[first] - multipliers[second]) * np.sign(change) * (1 - np.abs(change))
        )
        pair = np.where(change == 0, -np.inf, promise).argmax()
        order[[first[pair], second[pair]]] = order[[second[pair], first[pair]]]
    swapped = Layout(layout.xy[order], sizes, layout.costs[order], multipliers[order])
    return swapped, np.flatnonzero(order != np.arange(len(order)))
