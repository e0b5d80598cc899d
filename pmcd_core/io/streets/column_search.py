"""Finding a street file's columns by their names."""

import re

from pmcd_core.io.formats.column_names import plain
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.osm.tag_values import is_filled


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
