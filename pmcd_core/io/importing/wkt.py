"""Shapes written in a column: as WKT, as WKB or as GeoJSON."""

import re
from dataclasses import replace

import numpy as np
import shapely

from pmcd_core.arrays import Geometries
from pmcd_core.io.formats.source_table import Table

_WKT = re.compile(r"\b(MULTI)?(POINT|POLYGON|LINESTRING) ?Z?M? ?\(.*\)", re.IGNORECASE)
# In hexadecimal: the byte order, then the kind of shape, which may be flagged as having Z or M.
_WKB = re.compile(
    r"(?:\\x|0x)?((?:01(?:0[1-6]00|E[9A-E]03)00[\dA-F]0|00[\dA-F]000(?:000[1-6]|03E[9A-E]))[\dA-F]{32,})",
    re.IGNORECASE,
)
_GEOJSON = re.compile(r"""\{(?=.*["']type["']).*["']coordinates["'] ?: ?[\[(]""")
_PYTHON_TO_JSON = str.maketrans("'()", '"[]')
_MOST_HEX_DIGITS_PER_VERTEX = 64


def has_wkt(text: str) -> bool:
    """Whether a text holds a shape, in any of the three forms."""
    return is_wkb(text) or bool(_GEOJSON.match(text) or _WKT.search(text))


def is_wkb(text: str) -> bool:
    """Whether a text is a shape as hexadecimal WKB."""
    return bool(_WKB.fullmatch(text))


def wkt_shapes(table: Table, column: str) -> Geometries:
    """The shape in each cell, or None."""
    texts = table.text(column)
    table.reading.check_limit("vertices", sum(map(_fewest_vertices, texts)))
    return _shapes(texts)


def declared_srid(table: Table, column: str) -> str | None:
    """The coordinate system that PostGIS writes before its WKT, or into its WKB."""
    texts = table.text(column)
    codes = {int(match[1]) for text in texts if (match := re.match(r"SRID=(\d{1,9});", text))}
    binary = [text for text in texts[:200] if is_wkb(text)]
    codes |= {code for code in shapely.get_srid(_shapes(binary)).tolist() if code > 0}
    return f"EPSG:{codes.pop()}" if len(codes) == 1 else None


def with_shapes_from_cells(table: Table, *, dimension: int) -> Table:
    """A table with no shapes takes those of its first column of lines (1) or polygons (2)."""
    if table.shapes is not None:
        return table
    for column in table.columns:
        first = [text for text in table.text(column, first=20) if has_wkt(text)]
        table.reading.check_limit("vertices", sum(map(_fewest_vertices, first)))
        if (shapely.get_dimensions(_shapes(first)) == dimension).any():
            table.reading.note(f"took the shapes from {column!r}.")
            shapes, crs = wkt_shapes(table, column), declared_srid(table, column)
            return replace(table, shapes=shapes, crs=crs)
    return table


def _fewest_vertices(text: str) -> int:
    if text.startswith("{"):
        return text.count("[")
    return text.count(",") or len(text) // _MOST_HEX_DIGITS_PER_VERTEX


def _shapes(texts: list[str]) -> Geometries:
    wkb, geojson, wkt = np.full((3, len(texts)), None)
    for index, text in enumerate(texts):
        if match := _WKB.fullmatch(text):
            wkb[index] = match[1]
        elif _GEOJSON.match(text):
            # As Python prints it, it has single quotes and round brackets.
            geojson[index] = (
                text if '"' in text else text.translate(_PYTHON_TO_JSON).replace(",]", "]")
            )
        elif match := _WKT.search(text):
            wkt[index] = match[0]
    shapes = shapely.from_wkt(wkt, on_invalid="ignore")
    for parse, written in ((shapely.from_wkb, wkb), (shapely.from_geojson, geojson)):
        given = written.astype(bool)
        shapes[given] = parse(written[given], on_invalid="ignore")
    return shapes
