"""Shapes written as text in a column."""

import re

import numpy as np
import shapely

from pmcd_core.arrays import Geometries
from pmcd_core.data.tables.limits import check_limit
from pmcd_core.data.tables.table import Table

_WKT = re.compile(r"\b(MULTI)?(POINT|POLYGON|LINESTRING) ?Z?M? ?\(.*\)", re.IGNORECASE)


def has_wkt(text: str) -> bool:
    return bool(_WKT.search(text))


def wkt_shapes(table: Table, column: str) -> Geometries:
    """The shape in each cell, or None."""
    texts = table.text(column)
    check_limit("vertices", sum(text.count(",") for text in texts), table.reading.file_name)
    found = [match[0] if (match := _WKT.search(text)) else None for text in texts]
    return shapely.from_wkt(np.array(found, dtype=object), on_invalid="ignore")


def declared_srid(table: Table, column: str) -> str | None:
    """The coordinate system that PostGIS writes before its WKT."""
    codes = {m[1] for text in table.text(column) if (m := re.match(r"SRID=(\d+);", text))}
    return f"EPSG:{codes.pop()}" if len(codes) == 1 else None
