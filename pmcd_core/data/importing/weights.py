"""The weight of each row: residents, or whatever else is to be served."""

import re

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.data.importing.ids import IdColumns
from pmcd_core.data.tables.names import is_usual_name, plain, usual_columns
from pmcd_core.data.tables.numbers import holds_numbers, read_numbers
from pmcd_core.data.tables.table import Table

# The Census Bureau's -666666666 and its relatives, and the -999 and -9999 of other agencies.
_MISSING_CODE = re.compile(r"-(\d)\1{8}|-9{2,}")


def weight_column(table: Table, ids: IdColumns) -> str:
    reading = table.reading
    if reading.source.weight_column is not None:
        return table.column(reading.source.weight_column, "weight_column")
    numeric = [c for c in table.columns if c not in ids and holds_numbers(table, c)]
    likely = usual_columns("weight", numeric) or usual_columns("weight", table.columns)
    if not likely and table.shapes is None:
        likely = [column for column in numeric if not is_usual_name(column)]
    if len(likely) != 1:
        problem = "has several columns that may be the population."
        if not likely:
            problem = "has no column that is clearly the population."
            problem += " A separate population table can supply it." * reading.source.needs_polygons
        raise reading.question("weight_column", problem, dict.fromkeys(likely + numeric))
    reading.guess(weight_column=likely[0])
    reading.note(f"took the population from {likely[0]!r}.")
    return likely[0]


def weight_name(column: str) -> str:
    """What a column counts, in words that fit after a number."""
    is_population = usual_columns("weight", [column]) and plain(column) not in ("weight", "demand")
    return "residents" if is_population else column.replace("_", " ")


def read_weights(table: Table, column: str) -> Floats:
    """A column's weights, NaN where one is missing."""
    weights, unreadable = read_numbers(table, column)
    for index in np.flatnonzero(weights < 0):
        if _MISSING_CODE.fullmatch(f"{weights[index]:.0f}"):
            weights[index] = np.nan
    if (wrong := unreadable | (weights < 0)).any():
        raise table.reading.error(
            f"{column!r} has values that are negative or not numbers: "
            f"{table.naming(wrong, column)}. Correct or empty them, or choose another column."
        )
    return weights
