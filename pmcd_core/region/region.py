"""A region: tracts with residents, and facilities."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, fields
from functools import cached_property
from html import escape
from typing import Any
from weakref import WeakValueDictionary

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pmcd_core.arrays import Bools, Floats, Geometries
from pmcd_core.errors import DataError, RequestError
from pmcd_core.polygons import valid_polygons
from pmcd_core.region.group_sums import sum_of_groups, terms_of
from pmcd_core.region.layers import (
    STREET_COLUMNS,
    Group,
    checked_districts,
    checked_groups,
    checked_streets,
)
from pmcd_core.region.longitudes import joined_across_180
from pmcd_core.region.name_variants import name_key, spellings_of, with_spelling_note
from pmcd_core.region.projection import Projection
from pmcd_core.region.sites import (
    FACILITY_COLUMNS,
    checked_avoid,
    checked_candidates,
    checked_capacity_units,
    checked_facilities,
    refuse,
    require_columns,
)
from pmcd_core.region.travel_matrix import TravelMatrix, checked_matrix
from pmcd_core.text import capital, count, plural
from pmcd_core.units import UNITS

__all__ = ["FACILITY_COLUMNS", "Region", "layer_counts", "plane_of", "title_from_name"]

# Neighbouring tracts often leave hairline gaps; a facility in one is not outside the region.
_BORDER_TOLERANCE_M = 0.5
# The plane stretches distances by 1.4% this far from its centre.
_LARGEST_RADIUS_M = 1_500_000.0


@dataclass(frozen=True, eq=False, repr=False)
class Region:
    """Tracts with their people, facilities, and optional layers.

    The parts are checked on creation. Treat them as read-only, and use `dataclasses.replace` to
    make a changed copy. Most regions come from `load_region`, `read_region` or `fetch_region`.

    Parameters
    ----------
    name : str
        A short name, which is also that of the region's folder.
    tracts : geopandas.GeoDataFrame
        Polygons with the columns geoid and population, in any CRS. They are kept in longitude
        and latitude.
    facilities : pandas.DataFrame
        The columns type, name, lon and lat, and optionally capacity (NaN where it is unknown)
        and id. Facilities may lie outside the tracts. Types that differ only in case, spaces or
        underscores are one type.
    title : str, optional
        The name that people read. By default it is made from `name`.
    credits, notes : tuple of str, optional
        The sources of the data, and what was assumed in reading it.
    weight_name : str, default "residents"
        What the population column counts.
    caution : str, optional
        A warning about the facilities, which goes with every result.
    tract_name : str, default "tract"
        What one of the tracts is called, such as "cell" in a grid.
    groups : tuple of Group, optional
        Counts of some of the people in each tract.
    districts : tuple of str, optional
        The name of each tract's district.
    streets : geopandas.GeoDataFrame, optional
        The street network, from `with_streets`.
    capacity_units : mapping of str to str, optional
        What the capacities of each facility type count, such as ``{"hospital": "beds"}``.
    matrix : TravelMatrix, optional
        Travel costs from a router, from `with_matrix`.
    candidates : pandas.DataFrame, optional
        Candidate sites, with the columns name, lon and lat, and optionally capacity and id.
    avoid : shapely.Geometry, optional
        The no-building areas, in longitude and latitude.
    length_unit : {"", "mi", "km"}, optional
        The unit in which lengths are shown unless the user chooses one.
    """

    name: str
    tracts: gpd.GeoDataFrame
    facilities: pd.DataFrame
    title: str = ""
    credits: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    weight_name: str = "residents"
    caution: str = ""
    _: KW_ONLY
    tract_name: str = "tract"
    groups: tuple[Group, ...] = ()
    districts: tuple[str, ...] = ()
    streets: gpd.GeoDataFrame | None = None
    capacity_units: Mapping[str, str] = field(default_factory=dict)
    matrix: TravelMatrix | None = None
    candidates: pd.DataFrame | None = None
    avoid: shapely.Geometry | None = None
    length_unit: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "title", self.title or title_from_name(self.name))
        object.__setattr__(self, "tracts", _checked_tracts(self.tracts))
        object.__setattr__(self, "facilities", checked_facilities(self.facilities))
        object.__setattr__(self, "notes", with_spelling_note(self.notes, self._spellings))
        object.__setattr__(self, "groups", checked_groups(self.groups, len(self.tracts)))
        object.__setattr__(self, "districts", checked_districts(self.districts, len(self.tracts)))
        object.__setattr__(self, "streets", checked_streets(self.streets))
        units = checked_capacity_units(self.capacity_units, self.facilities)
        object.__setattr__(self, "capacity_units", units)
        checked_matrix(self.matrix, len(self.tracts))
        object.__setattr__(self, "candidates", checked_candidates(self.candidates))
        object.__setattr__(self, "avoid", checked_avoid(self.avoid))
        if self.length_unit not in ("", *UNITS):
            raise DataError(
                f"The unit of length is {self.length_unit!r}. Choose from: {', '.join(UNITS)}."
            )
        if not np.abs(shapely.total_bounds(self._plane.metres)).max() <= _LARGEST_RADIUS_M:
            raise DataError(
                "The tracts span more than 3,000 km, too much for one flat map. "
                "Check their coordinate system, or cut them down to a smaller area."
            )
        arealess = (shapely.area(self._plane.metres) == 0) & (self.tracts["population"] > 0)
        refuse(self.tracts["geoid"][arealess], "Tracts with residents have no area", "their shapes")

    def __repr__(self) -> str:
        return f"<Region {self.name}: {len(self.tracts)} tracts, types {self.types}>"

    def _repr_html_(self) -> str:
        """Summarise the region in a notebook."""
        rows = {
            capital(plural(self.tract_name)): f"{len(self.tracts):,}",
            capital(self.weight_name): f"{self.population:,.0f}",
            "Facilities": ", ".join(count(len(self.facilities_of(t)), t) for t in self.types[:20]),
            "Layers": ", ".join(layer_counts(self).values()),
            "Notes": " ".join(self.about),
        }
        cells = (f"<tr><th>{escape(k)}</th><td>{escape(v)}</td></tr>" for k, v in rows.items() if v)
        caption = f"<caption>{escape(self.title)}</caption>"
        return f'<table class="tex2jax_ignore mathjax_ignore">{caption}{"".join(cells)}</table>'

    def __getstate__(self) -> dict[str, Any]:
        """Leave the cached values out of a pickle."""
        return {part.name: getattr(self, part.name) for part in fields(self)}

    @property
    def population(self) -> float:
        """The total of the population column."""
        return float(self.tracts["population"].sum())

    @property
    def about(self) -> list[str]:
        """The caution, the notes and the credits."""
        return list(filter(None, [self.caution, *self.notes, *self.credits]))

    @cached_property
    def types(self) -> list[str]:
        """The facility types that have at least one facility inside the region."""
        return sorted(set(map(self.type_named, set(self.facilities["type"][self._inside]))))

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the tracts and facilities, whatever their files were called."""
        content = hashlib.sha256(self.tracts["population"].to_numpy().tobytes())
        content.update(b"".join(shapely.to_wkb(self.tracts.geometry.to_numpy(), byte_order=1)))
        content.update(self.facilities[["lon", "lat"]].to_numpy().tobytes())
        content.update("\0".join(self.facilities["type"]).encode())
        if "capacity" in self.facilities:
            content.update(self.facilities["capacity"].fillna(-1).to_numpy().tobytes())
        # Only a matrix makes the ids matter.
        if "id" in self.facilities and self.matrix is not None:
            content.update("\0".join(self.facilities["id"]).encode())
        return content.hexdigest()

    @cached_property
    def streets_digest(self) -> str:
        """A fingerprint of the streets and their rules; empty without streets."""
        if self.streets is None:
            return ""
        lines = self.streets.geometry.to_numpy()
        content = hashlib.sha256(shapely.get_num_coordinates(lines).astype(np.int64).tobytes())
        content.update(shapely.get_coordinates(lines).tobytes())
        for column in STREET_COLUMNS:
            content.update(np.nan_to_num(self.streets[column].to_numpy()).tobytes())
        return content.hexdigest()

    def group(self, name: str) -> Group:
        """A group by its name or title, whatever the case, spaces and underscores.

        "A+B" is the sum of two groups.
        """
        known = {name_key(g.title): g for g in self.groups}
        known |= {name_key(g.name): g for g in self.groups}
        unspaced = "+".join(part.strip() for part in str(name).split("+"))
        if found := known.get(name_key(str(name))) or known.get(name_key(unspaced)):
            return found
        if terms := terms_of(str(name), lambda term: name_key(term) in known):
            return sum_of_groups(tuple(known[name_key(term)] for term in terms))
        if not self.groups:
            raise RequestError(
                f"{self.title} has no groups. Add some with --groups FILE, or on the Data page."
            )
        names = ", ".join(group.name for group in self.groups)
        raise RequestError(f"{self.title} has no group {name!r}. Choose from: {names}.")

    def type_named(self, text: str) -> str:
        """The region's own spelling of a facility type; the text itself if it has no such type."""
        spellings = self._spellings.get(name_key(str(text)))
        return spellings[0].strip() if spellings else text

    def is_of(self, types: Iterable[str]) -> Bools:
        """Which rows of `facilities` are of these types, in any spelling."""
        keys = {name_key(str(kind)) for kind in set(types)}
        spellings = [spelling for key in keys for spelling in self._spellings.get(key, ())]
        return self.facilities["type"].isin(spellings).to_numpy()

    def facilities_of(self, facility_type: str, *, inside: bool = True) -> pd.DataFrame:
        """The facilities of one type that lie inside the region, or those that lie outside it."""
        facility_type, chosen = self.type_named(facility_type), self.is_of([facility_type])
        if facility_type not in self.types:
            cause = (
                f"All {chosen.sum()} facilities of type {facility_type!r} lie outside {self.title}"
                if chosen.any()
                else f"{self.title} has no facilities of type {facility_type!r}"
            )
            cure = f"Choose from: {', '.join(self.types)}" if self.types else "Add some first"
            raise RequestError(f"{cause}. {cure}.")
        rows = self.facilities[chosen & (self._inside == inside)]
        return rows.assign(type=facility_type).reset_index(drop=True)

    def capacities_of(self, facility_type: str, *, inside: bool = True) -> Floats:
        """The capacity of each row of `facilities_of`, with NaN where it is unknown."""
        rows = self.facilities_of(facility_type, inside=inside)
        return rows.reindex(columns=["capacity"])["capacity"].to_numpy(float)

    def capacity_unit(self, facility_type: str) -> str:
        """What the capacities of a type count, such as "beds"; empty if that is unknown."""
        return self.capacity_units.get(name_key(str(facility_type)), "")

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        return spellings_of(self.facilities["type"].tolist())

    @cached_property
    def _plane(self) -> "_Plane":
        degrees = self.tracts.geometry.to_numpy().copy()
        # Shapes cannot change, and a plane keeps its own alive, so their addresses identify them.
        if (plane := _PLANES.get(key := degrees.tobytes())) is None:
            projection = Projection.centred_on(shapely.get_coordinates(degrees))
            metres = valid_polygons(projection.shapes_to_metres(valid_polygons(degrees)))
            plane = _PLANES[key] = _Plane(degrees, projection, metres)
        return plane

    @cached_property
    def _inside(self) -> Bools:
        xy: Floats = self._plane.projection.to_metres(self.facilities[["lon", "lat"]].to_numpy())
        found, _ = shapely.STRtree(self._plane.metres).query(
            shapely.points(np.nan_to_num(xy, posinf=1e9, neginf=-1e9)),
            "dwithin",
            _BORDER_TOLERANCE_M,
        )
        return np.isin(np.arange(len(xy)), found)


