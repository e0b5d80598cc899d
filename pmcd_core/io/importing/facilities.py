"""A facilities file to rows of type, name, longitude and latitude."""

from collections import Counter
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from pmcd_core.arrays import Bools
from pmcd_core.io.formats.column_names import plain, usual_columns
from pmcd_core.io.formats.detection import read_table
from pmcd_core.io.formats.numbers import holds_numbers
from pmcd_core.io.formats.reading import Input, Reading, listing
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.importing.count_columns import rows_with_a_count
from pmcd_core.io.importing.facility_types import read_types
from pmcd_core.io.importing.file_options import FacilityFile
from pmcd_core.io.importing.georeferencing import place
from pmcd_core.io.importing.import_report import Report, lasting_notes, reporting_to
from pmcd_core.io.importing.site_columns import (
    capacity_column,
    capacity_unit,
    fitted_to_matrix,
    read_capacities,
    read_site_ids,
)
from pmcd_core.io.osm.osm_facilities import osm_facilities
from pmcd_core.region.region import Region
from pmcd_core.text import count, undo_spreadsheet_safe


def read_facilities(reading: Reading[FacilityFile], region: Region) -> pd.DataFrame:
    """Return a row for each facility and each of its types."""
    table = read_table(reading)
    if table.osm:
        facilities = osm_facilities(table, region)
        beyond = int(_outside(facilities, region).sum())
        reading.counts |= {"facilities": len(facilities), "outside": beyond}
        return facilities
    _require_rows(table)
    name_column = _name_column(table, "name")
    table, counted = rows_with_a_count(table)
    reading.check_limit("facilities", len(table))
    lonlat, usable = place(table, region, name_column)
    types = list(compress(read_types(table, name_column, counted), usable))
    _mention_statuses(table.rows(usable))
    rows = np.repeat(np.flatnonzero(usable), [len(names) for names in types])
    ids = read_site_ids(table)[rows]
    table = table.rows(rows)
    facilities = pd.DataFrame(
        {
            "type": [name for names in types for name in names],
            "name": _texts(table, name_column) if name_column else "",
            "lon": lonlat[rows, 0],
            "lat": lonlat[rows, 1],
            "id": ids,
        }
    )
    if column := capacity_column(table, counted):
        facilities["capacity"] = read_capacities(table, column, name_column)
        reading.capacity_units = dict.fromkeys(facilities["type"], capacity_unit(reading, column))
    facilities = fitted_to_matrix(facilities, region, reading)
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
    file: Input | FacilityFile, region: Region, *, report: Report | None = None
) -> pd.DataFrame:
    """Read candidate sites, including those outside the region.

    The file is read like one of facilities, but its types play no part. A parcel becomes a point
    inside it, and a site with no name, address or id is called after its row.

    Parameters
    ----------
    file : path, GeoDataFrame, GeoSeries, DataFrame or FacilityFile
        The sites. A column called "capacity" gives their sizes, unless another is named.
    region : Region
        The region, against which the coordinates are checked.
    report : Report, optional
        Collects the guesses and notices. Without it, each notice is a `PmcdWarning`.

    Returns
    -------
    pandas.DataFrame
        The columns name, lon and lat, and capacity and id if the file has them.
    """
    with reporting_to(report) as fresh:
        reading = fresh.begin(FacilityFile.of(file))
        _require_rows(table := read_table(reading))
        reading.check_limit("candidates", len(table))
        name_column = _name_column(table, "name", "address", "lot")
        lonlat, usable = place(table, region, name_column)
        table = table.rows(usable)
        texts = _texts(table, name_column) if name_column else [""] * len(table)
        names = [text or f"row {row}" for text, row in zip(texts, table.cells.index, strict=True)]
        reading.counts |= {"candidates": len(table), "left out": int((~usable).sum())}
        sites = pd.DataFrame({"name": names, "lon": lonlat[usable, 0], "lat": lonlat[usable, 1]})
        usual = (c for c in table.columns if plain(c) == "capacity" and holds_numbers(table, c))
        if column := capacity_column(table, next(usual, None)):
            sites["capacity"] = read_capacities(table, column, name_column)
        if (ids := read_site_ids(table)).any():
            sites["id"] = ids
        return fitted_to_matrix(sites, region, reading)


def with_candidates(
    region: Region, file: Input | FacilityFile, *, report: Report | None = None
) -> Region:
    """Return the region with a list of candidate sites, which is saved with it.

    A question uses them if it is given ``candidates=region.candidates``.

    Parameters
    ----------
    region : Region
        The region, which is left unchanged. Any candidates that it has are replaced.
    file : path, GeoDataFrame, GeoSeries, DataFrame or FacilityFile
        The sites, which are read like facilities.
    report : Report, optional
        Collects the guesses and notices. Without it, each notice is a `PmcdWarning`.

    Returns
    -------
    Region
    """
    with reporting_to(report) as fresh:
        candidates = read_candidates(file, region, report=fresh)
        return replace(region, candidates=candidates, notes=(*region.notes, *lasting_notes(fresh)))


def _require_rows(table: Table) -> None:
    if not len(table):
        raise table.reading.error("has no rows. Export it again.")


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
