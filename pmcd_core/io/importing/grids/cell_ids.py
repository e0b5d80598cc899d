"""Cells named by ids that say where they are: those of INSPIRE, which Eurostat uses, and H3."""

import re
from dataclasses import replace

import numpy as np
import shapely

from pmcd_core.arrays import Geometries
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.importing.ids import mostly

_LONG = r"(?i)(?:[A-Z]{2}[_-]?)?CRS(\d{4,5})RES(\d{1,6})(k?)mN(\d{1,8})E(\d{1,8})"
_SHORT = r"(?i)(\d{1,3})(k?)m_?(?:N(\d{1,8})_?E(\d{1,8})|E(\d{1,8})_?N(\d{1,8}))"
_H3 = r"(?i)8[\da-f]{13}f|[56]\d{17}"
_EUROPE = 3035


def cell_id_column(table: Table) -> str | None:
    """The column of cell ids; of several, that of the finest cells."""
    columns = table.named(table.reading.source.id_columns or table.columns, "id_columns")
    found = [c for c in columns if any(mostly(table, c, p) for p in (_LONG, _SHORT))]
    found += [c for c in columns if mostly(table, c, _H3) and _are_hexagons(table, c)]
    if len(found) > 1:
        found.sort(key=lambda column: -len(set(table.text(column))))
    return found[0] if found else None


def with_cells_of_ids(table: Table, column: str) -> Table:
    """The table with each row's cell as its shape; None where the id names none."""
    ids = table.text(column)
    table.reading.note(f"took the cells from the ids in {column!r}.")
    if mostly(table, column, _H3):
        return replace(table, shapes=_hexagons(ids), crs="EPSG:4326")
    systems, sides, x, y = np.array([inspire_cell(text) for text in ids]).T
    if len(codes := np.unique(systems[sides > 0])) > 1:
        raise table.reading.error("has cells of several coordinate systems. Filter it to one.")
    shapes = shapely.box(x, y, x + sides, y + sides)
    shapes[sides == 0] = None
    if len(sizes := np.unique(sides[sides > 0])) > 1:
        inner, outer = shapely.STRtree(shapes).query(shapely.centroid(shapes), "within")
        if (sides[inner] < sides[outer]).any():
            raise table.reading.error(
                f"has cells of {sizes[0]:,} m to {sizes[-1]:,} m, and the large ones hold small "
                "ones, whose people would count twice. Keep the rows of one size."
            )
    return replace(table, shapes=shapes, crs=f"EPSG:{codes[0]}")


def inspire_cell(text: str) -> tuple[int, int, int, int]:
    """The EPSG code, the side and the south-west corner, or zeros.

    >>> inspire_cell("CRS3035RES200mN2029800E4252400"), inspire_cell("1kmN2689E4337")
    ((3035, 200, 4252400, 2029800), (3035, 1000, 4337000, 2689000))
    """
    if match := re.fullmatch(_LONG, text):
        side = int(match[2]) * (1000 if match[3] else 1)
        return int(match[1]), side, int(match[5]), int(match[4])
    if (match := re.fullmatch(_SHORT, text)) and int(match[1]):
        side = int(match[1]) * (1000 if match[2] else 1)
        # The short form drops as many zeros from the corner as the side has.
        unit = side // int(str(side).rstrip("0"))
        return _EUROPE, side, int(match[4] or match[5]) * unit, int(match[3] or match[6]) * unit
    return 0, 0, 0, 0


def _h3_cell(text: str) -> str | None:
    import h3

    if not re.fullmatch(_H3, text):
        return None
    cell = f"{int(text):x}" if text.isdecimal() else text.lower()
    return cell if h3.is_valid_cell(cell) else None


def _are_hexagons(table: Table, column: str) -> bool:
    return any(map(_h3_cell, table.text(column, first=20)))


def _hexagons(ids: list[str]) -> Geometries:
    import h3

    rings = [h3.cell_to_boundary(cell) if cell else () for cell in map(_h3_cell, ids)]
    sizes = np.array([len(ring) for ring in rings])
    corners = np.array([corner for ring in rings for corner in ring])[:, ::-1]
    owners = np.repeat(np.arange(np.count_nonzero(sizes)), sizes[sizes > 0])
    shapes = np.full(len(ids), None)
    shapes[sizes > 0] = shapely.polygons(shapely.linearrings(corners, indices=owners))
    return shapes
