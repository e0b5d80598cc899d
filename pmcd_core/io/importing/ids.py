"""The columns that identify a row, and their ids as text."""

import re
from collections.abc import Sequence
from decimal import Decimal

from pmcd_core.io.formats.column_names import plain, usual_columns
from pmcd_core.io.formats.numbers import is_missing
from pmcd_core.io.formats.source_table import Table

IdColumns = tuple[str, ...]

CENSUS_ID = r"\d{10,12}|\d{14,15}"
_ROW_NUMBERS = re.compile(
    r"o?fid\d*|ogcfid|objectid\d*|oid|gid|cartodbid|index|row(id|no|number)?|unnamed\d*|column\d+"
)
_CODE_NAME = re.compile(r".*(id|code|cd|key|uid|fips)\d*|(cod|cd).*|ags|ars|iris|plz|zip")
_EXPONENT = re.compile(r"(\d[.,]?\d*)e\+(\d\d?)", re.IGNORECASE)
_GISJOIN = re.compile(r"G(\d\d)0(\d{3})0(\d{6,7}|\d{10})?")
_TRACT_NAME = re.compile(r"(?:(?:census )?tract )?(\d{1,4})(?:\.(\d\d?))?(?:[,;] .*)?", re.I)
_DIGITS_THAT_EXCEL_SHOWS = 6
_TRACT_ID_LENGTH = 11


def full_ids(table: Table) -> list[IdColumns]:
    """The id columns that the user named, or else those that seem to hold whole census ids."""
    if (given := table.reading.source.id_columns) is not None:
        return [tuple(table.named(given, "id_columns"))]
    columns = table.columns
    state, county, tract = (usual_columns(r, columns)[:1] for r in ("state", "county", "tract"))
    found: list[IdColumns] = [(column,) for column in usual_columns("geoid", columns)]
    if county and tract and all(mostly(table, c, r"[\d.]+") for c in county + tract):
        numeric_state = [column for column in state if mostly(table, column, r"\d+")]
        blocks = [c for c in usual_columns("block", columns) if mostly(table, c, r"\d{1,4}")]
        blocks.sort(key=lambda column: not mostly(table, column, r"\d{4}"))
        found.append((*numeric_state, *county, *tract, *blocks[:1]))
    found += [(c,) for c in columns if mostly(table, c, r"\d{10,12}|\d{15}")]
    return list(dict.fromkeys(found))


def id_candidates(table: Table) -> list[IdColumns]:
    """The columns whose names say that they identify a row, the likeliest first."""
    if table.reading.source.id_columns is not None:
        return full_ids(table)
    columns = usual_columns("tract", table.columns) + usual_columns("id", table.columns)
    return list(dict.fromkeys(full_ids(table) + [(column,) for column in columns]))


def own_ids(table: Table) -> IdColumns:
    """The columns to call rows by: a code if there is one, rather than row numbers."""
    named = id_candidates(table)
    if named and (full_ids(table) or not counts_rows(read_ids(table, named[0]))):
        return named[0]
    return next(iter([(column,) for column in code_columns(table)] + named), ())


def code_columns(table: Table) -> list[str]:
    """The columns that give every row a code of its own."""
    found = []
    for column in table.columns:
        if is_row_number_name(column):
            continue
        is_named = is_code_name(column) and mostly(table, column, r"\S{1,24}")
        if is_named or mostly(table, column, r"[A-Za-z]{1,4}[-_]?\d{3,}\w*"):
            ids = read_ids(table, (column,))
            if len(set(ids) - {""}) == len(ids) and not counts_rows(ids):
                found.append(column)
    return found


def read_ids(table: Table, columns: IdColumns, *, short_tracts: bool = False) -> list[str]:
    """Each row's id in its usual form; empty where it has none.

    With `short_tracts`, a tract's number is the one in its name: 201 is code 020100, not 000201.
    """
    if len(columns) > 1:
        return _joined_parts(table, columns, short_tracts)
    if not columns:
        return [""] * len(table)
    ids = [_bare(text) for text in table.text(columns[0])]
    if short_tracts:
        return [_tract_code(text) for text in ids]
    lengths = {len(text) for text in ids if text.isdecimal()}
    is_census = usual_columns("geoid", columns) or usual_columns("tract", columns)
    if is_census and lengths <= {_TRACT_ID_LENGTH - 1, _TRACT_ID_LENGTH}:
        return [text.zfill(_TRACT_ID_LENGTH) if text.isdecimal() else text for text in ids]
    return ids


def without_gisjoin(geoid: str) -> str:
    """NHGIS's id as the Census Bureau writes it.

    >>> without_gisjoin("G1700310100000")
    '17031100000'
    """
    match = _GISJOIN.fullmatch(geoid)
    return "".join(match.groups("")) if match else geoid


def is_rounded(geoid: str) -> bool:
    """Whether a spreadsheet has shortened the id to something like 1.70311E+10."""
    return bool(_EXPONENT.fullmatch(geoid))


def is_code_name(column: str) -> bool:
    """Whether a column's name says that it holds codes."""
    return bool(_CODE_NAME.fullmatch(plain(column)))


def is_row_number_name(column: str) -> bool:
    """Whether a column's name is one that programs give to row numbers."""
    return column == "_id" or bool(_ROW_NUMBERS.fullmatch(plain(column)))


def counts_rows(ids: Sequence[str]) -> bool:
    """Whether the ids are 1, 2, 3 and so on, or 0, 1, 2, in this order."""
    return any(all(text == str(n) for n, text in enumerate(ids, first)) for first in (0, 1))


def mostly(table: Table, column: str, pattern: str) -> bool:
    """Whether most of a column's first ids fit a pattern."""
    ids = [without_gisjoin(text) for text in map(_bare, table.text(column, first=20)) if text]
    return sum(bool(re.fullmatch(pattern, text)) for text in ids) > len(ids) * 0.6


def _bare(text: str) -> str:
    """
    >>> _bare("1400000US06037101110"), _bare("6037101110.0"), _bare('="007"')
    ('06037101110', '6037101110', '007')
    """
    if text.isdecimal():
        return text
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


def _joined_parts(table: Table, columns: IdColumns, short_tracts: bool) -> list[str]:
    """State, county, tract and block, each padded to its length. The state may be in the county."""
    parts = [[_bare(text) for text in table.text(column)] for column in columns]
    has_state = len(columns) > 2 and not usual_columns("county", columns[:1])
    if has_state and any(len(county) > 3 for county in parts[1] if county.isdecimal()):
        parts, columns, has_state = parts[1:], columns[1:], False
    tract = 2 if has_state else 1
    county_width = 5 if any(len(code) > 3 for code in parts[0] if code.isdecimal()) else 3
    widths = [2, 3, 6] if has_state else [county_width, 6]
    if short_tracts or any(re.fullmatch(r"\d{1,4}\.\d\d", t) for t in table.text(columns[tract])):
        parts[tract] = [_tract_code(text) for text in parts[tract]]
    widths += [0] * (len(parts) - len(widths))
    return [
        "".join(part.zfill(width) for part, width in zip(row, widths, strict=True))
        if all(row)
        else ""
        for row in zip(*parts, strict=True)
    ]


def _tract_code(name: str) -> str:
    """
    >>> _tract_code("201"), _tract_code("Census Tract 5.1"), _tract_code("000101")
    ('020100', '000510', '000101')
    """
    match = _TRACT_NAME.fullmatch(name)
    return match[1].zfill(4) + (match[2] or "").ljust(2, "0") if match else name
