"""How a trip is read from the region's own travel matrix, which a router such as r5 has made.

Everyone in a tract makes that tract's trip. A site is the destination that is listed under its id,
or else the tract that it stands in. A pair that is missing has no route.
"""

import copy
import hashlib
import json
from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.study_area import People, StudyArea
from pmcd_core.region.region import Region
from pmcd_core.region.travel_matrix import TravelMatrix
from pmcd_core.text import count
from pmcd_core.travel.mode import ImpedanceUnit, Mode
from pmcd_core.travel.modes import Travel
from pmcd_core.travel.protocol import Sample, Trips
from pmcd_core.travel.sampled import SampledTrips

# A position is still the same after it has been stored in degrees and read back.
_SAME_PLACE_M = 0.2


class Matrix(Mode):
    """Minutes or metres, as the region's matrix lists them."""

    label = "Your own travel times"
    words = "by the travel matrix"
    unit = None
    is_euclidean = False
    # Matrices are often of walks or public transport, where hardly a trip takes under 5 minutes.
    usual_minutes = 15
    cure = "Add one on the Data page, or with --matrix FILE."

    def lack(self, region: Region) -> str | None:
        return f"{region.title} has no travel matrix." if region.matrix is None else None

    def unit_in(self, region: Region) -> ImpedanceUnit | None:
        if region.matrix is None:
            return None
        return "m" if region.matrix.unit == "m" else "min"

    def digest(self, region: Region) -> str:
        assert region.matrix is not None
        listed = _sites_with_ids([region.candidates]).to_numpy().tolist()
        return hashlib.sha256(json.dumps([region.matrix.digest, listed]).encode()).hexdigest()

    def explanation(self, travel: Travel) -> str:
        return f"{'Times' if travel.is_timed else 'Distances'} are those of the travel matrix."

    def assumptions(self, travel: Travel, region: Region) -> list[str]:
        return [
            f"Everyone in a {region.tract_name} makes the same trip, and a site that is not "
            f"listed counts as its {region.tract_name}."
        ]

    def trips(self, travel: Travel, region: Region, study_area: StudyArea) -> "MatrixTrips":
        assert region.matrix is not None
        return MatrixTrips(study_area, region.matrix, region.candidates)

    def with_listed_sites(self, trips: Trips, listed: Sequence[pd.DataFrame | None]) -> Trips:
        assert isinstance(trips, MatrixTrips)
        return trips.with_listed_sites(listed)


class MatrixTrips(SampledTrips):
    """Trips from one demand point in each tract, so that every figure is exact for the matrix."""

    by_tract = True

    def __init__(
        self, study_area: StudyArea, matrix: TravelMatrix, candidates: pd.DataFrame | None = None
    ):
        tracts = np.flatnonzero(study_area.area > 0)
        xy = shapely.get_coordinates(shapely.point_on_surface(study_area.shapes[tracts]))
        super().__init__(study_area, Sample(xy, tracts, np.ones(len(tracts))))
        self.no_route_impedance, self.impedance_is_length = matrix.longest, matrix.unit == "m"
        self._matrix, self._tract_points = matrix, KDTree(xy)
        self._listed_xy, self._listed_columns = self._listed([candidates])
        is_destination = np.isin(tracts, matrix.destination_tracts)
        self._destinations = np.vstack([xy[is_destination], self._listed_xy])
        self._sites_without_trips = 0

    def with_listed_sites(self, tables: Sequence[pd.DataFrame | None]) -> "MatrixTrips":
        """The same trips, in which the sites of these tables are known by their ids."""
        trips, (xy, columns) = copy.copy(self), self._listed(tables)
        trips._listed_xy = np.vstack([xy, self._listed_xy])
        trips._listed_columns = np.append(columns, self._listed_columns)
        positions = [self.study_area.locate(table) for table in tables if table is not None]
        everywhere = np.vstack([np.empty((0, 2)), *positions])
        trips._sites_without_trips = int((trips._columns(everywhere) < 0).sum())
        return trips

    def impedances(self, points: Floats, sites: Floats) -> Floats:
        rows, columns = self._tracts(points), self._columns(sites)
        # A point that is just outside every tract takes the nearest.
        rows[rows < 0] = self.sample.tract[self._tract_points.query(points[rows < 0])[1]]
        values = self._matrix.values[np.ix_(rows, columns)].astype(float)
        values[np.isnan(values) | (columns < 0)] = np.inf
        return values

    @property
    def candidate_sites(self) -> Floats:
        return self._destinations

    def random_sites(self, count: int, rng: np.random.Generator) -> Floats:
        if not len(self._destinations):
            return rng.choice(np.vstack([self._listed_xy, self.sample.xy[:1]]), count)
        return rng.choice(self._destinations, count)

    def notices(self, people: People, noun: str) -> list[str]:
        notices, values = [], self._matrix.values
        if missing := int(np.isnan(values).sum()):
            notices.append(
                f"The travel matrix lacks {missing:,} of its {values.size:,} pairs. Where a pair "
                "is missing, the people of that area cannot use that site."
            )
        if self._sites_without_trips:
            notices.append(
                "Nobody can use a site if the travel matrix lists neither its id nor the area it "
                f"stands in. That is so for {count(self._sites_without_trips, 'site')}."
            )
        return notices

    def _listed(self, tables: Sequence[pd.DataFrame | None]) -> tuple[Floats, Ints]:
        """The positions and the columns of the sites whose ids the matrix lists."""
        sites = _sites_with_ids(tables)
        columns = self._matrix.columns_of(sites["id"].tolist(), np.full(len(sites), -1))
        return self.study_area.locate(sites[columns >= 0]), columns[columns >= 0]

    def _tracts(self, xy: Floats) -> Ints:
        """The tract at each position, or -1. Most positions are the tracts' own points."""
        row = self._tract_points.query(xy, distance_upper_bound=_SAME_PLACE_M)[1]
        tracts = np.append(self.sample.tract, -1)[row]
        if (others := tracts < 0).any():
            tracts[others] = self.study_area.tract_of(xy[others])
        return tracts

    def _columns(self, sites: Floats) -> Ints:
        """The column of each site, or -1."""
        row = KDTree(self._listed_xy).query(sites, distance_upper_bound=_SAME_PLACE_M)[1]
        columns = np.append(self._listed_columns, -1)[row]
        others = columns < 0
        columns[others] = self._matrix.columns_of([""] * others.sum(), self._tracts(sites[others]))
        return columns


def _sites_with_ids(tables: Sequence[pd.DataFrame | None]) -> pd.DataFrame:
    columns = ["id", "lon", "lat"]
    found = [table[columns] for table in tables if table is not None and "id" in table]
    return pd.concat(found) if found else pd.DataFrame(columns=columns, dtype=float)
