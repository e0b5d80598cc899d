"""The weight of each row: residents, or whatever else is to be served."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pmcd_core.arrays import Bools, Floats
from pmcd_core.io.formats.column_names import is_usual_name, plain, usual_columns
from pmcd_core.io.formats.numbers import holds_numbers, read_numbers
from pmcd_core.io.formats.reading import Reading, listing
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.importing.densities import (
    SQUARE_METRES,
    WEIGHT_UNITS,
    given_unit,
    suggests_density,
)
from pmcd_core.io.importing.ids import IdColumns, is_row_number_name
from pmcd_core.io.importing.long_tables import MEASURE, names_a_variable
from pmcd_core.io.importing.quantities import has_fractions, not_a_count
from pmcd_core.region.group_sums import terms_of
from pmcd_core.text import count

# The Census Bureau's -666666666 and its relatives, and the -999 and -9999 of other agencies.
_MISSING_CODE = re.compile(r"-(\d)\1{8}|-9{2,}")
_HIGH_CODES = [10**digits - 1 for digits in range(7, 11)]
_MARK = re.compile(r"\D{1,12}|[<≤] ?\d\d?")
_PEOPLE = re.compile(
    r"((aantal)?inwoners|(anzahl)?einwohner(zahl)?|bevoelkerung|bevolkerung|befolkning|habitants|"
    r"populacao|popolazione|pobtot|totp\d*|allages|ghspop|(total|tot)?(persons|residents|people)|"
    r"p\d\dpop|totpp|[a-z]{3}general|ludnosc|nufus|folkmangd|vaesto|население|[総总總]?人口)"
    r"(\d{4})?"
)
_OF_EVERYONE = re.compile("insgesamt|gesamt|totale|totaal|allages|bothsexes|residente?(?=pop|$)")
_TOTALS = ("t", "total")
_UNIT = re.compile(r"units?(ofmeasure|measure)?|uom|scalarfactor|einheit|unite|unidad")
_MULTIPLE = re.compile(r"(?i)(?<!\d)(0{3}(?!\d)|1000)|thousand|million|\bths\b|tausend|milliers")


def weight_column(table: Table, ids: IdColumns, *, is_all_counts: bool) -> str:
    """With `is_all_counts`, the file is there for its counts, so a sole number may be them."""
    reading = table.reading
    unit, given = given_unit(reading), reading.source.weight_column
    if given is not None and (given != unit or given in table.columns):
        column = table.column(given, "weight_column")
        if unit not in SQUARE_METRES and (
            kind := not_a_count(column, read_numbers(table, column)[0])
        ):
            reading.note(f"{column!r} seems to be {kind}, but is used as a count.", lasting=True)
        return column
    numeric = [c for c in table.columns if c not in ids and holds_numbers(table, c)]
    likely = (
        [column for column in numeric if unit in SQUARE_METRES and suggests_density([column])]
        or usual_columns("weight", numeric)
        or [column for column in numeric if _PEOPLE.fullmatch(plain(column))]
        or _total_of_sexes(numeric)
        or usual_columns("weight", table.columns)
        or [c for c in numeric if weight_name(c) == "residents" and plain(c) not in _TOTALS]
    )
    likely = [column for column in likely if "%" not in column]
    if not likely and is_all_counts:
        likely = [c for c in numeric if not (is_usual_name(c) or is_row_number_name(c))]
        likely = [column for column in likely if not names_a_variable(column)] or likely
        if len(likely) == 1 and not unit and (doubt := _doubt(table, likely[0])):
            if reading.source.needs_polygons and "density" in doubt:
                problem = f"{likely[0]!r} seems to be {doubt}. Say what it holds."
                raise reading.question("weight_unit", problem, WEIGHT_UNITS)
            problem = (
                f"{likely[0]!r} seems to be {doubt}, not a count of people. Use a table of counts, "
                "or insist on this column."
            )
            raise reading.question("weight_column", problem, likely)
    if len(likely) != 1:
        problem = "has several columns that may be the population."
        if not likely:
            problem = "has no column that is clearly the population."
            problem += " A separate population table can supply it." * reading.source.needs_polygons
        raise reading.question("weight_column", problem, dict.fromkeys(likely + numeric))
    if weight_name(likely[0]) == "residents" and _are_not_heads(table, likely[0]):
        problem = (
            f"{likely[0]!r} seems to be in thousands or in shares, not a count of people. Use a "
            "column of counts, or insist on this one."
        )
        raise reading.question("weight_column", problem, dict.fromkeys(likely + numeric))
    reading.guess(weight_column=likely[0])
    reading.note(f"took the population from {likely[0]!r}.")
    return likely[0]


def with_summed_weights(table: Table) -> Table:
    """Return the table with a column for the sum, if the weight column is given as "A+B"."""
    given = table.reading.source.weight_column
    if (
        "+" not in (given or "")
        or len(columns := summed_columns(table, given, "weight_column")) == 1
    ):
        return table
    parts = pd.DataFrame({column: read_counts(table, column)[0] for column in columns})
    if gaps := int((parts.isna().any(axis=1) & parts.notna().any(axis=1)).sum()):
        table.reading.note(
            f"a part of {given!r} is missing in {count(gaps, 'row')}, and counts as 0.",
            lasting=True,
        )
    sums = parts.sum(axis=1, min_count=1).to_numpy()
    return replace(table, cells=table.cells.assign(**{given: sums}))


def summed_columns(table: Table, text: str, option: str) -> list[str]:
    """Return the one column that an option names, or the several of a sum such as "A+B"."""
    names = set(map(plain, table.columns))
    terms = [] if text in table.columns else terms_of(text, lambda term: plain(term) in names)
    return [table.column(term, option) for term in terms or [text]]


def weight_name(column: str) -> str:
    """What a column counts, in words that fit after a number."""
    name = _OF_EVERYONE.sub("", plain(column)) or plain(column)
    is_population = usual_columns("weight", [name]) and name not in ("weight", "demand")
    if is_population or _PEOPLE.fullmatch(name) or name in _TOTALS:
        return "residents"
    return column.replace("_", " ")


def read_weights(table: Table, column: str, tracts: Reading[Any]) -> Floats:
    """A column's weights, NaN where one is missing. The tracts' options say what is missing."""
    weights, is_code = read_counts(table, column)
    if is_code.any() and tracts.source.missing_weights is None:
        where = "" if table.reading is tracts else f" of {table.reading.file_name}"
        problem = (
            f"{column!r}{where} has negative values or marks ({table.naming(is_code, column)}). "
            "If they stand for withheld counts, those areas can be counted as empty or left out."
        )
        raise tracts.question("missing_weights", problem, ["zero", "drop"])
    if is_code.any():
        shown = listing(dict.fromkeys(table.rows(is_code).text(column)))
        table.reading.note(f"took {shown} in {column!r} for missing values.")
    return weights


def read_counts(table: Table, column: str) -> tuple[Floats, Bools]:
    """A column's counts, NaN where there is none, and the cells with a code that we do not know."""
    counts, is_text = read_numbers(table, column)
    unreadable = is_text.copy()
    if (counts >= 0).any():
        unreadable[is_text] = [not _MARK.fullmatch(t) for t in table.rows(is_text).text(column)]
    if unreadable.any():
        raise table.reading.error(
            f"{column!r} has values that are not numbers: {table.naming(unreadable, column)}. "
            "Correct or empty them, or choose another column."
        )
    is_text |= np.isin(counts, _HIGH_CODES)
    codes = [code for code in np.unique(counts[counts < 0]) if not _is_missing_code(code)]
    return np.where((counts < 0) | is_text, np.nan, counts), is_text | np.isin(counts, codes)


