"""The one form that every file is read into."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from pmcd_core.arrays import Bools, Geometries, Ints
from pmcd_core.io.formats.column_names import plain
from pmcd_core.io.formats.reading import Reading, listing

_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\ufeff]")


@dataclass(frozen=True, eq=False)
class Table:
    """Cells as the file has them, indexed by row number, with shapes if the file has any."""

    reading: Reading[Any]
    cells: pd.DataFrame
    shapes: Geometries | None = None
    crs: Any = None
    osm: Literal["extract", "reply"] | None = None
    """The kind of OpenStreetMap file, if the columns are its tags."""

    def __len__(self) -> int:
        return len(self.cells)

    @property
    def columns(self) -> list[str]:
        """The names of the columns."""
        return list(self.cells.columns)

    def column(self, name: str, option: str) -> str:
        """The column that the user means by `name`, given as `option`."""
        if name in self.columns:
            return name
        found = [column for column in self.columns if plain(column) == plain(name)]
        if len(found) != 1:
            raise self.reading.question(option, f"has no column {name!r}.", self.columns)
        return found[0]

    def named(self, names: str | Sequence[str], option: str) -> list[str]:
        """The same for an option that names one column or several."""
        names = [names] if isinstance(names, str) else names
        return list(dict.fromkeys(self.column(name, option) for name in names))

    def text(self, column: str, *, first: int | None = None) -> list[str]:
        """A column as tidy text."""
        return [tidy(cell) for cell in self.cells[column].iloc[:first].tolist()]

    def rows(self, chosen: Bools | Ints) -> "Table":
        """The rows of a mask, or those at some positions."""
        shapes = None if self.shapes is None else self.shapes[chosen]
        return replace(self, cells=self.cells.iloc[chosen], shapes=shapes)

    def naming(self, chosen: Bools, column: str | None = None) -> str:
        """The first few chosen rows, for a message, with their values in a column."""
        if column is None:
            return listing(f"row {number}" for number in self.cells.index[chosen])
        rows = self.cells[column].loc[chosen]
        return listing(f"row {n} {tidy(cell)[:40]!r}" for n, cell in rows.items())


def numbered_table(
    reading: Reading[Any], frame: pd.DataFrame, shapes: Geometries | None, crs: Any
) -> Table:
    """A table of a spatial file's features, counted from 1."""
    cells = pd.DataFrame(frame).set_axis(pd.RangeIndex(1, len(frame) + 1))
    cells = cells.set_axis(distinct_names(list(frame.columns)), axis=1)
    return Table(reading, with_one_spelling(cells, reading), shapes, crs)


def with_one_spelling(cells: pd.DataFrame, reading: Reading[Any]) -> pd.DataFrame:
    """Columns whose names differ only in case made one, unless a row has two values in them."""
    first_spellings: dict[str, str] = {}
    for name in cells.columns:
        if (first := first_spellings.setdefault(name.casefold(), name)) == name:
            continue
        ours, theirs = (np.array([*map(tidy, cells[c])], dtype=object) for c in (first, name))
        if ((ours == theirs) | (ours == "") | (theirs == "")).all():
            merged = cells[first].astype(object).where(ours != "", cells[name].astype(object))
            cells = cells.drop(columns=name)
            cells[first] = merged
            reading.note(f"read {first!r} and {name!r} as one column.")
    return cells


def distinct_names(cells: list[Any]) -> list[str]:
    """Column names, none empty and none repeated."""
    names: dict[str, None] = {}
    for number, cell in enumerate(cells, 1):
        name = tidy(cell) or f"column {number}"
        while name in names:
            # Punctuation only, so that both still count as candidates for the same role.
            name += "*"
        names[name] = None
    return list(names)


def tidy(cell: Any) -> str:
    """A cell as one trimmed line of text.

    >>> tidy("  Mercy\\n Hospital "), tidy(17031.0), tidy(None)
    ('Mercy Hospital', '17031', '')
    """
    if isinstance(cell, str):
        if cell.isascii() and cell.isprintable():
            return " ".join(cell.split())
        return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).split())
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, float | np.floating):
        return "" if np.isnan(cell) else str(int(cell)) if cell.is_integer() else str(cell)
    if isinstance(cell, bytes):
        return cell.hex()
    if isinstance(cell, list | np.ndarray):
        return ";".join(tidy(item) for item in cell if not isinstance(item, list))
    return str(cell)