@dataclass(frozen=True, eq=False)
class _Plane:
    degrees: Geometries
    projection: Projection
    metres: Geometries


# Projecting a large grid takes seconds, so a region's copies with other layers share the work.
_PLANES: WeakValueDictionary[bytes, _Plane] = WeakValueDictionary()


def plane_of(region: Region) -> tuple[Projection, Geometries]:
    """The region's projection, and its tracts in metres as valid polygons."""
    return region._plane.projection, region._plane.metres


def layer_counts(region: Region) -> dict[str, str]:
    """Describe each optional layer that a region has, as in ``{"groups": "4 groups"}``."""
    sizes = {
        "groups": (len(region.groups), "group"),
        "districts": (len(set(region.districts) - {""}), "district"),
        "streets": (0 if region.streets is None else len(region.streets), "street"),
        "candidates": (
            0 if region.candidates is None else len(region.candidates),
            "candidate site",
        ),
        "avoid": (int(shapely.get_num_geometries(region.avoid)), "no-building area"),
    }
    words = {layer: count(number, noun) for layer, (number, noun) in sizes.items() if number}
    if region.matrix is not None:
        costs = "times" if region.matrix.unit == "min" else "distances"
        words["matrix"] = (
            f"travel {costs} to {count(len(region.matrix.destinations), 'destination')}"
        )
    return words


