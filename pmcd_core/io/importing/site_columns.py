"""The capacities and ids of facilities and candidate sites."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pmcd_core.arrays import Floats
from pmcd_core.io.formats.column_names import plain, usual_columns
from pmcd_core.io.formats.numbers import read_numbers
from pmcd_core.io.formats.reading import Reading, listing
from pmcd_core.io.formats.source_table import Table, tidy
from pmcd_core.io.importing.file_options import FacilityFile
from pmcd_core.io.importing.id_matching import positions_in
from pmcd_core.io.importing.ids import code_columns, is_row_number_name, read_ids
from pmcd_core.io.importing.quantities import words_of
from pmcd_core.region.region import Region
from pmcd_core.text import count

# Each stands for "unknown" only if it is far above all the other capacities.
_HIGH_CODES = [10**digits - 1 for digits in range(3, 11)]
_NO_UNIT = re.compile(r"\b(capacity|size|total|tot|num|number|count|n|of|max|\d{4})\b")
# About 50 m: two rows with one id that lie this close are the same place.
_SAME_PLACE_DEGREES = 0.0005


def capacity_column(table: Table, otherwise: str | None) -> str | None:
    """Return the column of capacities that the options name, or else `otherwise`."""
    reading: Reading[FacilityFile] = table.reading
    if (given := reading.source.capacity_column) is not None:
        return table.column(given, "capacity_column") if given else None
    if hoped := reading.source.default_capacity_column:
        found = [column for column in table.columns if plain(column) == plain(hoped)]
        if not (otherwise := next(iter(found), None)):
            reading.note(f"has no column {hoped!r}, so its sites have no capacity.", lasting=True)
    reading.guess(capacity_column=otherwise or "")
    return otherwise


def read_capacities(table: Table, column: str, name_column: str | None) -> Floats:
    """Return each row's capacity, with NaN for missing values and codes, which are named."""
    reading = table.reading
    values, is_text = read_numbers(table, column)
    if not (values > 0).any():
        problem = f"has no capacity above 0 in {column!r} for these sites."
        raise reading.question("capacity_column", problem, table.columns)
    is_code = np.isin(values, _HIGH_CODES)
    others = np.nanmax(np.where(is_code, 0, values))
    is_code &= (values > 4 * others) & (others > 0)
    is_code |= is_text | (values < 0)
    values[is_code] = np.nan
    if (missing := np.isnan(values)).any():
        codes = listing(map(repr, dict.fromkeys(table.rows(is_code).text(column))))
        reading_of_codes = f", taking {codes} for unknown" if codes else ""
        reading.note(
            f"has no capacity in {column!r} for {count(missing.sum(), 'row')} "
            f"({table.naming(missing, name_column)}){reading_of_codes}.",
            lasting=True,
        )
    if (none := values == 0).any():
        reading.note(
            f"has a capacity of 0 in {count(none.sum(), 'row')} "
            f"({table.naming(none, name_column)}). Under capacity, those sites serve nobody.",
            lasting=True,
        )
    reading.counts["with a capacity"] = int((~missing).sum())
    return values


def capacity_unit(reading: Reading[FacilityFile], column: str) -> str:
    """Return what the capacities count, such as "beds"; empty if the name does not say."""
    reading.guess(capacity_unit=tidy(_NO_UNIT.sub("", words_of(column))))
    return tidy(reading.settled.capacity_unit)


def read_site_ids(table: Table) -> NDArray[np.object_]:
    """Return each row's id, which is empty if it has none."""
    reading: Reading[FacilityFile] = table.reading
    if (column := reading.source.site_id_column) is None:
        named = usual_columns("id", table.columns) or usual_columns("geoid", table.columns)
        numbers = filter(is_row_number_name, table.columns)
        column = next(iter(named or code_columns(table) or numbers), "")
        reading.guess(site_id_column=column)
    columns = (table.column(column, "site_id_column"),) if column else ()
    return np.array(read_ids(table, columns), dtype=object)


def fitted_to_matrix(
    sites: pd.DataFrame, region: Region, reading: Reading[FacilityFile]
) -> pd.DataFrame:
    """Return new sites with their ids as the region's matrix spells them.

    A site loses its id if the matrix knows it as that of a site somewhere else.
    """
    if region.matrix is None or "id" not in sites:
        return sites
    listed = np.array(region.matrix.destinations, object)[region.matrix.destination_tracts < 0]
    positions = positions_in(sites["id"].tolist(), listed.tolist())
    ids = pd.Series(np.append(listed, "")[positions], sites.index)
    known = [t for t in (region.facilities, region.candidates) if t is not None and "id" in t]
    taken = pd.Series(False, sites.index)
    for table in known:
        lonlat = table.drop_duplicates("id").set_index("id")[["lon", "lat"]].reindex(ids)
        apart = np.abs(lonlat.to_numpy() - sites[["lon", "lat"]].to_numpy()).max(axis=1)
        taken |= (ids != "") & (apart > _SAME_PLACE_DEGREES)
    if taken.any():
        reading.note(
            f"has {count(taken.sum(), 'id')} that the travel matrix uses for other places "
            f"({listing(ids[taken])}). Each of those sites takes its {region.tract_name}'s trips.",
            lasting=True,
        )
    return sites.assign(id=ids.where(ids != "", sites["id"]).mask(taken, ""))
