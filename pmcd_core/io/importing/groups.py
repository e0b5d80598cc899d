"""Counts of groups of people, from the tracts' own columns or from a table joined by id."""

import re
from collections.abc import Callable
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pmcd_core.arrays import Floats, sums_by
from pmcd_core.io.formats.column_names import is_usual_name
from pmcd_core.io.formats.detection import read_table
from pmcd_core.io.formats.numbers import holds_numbers
from pmcd_core.io.formats.reading import Input, Reading
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.importing.file_options import GroupFile, TractFile
from pmcd_core.io.importing.grids.cell_ids import cell_id_column, with_cells_of_ids
from pmcd_core.io.importing.grids.unions import MERGED
from pmcd_core.io.importing.group_words import group_words
from pmcd_core.io.importing.ids import IdColumns
from pmcd_core.io.importing.import_report import Report, lasting_notes, reporting_to
from pmcd_core.io.importing.population import Join
from pmcd_core.io.importing.quantities import has_fractions, is_margin, not_a_count, words_of
from pmcd_core.io.importing.weights import read_counts, summed_columns
from pmcd_core.region.group_sums import sum_of_groups
from pmcd_core.region.layers import Group
from pmcd_core.region.region import Region
from pmcd_core.text import count

GROUP_UNITS = ("percent", "count")
_LARGE_TRACT = 200
# The Census Bureau's detailed tables and the CDC's estimates are counts too.
_COUNT_NAME = re.compile(r"\b(n|num|number|count|total|households|persons)\b|^[bc]\d{5} |^e ")


def with_groups(region: Region, file: Input | GroupFile, *, report: Report | None = None) -> Region:
    """Return the region with the groups of a table that is joined to its tracts by id.

    Parameters
    ----------
    region : Region
        The region, which is left unchanged. Its groups stay, unless a new one has the same name.
    file : path, DataFrame or GroupFile
        A table with a row for each tract. `GroupFile` names the columns of counts.
    report : Report, optional
        Collects the guesses and notices. Without it, each notice is a `PmcdWarning`.

    Returns
    -------
    Region
    """
    source = GroupFile.of(file)
    with reporting_to(report) as fresh:
        table = read_table(fresh.begin(source))
        is_merged = region.tracts["geoid"].str.endswith(MERGED).any()
        groups = (_in_merged_cells if is_merged else _joined)(table, region)
        names = {group.name.casefold() for group in groups}
        own = [group for group in region.groups if group.name.casefold() not in names]
        return replace(region, groups=(*own, *groups), notes=(*region.notes, *lasting_notes(fresh)))


def read_groups(table: Table, population: Floats, join: Join | None = None) -> list[Group]:
    """The groups that a file's options name: for each of its rows, or each tract of a join."""

    def read(column: str) -> Floats:
        counts = join.counts(column, _known_counts) if join else _known_counts(table, column)
        counts = _as_counts(table, column, counts, population)
        if missing := int((np.isnan(counts) & (join.found if join else True)).sum()):
            table.reading.note(
                f"{column!r} is missing for {count(missing, join.noun if join else 'row')}, "
                "counted as empty.",
                lasting=True,
            )
        return counts

    return _named_groups(table, read)


def group_columns(table: Table) -> list[str]:
    """The columns that the option `group_columns` names, alone or in sums."""
    return [column for columns in _sums(table) for column in columns]


def _sums(table: Table) -> list[tuple[str, ...]]:
    given = table.reading.source.group_columns or ()
    texts = [given] if isinstance(given, str) else given
    return list(dict.fromkeys(tuple(summed_columns(table, t, "group_columns")) for t in texts))


def _named_groups(table: Table, read: Callable[[str], Floats]) -> list[Group]:
    parts = {
        column: Group(column, read(column), *group_words(column)) for column in group_columns(table)
    }
    groups = [sum_of_groups(tuple(parts[c] for c in columns)) for columns in _sums(table)]
    if groups:
        table.reading.counts["groups"] = len(groups)
    return groups


def _require_columns(table: Table, ids: IdColumns) -> None:
    if not table.reading.source.group_columns:
        problem = "does not say which columns count the groups."
        raise table.reading.question("group_columns", problem, _count_columns(table, ids))


def _joined(table: Table, region: Region) -> list[Group]:
    everywhere = np.ones(len(region.tracts), dtype=bool)
    join = Join.between(_ids_of(region, table), table, everywhere, region.tract_name)
    _require_columns(table, join.match.theirs.columns)
    population = region.tracts["population"].to_numpy()
    join.describe_for(population)
    shares = _shares_of_repeated_ids(region, table)
    return [replace(g, counts=g.counts * shares) for g in read_groups(table, population, join)]


def _in_merged_cells(table: Table, region: Region) -> list[Group]:
    """The groups of a table whose ids say where its cells are, summed into the region's."""
    if not (ids := cell_id_column(table)):
        raise table.reading.error(
            f"cannot be joined, as the cells of {region.title} were merged. "
            "Put the groups' columns in the grid's own file or in its population table."
        )
    _require_columns(table, (ids,))
    cells = with_cells_of_ids(table, ids)
    centres = gpd.GeoSeries(cells.shapes, crs=cells.crs).representative_point().to_crs(4326)
    tree = shapely.STRtree(region.tracts.geometry.to_numpy())
    rows, owners = tree.query(centres.to_numpy(), "within")
    if len(set(texts := table.rows(rows).text(ids))) < len(texts):
        raise table.reading.error("has several rows for one cell. Filter it to one for each.")
    population = region.tracts["population"].to_numpy()
    per_row = population[owners] / np.bincount(owners)[owners]

    def read(column: str) -> Floats:
        counts = np.nan_to_num(_known_counts(table, column)[rows])
        return sums_by(owners, _as_counts(table, column, counts, per_row), len(population))

    table.reading.note(
        f"summed {len(rows):,} of its {count(len(table), 'row')} into the merged cells."
    )
    return _named_groups(table, read)


