"""Where new sites may stand: anywhere, outside some areas, or on candidates."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from pmcd_core.errors import RequestError

Candidates = tuple[tuple[float, float, str], ...]

MOST_CANDIDATES = 200_000


@dataclass(frozen=True, kw_only=True)
class Constraints:
    """The rules on places. `candidates` are rows of (lon, lat, name)."""

    avoid: shapely.Geometry | None = None
    avoid_empty: bool = False
    candidates: Candidates | None = None
    keep_outside: bool = False

    def __post_init__(self) -> None:
        for name in ("avoid_empty", "keep_outside"):
            if not isinstance(getattr(self, name), bool):
                raise RequestError(f"{name} is {getattr(self, name)!r}. Give True or False.")
        if self.avoid is not None and not _is_area_in_degrees(self.avoid):
            raise RequestError(
                "The area to avoid is not a polygon in degrees. "
                "Give a shapely polygon of longitudes and latitudes."
            )
        if self.candidates is not None:
            object.__setattr__(self, "candidates", _candidates(self.candidates))

    @property
    def rules_areas_out(self) -> bool:
        """Whether some of the region may not be built on."""
        return self.avoid is not None or self.avoid_empty

    @property
    def words(self) -> str:
        """Its part of the question, such as "placed anywhere"."""
        rules = ["on candidate sites"] * (self.candidates is not None)
        rules += ["outside the no-building areas"] * (self.avoid is not None)
        rules += ["where people live"] * self.avoid_empty
        return f"placed {' and '.join(rules) or 'anywhere'}"


def _is_area_in_degrees(shape: Any) -> bool:
    return (
        isinstance(shape, shapely.Geometry)
        and shapely.get_dimensions(shape) == 2
        and bool((np.abs(shapely.get_coordinates(shape)) <= (360, 90)).all())
    )


def _candidates(value: Any) -> Candidates:
    try:
        if isinstance(value, pd.DataFrame):
            names = value["name"].fillna("") if "name" in value else [""] * len(value)
            if hasattr(value, "crs"):
                points = value.geometry.to_crs(4326).representative_point()
                value = {"lon": points.x, "lat": points.y}
            value = zip(value["lon"], value["lat"], names, strict=True)
        rows = tuple((float(x), float(y), "".join(map(str, name))) for x, y, *name in value)
    except (TypeError, ValueError, KeyError):
        rows = ()
    if not rows or not all(abs(lon) <= 180 and abs(lat) <= 90 for lon, lat, _ in rows):
        raise RequestError(
            "The candidates are not places. Give a file, a table with lon and lat, "
            "or (lon, lat) pairs."
        )
    if len(rows) > MOST_CANDIDATES:
        raise RequestError(
            f"There are {len(rows):,} candidates, and the limit is {MOST_CANDIDATES:,}. "
            "Keep the likeliest, for example with --where."
        )
    return rows
