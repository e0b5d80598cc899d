"""A district's name for each tract, from the tracts' own column or from a file of polygons."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from pmcd_core.arrays import Geometries
from pmcd_core.io.formats.column_names import plain
from pmcd_core.io.formats.limits import check_limit
from pmcd_core.io.formats.numbers import holds_numbers
from pmcd_core.io.formats.reading import Input, Reading, listing
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.importing.file_options import DistrictFile
from pmcd_core.io.importing.ids import is_code_name, is_row_number_name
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
    region: Region, file: Input | DistrictFile, *, report: Report | None = None
) -> Region:
    """Return the region with each tract in the district that holds most of it.

    Where districts overlap, the smaller one has the overlap.

    Parameters
    ----------
    region : Region
        The region, which is left unchanged. Any districts that it has are replaced.
    file : path, GeoDataFrame or DistrictFile
        Polygons with names.
    report : Report, optional
        Collects the guesses and notices. Without it, each notice is a `PmcdWarning`.

    Returns
    -------
    Region
    """
    source = DistrictFile.of(file)
    with reporting_to(report) as fresh:
        reading = fresh.begin(source)
        table = read_polygons(reading)
        check_limit("polygons", len(table), reading.file_name)
        column, shapes = _name_column(table), repaired_shapes(table)
        tracts = valid_polygons(region.tracts.geometry.to_numpy())
        near = shapely.intersects(shapes, shapely.box(*region.tracts.total_bounds))
        if not near.any():
            raise reading.error(f"has no district in {region.title}. Check its place and its CRS.")
        table = replace(table, shapes=shapes).rows(near)
        names = _told_apart(table, column, district_names(table, column))
        shapes = _without_overlaps(shapes[near], names, reading)
        shares = _shares(tracts, shapes, names)
        largest = shares.sort_values("share", kind="stable").drop_duplicates("tract", keep="last")
        largest = largest[largest["share"] >= _SMALLEST_SHARE]
        if not len(largest):
            raise reading.error(f"has no district in {region.title}. Check its place and its CRS.")
        districts = np.full(len(tracts), "", dtype=object)
        districts[largest["tract"]] = largest["name"]
        reading.counts["districts"] = len(set(districts) - {""})
        if empty := sorted(_lying_in(tracts, shares, shapes, names) - set(districts)):
            reading.unmatched["districts without a tract"] = empty
            reading.note(
                f"no {region.tract_name} lies mostly in {count(len(empty), 'district')} "
                f"({listing(empty, 30)}), so the results leave them out.",
                lasting=True,
            )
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


def mention_scattered(table: Table, names: list[str]) -> None:
    """Name the districts whose tracts lie in groups far apart, which may be two places."""
    assert table.shapes is not None
    boxes = pd.DataFrame(shapely.bounds(table.shapes)).assign(name=names)
    scattered: set[str] = set()
    for low, high in ((0, 2), (1, 3)):
        rows = boxes[boxes["name"] != ""].sort_values(low)
        own = rows.groupby("name")
        gaps = rows[low] - own[high].cummax().groupby(rows["name"]).shift()
        is_wide = gaps > (own[high].transform("max") - own[low].transform("min")) / 5
        scattered |= set(rows["name"][is_wide])
    if scattered:
        table.reading.note(
            f"has districts in separate parts ({listing(sorted(scattered))}). Each counts as one; "
            "if they only share a name, use a column of codes.",
            lasting=True,
        )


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


def _told_apart(table: Table, column: str, names: list[str]) -> list[str]:
    """Return the names, with a parent's name or a code added where different places share one."""
    assert table.shapes is not None
    reading, rows = table.reading, pd.Series(names)
    others = [c for c in table.columns if c != column and not is_row_number_name(c)]
    others = [c for c in others if is_code_name(c) or not holds_numbers(table, c)]
    labels = {c: pd.Series(table.text(c)) for c in others}
    # A parent's name has the fewest values, and tells a reader more than a code does.
    others.sort(key=lambda c: (is_code_name(c), labels[c].nunique()))
    is_given, is_coarse = reading.source.district_column, rows.nunique() <= len(rows) / 2
    told, merged = rows.copy(), []
    for name, members in (
        rows[rows.duplicated(keep=False) & (rows != "")].groupby(rows).groups.items()
    ):
        telling = max(others, key=lambda c: labels[c][members].nunique(), default=None)
        # A column that the user chose may well be that of a larger kind of district.
        is_one = is_given and (
            is_coarse or shapely.get_num_geometries(shapely.union_all(table.shapes[members])) == 1
        )
        if is_one or telling is None or labels[telling][members].nunique() == 1:
            merged.append(name)
        else:
            told[members] = [
                f"{name} ({label})" if label else name for label in labels[telling][members]
            ]
    if merged:
        reading.note(f"merged the shapes that share a name ({listing(merged)}).", lasting=True)
    if len(apart := told[told != rows].unique()):
        reading.note(f"kept districts with one name apart, as {listing(apart)}.", lasting=True)
    return told.tolist()


def _without_overlaps(shapes: Geometries, names: list[str], reading: Reading[Any]) -> Geometries:
    """Take each district out of the larger ones that it overlaps, as a ward out of its town."""
    areas, labels = shapely.area(shapes), np.array(names, dtype=object)
    rank = np.argsort(np.argsort(areas, kind="stable"))
    large, small = shapely.STRtree(shapes).query(shapes, "intersects")
    apart = (rank[small] < rank[large]) & (labels[small] != labels[large]) & (labels[small] != "")
    large, small = large[apart], small[apart]
    shared = shapely.area(shapely.intersection(shapes[large], shapes[small]))
    large, small = (each[shared > _SMALLEST_SHARE * areas[small]] for each in (large, small))
    trimmed = shapes.copy()
    for outer in np.unique(large):
        trimmed[outer] = shapes[outer] - shapely.union_all(shapes[small[large == outer]])
    if len(large):
        pairs = listing(f"{a} with {b}" for a, b in zip(labels[large], labels[small], strict=True))
        reading.note(
            f"has overlapping districts ({pairs}). The smaller one has each overlap; to use "
            "another level, filter the file.",
            lasting=True,
        )
    return trimmed


def _lying_in(
    tracts: Geometries, shares: pd.DataFrame, shapes: Geometries, names: list[str]
) -> set[str]:
    """Return the districts that do more than brush the tracts."""
    areas = shares["share"] * shapely.area(tracts)[shares["tract"]]
    covered = areas.groupby(shares["name"]).sum()
    sizes = pd.Series(shapely.area(shapes)).groupby(pd.Series(names)).sum()[covered.index]
    return set(covered.index[covered > _SMALLEST_SHARE * sizes])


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
