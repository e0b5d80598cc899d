"""A file with its options, and the record of what was found, guessed and asked in reading it."""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, Generic, Self, TypeAlias, TypeVar

import pandas as pd

from pmcd_core.errors import DataError
from pmcd_core.io.formats.limits import check_limit

# A street network has many short rows, so it may have this many times the usual limit.
_ROWS_OF_LINES = 5
Conditions = str | Sequence[str] | Mapping[str, str | Sequence[str]]
Input: TypeAlias = str | os.PathLike[str] | pd.DataFrame | pd.Series
"""A file's path, or a GeoDataFrame, GeoSeries or DataFrame in its place."""


@dataclass(frozen=True, eq=False)
class InMemory:
    """A data frame that compares by identity, so that sources can be compared as paths are."""

    frame: pd.DataFrame | pd.Series

    def __eq__(self, other: object) -> bool:
        return isinstance(other, InMemory) and other.frame is self.frame

    def __hash__(self) -> int:
        return id(self.frame)

    def __repr__(self) -> str:
        return type(self.frame).__name__


@dataclass(frozen=True)
class Source:
    """A file and how to read it. An option that is left at None is guessed, or asked for.

    Parameters
    ----------
    path : str, path, GeoDataFrame, GeoSeries or DataFrame
        The file, or a data frame in its place.
    member : str, optional
        The file to read in a zip archive.
    layer : str, optional
        The layer, sheet, KML folder or raster band to read.
    encoding, delimiter, decimal : str, optional
        The text encoding, the character between columns, and the decimal mark.
    header_row : int, optional
        The row of column names, counted from 1; 0 means that there is none.
    where : str, sequence of str or mapping, optional
        The rows to keep: conditions such as ``"beds>=100"``, or the values for each column.
    """

    needs_polygons: ClassVar[bool] = False
    needs_lines: ClassVar[bool] = False
    limit_factors: ClassVar[dict[str, int]] = {}

    path: Input | InMemory
    _: KW_ONLY
    member: str | None = None
    layer: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    where: Conditions | None = None

    def __post_init__(self) -> None:
        if isinstance(self.path, pd.DataFrame | pd.Series):
            object.__setattr__(self, "path", InMemory(self.path))
        elif not isinstance(self.path, str | os.PathLike | InMemory):
            raise DataError(
                f"A {type(self.path).__name__} cannot be read as a {type(self).__name__}. "
                "Give a path, a GeoDataFrame, a GeoSeries or a DataFrame."
            )

    @classmethod
    def of(cls, given: Input | Self) -> Self:
        """Return `given` if it is of this class already, or else wrap it with no options."""
        return given if isinstance(given, cls) else cls(given)

    @property
    def file(self) -> Path | None:
        """The path, or None for a data frame."""
        return None if isinstance(self.path, InMemory) else Path(self.path)

    @property
    def name(self) -> str:
        """What messages call it."""
        return self.file.name if self.file else f"{type(self).__name__}({self.path!r})"


SourceT = TypeVar("SourceT", bound=Source, covariant=True)


@dataclass(frozen=True)
class Notice:
    """Something that was guessed, repaired or left out. A lasting one bears on the results."""

    text: str
    lasting: bool = False


class AmbiguityError(DataError):
    """A question about a file that can be read in more than one way.

    Attributes
    ----------
    source : TractFile, FacilityFile or another kind of file
        The file, with the options that it was given.
    option : str
        The option to set on `source` in order to answer.
    problem : str
        What is unclear.
    choices : tuple
        Likely answers, if any are known.
    """

    def __init__(self, source: Source, option: str, problem: str, choices: Sequence[Any]) -> None:
        self.source, self.option, self.problem = source, option, problem
        self.choices = tuple(choices)
        super().__init__(self.worded(f"Set {option}"))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.source, self.option, self.problem, self.choices)

    def worded(self, instruction: str) -> str:
        """The message, with another way of saying how to set the option."""
        choices = f": {listing(map(repr, self.choices), most=12)}" if self.choices else ""
        return f"{self.source.name}: {self.problem} {instruction}{choices}."


