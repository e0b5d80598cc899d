"""A region's optional layers: groups of people, districts and streets."""

from collections.abc import Iterable
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely

from pmcd_core.arrays import Floats
from pmcd_core.errors import DataError
from pmcd_core.region.name_variants import name_key

# Every street layer has these columns, and `checked_streets` fills in the optional ones.
STREET_COLUMNS = {
    "walk": bool,
    "drive": bool,
    "oneway": np.int8,
    "speed_kmh": float,
    "speed_posted": bool,
}
_MOTORWAY_KMH = 80


@dataclass(frozen=True, eq=False)
class Group:
    """Some of a region's people, as a count for each tract.

    Parameters
    ----------
    name : str
        A short name, such as "no_vehicle".
    counts : array_like
        A number from 0 up for each tract, with NaN where it is not known.
    title : str, optional
        The group as it stands in a sentence, such as "households without a vehicle".
    counted : str, default "residents"
        What the counts are of, such as "households".
    """

    name: str
    counts: Floats
    title: str = ""
    counted: str = "residents"

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not name_key(self.name):
            raise DataError("A group has no name. Give it one, as text.")
        try:
            counts = np.array(self.counts, dtype=float)
        except (TypeError, ValueError):
            counts = np.array(np.nan)
        if counts.ndim != 1 or (counts < 0).any() or np.isinf(counts).any():
            raise DataError(
                f"The counts of the group {self.name} are not a list of numbers from 0 up. "
                "Leave unknown ones empty."
            )
        counts.flags.writeable = False
        object.__setattr__(self, "counts", counts)
        object.__setattr__(self, "title", self.title or self.name.replace("_", " "))


def checked_groups(groups: Iterable[Group], tracts: int) -> tuple[Group, ...]:
    """Check that groups have distinct names and a count for each tract."""
    groups = tuple(groups)
    if not all(isinstance(group, Group) for group in groups):
        raise DataError("The groups are not a list of Group. Give each as Group(name, counts).")
    names = [name_key(group.name) for group in groups]
    for group in groups:
        if len(group.counts) != tracts:
            raise DataError(
                f"The group {group.name} has {len(group.counts):,} counts for {tracts:,} tracts. "
                "Give one for each."
            )
        if names.count(name_key(group.name)) > 1:
            raise DataError(f"Two groups are called {group.name}. Rename one.")
    return groups


def checked_districts(districts: Iterable[str], tracts: int) -> tuple[str, ...]:
    """Return each tract's district, which may be empty, or no names if all are empty."""
    names = tuple(name.strip() if isinstance(name, str) else "" for name in districts)
    if names and len(names) != tracts:
        raise DataError(
            f"There are {len(names):,} district names for {tracts:,} tracts. Give one for each."
        )
    return names if any(names) else ()


def checked_streets(streets: gpd.GeoDataFrame | None) -> gpd.GeoDataFrame | None:
    """Check a street layer, and return it as single lines in longitude and latitude.

    `oneway` is 1 where cars may only follow the line, -1 only against it, and 0 both ways.
    `speed_posted` is False where `speed_kmh` is the usual speed for the kind of street.

    Beside `STREET_COLUMNS` the result has `name` and `kind` (OpenStreetMap's `highway` class),
    which are empty where they are not known, and `attachable`, which says that a trip can begin or
    end along the line. A layer without `attachable` allows that except on fast roads for cars only.
    """
    if streets is None:
        return None
    if not isinstance(streets, gpd.GeoDataFrame) or set(STREET_COLUMNS) - set(streets.columns):
        raise DataError(
            f"The streets are not a table of lines with the columns {', '.join(STREET_COLUMNS)}. "
            "Read them with with_streets."
        )
    kinds = shapely.get_type_id(streets.geometry.to_numpy())
    if streets.crs is None or not len(streets) or (kinds != shapely.GeometryType.LINESTRING).any():
        raise DataError("The streets are not lines with a CRS. Read them with with_streets.")
    table = streets[list(STREET_COLUMNS)].astype(STREET_COLUMNS)
    for column in ("name", "kind"):
        table[column] = streets[column].fillna("").astype(str) if column in streets else ""
    table["attachable"] = streets.get(
        "attachable", table["walk"] | (table["speed_kmh"] < _MOTORWAY_KMH)
    ).astype(bool)
    table = table.reset_index(drop=True)
    if not (table["speed_kmh"][table["drive"]] > 0).all():
        raise DataError("A street for cars has no speed. Give each a speed_kmh above 0.")
    return gpd.GeoDataFrame(table, geometry=streets.geometry.to_crs(4326).array, crs=4326)