def title_from_name(name: str) -> str:
    """A readable title for a folder name.

    >>> title_from_name("la_msa"), title_from_name("atlanta_city")
    ('LA MSA', 'Atlanta City')
    """
    words = name.replace("_", " ").split()
    return " ".join(w.upper() if w in {"la", "msa"} else w[0].upper() + w[1:] for w in words)


def _checked_tracts(tracts: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    require_columns(tracts, ["geoid", "population"], "tracts")
    if tracts.crs is None:
        raise DataError("The tracts have no coordinate system. Set their CRS.")
    geoid = tracts["geoid"].astype(str).reset_index(drop=True)
    population = pd.to_numeric(tracts["population"], errors="coerce").to_numpy(
        float, na_value=np.nan
    )
    refuse(
        geoid[~(np.isfinite(population) & (population >= 0))],
        "Tracts have a population that is missing, negative or not a number",
        "those values",
    )
    if not population.sum() > 0:
        raise DataError("Nobody lives in these tracts. Check the population column.")
    shapes = joined_across_180(tracts.geometry.to_crs(4326).to_numpy())
    corners = shapely.get_coordinates(shapes)
    if not len(corners):
        raise DataError("The tracts have no shapes. Use a file with polygons.")
    if not (np.abs(corners) <= (360, 90)).all():
        raise DataError(
            "The tracts' coordinates do not fit their coordinate system. Set the right CRS."
        )
    return gpd.GeoDataFrame({"geoid": geoid, "population": population}, geometry=shapes, crs=4326)