@dataclass(eq=False)
class Reading(Generic[SourceT]):
    """What is known about one file so far. It stays useful after an error."""

    source: SourceT
    guesses: dict[str, Any] = field(default_factory=dict)
    choices: dict[str, list[str]] = field(default_factory=dict)
    """What the file offers for the options member, layer and county."""
    cells: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Every row and column, before any filter."""
    counts: dict[str, int] = field(default_factory=dict)
    unmatched: dict[str, list[str]] = field(default_factory=dict)
    """The ids behind the counts of a join's "tracts without a row" and "rows without a tract"."""
    notices: list[Notice] = field(default_factory=list)
    credits: tuple[str, ...] = ()
    """Whom the file's licence asks to be named."""
    caution: str = ""
    """What to say about the file's facilities beside every result."""
    capacity_units: dict[str, str] = field(default_factory=dict)
    """What the capacities of each type of the file's facilities count."""
    progress: Callable[[str, float], None] | None = None

    @property
    def file_name(self) -> str:
        """What messages call the file."""
        return self.source.name

    @property
    def stem(self) -> str:
        """The file's name without its suffix; empty for a data frame."""
        return stem_of(self.source.file or "")

    @property
    def columns(self) -> list[str]:
        """The names of the file's columns."""
        return list(self.cells.columns)

    @property
    def settled(self) -> SourceT:
        """The source with the guesses filled in."""
        return replace(self.source, **self.guesses)

    def guess(self, **options: Any) -> None:
        """Record the value used for options, unless the user set them."""
        self.guesses |= {k: v for k, v in options.items() if getattr(self.source, k) is None}

    def note(self, text: str, *, lasting: bool = False) -> None:
        """Record a notice, once. A lasting one is kept in the region's notes."""
        notice = Notice(f"{self.file_name}: {text}", lasting)
        if notice not in self.notices:
            self.notices.append(notice)

    def check_limit(self, what: str, amount: int) -> None:
        """Refuse the file if it holds more of something than its kind of file may."""
        times = _ROWS_OF_LINES if what == "rows" and self.source.needs_lines else 1
        check_limit(what, amount, self.file_name, times=self.source.limit_factors.get(what, times))

    def advance(self, fraction: float) -> None:
        """Say how much of the file has been read."""
        if self.progress:
            self.progress(self.file_name, fraction)

    def error(self, text: str) -> DataError:
        """Return an error that begins with the file's name."""
        return DataError(f"{self.file_name}: {text}")

    def unknown_format(self) -> DataError:
        """The error for a file that may be sound, in a format that is not read."""
        grids = "; or a grid to GeoTIFF or Esri's ASCII" * hasattr(self.source, "weight_unit")
        return self.error(
            "is not in an accepted format. Convert it, for example with QGIS, to CSV, Excel, "
            f"GeoJSON, GeoPackage, GeoParquet, KML or a shapefile{grids}."
        )

    def question(self, option: str, problem: str, choices: Iterable[Any] = ()) -> AmbiguityError:
        """Return an error that names the option that answers it."""
        return AmbiguityError(self.source, option, problem, list(choices))

    def choose(self, option: str, choices: list[str], likely: list[str] | None = None) -> str:
        """The member or layer that the user named, or else the only likely one."""
        self.choices[option] = choices
        if not choices:
            raise self.error("holds no table and no shapes that can be read. Choose another file.")
        if (wanted := getattr(self.source, option)) is not None:
            found = [c for c in choices if c == wanted] or [
                c for c in choices if wanted.casefold() in (c.casefold(), Path(c).name.casefold())
            ]
            if len(found) != 1:
                raise self.question(option, f"has no single {option} {wanted!r}.", choices)
            return found[0]
        first, *others = likely or choices
        if others:
            raise self.question(option, f"has several {option}s.", choices)
        if len(choices) > 1:
            self.note(f"read the {option} {first!r}, one of {len(choices)}.")
        self.guess(**{option: first})
        return first


def stem_of(path: str | os.PathLike[str]) -> str:
    """A file's name without its suffix, and without .gz or .bz2."""
    return Path(re.sub(r"(?i)(?<=.)\.(gz|bz2)$", "", Path(path).name)).stem


def listing(items: Iterable[object], most: int = 3) -> str:
    """The first few items, on one line.

    >>> listing("abcde")
    'a, b, c and 2 more'
    """
    every = list(items)
    shown = ", ".join(" ".join(str(item).split())[:80] for item in every[:most])
    return shown + (f" and {len(every) - most:,} more" if len(every) > most else "")
