"""A request applied to a region."""

import hashlib
import json
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from pmcd_core.arrays import Floats
from pmcd_core.errors import RequestError
from pmcd_core.geometry.costs import Cost
from pmcd_core.geometry.sampling import spread_sites
from pmcd_core.model.assigning import assigned_trips
from pmcd_core.model.edits import Edited
from pmcd_core.model.feasible_sites import FeasibleSites
from pmcd_core.model.projecting import study_area_of
from pmcd_core.model.request import Request
from pmcd_core.model.site_sizes import sizes_of
from pmcd_core.region.region import Region
from pmcd_core.solvers.continuous.methods import SOLVER_VERSION, refusal
from pmcd_core.text import count
from pmcd_core.travel.protocol import Mean, Trips
from pmcd_core.units import Standard
from pmcd_core.version import __version__


class Case:
    """Each part of a request, bound to a region and in metres. Creating one checks the request.

    `facilities` and `actual` are today's, inside the region; `neighbours` and `fixed` are those
    outside it that are kept.
    """

    def __init__(self, region: Region, request: Request):
        if not isinstance(region, Region):
            raise RequestError(f"{region!r} is not a Region. Open one with load_region.")
        if reason := request.travel.refusal(region) or refusal(request.settings, request.objective):
            raise RequestError(reason)
        self.region, self.study_area = region, study_area_of(region)
        self.request = request = _completed(request, region)
        self.served = request.who.on(region, self.study_area)
        self.feasible = FeasibleSites(request.constraints, self.study_area)
        self.facilities = outside = region.facilities.iloc[:0]
        if request.type is not None:
            self.facilities = region.facilities_of(request.type)
            outside = region.facilities_of(request.type, inside=False)
        self.neighbours = outside if request.constraints.keep_outside else outside.iloc[:0]
        self.left_out = len(outside) - len(self.neighbours)
        self.actual, self.fixed = map(self.study_area.locate, (self.facilities, self.neighbours))
        self.p = request.p or len(self.actual)
        self.edited = Edited(request.plan, self.study_area, self.facilities, request.type)
        self.sizes = sizes_of(self)
        if request.settings.start == "actual" and self.p != len(self.actual):
            raise RequestError(
                f"There is no actual allocation of {count(self.p, 'site')} to start from. "
                "Choose another start, or the actual number of facilities."
            )
        if self.builds:
            action, k = request.plan.action
            adds = k if action == "add" and request.plan.reach is None else 1
            self.feasible.check_room(
                adds if request.plan else self.p, self.actual, not request.plan
            )

    @cached_property
    def key(self) -> str:
        """A fingerprint of everything that the answer's numbers depend on, and of no label."""
        request, constraints = self.request, self.request.constraints
        # These options are names, or bear on no site. What they stand for is hashed below.
        left_out = {"serve", "within", "avoid", "candidates", "decay"}
        left_out |= set() if request.sizes.is_limit else {"capacity", "total_capacity"}
        inputs = {
            "version": [__version__, SOLVER_VERSION],
            "region": self.region.digest,
            "travel data": request.travel.digest(self.region),
            "candidates": constraints.candidates_digest,
            "threshold": request.objective.threshold,
            "options": {k: v for k, v in request.options.items() if k not in left_out},
        }
        content = hashlib.sha256(json.dumps(inputs, sort_keys=True).encode())
        content.update(self.served.people.counts.tobytes())
        content.update(b"" if constraints.avoid is None else shapely.to_wkb(constraints.avoid))
        if constraints.reject and self.feasible.candidates is not None:
            content.update(self.feasible.candidates[["x", "y"]].to_numpy().tobytes())
        return content.hexdigest()

    @cached_property
    def trips(self) -> Trips:
        """Trips to the nearest site. On streets, the first use builds the network."""
        listed = self.facilities, self.neighbours, self.feasible.candidates
        return self.request.travel.on(self.region, self.study_area, listed)

    @cached_property
    def assigned_trips(self) -> Trips:
        """The trips that people make, which are longer than `trips` where sites are full."""
        return assigned_trips(self)

    @cached_property
    def cost_function(self) -> Cost:
        """What the objective charges for a trip."""
        return self.request.objective.build_cost(self._mean_today)

    def _mean_today(self, cost: Cost) -> float:
        """The mean of a cost over today's trips. Evenly spread sites stand in if there are none."""
        people, sites = self.served.people, self.actual
        if not len(sites):
            sites = spread_sites(people.mesh, max(self.p, self.request.plan.action[1], 1))
        return self.trips.cost(people, self.with_fixed(sites), cost)

    @property
    def builds(self) -> bool:
        """Whether the search may choose new places."""
        action, k = self.request.plan.action
        return not self.request.plan or (k > 0 and action != "close")

    def with_fixed(self, xy: Floats) -> Floats:
        """Sites, followed by the neighbours that are kept."""
        return np.vstack([xy, self.fixed])

    def cost(self, xy: Floats) -> float:
        """The objective's figure for some sites, which the search lowers."""
        cost = self.cost_function
        return cost.figure(self.assigned_trips.cost(self.served.people, self.with_fixed(xy), cost))

    def mean(self, xy: Floats) -> Mean:
        """The mean trip to some sites, of the people who are served."""
        return self.assigned_trips.mean(self.served.people, self.with_fixed(xy))


def _completed(request: Request, region: Region) -> Request:
    """The request with what the region decides: the type, the unit of trips, and the standard."""
    travel, objective = request.travel.bound_to(region), request.objective
    if region.length_unit == "km" and objective.within is None and not travel.is_timed:
        objective = replace(objective, within=Standard(1, "km"))
    return replace(request, type=_type_meant(region, request), travel=travel, objective=objective)


def _type_meant(region: Region, request: Request) -> str | None:
    if request.type is not None:
        return region.type_named(request.type)
    if request.p is not None:
        return None
    if len(region.types) == 1:
        return region.types[0]
    if region.types:
        other = "" if request.plan else ", or give a number of sites (p)"
        raise RequestError(
            f"No facility type was given. Choose from: {', '.join(region.types)}{other}."
        )
    action, k = request.plan.action
    if action == "add" and (k or request.plan.added):
        return None
    raise RequestError(
        f"{region.title} has no facilities inside it. Add some, or ask for a number of sites (p)."
    )
