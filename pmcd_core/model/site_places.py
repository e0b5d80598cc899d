"""Where a site is, in words that a reader can find without coordinates."""

from functools import lru_cache

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from pmcd_core.arrays import Floats
from pmcd_core.model.allocation import districts_at
from pmcd_core.model.case import Case
from pmcd_core.model.projecting import study_area_of
from pmcd_core.region.region import Region
from pmcd_core.units import Unit, preferred_length

_AT_JUNCTION_M, _NEAR_JUNCTION_M = 75.0, 500.0
# A facility that is nearer than this is the site itself.
_SAME_PLACE_M = 5.0
_DIRECTIONS = (
    *("north", "north-east", "east", "south-east"),
    *("south", "south-west", "west", "north-west"),
)


def place_names(case: Case, xy: Floats, length: Unit | None = None) -> list[str]:
    """Name each position by the nearest junction of two named streets.

    Where there is none within 500 m, give the district, and the distance and direction from the
    nearest named facility, or else from the region's centre.
    """
    length = length or preferred_length(case.region.length_unit)
    districts = districts_at(case, xy).get("district", [""] * len(xy))
    bearings = _from_landmarks(case, xy, length)
    return [
        junction or ", ".join(filter(None, [district, bearing]))
        for junction, district, bearing in zip(
            _junction_names(case.region, xy), districts, bearings, strict=True
        )
    ]


def _junction_names(region: Region, xy: Floats) -> list[str]:
    tree, names = _named_junctions(region)
    gaps, rows = tree.query(xy, distance_upper_bound=_NEAR_JUNCTION_M)
    return [
        "Near " * bool(gap > _AT_JUNCTION_M) + " & ".join(names[row]) if np.isfinite(gap) else ""
        for gap, row in zip(gaps, rows, strict=True)
    ]


@lru_cache(maxsize=4)
def _named_junctions(region: Region) -> tuple[KDTree, np.ndarray]:
    """The vertices that lines of different names share, and two of the names at each."""
    if region.streets is None:
        return KDTree(np.empty((0, 2))), np.empty((0, 2), object)
    named = region.streets[region.streets["name"] != ""]
    lonlat, line = shapely.get_coordinates(named.geometry.to_numpy(), return_index=True)
    street, names = pd.factorize(named["name"].to_numpy(object), sort=True)
    vertices = pd.DataFrame({"lon": lonlat[:, 0], "lat": lonlat[:, 1], "street": street[line]})
    ends = vertices.groupby(["lon", "lat"], sort=False)["street"].agg(["min", "max"]).reset_index()
    ends = ends[ends["min"] != ends["max"]]
    return KDTree(study_area_of(region).locate(ends)), names[ends[["min", "max"]].to_numpy(int)]


def _from_landmarks(case: Case, xy: Floats, length: Unit) -> list[str]:
    known = case.region.facilities[case.region.facilities["name"] != ""]
    centre = shapely.total_bounds(case.study_area.shapes).reshape(2, 2).mean(axis=0)
    landmarks = np.vstack([case.study_area.locate(known), centre])
    names = [*known["name"], f"the centre of {case.region.title}"]
    # A missing neighbour has the number len(known), which is the centre's.
    gaps, rows = KDTree(landmarks[:-1]).query(xy, k=4)
    is_other = gaps > _SAME_PLACE_M
    rows = np.where(is_other.any(axis=1), rows[np.arange(len(xy)), is_other.argmax(axis=1)], -1)
    east, north = (xy - landmarks[rows]).T
    sectors = np.round(np.arctan2(east, north) / (np.pi / 4)).astype(int)
    return [
        f"{_rough(gap, length)} {_DIRECTIONS[sector]} of {names[row]}"
        for gap, sector, row in zip(np.hypot(east, north), sectors, rows, strict=True)
    ]


def _rough(metres: float, length: Unit) -> str:
    if metres < length.size / 10:
        return length.show_difference(metres)
    return f"{metres / length.size:,.1f} {length.symbol}"
