"""Cutting tracts down to some counties or to a boundary."""

import re
from collections.abc import Sequence

import numpy as np
import shapely

from pmcd_core.arrays import Bools
from pmcd_core.io.formats.column_names import plain, usual_columns
from pmcd_core.io.formats.reading import listing
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.importing.ids import id_candidates, read_ids, without_gisjoin
from pmcd_core.polygons import valid_polygons
from pmcd_core.text import count


def counties_in(table: Table) -> list[str]:
    """The counties that the tracts are in, by name if the file has names."""
    named = usual_columns("county_name", table.columns)
    return sorted(set(table.text(named[0]) if named else _county_codes(table)) - {""})


def in_counties(table: Table, counties: str | Sequence[str]) -> Table:
    """The tracts of counties given as 17031, 031 or a name."""
    wanted = [str(c) for c in (counties if isinstance(counties, list | tuple) else [counties])]
    codes = _county_codes(table)
    names = [table.text(column) for column in usual_columns("county_name", table.columns)]
    kept = np.zeros(len(table), dtype=bool)
    for county in wanted:
        if county.strip().isdecimal():
            code = county.strip().zfill(3 if len(county.strip()) <= 3 else 5)
            found = np.array([own.endswith(code) for own in codes])
        else:
            rows = zip(codes, *names, strict=True)
            found = np.array([_bare_name(county) in map(_bare_name, row[1:]) for row in rows])
        if not found.any():
            choices = counties_in(table)
            problem = f"has no county {county!r}." if choices else "does not show its counties."
            raise table.reading.question("county", problem, choices)
        if len(states := sorted(set(np.array(codes)[found].tolist()))) > 1:
            raise table.reading.question("county", f"has several counties {county!r}.", states)
        kept |= found
    table.reading.note(
        f"kept {kept.sum():,} of {count(len(table), 'tract')}, in county {listing(wanted, 30)}.",
        lasting=True,
    )
    return table.rows(kept)


def in_boundary(table: Table, boundary: shapely.Geometry, noun: str) -> Table:
    """The tracts with at least half their area inside. They stay whole, as their weights do."""
    assert table.shapes is not None
    shapes = valid_polygons(table.shapes)
    shapely.prepare(boundary)
    share = shapely.contains(boundary, shapes).astype(float)
    crossing = shapely.intersects(boundary, shapes) & (share == 0)
    inside = shapely.area(shapely.intersection(shapes[crossing], boundary))
    share[crossing] = inside / shapely.area(shapes[crossing])
    kept: Bools = share >= 0.5 - 1e-9
    if not kept.any():
        raise table.reading.error(
            f"has no {noun} that lies mostly inside the boundary. Check the CRS of both files."
        )
    split = int(((share > 0.01) & (share < 0.99)).sum())
    table.reading.note(
        f"kept {kept.sum():,} of {count(len(table), noun)}, those at least half inside the "
        f"boundary, which cuts through {split:,}.",
        lasting=True,
    )
    return table.rows(kept)


def _county_codes(table: Table) -> list[str]:
    """Five digits for each tract; three if the file does not give the state."""
    for columns in id_candidates(table):
        ids = [without_gisjoin(geoid) for geoid in read_ids(table, columns)]
        is_census = [geoid.isdecimal() and len(geoid) in (11, 12, 15) for geoid in ids]
        if sum(is_census) > len(ids) / 2:
            return [geoid[:5] if fits else "" for geoid, fits in zip(ids, is_census, strict=True)]
    for column in usual_columns("county", table.columns):
        codes = table.text(column)
        if any(code.isdecimal() for code in codes):
            return [code.zfill(3 if len(code) <= 3 else 5) for code in codes]
    return [""] * len(table)


def _bare_name(county: str) -> str:
    return re.sub(r"(county|parish)$", "", plain(county))
