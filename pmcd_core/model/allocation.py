"""An allocation, which is one set of sites, and the figures that describe it."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pmcd_core.arrays import Floats
from pmcd_core.assignment.nearest import SiteFigures, per_site, site_figures
from pmcd_core.assignment.site_costs import thinned_sample
from pmcd_core.assignment.supply import Catchments
from pmcd_core.geometry.costs import Cost, PowerCost
from pmcd_core.model.assigning import site_count
from pmcd_core.model.case import Case
from pmcd_core.model.changes import NONE
from pmcd_core.travel.protocol import Coverage, CutOff, Mean, Trips

if TYPE_CHECKING:
    from pmcd_core.assignment.capacitated import AssignedTrips


@dataclass(frozen=True, eq=False)
class Allocation:
    """Named sites in a case, with each figure computed when it is first asked for.

    `xy` leaves out the facilities that are kept outside the region, and `sites` includes them.
    `given_capacities` replaces the capacities that the case would give to `sites`.
    """

    case: Case
    xy: Floats
    names: list[str]
    given_capacities: Floats | None = None

    @classmethod
    def today(cls, case: Case) -> "Allocation":
        """The facilities that exist today."""
        names = [name or f"Unnamed {n}" for n, name in enumerate(case.facilities["name"], 1)]
        return cls(case, case.actual, names)

    @classmethod
    def found(cls, case: Case, xy: Floats) -> "Allocation":
        """An answer's sites, named after the facilities or the candidates that they are."""
        today, origins = cls.today(case).names, case.edited.origins(xy)
        label = "New site" if case.request.plan else "Site"
        names = [f"{label} {number}" for number in np.cumsum(origins == NONE)]
        if case.feasible.candidates is not None:
            listed = case.feasible.candidates["name"].tolist()
            names = [
                name if row == NONE else listed[row]
                for name, row in zip(names, case.feasible.candidates_at(xy), strict=True)
            ]
        names = [
            name if row == NONE else today[row] for name, row in zip(names, origins, strict=True)
        ]
        return cls(case, xy, names)

    def without(self, site: int) -> "Allocation":
        """The allocation with one row of `xy` closed. The other sites keep their capacities."""
        capacities = None if self.capacities is None else np.delete(self.capacities, site)
        names = self.names[:site] + self.names[site + 1 :]
        return Allocation(self.case, np.delete(self.xy, site, axis=0), names, capacities)

    @cached_property
    def sites(self) -> Floats:
        """The position of every site that serves the region."""
        return self.case.with_fixed(self.xy)

    @property
    def all_names(self) -> list[str]:
        """The name of each of `sites`."""
        return [*self.names, *self.case.neighbours["name"]]

    @cached_property
    def assigned(self) -> "AssignedTrips | None":
        """`trips`, if capacities limit who can use which site."""
        if not self.case.request.sizes.is_limit:
            return None
        from pmcd_core.assignment.capacitated import AssignedTrips

        trips, given = self.case.assigned_trips, self.given_capacities
        assert isinstance(trips, AssignedTrips)
        return trips if given is None else trips.with_capacities(given)

    @property
    def trips(self) -> Trips:
        """The trips that people make to these sites."""
        return self.assigned or self.case.trips

    @cached_property
    def mean(self) -> Mean:
        """The mean trip of the people who are served."""
        return self.trips.mean(self.case.served.people, self.sites)

    @cached_property
    def cost(self) -> float:
        """The objective's figure."""
        if self.case.request.objective.is_plain:
            return self.mean.impedance
        cost = self.case.cost_function
        return cost.figure(self.trips.cost(self.case.served.people, self.sites, cost))

    @cached_property
    def beyond(self) -> float:
        """The share of the people who are beyond the standard, which includes the unserved."""
        return min(self.trips.cost(self.case.served.people, self.sites, self._too_far), 1.0)

    @cached_property
    def error(self) -> float:
        """The 95% sampling error of the mean, as a share of it; 0 if the mean is exact."""
        return self.trips.error(self.case.served.people, self.sites)

    @cached_property
    def coverage(self) -> Coverage:
        """The distribution of the people's impedances, estimated from a sample."""
        return self.trips.coverage(self.case.served.people, self.sites)

    @cached_property
    def cut_off(self) -> CutOff:
        """The people who have no route to a site, or who live far from any street."""
        return self.trips.cut_off(self.case.served.people, self.sites)

    @cached_property
    def tract_means(self) -> dict[str, Floats]:
        """Each tract's mean trip, by the suffix of its unit: "m", and if timed also "min"."""
        trips, suffix = self.trips, self.case.request.travel.suffix
        metres = trips.tract_metres(self.sites)
        return {"m": metres} | ({} if suffix == "m" else {suffix: trips.tract_costs(self.sites)})

    @cached_property
    def tract_beyond(self) -> Floats:
        """The share of each tract that lies beyond the standard."""
        return np.minimum(self.trips.tract_costs(self.sites, self._too_far), 1)

    @property
    def loads(self) -> Floats:
        """The number of people who use each of `sites`."""
        return self._site_figures.people

    @cached_property
    def capacities(self) -> Floats | None:
        """The capacity of each of `sites` in people, or None if the case has no sizes."""
        sizes = self.case.sizes
        if sizes is None or self.given_capacities is not None:
            return self.given_capacities
        return sizes.of(self.sites) if self.assigned else sizes.ranked_like(self.loads, self.sites)

    @property
    def unserved(self) -> float:
        """The share of the people for whom a limit on capacity leaves no room."""
        if self.assigned is None or self.capacities is None:
            return 0.0
        return max(round(1 - float(self.capacities.sum()) / self.case.served.people.total, 12), 0.0)

    @property
    def tract_supply(self) -> Floats:
        """The places per 1,000 people in each tract. The case must have sizes."""
        return self._supply[0]

    def supply_at(self, points: Floats) -> Floats:
        """The places per 1,000 people at any points in metres. The case must have sizes."""
        return self._catchments.supply_at(points, self._supply[1])

    def table(self) -> pd.DataFrame:
        """Each site, with the people it serves and their mean trip."""
        case, served = self.case, self._site_figures
        lon, lat = case.study_area.projection.to_degrees(self.sites).round(9).T
        columns = {
            "name": self.all_names,
            "lon": lon,
            "lat": lat,
            "outside": np.arange(len(self.sites)) >= len(self.xy),
            "people": served.people,
            "mean_distance_m": served.metres,
        }
        if (suffix := case.request.travel.suffix) != "m":
            columns[f"mean_time_{suffix}"] = served.impedance
        if self.capacities is not None:
            room = np.where(self.capacities > 0, self.capacities, np.nan)
            columns |= {"capacity": self.capacities, "occupancy": served.people / room}
        return pd.DataFrame(columns | districts_at(case, self.sites))

    @cached_property
    def _site_figures(self) -> SiteFigures:
        people = self.case.served.people
        if self.assigned is None:
            return per_site(self.trips, people, self.sites)
        return site_figures(*self.assigned.site_totals(people, self.sites))

    @property
    def _catchments(self) -> Catchments:
        request = self.case.request
        standard, weights = request.standard.size, request.sizes.band_weights
        return Catchments(self.case.trips, self.sites, standard, weights)

    @cached_property
    def _supply(self) -> tuple[Floats, Floats]:
        """Each tract's supply, and each site's ratio."""
        assert self.capacities is not None
        case, area = self.case, self.case.study_area.area
        xy, tract, share = thinned_sample(case.trips, site_count(case))
        people = case.served.people.counts[tract] * share
        supply, ratios = self._catchments.supply(xy, people, self.capacities)
        return np.where(area > 0, np.bincount(tract, share * supply, len(area)), np.nan), ratios

    @property
    def _too_far(self) -> Cost:
        return PowerCost(0, self.case.request.standard.size)


def districts_at(case: Case, xy: Floats) -> dict[str, list[str]]:
    """A column with the district of each position, if the region has districts."""
    names = [*case.region.districts, ""]
    return {"district": [names[t] for t in case.study_area.tract_of(xy)]} if len(names) > 1 else {}
