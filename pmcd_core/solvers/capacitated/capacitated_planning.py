"""Plans under capacity: add, close or move a few sites, greedily and then with improvements."""

from collections.abc import Iterator

import numpy as np

from pmcd_core.arrays import Bools, Floats, Ints
from pmcd_core.solvers.capacitated.jumps import improvements
from pmcd_core.solvers.capacitated.location_allocation import (
    WORST,
    LocationAllocation,
    Scored,
)
from pmcd_core.solvers.capacitated.location_step import Layout
from pmcd_core.solvers.progress_events import WithProgress
from pmcd_core.solvers.steps import ProgressEvent

_PLACES_TRIED = 120
_FEWEST_DESCENTS, _MOST_DESCENTS = 2, 8
# The greedy changes get this share of the budget, and the improvements the rest.
GREEDY_SHARE = 0.5


def added(
    search: LocationAllocation, now: Scored, capacity: float, first_new: int, until: float
) -> WithProgress[Scored | None]:
    """The best layout found with one more site, or None if there is no place for it."""
    layout, best = now.layout, None
    xy, (gains,) = search.openings(layout, np.array([capacity]), _PLACES_TRIED)
    movable = np.arange(len(layout.xy) + 1) >= first_new
    for tried, place in enumerate(_spread_out(xy, gains), 1):
        own = search.places.capacities_at(xy[[place]])
        site = search.layout(xy[[place]], np.array([capacity]) if own is None else own, np.zeros(1))
        trial = Layout._make(np.concatenate([layout[n], site[n]]) for n in range(len(site)))
        best = (yield from search.descent(trial, movable, best.value if best else WORST)) or best
        if search.progress >= until and tried >= _FEWEST_DESCENTS:
            break
    return best


def moved(
    search: LocationAllocation, now: Scored, movable: Bools, has_moved: Bools, until: float
) -> WithProgress[Scored]:
    """The best layout found in which one more site has moved; `now` if none is better."""
    layout, best, sites = now.layout, now, np.flatnonzero(movable & ~has_moved)
    xy, gains = search.openings(layout, layout.capacities[sites], _PLACES_TRIED)
    if not len(xy):
        return now
    promise = gains.max(axis=1) - search.closing_losses(layout)[sites]
    for row in np.argsort(-promise):
        free = has_moved.copy()
        free[sites[row]] = True
        # The site may jump to the best opening, or only shift from where it stands.
        jumped = search.moved(layout, sites[[row]], xy[[gains[row].argmax()]])
        for start in (jumped, layout):
            best = (yield from search.descent(start, free, best.value)) or best
        if search.progress >= until:
            break
    return best


def closed(
    search: LocationAllocation, now: Scored, closable: Ints, until: float
) -> WithProgress[tuple[Scored, int]]:
    """The best layout found with one more site closed, and that site. Its capacity becomes 0."""
    layout, best, chosen = now.layout, None, int(closable[0])
    spare = layout.capacities.sum() - search.weights.sum()
    short = np.maximum(layout.capacities[closable] - spare, 0)
    for site in closable[np.lexsort((search.closing_losses(layout)[closable], short))]:
        trial = layout._replace(
            capacities=np.where(np.arange(len(layout.xy)) == site, 0, layout.capacities)
        )
        still = np.zeros(len(layout.xy), bool)
        if found := (yield from search.descent(trial, still, best.value if best else WORST)):
            best, chosen = found, int(site)
        if search.progress >= until:
            break
    assert best is not None
    return best, chosen


def improved(search: LocationAllocation, best: Scored, movable: Bools) -> WithProgress[Scored]:
    """A layout after the jumps that the rest of the budget allows."""
    for event in improvements(search, best, movable):
        if isinstance(event, ProgressEvent):
            yield event
        else:
            best = event[0]
    return best


def _spread_out(xy: Floats, gains: Floats) -> Iterator[int]:
    """The best places in turn, each far enough from the earlier ones to descend elsewhere."""
    left = np.ones(len(xy), bool)
    for _ in range(_MOST_DESCENTS):
        if not left.any():
            return
        place = int(np.where(left, gains, -np.inf).argmax())
        yield place
        apart = np.hypot(*(xy - xy[place]).T)
        left &= apart > np.quantile(apart, 0.04)
