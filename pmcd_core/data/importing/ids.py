"""Tract ids, and the ways that they get bent between two files."""

import re
from collections.abc import Sequence
from decimal import Decimal

from pmcd_core.data.tables.names import plain, usual_columns
from pmcd_core.data.tables.numbers import is_missing
from pmcd_core.data.tables.table import Table

IdColumns = tuple[str, ...]

_ROW_NUMBERS = re.compile(r"o?fid|ogcfid|objectid\d*|oid|index|column\d+|unnamed\d*")
_EXPONENT = re.compile(r"(\d[.,]?\d*)e\+(\d\d?)", re.IGNORECASE)
_DIGITS_THAT_EXCEL_SHOWS = 6
_TRACT_ID_LENGTH = 11


def full_ids(table: Table) -> list[IdColumns]:
    """The id columns that the user named, or else those that seem to hold whole census ids."""
    if (given := table.reading.source.id_columns) is not None:
        names: Sequence[str] = [given] if isinstance(given, str) else given
        return [tuple(table.column(name, "id_columns") for name in names)]
    columns = table.columns
    state, county, tract, block = (
        usual_columns(role, columns)[:1] for role in ("state", "county", "tract", "block")
    )
    found: list[IdColumns] = [(column,) for column in usual_columns("geoid", columns)]
    if county and tract and all(_mostly(table, c, r"[\d.]+") for c in county + tract):
        numeric_state = [column for column in state if _mostly(table, column, r"\d+")]
        found.append((*numeric_state, *county, *tract, *block))
    found += [(c,) for c in columns if _mostly(table, c, r"\d{10,12}|\d{15}")]
    return list(dict.fromkeys(found))


def id_candidates(table: Table, shared_with: Table | None = None) -> list[IdColumns]:
    """The columns that may identify a row, the likeliest first."""
    if table.reading.source.id_columns is not None:
        return full_ids(table)
    columns = usual_columns("tract", table.columns) + usual_columns("id", table.columns)
    if shared_with is not None:
        shared = {plain(column) for column in shared_with.columns}
        shared = {name for name in shared if not _ROW_NUMBERS.fullmatch(name)}
        columns += [column for column in table.columns if plain(column) in shared]
    return list(dict.fromkeys(full_ids(table) + [(column,) for column in columns]))


def read_ids(table: Table, columns: IdColumns) -> list[str]:
    """Each row's id in its usual form; empty where it has none."""
    if len(columns) > 1:
        return _joined_parts(table, columns)
    if not columns:
        return [""] * len(table)
    ids = [_bare(text) for text in table.text(columns[0])]
    lengths = {len(text) for text in ids if text.isdecimal()}
    is_census = usual_columns("geoid", columns) or usual_columns("tract", columns)
    if is_census and lengths <= {_TRACT_ID_LENGTH - 1, _TRACT_ID_LENGTH}:
        return [text.zfill(_TRACT_ID_LENGTH) if text.isdecimal() else text for text in ids]
    return ids


def join_key(geoid: str) -> str:
    """What two files must agree on for an id to match."""
    return (geoid.lstrip("0") or "0") if geoid.isdecimal() else geoid.casefold()


def is_rounded(geoid: str) -> bool:
    """Whether a spreadsheet has shortened the id to something like 1.70311E+10."""
    return bool(_EXPONENT.fullmatch(geoid))


def _mostly(table: Table, column: str, pattern: str) -> bool:
    ids = [text for text in map(_bare, table.text(column, first=20)) if text]
    return sum(bool(re.fullmatch(pattern, text)) for text in ids) > len(ids) * 0.6


def _bare(text: str) -> str:
    """
    >>> _bare("1400000US06037101110"), _bare("6037101110.0"), _bare('="007"')
    ('06037101110', '6037101110', '007')
    """
    text = re.sub(r"""^'|^="(.*)"$""", r"\1", text)
    text = re.sub(r"^\d{3}\w{2,4}US(?=\d)", "", text, flags=re.IGNORECASE)
    if match := _EXPONENT.fullmatch(text):
        number = Decimal(text.replace(",", "."))
        if len(match[1]) - 1 > _DIGITS_THAT_EXCEL_SHOWS and number == int(number):
            return str(int(number))
    if re.fullmatch(r"\d{1,3}([,. ])\d{3}(\1\d{3})+", text):
        return re.sub(r"\D", "", text)
    if match := re.fullmatch(r"(\d+)[.,]0+", text):
        return match[1]
    return "" if len(text) > 2 and is_missing(text) else text


def _joined_parts(table: Table, columns: IdColumns) -> list[str]:
    """State, county, tract and block, each padded to its length. The state may be in the county."""
    parts = [[_bare(text) for text in table.text(column)] for column in columns]
    has_state = len(columns) > 2 and not usual_columns("county", columns[:1])
    if has_state and any(len(county) > 3 for county in parts[1] if county.isdecimal()):
        parts, columns, has_state = parts[1:], columns[1:], False
    tract = 2 if has_state else 1
    county_width = 5 if any(len(code) > 3 for code in parts[0] if code.isdecimal()) else 3
    widths = [2, 3, 6] if has_state else [county_width, 6]
    # Tract 0201.00, or 201, is code 020100, but only a point somewhere shows that form.
    if any(re.fullmatch(r"\d{1,4}\.\d\d", text) for text in table.text(columns[tract])):
        parts[tract] = [_tract_code(text) for text in parts[tract]]
    widths += [0] * (len(parts) - len(widths))
    return [
        "".join(part.zfill(width) for part, width in zip(row, widths, strict=True))
        if all(row)
        else ""
        for row in zip(*parts, strict=True)
    ]


def _tract_code(name: str) -> str:
    whole, _, suffix = name.partition(".")
    return whole + suffix.ljust(2, "0") if name else ""
