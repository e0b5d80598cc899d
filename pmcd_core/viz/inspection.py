"""What the maps say and draw about a selected site or place."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from pmcd_core.model.allocation import Allocation
from pmcd_core.model.case import Case
from pmcd_core.units import Unit
from pmcd_core.viz import layer_data
from pmcd_core.viz.layer_data import Rows
from pmcd_core.viz.markers import Marker, marker_lines, markers_of
from pmcd_core.viz.views import Side, estimated

# Positions on the maps are rounded, so places this close are the same.
_SAME_DEGREES = 2e-5


class Finding(NamedTuple):
    """Sentences about a selection on one map, and the paths that go with them."""

    sentences: list[str]
    paths: Rows


def is_at(lon: float, lat: float, other_lon: float, other_lat: float) -> bool:
    """Return whether two positions are the same but for rounding and whole turns."""
    return max(abs((lon - other_lon + 180) % 360 - 180), abs(lat - other_lat)) < _SAME_DEGREES


def marker_at(side: Side, lon: float, lat: float) -> Marker | None:
    """Return the marker at a position. Of several, the last is drawn on top."""
    found = (one for one in reversed(markers_of(side)) if is_at(lon, lat, one.lon, one.lat))
    return next(found, None)


@lru_cache(maxsize=32)
def inspect_site(side: Side, lon: float, lat: float, length: Unit) -> Finding:
    """Say whom the site at a position serves, and outline its service area."""
    marker, allocation = marker_at(side, lon, lat), side.allocation
    if marker is None:
        return Finding([], [])
    sentences = [f"{line}." for line in marker_lines(marker, allocation, length)]
    if marker.site is None:
        return Finding(sentences, [])
    if marker.kind != "outside":
        sentences.append(_cost_of_closing(allocation, marker.site, length))
    area = layer_data.service_areas(allocation)[[marker.site]]
    return Finding(sentences, layer_data.projected_paths(allocation.case.region, area))


@lru_cache(maxsize=32)
def inspect_place(side: Side, lon: float, lat: float, length: Unit) -> Finding:
    """Say which site a place uses and how far that is, and draw the trip."""
    allocation = side.allocation
    case, trips = allocation.case, allocation.trips
    travel, point = case.request.travel, case.study_area.projection.to_metres(np.array([lon, lat]))
    if trips.by_tract and not len(case.study_area.tracts_at(lon, lat)):
        return Finding(["No trips are listed from here."], [])
    trip = trips.nearest(point, allocation.sites)
    if trip.stranded[0]:
        return Finding(["There is no route from here to a facility."], [])
    if (site := int(trip.site[0])) < 0:
        return Finding(["No facility has room for the people here."], [])
    route = shapely.LineString(trips.route(point[0], allocation.sites[site]))
    amount = travel.unit(length).show(float(trip.impedance[0]))
    sentence = f"{amount} to {markers_of(side)[site].name}."
    return Finding([sentence], layer_data.projected_paths(case.region, np.array([route])))


def place_name(case: Case, lon: float, lat: float) -> str:
    """Name a place by its district, or say that it is outside the region."""
    if not len(tracts := case.study_area.tracts_at(lon, lat)):
        return "A place outside the region"
    district = case.region.districts[tracts[0]] if case.region.districts else ""
    return f"A place in {district or case.region.title}"


def _cost_of_closing(allocation: Allocation, site: int, length: Unit) -> str:
    if len(allocation.sites) == 1:
        return "It is the only one, so closing it would leave nobody served."
    objective, travel = allocation.case.request.objective, allocation.case.request.travel
    unit = travel.unit(length)
    rest = allocation.without(site)
    people = allocation.case.served.people.total
    # Means are of the people who are served, so they mislead when fewer are.
    if (left := people * (rest.unserved - allocation.unserved)) >= 1:
        return f"Closing it would leave {left:,.0f} more with no room anywhere."
    rise = estimated(objective.show_change(rest.cost - allocation.cost, unit), allocation)
    sentence = f"Closing it would add {rise} to the region's {objective.words(travel.measure)}"
    if (more := people * (rest.beyond - allocation.beyond)) >= 1:
        sentence += f", and put {more:,.0f} more beyond {allocation.case.request.standard}"
    return f"{sentence}."
