"""Long tables, which have a row for each area and each variable, year or age."""

import re
from collections.abc import Sequence

import pandas as pd

from pmcd_core.io.formats.column_names import plain, usual_columns
from pmcd_core.io.formats.reading import AmbiguityError, listing
from pmcd_core.io.formats.row_filters import filter_columns
from pmcd_core.io.formats.source_table import Table

MEASURE = re.compile(r"variable|indicator|measure|characteristic(name)?|series(name)?|statistic")
_TIME = re.compile(r"year|time(period)?|periodo?|date|refdate|jahr|annee|ano")
_VARIABLE = re.compile(
    rf"{MEASURE.pattern}|{_TIME.pattern}|sexo?|sexe|geschlecht|gender|age(group)?|category|merkmal"
)
_TOTAL = re.compile(r"t|tot(al\w*)?|all(ages|persons)?|both(sexes)?|insgesamt|ensemble|b\d{5}001e?")


def names_a_variable(column: str) -> bool:
    """Whether a column is named like a long table's variable, year, sex or age."""
    return bool(_VARIABLE.fullmatch(plain(column)))


def variable_columns(table: Table, areas: Sequence[object], values: str) -> list[str]:
    """The columns with a few values that recur from area to area, and tell an area's rows apart."""
    area = pd.Series(pd.factorize(pd.Series(areas, dtype=object))[0])
    most_rows, found = area.value_counts().max(), []
    for column in table.columns:
        if column == values or usual_columns("block", [column]):
            continue
        labels = pd.Series(table.text(column), dtype=object)
        kinds = labels.nunique()
        pairs = len(pd.DataFrame({"area": area, "label": labels}).drop_duplicates())
        is_finer_id = kinds == len(table) and area.nunique() > 1
        is_crossed = pairs > 0.6 * kinds * area.nunique() and pairs > area.nunique()
        is_named = names_a_variable(column) and pairs > area.nunique()
        if is_named or (1 < kinds <= most_rows and is_crossed and not is_finer_id):
            found.append(column)
    return found


def chosen_bands(table: Table, areas: Sequence[object]) -> list[str]:
    """Return the columns by which the user has kept several rows for each area, to be summed.

    Those are filtered columns that tell all of an area's rows apart. Years are never summed, and
    nor is a total with its parts.
    """
    columns = filter_columns(table, table.reading.source.where)
    labels = pd.DataFrame({c: table.text(c) for c in columns if not _TIME.fullmatch(plain(c))})
    rows = labels.assign(**{"": list(areas)})
    varied = [c for c in labels if rows.groupby("")[c].nunique().max() > 1]
    has_total = any(_TOTAL.fullmatch(plain(text)) for c in varied for text in set(labels[c]))
    if not varied or has_total or rows.duplicated().any():
        return []
    for column in varied:
        kinds = listing(dict.fromkeys(labels[column]), 6)
        table.reading.note(f"summed each area's rows for {column} {kinds}.", lasting=True)
    return varied


def long_table_question(table: Table, column: str, values: str) -> AmbiguityError:
    """Return a question that offers a filter for each value of `column`."""
    labels = list(dict.fromkeys(table.text(column)))
    problem = (
        f"has a row for each area and each {column!r} ({listing(labels)}), so {values!r} holds "
        "several things. Keep the one to use, or the bands to add up."
    )
    return table.reading.question("where", problem, [f"{column}={label}" for label in labels])
