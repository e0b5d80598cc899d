"""What walking and driving share: trips along the region's streets."""

import hashlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from geopandas import GeoDataFrame

from pmcd_core.arrays import Bools, Floats
from pmcd_core.geometry.study_area import StudyArea
from pmcd_core.region.region import Region
from pmcd_core.travel.demand_points import sample_tracts
from pmcd_core.travel.mode import Mode
from pmcd_core.travel.network.graph import FAR_M, Network, build_network
from pmcd_core.travel.network.routes import trace_route
from pmcd_core.travel.protocol import Nearest
from pmcd_core.travel.sampled import SampledTrips

DEMAND_POINTS = 150_000
_JUNCTIONS_FOR_BASELINE = 4_000_000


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
        self.network = build_network(in_metres, inhabited, **rules)
        self._attached_sample = self.network.attach(self.sample.xy)

    @property
    def candidate_sites(self) -> Floats:
        return self.network.junctions

    def impedances(self, points: Floats, sites: Floats) -> Floats:
        return self.network.impedances(self.network.attach(points), sites)

    def nearest(self, points: Floats, sites: Floats, offsets: Floats | None = None) -> Nearest:
        is_sample = points is self.sample.xy
        attached = self._attached_sample if is_sample else self.network.attach(points)
        return self.network.trips(attached, sites, offsets)

    def trips_from(self, points: Floats) -> Callable[[Floats], Nearest]:
        return partial(self.network.trips, self.network.attach(points))

    def route(self, point: Floats, site: Floats) -> Floats:
        return trace_route(self.network, point, site)

    def random_allocations(self, p: int) -> int:
        affordable = _JUNCTIONS_FOR_BASELINE // len(self.network.junctions)
        return int(np.clip(affordable, 8, super().random_allocations(p)))

    def far_points(self) -> Bools:
        return self._attached_sample.gap > FAR_M
