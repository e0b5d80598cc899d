"""The six regions of Auerbach and Dix, redrawn on 2020 tracts after their footnote 20."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

import geopandas as gpd
import shapely

from pmcd_core.arrays import Bools
from pmcd_core.data.download.gazetteer import Place
from pmcd_core.data.download.membership import overlap_areas
from pmcd_core.data.download.names import Query
from pmcd_core.data.download.progress import Progress
from pmcd_core.data.download.search import find_place

# Generalised outlines overlap their neighbours by slivers, which are not intersections.
_LEAST_OVERLAP = 0.01


@dataclass(frozen=True)
class CityRule:
    """The tracts that intersect a city and its enclaves, less those that jut out."""

    description: str
    enclaves: tuple[str, ...] = ()
    counties: tuple[str, ...] = ()
    without_tracts: tuple[str, ...] = ()
    west_limit: float = -180.0
    south_limit: float = -90.0

    def tracts_in(self, city: Place, tracts: gpd.GeoDataFrame, progress: Progress) -> Bools:
        """Which of the tracts of the city's state belong to the region."""
        enclaves = [
            find_place(Query(name, city.states, ("city",)), progress) for name in self.enclaves
        ]
        parts = shapely.get_parts(shapely.union_all([p.outline for p in (city, *enclaves)]))
        filled = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(parts)))
        areas = shapely.area(tracts.geometry.to_numpy())
        middles = tracts.geometry.representative_point()
        chosen = (
            (overlap_areas(filled, tracts) > _LEAST_OVERLAP * areas)
            & (middles.x > self.west_limit)
            & (middles.y > self.south_limit)
            & tracts["geoid"].str.startswith(self.counties or "")
            & ~tracts["geoid"].isin(self.without_tracts)
        )
        return chosen.to_numpy()


@dataclass(frozen=True)
class Preset:
    """One of the paper's regions."""

    title: str
    place: str
    rule: CityRule | None = None


PRESETS: Mapping[str, Preset] = MappingProxyType(
    {
        "atlanta_city": Preset(
            "Atlanta City",
            "Atlanta, GA",
            CityRule(
                "The tracts of Fulton and DeKalb counties that intersect Atlanta, "
                "without tract 13089020802.",
                counties=("13121", "13089"),
                without_tracts=("13089020802",),
            ),
        ),
        "atlanta_msa": Preset("Atlanta MSA", "Atlanta metro area, GA"),
        "chicago_city": Preset(
            "Chicago City",
            "Chicago, IL",
            CityRule(
                "The tracts that intersect Chicago or its enclaves, such as Norridge, "
                "without those around O'Hare.",
                enclaves=("Norridge",),
                west_limit=-87.855,
            ),
        ),
        "chicago_msa": Preset("Chicago MSA", "Chicago metro area, IL"),
        "la_city": Preset(
            "LA City",
            "Los Angeles, CA",
            CityRule(
                "The tracts that intersect Los Angeles or its enclaves, such as Beverly Hills "
                "and Santa Monica, without those south of Interstate 105.",
                enclaves=("Beverly Hills", "Culver City", "Santa Monica", "West Hollywood"),
                south_limit=33.928,
            ),
        ),
        "la_msa": Preset("LA MSA", "Los Angeles metro area, CA"),
    }
)
