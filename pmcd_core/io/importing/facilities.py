"""A facilities file to rows of type, name, longitude and latitude."""

from collections import Counter
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from pmcd_core.arrays import Bools
from pmcd_core.io.formats.column_names import usual_columns
from pmcd_core.io.formats.detection import read_table
from pmcd_core.io.formats.reading import Reading, listing
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.importing.facility_types import read_types
from pmcd_core.io.importing.file_options import FacilityFile, FilePath
from pmcd_core.io.importing.georeferencing import place
from pmcd_core.io.importing.import_report import Report, reporting_to
from pmcd_core.region.region import Region
from pmcd_core.text import count, undo_spreadsheet_safe


def read_facilities(reading: Reading[FacilityFile], region: Region) -> pd.DataFrame:
    table = read_table(reading)
    if table.osm:
        from pmcd_core.io.osm.osm_facilities import osm_facilities  # Loads the downloader.

        facilities = osm_facilities(table, region)
        beyond = int(_outside(facilities, region).sum())
        reading.counts |= {"facilities": len(facilities), "outside": beyond}
        return facilities
    _check_rows(table)
    name_column = _name_column(table, "name")
    lonlat, usable = place(table, region, name_column)
    types = list(compress(read_types(table, name_column), usable))
    _mention_statuses(table.rows(usable))
    rows = np.repeat(np.flatnonzero(usable), [len(names) for names in types])
    table = table.rows(rows)
    facilities = pd.DataFrame(
        {
            "type": [name for names in types for name in names],
            "name": _texts(table, name_column) if name_column else "",
            "lon": lonlat[rows, 0],
            "lat": lonlat[rows, 1],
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
    reading.counts |= {
        "facilities": len(facilities),
        "left out": int((~usable).sum()),
        "outside": int(outside.sum()),
        "spots": len(np.unique(lonlat[usable], axis=0)),
    }
    return facilities


def read_candidates(
    file: FilePath | FacilityFile, region: Region, *, report: Report | None = None
) -> pd.DataFrame:
    """Sites where a facility could stand, as name, lon and lat, also those outside the region.

    The file is read like one of facilities, but its types play no part. A lot becomes a point
    inside it. A site with no name, address or id is called after its row.
    """
    with reporting_to(report) as fresh:
        reading = fresh.begin(FacilityFile.of(file))
        _check_rows(table := read_table(reading))
        name_column = _name_column(table, "name", "address", "lot")
        lonlat, usable = place(table, region, name_column)
        table = table.rows(usable)
        texts = _texts(table, name_column) if name_column else [""] * len(table)
        names = [text or f"row {row}" for text, row in zip(texts, table.cells.index, strict=True)]
        reading.counts |= {"candidates": len(table), "left out": int((~usable).sum())}
        return pd.DataFrame({"name": names, "lon": lonlat[usable, 0], "lat": lonlat[usable, 1]})


def _check_rows(table: Table) -> None:
    if not len(table):
        raise table.reading.error("has no rows. Export it again.")
    table.reading.check_limit("facilities", len(table))


def _outside(facilities: pd.DataFrame, region: Region) -> Bools:
    """Asked of a Region, so that the count is the one that the measures will use."""
    probe = replace(region, facilities=facilities.assign(type="any", name=facilities.index))
    inside = probe.facilities_of("any")["name"].astype(int) if probe.types else []
    return ~facilities.index.isin(inside)


def _texts(table: Table, column: str) -> list[str]:
    return [undo_spreadsheet_safe(text) for text in table.text(column)]


def _name_column(table: Table, *roles: str) -> str | None:
    if (given := table.reading.source.name_column) is not None:
        return table.column(given, "name_column") if given else None
    named = [column for role in roles for column in usual_columns(role, table.columns)]
    named = [column for column in named if any(table.text(column))]
    table.reading.guess(name_column=named[0] if named else "")
    return named[0] if named else None


def _mention_statuses(table: Table) -> None:
    """Closed or planned facilities are often listed with the open ones."""
    for column in [] if table.reading.source.where else usual_columns("status", table.columns):
        if len(values := Counter(table.text(column))) > 1:
            tally = listing(f"{number:,} {value!r}" for value, number in values.most_common())
            table.reading.note(
                f"all rows count, whatever their {column} ({tally}), unless filtered."
            )
