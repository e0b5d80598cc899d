"""Where new sites may stand: anywhere, outside some areas, or on candidate sites."""

import hashlib
import json
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely

from pmcd_core.errors import RequestError
from pmcd_core.model.edits import Places, checked_places
from pmcd_core.text import count

# A row is (lon, lat, name), or (lon, lat, name, capacity, id) if any row has one of the last two.
Candidates = tuple[tuple[Any, ...], ...]

MOST_CANDIDATES = 200_000
_COLUMNS = ["lon", "lat", "name", "capacity", "id"]
_WGS84 = 4326


class _CheckedRows(tuple[tuple[Any, ...], ...]):
    """Candidates that need no second check, which is slow and would recur in each `Request.but`."""


@dataclass(frozen=True, kw_only=True)
class Constraints:
    """The part of a request that says where sites may stand.

    Parameters
    ----------
    avoid : shapely geometry, GeoSeries or GeoDataFrame, optional
        Polygons in which nothing may be built. Without a CRS they are in WGS 84 degrees.
    avoid_empty : bool
        Build in no tract where nobody lives.
    candidates : rows, DataFrame, GeoSeries or GeoDataFrame, optional
        The only places to build on. A row is ``(lon, lat[, name[, capacity[, id]]])``, and a
        table has columns of those names. A polygon stands for a point inside it.
    reject : sequence of (lon, lat) pairs, or of the names or ids of candidates
        Sites that were proposed and turned down. Each rules out the candidate at that place or,
        without candidates, a small circle around it.
    keep_outside : bool
        Count the facilities outside the region as fixed sites.
    """

    avoid: shapely.Geometry | None = None
    avoid_empty: bool = False
    candidates: Candidates | None = None
    reject: Places = ()
    keep_outside: bool = False

    def __post_init__(self) -> None:
        for name in ("avoid_empty", "keep_outside"):
            if not isinstance(getattr(self, name), bool):
                raise RequestError(f"{name} is {getattr(self, name)!r}. Give True or False.")
        if self.avoid is not None:
            object.__setattr__(self, "avoid", _checked_area(self.avoid))
        if self.candidates is not None:
            object.__setattr__(self, "candidates", _checked_candidates(self.candidates))
        object.__setattr__(self, "reject", self._rejected_places())

    @cached_property
    def candidate_table(self) -> pd.DataFrame:
        """The candidates' lon, lat, name, capacity (NaN if missing) and id ("" if missing)."""
        rows = [(*row, None, "")[: len(_COLUMNS)] for row in self.candidates or ()]
        table = pd.DataFrame(rows, columns=_COLUMNS)
        names = [name or f"Candidate {number}" for number, name in enumerate(table["name"], 1)]
        return table.assign(name=names).astype(
            {"lon": float, "lat": float, "name": str, "capacity": float, "id": str}
        )

    @cached_property
    def candidates_digest(self) -> str:
        """A hash of all that an answer can depend on in the candidates, which excludes names."""
        rows = [(*row[:2], *row[3:]) for row in self.candidates or ()]
        return hashlib.sha256(json.dumps(rows).encode()).hexdigest()

    @property
    def rules_areas_out(self) -> bool:
        """Whether some area of the region may not be built on."""
        circles = bool(self.reject) and self.candidates is None
        return self.avoid is not None or self.avoid_empty or circles

    @property
    def words(self) -> str:
        """This part of the question in plain words, such as "placed anywhere"."""
        rules = ["on candidate sites"] * (self.candidates is not None)
        rules += ["outside the no-building areas"] * (self.avoid is not None)
        rules += ["where people live"] * self.avoid_empty
        rejected = f" except {count(len(self.reject), 'rejected site')}" * bool(self.reject)
        return f"placed {' and '.join(rules) or 'anywhere'}{rejected}"

    def _rejected_places(self) -> Places:
        given: Any = () if self.reject is None else self.reject
        given = [given] if isinstance(given, str) else given
        if isinstance(given, list | tuple):
            given = [self._place_of(each) if isinstance(each, str) else each for each in given]
        return tuple(dict.fromkeys(checked_places("rejected", given)))

    def _place_of(self, name: str) -> tuple[float, float]:
        table = self.candidate_table
        rows = table[(table["name"] == name) | ((table["id"] == name) & bool(name))]
        if len(rows) != 1:
            raise RequestError(
                f"Cannot reject {name!r}: {len(rows) or 'no'} candidates have that name or id. "
                "Give the site's longitude and latitude."
            )
        return rows["lon"].iloc[0], rows["lat"].iloc[0]


