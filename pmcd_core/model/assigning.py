"""The trips that people make in a case: to the nearest site, or to the one they are assigned."""

from typing import TYPE_CHECKING

from pmcd_core.errors import RequestError
from pmcd_core.travel.protocol import Trips

if TYPE_CHECKING:
    from pmcd_core.model.case import Case

MOST_SITES_WITH_LIMITS = 1500
_MOST_TRACTS_TIMES_SITES = 75_000_000


def assigned_trips(case: "Case") -> Trips:
    """The travel mode's own trips, unless capacities limit who can use which site."""
    if case.sizes is None or not case.request.sizes.is_limit:
        return case.trips
    from pmcd_core.assignment.capacitated import AssignedTrips, AssignmentBasis

    basis = AssignmentBasis(case.trips, case.served.people, case.cost_function, site_count(case))
    return AssignedTrips(case.study_area, basis, case.sizes.of)


def site_count(case: "Case") -> int:
    """The most sites that an allocation of the case has, as far as is known before the search."""
    added = len(case.request.plan.added) + (case.request.plan.add or 0)
    return max(case.p, len(case.actual)) + added + len(case.fixed)


def check_problem_size(case: "Case") -> None:
    """Refuse a transport problem whose dense cost matrix would not fit in memory."""
    most = min(MOST_SITES_WITH_LIMITS, _MOST_TRACTS_TIMES_SITES // len(case.study_area.area))
    if (sites := site_count(case)) > most:
        raise RequestError(
            f"There are {sites:,} sites, and with a limit on capacity this region can have "
            f"{most:,}. Use fewer sites or a smaller region, or leave out --assign capacity."
        )
