"""The columns, alone or together, that may identify a file's rows."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, combinations_with_replacement, pairwise

from pmcd_core.io.formats.column_names import plain, usual_columns
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.importing.id_formats import (
    Respelling,
    as_written,
)
from pmcd_core.io.importing.ids import (
    CENSUS_ID,
    IdColumns,
    id_candidates,
    is_row_number_name,
    mostly,
    read_ids,
)

_SAMPLE_ROWS = 200
_MOST_UNNAMED_COLUMNS = 10
_MOST_ZEROS = 10


@dataclass(eq=False)
class Key:
    """Columns that may identify a file's rows. `is_named` if their names or the user say so."""

    columns: IdColumns
    ids: list[str]
    is_named: bool
    is_given: bool
    short_tracts: bool = False
    _spelled: dict[Respelling, dict[str, str]] = field(default_factory=dict)

    def __str__(self) -> str:
        return " + ".join(self.columns)

    @cached_property
    def distinct(self) -> list[str]:
        """The ids without repeats and blanks."""
        return [text for text in dict.fromkeys(self.ids) if text]

    @cached_property
    def typical(self) -> str:
        """An id of median length."""
        return sorted(self.distinct, key=len)[len(self.distinct) // 2]

    @cached_property
    def ending(self) -> str:
        """Zeros or a letter that all the ids end in, which tell none from another."""
        match = re.search(r"(0+|(?<=\d)[A-Za-z])$", self.typical)
        endings = [match[0][n:] for n in range(len(match[0]))] if match else []
        shared = (end for end in endings if all(geoid.endswith(end) for geoid in self.distinct))
        return next(shared, "") if len(self.distinct) > 3 else ""

    @cached_property
    def is_census(self) -> bool:
        """Whether the ids are whole US census ids."""
        return bool(re.fullmatch(CENSUS_ID, as_written(self.typical)))

    @cached_property
    def is_row_number(self) -> bool:
        """Whether the column's name says that it only numbers the rows."""
        return self.typical.isdecimal() and not self.is_given and is_row_number_name(str(self))

    @cached_property
    def is_weak(self) -> bool:
        """Small numbers match each other by chance."""
        if not self.typical.isdecimal() or self.is_census or len(self.columns) > 1:
            return False
        if usual_columns("tract", self.columns):
            return False
        is_small = int(self.typical[:18]) < max(10_000, 2 * len(self.ids))
        return self.is_row_number or self.short_tracts or (is_small and len(self.typical) < 7)

    def spelled(self, respell: Respelling) -> dict[str, str]:
        """Map each distinct id to another spelling of it."""
        if respell not in self._spelled:
            self._spelled[respell] = {text: respell(text) for text in self.distinct}
        return self._spelled[respell]

    def of_rows(self, respell: Respelling) -> list[str]:
        """Return each row's id in another spelling."""
        spelled = self.spelled(respell)
        return [spelled.get(text, "") for text in self.ids]


def keys_of(table: Table, *, may_repeat: bool) -> list[Key]:
    """Return the keys that a table may be joined on, the named ones first."""
    is_given = table.reading.source.id_columns is not None
    named = id_candidates(table)
    others = [] if is_given else [c for c in table.columns if (c,) not in named]
    others = [column for column in others if _may_identify(table, column, may_repeat)]
    others.sort(key=lambda column: mostly(table, column, r"[\d.]{1,6}"))
    keys = []
    for columns in [*named, *((column,) for column in others[:_MOST_UNNAMED_COLUMNS])]:
        ids = read_ids(table, columns)
        keys.append(Key(columns, ids, columns in named, is_given))
        is_tract = is_given or len(columns) > 1 or re.search(r"tract|^ct\d*$", plain(columns[0]))
        if is_tract or any(re.match(r"(?i)(census )?tract \d|\d{1,4}\.\d\d$", i) for i in ids[:99]):
            short = read_ids(table, columns, short_tracts=True)
            if short != ids:
                keys.append(Key(columns, short, columns in named, is_given, short_tracts=True))
    return [key for key in keys if key.distinct]


def _may_identify(table: Table, column: str, may_repeat: bool) -> bool:
    texts = [text for text in table.text(column, first=_SAMPLE_ROWS) if text]
    if not texts or usual_columns("weight", [column]) or mostly(table, column, r"-?\d+\.\d{3,}"):
        return False
    if len(max(texts, key=len)) > 100:
        return False
    if mostly(table, column, r"-?\d{1,4}([.,]\d+)?"):
        return len(set(texts)) >= len(texts) * 0.98
    return may_repeat or len(set(texts)) > len(texts) / 2


def keys_in_parts(table: Table, whole: Key) -> Iterator[Key]:
    """Keys of several columns, such as province and commune, padded to spell the ids of `whole`."""
    length = len(whole.typical)
    ids = [geoid.zfill(length) for geoid in whole.distinct[:: len(whole.distinct) // 50 + 1]]
    is_given = table.reading.source.id_columns is not None
    for columns in id_candidates(table) if is_given else _runs_of_codes(table):
        parts = [list(map(_part, read_ids(table, (column,)))) for column in columns]
        shortest = [max(map(len, part), default=0) for part in parts]
        if len(columns) < 2 or not 0 <= (slack := length - sum(shortest)) <= _MOST_ZEROS:
            continue
        rows, fits = set(zip(*parts, strict=True)), {}
        for padded in combinations_with_replacement(range(len(parts)), slack):
            widths = tuple(width + padded.count(n) for n, width in enumerate(shortest))
            spans = list(pairwise(accumulate(widths, initial=0)))
            fits[widths] = sum(tuple(_part(i[a:b]) for a, b in spans) in rows for i in ids)
        if fits[widths := max(fits, key=fits.__getitem__)] > len(ids) / 2:
            joined = ["".join(map(str.zfill, row, widths)) for row in zip(*parts, strict=True)]
            yield Key(columns, joined, is_named=True, is_given=is_given)


def _runs_of_codes(table: Table) -> list[IdColumns]:
    codes = [c for c in table.columns if mostly(table, c, r"(?=.*\d)\w{1,8}")][:8]
    codes = [column for column in codes if not usual_columns("weight", [column])]
    return [
        tuple(codes[n : n + size]) for size in range(2, 6) for n in range(len(codes) - size + 1)
    ]


def _part(text: str) -> str:
    return text.casefold().lstrip("0") or "0"
