"""How much one more site would lower the objective, at each of many places.

This is the gain of the greedy "add" step of Kuehn and Hamburger (1963), with everyone at the
nearest site. Only the people who would come closer count, so each place needs one short column.
"""

import numpy as np

from pmcd_core.arrays import Floats, sums_by
from pmcd_core.model.case import Case
from pmcd_core.travel.demand_points import runs
from pmcd_core.travel.planar_sites import PlanarSites
from pmcd_core.travel.protocol import no_route_cost

_DEMAND_POINTS = 8000
_PLACES_AT_ONCE = 200
_FEWEST_PLACES, _MOST_PLACES = 150, 4000
_JUNCTION_VISITS = 2e7


def affordable_places(case: Case, site_count: int) -> int:
    """How many places `site_gains` can try in a few seconds, beside so many sites."""
    if (network := case.trips.network) is None:
        return _MOST_PLACES
    # The search from a place covers about two service areas.
    visits = len(network.junctions) * min(2 / site_count, 1)
    return int(np.clip(_JUNCTION_VISITS / visits, _FEWEST_PLACES, _MOST_PLACES))


def site_gains(case: Case, sites: Floats, places: Floats) -> Floats:
    """Estimate by how much a further site at each place would lower the objective's figure.

    The gain is in per cent of the figure, or in percentage points if the figure is a share.
    """
    cost = case.cost_function
    numbered = PlanarSites(np.empty((0, 2)), existing=places, fixed=sites)
    columns, _ = case.trips.columns(case.served.people, numbered).aggregated(_DEMAND_POINTS)
    impedance = columns.nearest(numbered.fixed)
    limits = np.minimum(impedance, columns.no_route)
    paid = cost.of(limits)
    if np.isinf(impedance).any():
        paid[np.isinf(impedance)] = no_route_cost(cost, columns.no_route)
    source, savings = columns.within(limits), []
    for batch in np.array_split(numbered.existing, len(places) // _PLACES_AT_ONCE + 1):
        start, point, shorter, _ = source(batch)
        saved = columns.weights[point] * (paid[point] - cost.of(shorter))
        savings.append(sums_by(runs(np.diff(start))[0], saved, len(batch)))
    mean = float(columns.weights @ paid)
    before = cost.figure(mean)
    after = np.array([cost.figure(max(mean - saving, 0)) for saving in np.concatenate(savings)])
    return 100 * (before - after) / (1 if case.request.objective.is_share else before or 1)
