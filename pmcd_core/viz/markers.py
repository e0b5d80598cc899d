"""The sites of an allocation as map markers, told apart by what a plan does with them."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pmcd_core.model.allocation import Allocation
from pmcd_core.model.changes import NONE
from pmcd_core.model.edits import find_facilities
from pmcd_core.model.site_numbers import closure_numbers, site_numbers
from pmcd_core.units import Unit
from pmcd_core.viz.symbols import load_symbol
from pmcd_core.viz.views import Side, estimated

KINDS = {
    "site": "Facility",
    "new": "New",
    "closed": "Closed",
    "pinned": "Pinned",
    "outside": "Outside the region",
}


class Marker(NamedTuple):
    """A site on a map, or a facility that a plan closes.

    `kind` is a key of KINDS. `site` is its row in the allocation's `sites`, and None if it is
    closed. `number` is the one that the tables give it, or 0. `impedance` is the mean of its
    people's, and `load` is its people as a share of its capacity. `origin` is where a site that
    moves has come from.
    """

    kind: str
    lon: float
    lat: float
    name: str
    site: int | None = None
    number: int = 0
    people: float = 0.0
    impedance: float = np.nan
    load: float | None = None
    origin: tuple[float, float] | None = None

    @property
    def symbol(self) -> str:
        """The name of its symbol in the icon atlas."""
        return self.kind if self.kind != "site" or self.load is None else load_symbol(self.load)


@lru_cache(maxsize=64)
def markers_of(side: Side) -> list[Marker]:
    """Return a marker for each site of an allocation in order, and then for each one closed."""
    allocation = side.allocation
    case, table = allocation.case, allocation.table()
    is_plan = bool(case.request.plan) and not side.is_today
    today = [(lon, lat) for lon, lat in case.facilities[["lon", "lat"]].to_numpy().tolist()]
    if side.is_today:
        origins = np.arange(len(today))
        stays, vacated = np.ones(len(today), bool), origins[:0]
    else:
        origins, stays, _, vacated = case.edited.fates(allocation.xy)
    pinned = find_facilities(case.facilities, case.request.plan.pinned if is_plan else ())
    numbers = [0] * len(origins) if side.is_today else site_numbers(allocation).tolist()
    # The last of the means is in the travel mode's own measure.
    impedances = table.filter(like="mean_").iloc[:, -1].tolist()
    loads = _loads(allocation)
    markers = []
    for site, row in enumerate(table.itertuples()):
        marker = Marker("outside", round(row.lon, 6), round(row.lat, 6), row.name or "Unnamed")
        if not row.outside and stays[site]:
            lon, lat = today[origins[site]]
            kind = "pinned" if origins[site] in pinned else "site"
            marker = marker._replace(kind=kind, lon=lon, lat=lat, number=numbers[site])
        elif not row.outside:
            is_moved = origins[site] != NONE
            marker = marker._replace(
                kind="new" if is_plan else "site",
                number=numbers[site],
                origin=today[origins[site]] if is_moved else None,
            )
        figures = {"people": row.people, "impedance": impedances[site]}
        markers.append(marker._replace(site=site, load=loads[site], **figures))
    if is_plan:
        names, closures = Allocation.today(case).names, closure_numbers(allocation).tolist()
        for row in vacated:
            lon, lat = today[row]
            markers.append(Marker("closed", lon, lat, names[row], number=closures[row]))
    return markers


def has_relative_loads(allocation: Allocation) -> bool:
    """Return whether loads are measured against each site's share of the people, by its size.

    That is so where sizes, such as beds, are far fewer than the people and have not been scaled.
    """
    case, capacities = allocation.case, allocation.capacities
    if capacities is None or allocation.assigned or case.request.sizes.total_capacity:
        return False
    return bool(capacities.sum() < case.served.people.total / 2)


def _loads(allocation: Allocation) -> list[float | None]:
    if (capacities := allocation.capacities) is None:
        return [None] * len(allocation.sites)
    if has_relative_loads(allocation):
        capacities = capacities * allocation.loads.sum() / (capacities.sum() or 1)
    pairs = zip(allocation.loads.tolist(), capacities.tolist(), strict=True)
    return [people / room if 0 < room < np.inf else None for people, room in pairs]


def marker_lines(marker: Marker, allocation: Allocation, length: Unit) -> list[str]:
    """Describe in short phrases whom a site serves."""
    if marker.site is None:
        return ["Closed or moved in this plan"]
    case = allocation.case
    lines = [f"Serves {marker.people:,.0f} {case.served.noun}"]
    if marker.load is not None:
        limit = "share by size" if has_relative_loads(allocation) else "capacity"
        lines.append(f"That is {marker.load:.0%} of its {limit}")
    if marker.people:
        travel = case.request.travel
        mean = estimated(travel.unit(length).show(marker.impedance), allocation)
        lines.append(f"Their mean {travel.measure} is {mean}")
    return lines