def _geometries_in_degrees(value: Any) -> Any:
    """Return a GeoSeries in WGS 84 for a GeoPandas object, and None for anything else."""
    if not (isinstance(value, pd.DataFrame | pd.Series) and hasattr(value, "crs")):
        return None
    return value.geometry if value.crs is None else value.geometry.to_crs(_WGS84)


def _checked_area(area: Any) -> shapely.Geometry:
    if (shapes := _geometries_in_degrees(area)) is not None:
        shapes = shapes[~(shapely.is_missing(shapes.array) | shapes.is_empty)].to_numpy()
        are_polygons = (shapely.get_dimensions(shapes) == 2).all()
        area = shapely.GeometryCollection(list(shapes)) if are_polygons else None
    if not (
        isinstance(area, shapely.Geometry)
        and shapely.get_dimensions(area) == 2
        and (np.abs(shapely.get_coordinates(area)) <= (360, 90)).all()
    ):
        raise RequestError(
            "The area to avoid is not a polygon in degrees. Give a shapely polygon of longitudes "
            "and latitudes, or a GeoDataFrame of polygons with its CRS."
        )
    return area


def _checked_candidates(value: Any) -> Candidates:
    if isinstance(value, _CheckedRows):
        return value
    try:
        rows = [_candidate(*row) for row in _rows_of(value)]
    except RequestError:
        raise
    except (TypeError, ValueError, KeyError):
        rows = []
    if not rows or not all(abs(row[0]) <= 180 and abs(row[1]) <= 90 for row in rows):
        raise RequestError(
            "The candidates are not places. Give a file, a GeoDataFrame with its CRS, a table "
            "with lon and lat, or (lon, lat) pairs."
        )
    if len(rows) > MOST_CANDIDATES:
        raise RequestError(
            f"There are {len(rows):,} candidates, and the limit is {MOST_CANDIDATES:,}. "
            "Keep the likeliest, for example with --where."
        )
    is_short = all(row[3:] == (None, "") for row in rows)
    return _CheckedRows(row[:3] if is_short else row for row in rows)


def _rows_of(value: Any) -> Any:
    if (shapes := _geometries_in_degrees(value)) is not None:
        points = shapes.representative_point()
        table = pd.DataFrame(value if isinstance(value, pd.DataFrame) else None, index=value.index)
        value = table.assign(lon=points.x.to_numpy(), lat=points.y.to_numpy())
    if not isinstance(value, pd.DataFrame):
        return value
    table = value.reindex(columns=_COLUMNS).astype(object)
    return table.where(table.notna(), None).itertuples(index=False, name=None)


def _candidate(
    lon: Any, lat: Any, name: Any = None, capacity: Any = None, identifier: Any = None
) -> tuple[Any, ...]:
    try:
        size = math.nan if capacity is None else float(capacity)
    except (TypeError, ValueError):
        size = math.inf
    if size < 0 or math.isinf(size):
        raise RequestError(
            f"A candidate has the capacity {capacity!r}. Give a number from 0 up, or none."
        )
    # NaN is neither JSON nor equal to itself, so a missing capacity is stored as None.
    return (
        float(lon),
        float(lat),
        _text(name),
        None if math.isnan(size) else size,
        _text(identifier),
    )


def _text(value: Any) -> str:
    # One missing value turns a column of whole numbers into floats.
    if isinstance(value, float):
        return "" if math.isnan(value) else str(value).removesuffix(".0")
    return "" if value is None else str(value)
