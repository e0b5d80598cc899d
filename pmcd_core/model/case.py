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
from pmcd_core.model.edits import Edited
from pmcd_core.model.feasible_sites import FeasibleSites
from pmcd_core.model.projecting import study_area_of
from pmcd_core.model.request import Request
from pmcd_core.region.region import Region
from pmcd_core.solvers.continuous.methods import SOLVER_VERSION, refusal
from pmcd_core.text import count
from pmcd_core.travel.protocol import Mean, Trips


class Case:
    """Each part of a request, bound to a region and in metres. Creating one checks the request.

    `facilities` and `actual` are today's, inside the region; `neighbours` and `fixed` are those
    outside it that are kept.
    """

    def __init__(self, region: Region, request: Request):
        if not isinstance(region, Region):
            raise RequestError(f"{region!r} is not a Region. Open one with load_region.")
        if reason := request.travel.refusal(region) or refusal(
            request.settings, request.objective.cost_function
        ):
            raise RequestError(reason)
        self.region, self.study_area = region, study_area_of(region)
        self.request = request = replace(request, type=_type_meant(region, request))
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
        request, where = self.request, self.request.constraints
        named = {
            "serve": None,
            "within": request.objective.cost_function,
            "avoid": None,
            "candidates": None,
        }
        streets = "" if request.travel.is_straight else self.region.streets_digest
        options = [self.region.digest, streets, request.options | named, SOLVER_VERSION]
        content = hashlib.sha256(json.dumps(options, sort_keys=True).encode())
        content.update(self.served.people.counts.tobytes())
        content.update(b"avoid" + (b"" if where.avoid is None else shapely.to_wkb(where.avoid)))
        content.update(b"lots" + np.array([row[:2] for row in where.candidates or ()]).tobytes())
        return content.hexdigest()

    @cached_property
    def trips(self) -> Trips:
        """The chosen travel over the ground. On streets, the first use builds the network."""
        return self.request.travel.on(self.region, self.study_area)

    @cached_property
    def cost_function(self) -> Cost:
        """What the objective charges for a trip."""
        return self.request.objective.cost_function

    @property
    def builds(self) -> bool:
        """Whether the search may choose new places."""
        action, k = self.request.plan.action
        return not self.request.plan or (k > 0 and action != "close")

    def with_fixed(self, xy: Floats) -> Floats:
        """Sites, followed by the neighbours that are kept."""
        return np.vstack([xy, self.fixed])

    def cost(self, xy: Floats) -> float:
        """What the aim makes of some sites: the figure that the search lowers."""
        return self.trips.cost(self.served.people, self.with_fixed(xy), self.cost_function)

    def mean(self, xy: Floats) -> Mean:
        """The mean trip to some sites, of the people who are served."""
        return self.trips.mean(self.served.people, self.with_fixed(xy))


def _type_meant(region: Region, request: Request) -> str | None:
    if request.type is not None:
        return region.type_named(request.type)
    if request.p is not None:
        return None
    if len(region.types) == 1:
        return region.types[0]
    other = "" if request.plan else ", or give a number of sites (p)"
    if region.types:
        raise RequestError(
            f"No facility type was given. Choose from: {', '.join(region.types)}{other}."
        )
    if request.plan:
        other = " to plan from, or ask for a number of sites (p) in place of the plan"
    raise RequestError(f"{region.title} has no facilities inside it. Add some{other}.")
