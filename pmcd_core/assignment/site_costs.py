"""Dense matrices of impedance and cost, with a row for each site, in bounded memory."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from pmcd_core.arrays import Floats, Singles
from pmcd_core.geometry.costs import DISTANCE, Cost
from pmcd_core.travel.protocol import Sample, Trips, no_route_cost

_PAIRS_AT_ONCE = 8_000_000
# With many sites, fewer demand points are used: so many pairs, but never under so many points.
_PAIRS, _FEWEST_POINTS = 12_000_000, 50_000
# Where a cost is flat, this share of its mean slope breaks ties in favour of the shorter trip.
_TIE_BREAK = 0.02
# A cost that outgrows its first slope by so much is damped, so that single precision can hold it.
_STEEPEST = 1e4


def impedance_blocks(trips: Trips, points: Floats, sites: Floats) -> Iterator[tuple[slice, Floats]]:
    """The impedances from all points to a few sites at a time, with a row for each site."""
    step = max(_PAIRS_AT_ONCE // max(len(points), 1), 1)
    for first in range(0, len(sites), step):
        rows = slice(first, first + step)
        yield rows, trips.impedances(points, sites[rows]).T


def site_costs(trips: Trips, cost: Cost, points: Floats, sites: Floats) -> Singles:
    """The cost at which each site would serve each point, in a transport problem."""
    costs = np.empty((len(sites), len(points)), np.float32)
    for rows, impedances in impedance_blocks(trips, points, sites):
        if not np.isinf(impedances.max(initial=0)):
            costs[rows] = transport_costs(cost, impedances)
            continue
        no_route, penalty = np.isinf(impedances), trips.no_route_impedance
        costs[rows] = transport_costs(cost, np.where(no_route, penalty, impedances))
        costs[rows][no_route] += no_route_cost(cost, penalty) - cost.of(np.array([penalty]))[0]
    return costs


def transport_costs(cost: Cost, impedances: Floats) -> Floats:
    """The cost of each trip, tilted a little if it is flat, so that nobody goes needlessly far."""
    if cost == DISTANCE:
        return impedances
    costs = cost.of(impedances)
    if cost.has_threshold:
        reach = np.array([2 * cost.threshold])
        return costs + _TIE_BREAK * cost.of(reach) / reach * impedances
    slope = float(cost.slope(np.zeros(1))[0])
    if slope > 1e-100 and (steep := costs > _STEEPEST * slope * impedances).any():
        limit = _STEEPEST * slope * impedances[steep]
        costs[steep] = limit * (1 + np.log(costs[steep] / limit))
    return costs


@lru_cache(maxsize=4)
def thinned_sample(trips: Trips, site_count: int) -> Sample:
    """Evenly spaced points of a mode's sample, few enough for so many sites, in every tract."""
    sample = trips.sample
    step = round(len(sample.xy) / max(_PAIRS / site_count, _FEWEST_POINTS))
    if step <= 1:
        return sample
    order = np.argsort(sample.tract, kind="stable")
    tract = sample.tract[order]
    number = np.arange(len(tract)) - np.searchsorted(tract, tract)
    counts = np.bincount(tract)[tract]
    # Each tract starts at another point of its lattice, so that no side of the tracts is favoured.
    starts = (tract * 0.618034 % 1 * np.minimum(step, counts)).astype(int)
    kept = np.sort(order[number % step == starts])
    tract, share = sample.tract[kept], sample.share[kept]
    return Sample(sample.xy[kept], tract, share / np.bincount(tract, share)[tract])
