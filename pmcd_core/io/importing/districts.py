"""A district's name for each tract, from the tracts' own column or from a file of polygons."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from pmcd_core.arrays import Geometries
from pmcd_core.io.formats.column_names import plain
from pmcd_core.io.formats.limits import check_limit
from pmcd_core.io.formats.reading import listing
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.importing.file_options import DistrictFile, FilePath
from pmcd_core.io.importing.ids import is_row_number_name
from pmcd_core.io.importing.import_report import Report, lasting_notes, reporting_to
from pmcd_core.io.importing.polygon_files import read_polygons, repaired_shapes
from pmcd_core.io.importing.quantities import words_of
from pmcd_core.polygons import valid_polygons
from pmcd_core.region.region import Region
from pmcd_core.text import count, undo_spreadsheet_safe

_KINDS = r"district|ward|community|neighbou?rhood|borough|quarter|zone|precinct|barrio|bairro"
_NAMES = (r"name|nom|nombre|nome|naam", rf".*(name|nm)\d*|(nom|nm).*|{_KINDS}")
# A tract that only brushes a district, where two files draw one border differently, is not in it.
_SMALLEST_SHARE = 0.1


def with_districts(
    region: Region, file: FilePath | DistrictFile, *, report: Report | None = None
) -> Region:
    """The region with each tract in the district, of a file of polygons, that holds most of it."""
    source = DistrictFile.of(file)
    with reporting_to(report) as fresh:
        reading = fresh.begin(source)
        table = read_polygons(reading)
        check_limit("polygons", len(table), reading.file_name)
        names = district_names(table, _name_column(table))
        tracts = valid_polygons(region.tracts.geometry.to_numpy())
        shares = _shares(tracts, repaired_shapes(table), names)
        largest = shares.sort_values("share", kind="stable").drop_duplicates("tract", keep="last")
        largest = largest[largest["share"] >= _SMALLEST_SHARE]
        if not len(largest):
            raise reading.error(f"has no district in {region.title}. Check its place and its CRS.")
        districts = np.full(len(tracts), "", dtype=object)
        districts[largest["tract"]] = largest["name"]
        reading.counts["districts"] = len(set(districts) - {""})
        if split := int((largest["share"] < 0.9).sum()):
            reading.note(
                f"its borders cut through {count(split, region.tract_name)}. Each counts whole in "
                "the district that holds most of it.",
                lasting=True,
            )
        if len(outside := region.tracts[districts == ""]):
            reading.note(
                f"has no district for {count(len(outside), region.tract_name)} "
                f"({listing(outside['geoid'])}), "
                f"with {outside['population'].sum():,.0f} {region.weight_name}.",
                lasting=True,
            )
        notes = (*region.notes, *lasting_notes(fresh))
        return replace(region, districts=tuple(districts), notes=notes)


def district_names(table: Table, column: str) -> list[str]:
    """A column as names. Bare numbers get a word before them: "Ward 7"."""
    names = [undo_spreadsheet_safe(text) for text in table.text(column)]
    if not any(names):
        raise table.reading.question("district_column", f"{column!r} is empty.", table.columns)
    if all(name.isdecimal() for name in names if name):
        kind = re.search(_KINDS, words_of(column))
        return [name and f"{kind[0].title() if kind else 'District'} {name}" for name in names]
    return names


def _name_column(table: Table) -> str:
    reading = table.reading
    if (given := reading.source.district_column) is not None:
        return table.column(given, "district_column")
    if not table.columns:
        raise reading.error("has no column of names. Add one that names each district.")
    texts = {column: [text for text in table.text(column) if text] for column in table.columns}
    varied = [c for c in table.columns if len(set(texts[c])) > len(table) / 2]
    varied = [column for column in varied if not is_row_number_name(column)]
    worded = [c for c in varied if all(re.search(r"[^\W\d]{2}", text) for text in texts[c])]
    named = [
        [column for column in columns if re.fullmatch(pattern, plain(column))]
        for columns in (worded, varied)
        for pattern in _NAMES
    ]
    likely = next(filter(None, [*named, worded]), [])
    if len(likely) != 1:
        problem = "has no one column that clearly names the districts."
        raise reading.question("district_column", problem, dict.fromkeys(likely + table.columns))
    reading.guess(district_column=likely[0])
    reading.note(f"took the districts' names from {likely[0]!r}.")
    return likely[0]


def _shares(tracts: Geometries, districts: Geometries, names: list[str]) -> pd.DataFrame:
    """The share of each tract's area in each district that it meets."""
    shapely.prepare(districts)
    district, tract = shapely.STRtree(tracts).query(districts, "intersects")
    share = np.ones(len(tract))
    cut = ~shapely.contains(districts[district], tracts[tract])
    inside = shapely.intersection(districts[district[cut]], tracts[tract[cut]])
    share[cut] = shapely.area(inside) / shapely.area(tracts[tract[cut]])
    name = np.array(names, dtype=object)[district]
    pairs = pd.DataFrame({"tract": tract, "name": name, "share": share})[name != ""]
    return pairs.groupby(["tract", "name"], as_index=False).sum()
