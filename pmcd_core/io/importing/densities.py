"""Weights that are given as people per unit of area."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyproj
import shapely

from pmcd_core.arrays import Floats, Geometries
from pmcd_core.io.formats.reading import Reading
from pmcd_core.units import MILE_M

SQUARE_METRES = {"per_km2": 1e6, "per_hectare": 1e4, "per_mi2": MILE_M**2}
WEIGHT_UNITS = (*SQUARE_METRES, "count")
_DENSITY = re.compile(r"dens|(^|[\W_])pd[\W_]|(per|/)[ _]?(sq|km|square|ha\b|hect)", re.IGNORECASE)


def given_unit(reading: Reading[Any]) -> str | None:
    """Return the option `weight_unit`, which may also stand in place of the weight column."""
    unit = getattr(reading.source, "weight_unit", None)
    if unit not in (None, *WEIGHT_UNITS):
        raise reading.question("weight_unit", f"{unit!r} is not a known unit.", WEIGHT_UNITS)
    column = reading.source.weight_column
    return column if column in WEIGHT_UNITS and column not in reading.columns else unit


def suggests_density(words: Iterable[str | None]) -> bool:
    """Whether any of the names of a file, a band or a column speaks of a density."""
    return any(_DENSITY.search(text) for text in words if text)


def areas_m2(shapes: Geometries) -> Floats:
    """Return the areas of shapes in degrees, on a cylindrical equal-area projection."""
    project = pyproj.Proj("+proj=cea +ellps=WGS84 +over")
    return shapely.area(shapely.transform(shapes, lambda xy: np.column_stack(project(*xy.T))))
