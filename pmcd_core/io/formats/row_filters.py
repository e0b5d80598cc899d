"""Keeping some of a table's rows, by conditions such as status!=closed and beds>=100."""

import operator
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from pmcd_core.arrays import Bools
from pmcd_core.io.formats.numbers import read_numbers, typed_number
from pmcd_core.io.formats.reading import Conditions, listing
from pmcd_core.io.formats.source_table import Table, tidy
from pmcd_core.text import count

OPERATORS = ("=", "!=", "<", "<=", ">", ">=")
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_WORDS = {"=": "is", "!=": "is not", "<": "is below", "<=": "is at most"}
_WORDS |= {">": "is above", ">=": "is at least"}
_OPERATOR = re.compile("[!<>]=|[=<>]")
_SIGNS = "=<>!~^*&|?:+-"
_HOW = f"Write COLUMN, then one of {' '.join(OPERATORS)}, then VALUE."
_DECIMAL = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?")
_MIDNIGHT = re.compile(r"(?<=\d{4}[-/]\d\d[-/]\d\d)[ T]00:00:00(\.0+)?(Z|\+00(:00)?)?$")
_DATE = re.compile(r"\d{4}([-/])\d\d\1\d\d")
# What agencies write for an unknown number, which would pass for a small one.
_UNKNOWN_CODES = (-999, -9999, -99999, *(-111_111_111 * digit for digit in range(1, 10)))


class _Filter(NamedTuple):
    column: str
    sign: str
    values: list[str]


def filtered(table: Table, where: Conditions) -> Table:
    """The rows that pass every condition. Of several `=` on one column, one is enough."""
    kept = np.ones(len(table), dtype=bool)
    for condition in _filters(table, where):
        column, sign, values = condition
        if sign in _COMPARISONS:
            passes = _compared(table, condition, kept)
        else:
            passes = _equal(table, condition) == (sign == "=")
        wanted = values[0] if sign in _COMPARISONS else " or ".join(map(repr, values))
        words = f"{column} {_WORDS[sign]} {wanted}"
        before, kept = int(kept.sum()), kept & passes
        if not kept.any():
            problem = f"none of {count(before, 'row')} is left where {words}."
            raise table.reading.question("where", problem)
        table.reading.note(
            f"kept {kept.sum():,} of {count(before, 'row')}, where {words}.", lasting=True
        )
    return table.rows(kept)


def filter_columns(table: Table, where: Conditions | None) -> list[str]:
    """The columns that the conditions test."""
    return list(dict.fromkeys(condition.column for condition in _filters(table, where or ())))


def equalities(where: Conditions) -> list[tuple[str, str]]:
    """The names and values of the conditions with =, as far as they are plain without a table."""
    if isinstance(where, Mapping):
        return [(name, tidy(value)) for name in where for value in _several(where[name])]
    parts = (re.fullmatch("([^!<>=]+)=(.+)", str(text)) for text in _several(where))
    return [(tidy(part[1]), tidy(part[2])) for part in parts if part]


def _filters(table: Table, where: Conditions) -> list[_Filter]:
    if isinstance(where, Mapping):
        return [
            _Filter(_column(table, name, f"{name}="), "=", [tidy(v) for v in _several(values)])
            for name, values in where.items()
        ]
    filters: dict[tuple[str, str, str], _Filter] = {}
    for text in _several(where):
        column, sign, value = _parse(table, str(text))
        key = (column, sign, value if sign in _COMPARISONS else "")
        filters.setdefault(key, _Filter(column, sign, [])).values.append(value)
    return list(filters.values())


def _several(values: Any) -> Iterable[Any]:
    return values if isinstance(values, list | tuple | set) else [values]


def _parse(table: Table, text: str) -> tuple[str, str, str]:
    """Names may hold signs too, so the operator is the last one that follows a column's name."""
    signs = list(_OPERATOR.finditer(text))
    if not signs:
        raise table.reading.error(f"the filter {text!r} has no known operator. {_HOW}")
    names = {column.casefold() for column in table.columns}
    fitting = [sign for sign in signs if tidy(text[: sign.start()]).casefold() in names]
    sign = fitting[-1] if fitting else signs[0]
    return _column(table, tidy(text[: sign.start()]), text), sign[0], tidy(text[sign.end() :])


