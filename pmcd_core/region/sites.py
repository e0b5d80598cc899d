"""Checks of a region's facilities, candidate sites and no-building areas."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely

from pmcd_core.errors import DataError
from pmcd_core.region.name_variants import name_key

FACILITY_COLUMNS = ["type", "name", "lon", "lat"]
CANDIDATE_COLUMNS = ["name", "lon", "lat"]
# A table of sites has each of these only if some row has a value in it.
OPTIONAL_COLUMNS = ["capacity", "id"]


def checked_facilities(facilities: pd.DataFrame) -> pd.DataFrame:
    """Return a table of facilities with the standard columns and types."""
    table = _checked_sites(facilities, FACILITY_COLUMNS, "facilities")
    refuse(_rows(table["type"].str.strip() == ""), "Facilities have no type", "those rows")
    return table


def checked_candidates(candidates: pd.DataFrame | None) -> pd.DataFrame | None:
    """Return a table of candidate sites with the standard columns, or None if it has no rows."""
    if candidates is None:
        return None
    table = _checked_sites(candidates, CANDIDATE_COLUMNS, "candidates")
    return table if len(table) else None


def checked_avoid(area: shapely.Geometry | None) -> shapely.Geometry | None:
    """Return the no-building areas if they are polygons in degrees, or None if they are empty."""
    if area is None or (isinstance(area, shapely.Geometry) and area.is_empty):
        return None
    if not (
        isinstance(area, shapely.Geometry)
        and shapely.get_dimensions(area) == 2
        and (np.abs(shapely.get_coordinates(area)) <= (360, 90)).all()
    ):
        raise DataError(
            "The no-building areas are not polygons in degrees. Read them with read_area."
        )
    return area


def checked_capacity_units(units: Mapping[str, str], facilities: pd.DataFrame) -> dict[str, str]:
    """Return the units of the facility types that have capacities, keyed by `name_key`."""
    if not isinstance(units, Mapping) or not all(
        isinstance(text, str) for pair in units.items() for text in pair
    ):
        raise DataError('The capacity units are not texts. Give them as {"hospital": "beds"}.')
    if "capacity" not in facilities:
        return {}
    sized = set(map(name_key, set(facilities["type"][facilities["capacity"].notna()])))
    return {name_key(kind): unit for kind, unit in units.items() if name_key(kind) in sized}


def require_columns(table: pd.DataFrame, columns: list[str], what: str) -> None:
    """Raise a DataError unless `table` is a data frame with these columns."""
    if not isinstance(table, pd.DataFrame):
        raise DataError(f"The {what} are not a table. Give a data frame of: {', '.join(columns)}.")
    if missing := [column for column in columns if column not in table.columns]:
        raise DataError(
            f"The {what} have no column {', '.join(missing)}. They need: {', '.join(columns)}."
        )


def refuse(labels: pd.Series, cause: str, what: str) -> None:
    """Raise a DataError that names the first few faulty rows, if there are any."""
    if len(labels):
        more = f" and {len(labels) - 3:,} more" if len(labels) > 3 else ""
        raise DataError(f"{cause}: {', '.join(labels[:3])}{more}. Correct or remove {what}.")


def _checked_sites(sites: pd.DataFrame, columns: list[str], what: str) -> pd.DataFrame:
    require_columns(sites, columns, what)
    optional = [column for column in OPTIONAL_COLUMNS if column in sites.columns]
    table = pd.DataFrame(sites[columns + optional]).reset_index(drop=True)
    for column in table.columns:
        if column in ("lon", "lat", "capacity"):
            table[column] = pd.to_numeric(table[column], errors="coerce").astype(float)
        else:
            table[column] = table[column].astype(object).fillna("").astype(str)
    placed = (table["lon"].abs() <= 180) & (table["lat"].abs() <= 90)
    refuse(_rows(~placed), f"{what.title()} have no valid longitude and latitude", "those rows")
    if "capacity" in table:
        wrong = (table["capacity"] < 0) | np.isinf(table["capacity"])
        refuse(_rows(wrong), f"{what.title()} have a negative or infinite capacity", "those values")
    unused = [c for c in optional if (table[c].isna() | (table[c] == "")).all()]
    return table.drop(columns=unused)


def _rows(chosen: pd.Series) -> pd.Series:
    return pd.Series([f"row {number + 1}" for number in np.flatnonzero(chosen)], dtype=str)
