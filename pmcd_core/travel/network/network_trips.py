"""What walking and driving share: trips along the region's streets."""

import copy
import hashlib
import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from geopandas import GeoDataFrame

from pmcd_core.arrays import Bools, Floats
from pmcd_core.geometry.study_area import People, StudyArea
from pmcd_core.region.region import Region
from pmcd_core.travel.demand_points import sample_tracts
from pmcd_core.travel.mode import Mode
from pmcd_core.travel.network.dijkstra import Attached
from pmcd_core.travel.network.graph import FAR_M, Network, build_network
from pmcd_core.travel.network.network_columns import NetworkColumns
from pmcd_core.travel.network.routes import trace_route
from pmcd_core.travel.planar_sites import PlanarSites
from pmcd_core.travel.protocol import Nearest
from pmcd_core.travel.sampled import SampledTrips, so_many

DEMAND_POINTS = 150_000
_JUNCTIONS_FOR_BASELINE = 4_000_000
# The streets hold together poorly if the pieces that are used hold less of their length.
_WHOLE_ENOUGH = 0.8
_SHORT_OF_STREETS = 0.02


class StreetMode(Mode):
    """A mode that follows the streets for which its `column` of the street layer is true."""

    column: str
    is_euclidean = False
    cure = "Add some on the Data page, with --streets FILE, or with pmcd fetch."

    def lack(self, region: Region) -> str | None:
        if region.streets is None:
            return f"{region.title} has no streets."
        if not region.streets[self.column].any():
            return f"None of the streets of {region.title} can be travelled {self.words}."
        return None

    def digest(self, region: Region) -> str:
        assert region.streets is not None
        # Folders that do not say where one can step on keep the digest that their scenarios hold.
        differs = (region.streets["attachable"] != region.streets["walk"]).to_numpy()
        extra = hashlib.sha256(differs.tobytes()).hexdigest() if differs.any() else ""
        return region.streets_digest + extra

    def lines(self, region: Region) -> GeoDataFrame:
        """The rows of the street layer that it may use."""
        assert region.streets is not None
        return region.streets[region.streets[self.column]]


class StreetTrips(SampledTrips):
    """Trips along some lines. `rules` are the keyword arguments of `build_network`."""

    network: Network

    def __init__(self, study_area: StudyArea, lines: GeoDataFrame, **rules: Any):
        super().__init__(study_area, sample_tracts(study_area, DEMAND_POINTS))
        in_metres = study_area.projection.shapes_to_metres(lines.geometry.to_numpy())
        inhabited = self.sample.xy[study_area.population[self.sample.tract] > 0]
        attachable = lines["attachable"].to_numpy()
        self.network = build_network(in_metres, inhabited, attachable=attachable, **rules)
        self._attached_sample = self.network.attach(self.sample.xy)

    def at_speed(self, factor: float) -> "StreetTrips":
        """The same trips, with all that is driven going so many times as fast."""
        trips, points = copy.copy(self), self._attached_sample
        trips.network = self.network.at_speed(factor)
        access = trips.network.connector.impedance(points.gap)
        trips._attached_sample = points._replace(access=access)
        vars(trips).pop("no_route_impedance", None)
        return trips

    @cached_property
    def no_route_impedance(self) -> float:
        """Twice the longest trip that the streets can give, or twice the trip across the region.

        It must exceed every real trip, so that a new site never makes a trip longer, and be large
        enough that the search gives a site to an island with a few per cent of the people.
        """
        longest = self.network.longest_path() + 2 * self._attached_sample.access.max()
        across = np.hypot(*np.ptp(self.sample.xy, axis=0)) * self.network.mean_pace
        penalty = 2 * max(longest, across)
        two_digits = 10.0 ** (math.floor(math.log10(penalty)) - 1)
        return math.ceil(penalty / two_digits) * two_digits

    @property
    def candidate_sites(self) -> Floats:
        network = self.network
        return network.junctions[np.unique(network.edges.ends[network.attachable])]

    def columns(self, people: People, sites: PlanarSites) -> NetworkColumns:
        xy, weights, _ = self.demand(people)
        return NetworkColumns(self.network, xy, weights, sites, self.no_route_impedance)

    def impedances(self, points: Floats, sites: Floats) -> Floats:
        return self.network.impedances(self.network.attach(points), sites)

    def nearest(self, points: Floats, sites: Floats, offsets: Floats | None = None) -> Nearest:
        is_sample = points is self.sample.xy
        attached = self._attached_sample if is_sample else self.network.attach(points)
        return self._nearest(attached, sites, offsets)

    def trips_from(self, points: Floats) -> Callable[[Floats], Nearest]:
        attached = self.network.attach(points)
        return lambda sites: self._nearest(attached, sites)

    def route(self, point: Floats, site: Floats) -> Floats:
        return trace_route(self.network, point, site)

    def random_allocations(self, p: int) -> int:
        affordable = _JUNCTIONS_FOR_BASELINE // len(self.network.junctions)
        return int(np.clip(affordable, 8, super().random_allocations(p)))

    def notices(self, people: People, noun: str) -> list[str]:
        network, notices = self.network, []
        if network.kept_share < _WHOLE_ENOUGH or (
            network.largest_share < 0.5 and network.pieces > 20 * network.islands
        ):
            notices.append(
                f"The streets fall into {network.pieces:,} pieces, and the largest holds only "
                f"{network.largest_share:.0%} of their length, so trips may be wrong. If their "
                "ends miss each other, read them again with a wider gap, such as --join-within-m 5."
            )
        if (far := self._weights(people)[self.far_points()].sum()) >= 0.5:
            notices.append(
                f"{so_many(far, people, noun)} live over {FAR_M / 1000:g} km from any street, and "
                "are counted as going straight to the nearest, unless a facility is nearer."
                + " The streets may stop short of the region."
                * bool(far > _SHORT_OF_STREETS * people.total)
            )
        return notices

    def far_points(self) -> Bools:
        return self._attached_sample.gap > FAR_M

    def _nearest(self, points: Attached, sites: Floats, offsets: Floats | None = None) -> Nearest:
        trips = self.network.trips(points, sites, offsets)
        if trips.stranded.any():
            self.charge_stranded(trips, points.xy, sites)
            trips.metres[trips.stranded] = self.no_route_impedance / self.network.mean_pace
        return trips
