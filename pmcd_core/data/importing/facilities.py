"""A facilities file to rows of type, name, longitude and latitude."""

import unicodedata
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from pmcd_core.arrays import Bools
from pmcd_core.data.importing.placing import place
from pmcd_core.data.importing.sources import FacilityFile
from pmcd_core.data.region import Region
from pmcd_core.data.tables.files import read_table
from pmcd_core.data.tables.limits import check_limit
from pmcd_core.data.tables.names import usual_columns
from pmcd_core.data.tables.reading import Reading, listing
from pmcd_core.data.tables.table import Table, tidy
from pmcd_core.text import count, slug, undo_spreadsheet_safe

_NO_TYPE = "unspecified"


def read_facilities(reading: Reading[FacilityFile], region: Region) -> pd.DataFrame:
    table = read_table(reading)
    if not len(table):
        raise reading.error("has no rows. Export it again.")
    check_limit("facilities", len(table), reading.file_name)
    name_column = _name_column(table)
    lonlat, usable = place(table, region, name_column)
    table = table.rows(usable)
    facilities = pd.DataFrame(
        {
            "type": _types(table),
            "name": _texts(table, name_column) if name_column else "",
            "lon": lonlat[usable, 0],
            "lat": lonlat[usable, 1],
        }
    )
    outside = _outside(facilities, region)
    if outside.any():
        reading.note(
            f"has {count(outside.sum(), 'facility')} outside the region, which no measure counts "
            f"({table.naming(outside, name_column)})."
        )
    if (repeats := facilities.duplicated(["type", "lon", "lat"]).to_numpy()).any():
        reading.note(
            f"has {count(repeats.sum(), 'facility')} on the same spot as another of its type "
            f"({table.naming(repeats, name_column)}). Each one counts.",
            lasting=True,
        )
    _mention_statuses(table)
    reading.counts |= {
        "facilities": len(facilities),
        "left out": int((~usable).sum()),
        "outside": int(outside.sum()),
        "spots": len(np.unique(lonlat[usable], axis=0)),
    }
    return facilities


def _outside(facilities: pd.DataFrame, region: Region) -> Bools:
    """Asked of a Region, so that the count is the one that the measures will use."""
    probe = replace(region, facilities=facilities.assign(type="any", name=facilities.index))
    inside = probe.facilities_of("any")["name"].astype(int) if probe.types else []
    return ~facilities.index.isin(inside)


def _texts(table: Table, column: str) -> list[str]:
    return [undo_spreadsheet_safe(text) for text in table.text(column)]


def _name_column(table: Table) -> str | None:
    if (given := table.reading.source.name_column) is not None:
        return table.column(given, "name_column") if given else None
    named = usual_columns("name", table.columns)
    table.reading.guess(name_column=named[0] if named else "")
    return named[0] if named else None


def _types(table: Table) -> list[str]:
    reading: Reading[FacilityFile] = table.reading
    source = reading.source
    if source.as_type:
        return [tidy(source.as_type)] * len(table)
    if source.type_column is None:
        columns = [c for c in usual_columns("type", table.columns) if any(table.text(c))]
        if len(columns) > 1:
            raise reading.question("type_column", "has several columns of types.", columns)
    else:
        columns = [table.column(source.type_column, "type_column")] if source.type_column else []
    if not columns:
        only_type = source.default_type or slug(Path(source.path).stem)
        reading.guess(type_column="", as_type=only_type)
        reading.note(f"has no type column, so its facilities have the type {only_type!r}.")
        return [only_type] * len(table)
    types = _one_spelling(_texts(table, columns[0]), reading)
    if (blank := np.array([not name for name in types])).any():
        reading.note(
            f"gave the type {_NO_TYPE!r} to {count(blank.sum(), 'row')} without one "
            f"({table.naming(blank)}).",
            lasting=True,
        )
    if source.type_column is None:
        reading.guess(type_column=columns[0])
        reading.note(f"took the types from {columns[0]!r}: {listing(sorted({*types} - {''}), 6)}.")
    return [name or _NO_TYPE for name in types]


def _one_spelling(types: list[str], reading: Reading[FacilityFile]) -> list[str]:
    """Spell each type the way most rows do, so that "Hospital" is not a second kind of hospital."""
    counts = Counter(types)
    usual: dict[str, str] = {}
    spelling = {}
    for name in sorted(counts, key=lambda n: (-counts[n], len(n), not n.islower(), n)):
        key = unicodedata.normalize("NFKC", name).casefold().replace("_", " ").rstrip(".")
        spelling[name] = usual.setdefault(key, name)
    if changes := [f"{old!r} as {new!r}" for old, new in spelling.items() if old != new]:
        reading.note(f"read the type {listing(changes)}.")
    return [spelling[name] for name in types]


def _mention_statuses(table: Table) -> None:
    """Closed or planned facilities are often listed with the open ones."""
    for column in [] if table.reading.source.where else usual_columns("status", table.columns):
        if len(values := Counter(table.text(column))) > 1:
            tally = listing(f"{number:,} {value!r}" for value, number in values.most_common())
            table.reading.note(
                f"all rows count, whatever their {column} ({tally}), unless filtered."
            )