def _column(table: Table, name: str, text: str) -> str:
    column = table.column(name, "where")
    # Names are matched without their punctuation, which must not swallow half an operator.
    if name.rstrip()[-1:] in _SIGNS and column[-1] != name.rstrip()[-1:]:
        raise table.reading.error(f"the filter {text!r} has an unknown operator. {_HOW}")
    return column


def _key(text: str) -> str | Decimal:
    """100 is 100.0, and a day is its midnight, but the code 01 is not 1."""
    return Decimal(text) if _DECIMAL.fullmatch(text) else _MIDNIGHT.sub("", text).casefold()


def _equal(table: Table, condition: _Filter) -> Bools:
    column, sign, values = condition
    texts = table.text(column)
    keys = {text: _key(text) for text in set(texts)}
    present = set(keys.values())
    values = [value if _key(value) in present else _unquoted(value) for value in values]
    for value in values:
        if _key(value) in present:
            continue
        _refuse_unknown_operator(table, condition, value)
        problem = f"no row has {value!r} in {column!r}."
        if sign == "=":
            raise table.reading.question("where", problem, [f"{column}={t}" for t in sorted(keys)])
        table.reading.note(f"{problem} Check its spelling.")
    wanted = set(map(_key, values))
    lists = {t for t in keys if ";" in t and wanted & {_key(part.strip()) for part in t.split(";")}}
    if lists := {text for text in lists if keys[text] not in wanted}:
        table.reading.note(
            f"compared whole cells of {column!r}, so {listing(map(repr, sorted(lists)))} did not "
            "match. Give each as a filter too, if it should.",
            lasting=True,
        )
    return np.array([keys[text] in wanted for text in texts], dtype=bool)


def _unquoted(value: str) -> str:
    return re.sub(r"""^(["'])(.*)\1$""", r"\2", value)


def _refuse_unknown_operator(table: Table, condition: _Filter, value: str) -> None:
    if condition.sign != "=" and re.search(r"(?i)( and | or |[&|,;]).*\w ?[!<>=]", value):
        raise table.reading.error(
            f"the filter on {condition.column!r} seems to hold several conditions ({value!r}). "
            "Give each as a filter of its own."
        )
    if rest := re.match("[=<>!~]+", value):
        text = f"{condition.column}{condition.sign}{value}"
        raise table.reading.error(
            f"the filter {text!r} has the unknown operator {condition.sign + rest[0]!r}, "
            f"or a value that no row has. {_HOW}"
        )


def _compared(table: Table, condition: _Filter, kept: Bools) -> Bools:
    column, sign, (value, *_) = condition
    value = _unquoted(value)
    _refuse_unknown_operator(table, condition, value)
    if _DATE.fullmatch(value):
        kind, bound = "date such as 2020-01-31", _day(value)
        amounts = np.array([_day(text) for text in table.text(column)])
    else:
        kind, amounts = "number", read_numbers(table, column)[0]
        amounts[np.isin(amounts, _UNKNOWN_CODES)] = np.nan
        bound = typed_number(value, table.reading.settled.decimal)
    if np.isnan(bound):
        raise table.reading.error(
            f"{sign} needs a plain number or date, such as 1200, 1.5 or 2020-01-31, and "
            f"{value!r} is none. Correct the filter on {column!r}."
        )
    if np.isnan(amounts).all():
        raise table.reading.error(f"no row has a {kind} in {column!r}. Filter it with = or !=.")
    if (unknown := np.isnan(amounts) & kept).any():
        table.reading.note(
            f"left out {count(unknown.sum(), 'row')} with no {kind} in {column!r} "
            f"({table.naming(unknown, column)}).",
            lasting=True,
        )
    return _COMPARISONS[sign](amounts, bound)


def _day(text: str) -> float:
    """A number that sorts as the date does."""
    return float(re.sub(r"\D", "", date[0])) if (date := _DATE.match(text)) else np.nan
