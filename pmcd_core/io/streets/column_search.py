"""Finding a street file's columns, and telling whether they are OpenStreetMap's."""

import re

import pandas as pd

from pmcd_core.io.formats.column_names import plain
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.osm import profiles
from pmcd_core.io.osm.tag_values import by_value, is_filled


def columns_named(table: Table, patterns: list[str]) -> list[str]:
    """Return the columns whose `plain` names match, those of the first pattern first."""
    found = [c for pattern in patterns for c in table.columns if re.fullmatch(pattern, plain(c))]
    return list(dict.fromkeys(found))


def chosen_column(table: Table, option: str, likely: list[str]) -> str:
    """Return the column that the user named, or else the likeliest. It is empty for none."""
    if (given := getattr(table.reading.source, option)) is not None:
        return table.column(given, option) if given else ""
    column = next((column for column in likely if is_filled(table.cells[column]).any()), "")
    table.reading.guess(**{option: column})
    return column


def holds_osm_kinds(cells: pd.Series) -> bool:
    """Whether most of a column's values are OpenStreetMap's kinds, or the Census Bureau's."""
    known = by_value(cells, lambda cell: profiles.kinds_of(cell)[0] in profiles.KINDS - {"no"})
    return bool(known.sum() > is_filled(cells).sum() / 2)


def has_osm_ids(table: Table) -> bool:
    """Whether the lines are OpenStreetMap's own, which join exactly where they share a vertex."""
    names = {plain(column) for column in table.columns}
    return bool(table.osm or names & {"osmid", "osmwayid", "othertags"})


def is_from_openstreetmap(table: Table) -> bool:
    """Whether the columns are those that OpenStreetMap's exports have."""
    highways = columns_named(table, ["highway"])
    return has_osm_ids(table) or any(holds_osm_kinds(table.cells[column]) for column in highways)
