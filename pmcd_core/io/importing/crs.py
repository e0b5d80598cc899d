"""Coordinate systems: applying one, doubting one, and suggesting one."""

from typing import Any

import numpy as np
import pyproj
from pyproj.aoi import AreaOfInterest
from pyproj.database import query_crs_info
from pyproj.enums import PJType

from pmcd_core.arrays import Floats
from pmcd_core.io.formats.reading import Reading
from pmcd_core.io.formats.source_table import Table

_WEB_MERCATOR = "EPSG:3857"
_POINTS_TRIED = 20_000
_WIDEST_LOCAL_SYSTEM_DEGREES = 40


def fit_degrees(xy: Floats) -> bool:
    """Whether most of the points could be longitude and latitude, in either order."""
    return bool(np.mean((np.abs(xy) <= 360).all(axis=1)) >= 0.5)


def is_projected(reading: Reading[Any]) -> bool:
    """Whether the user has named a system that is not in degrees."""
    crs = _parse(reading.source.crs, reading) if reading.source.crs else None
    return crs is not None and crs.is_projected


def coordinate_system(table: Table, xy: Floats, near: Floats | None = None) -> pyproj.CRS:
    """The system of a table's points: given, declared, or evidently degrees.

    `near` is the bounds in degrees of where the points should be, to suggest answers.
    """
    reading = table.reading
    named = reading.source.crs or table.crs
    crs = _parse(named, reading) if named else None
    degrees = fit_degrees(xy)
    if crs is None and degrees:
        crs = pyproj.CRS("EPSG:4326")
        if table.shapes is not None:
            reading.note("has no coordinate system, and was read as longitude and latitude.")
    if crs is None or crs.is_geographic != degrees:
        x, y = np.median(xy, axis=0)
        cause = f"do not fit {crs.name}" if crs else "are not degrees, and no CRS comes with them"
        problem = f"coordinates such as ({x:.7g}, {y:.7g}) {cause}."
        raise crs_question(reading, problem, xy, near)
    if code := crs.to_json_dict().get("id"):
        reading.guess(crs=f"{code['authority']}:{code['code']}")
    return crs


def crs_question(reading: Reading[Any], problem: str, xy: Floats, near: Floats | None) -> Exception:
    """Return a question that offers the systems that put the points within `near`."""
    fitting = ["EPSG:4326"] if fit_degrees(xy) else [] if near is None else _fitting(xy, near)
    if fitting:
        problem += f" {pyproj.CRS(fitting[0]).name} would fit."
    return reading.question("crs", problem, fitting)


def to_degrees(xy: Floats, crs: pyproj.CRS, reading: Reading[Any]) -> Floats:
    """Rows of (x, y) as rows of (lon, lat)."""
    try:
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise reading.question("crs", f"{crs.name} cannot be turned into degrees.") from error
    return np.column_stack(transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist()))


def _parse(named: Any, reading: Reading[Any]) -> pyproj.CRS | None:
    try:
        crs = pyproj.CRS.from_user_input(named)
    except pyproj.exceptions.CRSError:
        problem = f"{str(named)[:40]!r} is not a known CRS, as EPSG:4326 would be."
        raise reading.question("crs", problem) from None
    return crs if crs.is_geographic or crs.is_projected else None


def _fitting(xy: Floats, bounds: Floats) -> list[str]:
    """The local systems that put the most points within the bounds, the oldest code first."""
    systems = query_crs_info("EPSG", PJType.PROJECTED_CRS, AreaOfInterest(*bounds))
    codes = [
        f"EPSG:{system.code}"
        for system in sorted(systems, key=lambda s: ("NAD27" in s.name, int(s.code)))
        if (area := system.area_of_use) and 0 < area.east - area.west < _WIDEST_LOCAL_SYSTEM_DEGREES
    ]
    shares = {}
    for code in [*codes, _WEB_MERCATOR]:
        crs = pyproj.CRS(code)
        try:
            inverse = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
        except pyproj.exceptions.ProjError:
            continue
        lonlat = np.column_stack(inverse.transform(*xy[:: len(xy) // _POINTS_TRIED + 1].T.tolist()))
        shares[code] = ((bounds[:2] <= lonlat) & (lonlat <= bounds[2:])).all(axis=1).mean()
    return sorted((code for code in shares if shares[code] > 0), key=lambda c: -shares[c])[:5]
