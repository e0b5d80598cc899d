"""One set of sites, measured."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pmcd_core.arrays import Floats
from pmcd_core.assignment.nearest import per_site
from pmcd_core.geometry.costs import Cost
from pmcd_core.model.case import Case
from pmcd_core.model.changes import NONE
from pmcd_core.travel.protocol import Coverage, CutOff, Mean, Trips


@dataclass(frozen=True, eq=False)
class Allocation:
    """Named sites in a case. `xy` leaves out the neighbours that are kept, and `sites` has all."""

    case: Case
    xy: Floats
    names: list[str]

    @classmethod
    def today(cls, case: Case) -> "Allocation":
        """The actual facilities."""
        names = [name or f"Unnamed {n}" for n, name in enumerate(case.facilities["name"], 1)]
        return cls(case, case.actual, names)

    @classmethod
    def found(cls, case: Case, xy: Floats) -> "Allocation":
        """An answer's sites, named after the facilities that they are, or the lots they are on."""
        today, origins = cls.today(case).names, case.edited.origins(xy)
        label = "New site" if case.request.plan else "Site"
        names = [f"{label} {number}" for number in np.cumsum(origins == NONE)]
        if case.feasible.lots is not None:
            lots = case.feasible.lots["name"].tolist()
            names = [
                name if lot == NONE else lots[lot]
                for name, lot in zip(names, case.feasible.candidates_at(xy), strict=True)
            ]
        names = [
            name if row == NONE else today[row] for name, row in zip(names, origins, strict=True)
        ]
        return cls(case, xy, names)

    @cached_property
    def sites(self) -> Floats:
        """Every place that serves."""
        return self.case.with_fixed(self.xy)

    @property
    def trips(self) -> Trips:
        """The trips that people make to these sites."""
        return self.case.trips

    @cached_property
    def mean(self) -> Mean:
        """The mean trip of the people who are served."""
        return self.case.mean(self.xy)

    @cached_property
    def cost(self) -> float:
        """The figure that the aim lowers."""
        return (
            self.mean.impedance if self.case.request.objective.is_plain else self.case.cost(self.xy)
        )

    @cached_property
    def beyond(self) -> float:
        """The share of them who live beyond the standard."""
        return min(self.trips.cost(self.case.served.people, self.sites, self._too_far), 1.0)

    @cached_property
    def error(self) -> float:
        """How far the mean may be off, as a share of it, 19 times in 20; 0 if it is exact."""
        return self.trips.error(self.case.served.people, self.sites)

    @cached_property
    def coverage(self) -> Coverage:
        """An estimate of how many of them are how far."""
        return self.trips.coverage(self.case.served.people, self.sites)

    @cached_property
    def cut_off(self) -> CutOff:
        """Those of them who are counted by a rule, for want of streets."""
        return self.trips.cut_off(self.case.served.people, self.sites)

    @cached_property
    def tract_means(self) -> dict[str, Floats]:
        """Each tract's mean trip, by the suffix of its unit: "m", and by car also "min"."""
        trips, suffix = self.trips, self.case.request.travel.suffix
        metres = trips.tract_metres(self.sites)
        return {"m": metres} | ({} if suffix == "m" else {suffix: trips.tract_costs(self.sites)})

    @cached_property
    def tract_beyond(self) -> Floats:
        """The share of each tract that lies beyond the standard."""
        return np.minimum(self.trips.tract_costs(self.sites, self._too_far), 1)

    def table(self) -> pd.DataFrame:
        """Each site, with the people it serves and their mean trip."""
        case = self.case
        lon, lat = case.study_area.projection.to_degrees(self.sites).round(9).T
        served = per_site(self.trips, case.served.people, self.sites)
        columns = {
            "name": [*self.names, *case.neighbours["name"]],
            "lon": lon,
            "lat": lat,
            "outside": np.arange(len(self.sites)) >= len(self.xy),
            "people": served.people,
            "mean_distance_m": served.metres,
        }
        if (suffix := case.request.travel.suffix) != "m":
            columns[f"mean_time_{suffix}"] = served.impedance
        return pd.DataFrame(columns | districts_at(case, self.sites))

    @property
    def _too_far(self) -> Cost:
        return Cost(0, self.case.request.standard.size)


def districts_at(case: Case, xy: Floats) -> dict[str, list[str]]:
    """A column with the district of each place, if the region has districts."""
    names = [*case.region.districts, ""]
    return {"district": [names[t] for t in case.study_area.tract_of(xy)]} if len(names) > 1 else {}