def _ids_of(region: Region, table: Table) -> Table:
    geoids = region.tracts["geoid"].str.replace(r"^row \d+$", "", regex=True)
    if not geoids.any():
        raise table.reading.error(
            f"cannot be joined, as the {region.tract_name}s of {region.title} have no ids. "
            "Read them again with their id column named."
        )
    return Table(Reading(TractFile(region.name, id_columns="geoid")), pd.DataFrame(geoids))


def _shares_of_repeated_ids(region: Region, table: Table) -> Floats:
    """Shapes with one id share its row by their population, so that it counts once."""
    people = region.tracts.groupby("geoid")["population"]
    totals, sizes = people.transform("sum"), people.transform("size")
    if (sizes > 1).any():
        table.reading.note(
            f"shared out its counts by population among {(sizes > 1).sum():,} shapes with "
            "repeated ids.",
            lasting=True,
        )
    return (region.tracts["population"] / totals).fillna(1 / sizes).to_numpy()


def _known_counts(table: Table, column: str) -> Floats:
    return read_counts(table, column)[0]


def _count_columns(table: Table, ids: IdColumns = ()) -> list[str]:
    return [
        column
        for column in table.columns
        if column not in ids
        and not is_usual_name(column)
        and holds_numbers(table, column)
        and not not_a_count(column, np.array([np.inf]))
        and not is_margin(column, table.columns)
    ]


def _as_counts(table: Table, column: str, counts: Floats, population: Floats) -> Floats:
    """Return a column's values as counts, or ask if they seem to be something else."""
    reading, unit = table.reading, table.reading.source.group_unit
    if unit not in (None, *GROUP_UNITS):
        raise reading.question("group_unit", f"{unit!r} is not a known unit.", GROUP_UNITS)
    if not np.nansum(counts) > 0:
        raise reading.error(f"{column!r} counts nobody in these tracts. Choose another column.")
    if unit == "percent":
        if np.nanmax(counts) > 100:
            raise reading.question("group_unit", f"{column!r} has values above 100.", ["count"])
        reading.note(f"took {column!r} for a percentage of the population.", lasting=True)
        return counts * population / 100
    if unit is None and (kind := _other_than_counts(table, column, counts, population)):
        problem = f"{column!r} seems to be {kind}, and a group needs a count for each tract."
        if choices := [other for other in _count_columns(table) if other != column]:
            raise reading.question("group_columns", problem, choices)
        raise reading.error(f"{problem} Work out the counts, and put them in a column.")
    if unit is None and _may_be_percentages(column, counts, population):
        problem = (
            f"{column!r} is never above 100, and in places it is above the population, so it may "
            "be a percentage."
        )
        raise reading.question("group_unit", problem, GROUP_UNITS)
    if np.nansum(counts) > 1.2 * np.nansum(population) > 0:
        reading.note(
            f"{column!r} adds up to {np.nansum(counts):,.0f}, more than the population of "
            f"{np.nansum(population):,.0f}. Check that it is a count.",
            lasting=True,
        )
    elif (
        unit is None
        and 5 <= np.nanmedian(counts) <= np.nanmax(counts) <= 100
        and np.nanmedian(population) > _LARGE_TRACT
    ):
        reading.note(
            f"{column!r} is never above 100. If it is a percentage and not a count, give that as "
            "the groups' unit."
        )
    return counts


def _may_be_percentages(column: str, counts: Floats, population: Floats) -> bool:
    """Whether whole numbers up to 100 exceed the people of some tracts."""
    known = (counts >= 0) & (population > 0)
    if known.sum() < 5 or counts[known].max() > 100 or _COUNT_NAME.search(words_of(column)):
        return False
    overflow = (counts[known] > population[known] * 1.01).mean()
    return bool(overflow > 0.05 and np.median(counts[known]) >= 5)


def _other_than_counts(table: Table, column: str, counts: Floats, population: Floats) -> str:
    """What a column seems to hold instead of counts; empty if it may hold them."""
    if is_margin(column, table.columns):
        return "a margin of error"
    if kind := not_a_count(column, counts):
        return kind
    if set(counts[counts >= 0]) == {0, 1} and np.nanmedian(population) > _LARGE_TRACT:
        return "a mark for yes or no"
    return "a share" if _are_shares(counts, population) else ""


def _are_shares(counts: Floats, population: Floats) -> bool:
    """Modelled counts have fractions too, but pass 100 in large tracts, and fit in small ones."""
    if not has_fractions(counts) or np.nanmax(counts) > 100:
        return False
    lived_in = population > 0
    if not lived_in.any():
        return False
    overflow = (counts[lived_in] > population[lived_in] * 1.01).mean()
    typical = np.median(population[lived_in])
    return bool(overflow > 0.05 or typical > (20 if np.nanmax(counts) <= 1 else _LARGE_TRACT))