def _total_of_sexes(columns: list[str]) -> list[str]:
    names = {plain(column).removesuffix("s"): column for column in columns}
    has_sexes = {"m", "f"} <= names.keys() or {"male", "female"} <= names.keys()
    return [names[name] for name in _TOTALS if has_sexes and name in names]


def _is_missing_code(value: float) -> bool:
    return bool(_MISSING_CODE.fullmatch(f"{value:.0f}"))


def _unit(table: Table) -> str:
    """The unit that a column gives for all rows, as statistics offices' tables do."""
    units = (set(table.text(c)) for c in table.columns if _UNIT.fullmatch(plain(c)))
    return next((unit.pop() for unit in units if len(unit) == 1), "")


def _are_not_heads(table: Table, column: str) -> bool:
    if _MULTIPLE.search(f"{column} {_unit(table)}"):
        return True
    values = read_numbers(table, column)[0]
    return has_fractions(values) and bool(np.isclose(np.nansum(values), [1, 100], rtol=1e-3).any())


def _doubt(table: Table, column: str) -> str:
    """Why a table's only number may not be its people."""
    values = read_numbers(table, column)[0]
    if kind := not_a_count(column, values) or not_a_count(_unit(table), values):
        return kind
    if _MULTIPLE.search(f"{column} {_unit(table)}"):
        return "in thousands"
    if has_fractions(values):
        return "a rate or a density, as it has fractions"
    for other in [] if table.reading.source.where else table.columns:
        if MEASURE.fullmatch(plain(other)):
            labels = set(table.text(other))
            if len(labels) == 1 and weight_name(label := labels.pop()) != "residents":
                return "" if re.fullmatch(r"B0100[13]_001E?", label) else f"the variable {label!r}"
    return ""
