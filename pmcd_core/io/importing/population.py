"""Joining a table of counts to tracts by id."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pmcd_core.arrays import Bools, Floats
from pmcd_core.io.formats.numbers import read_numbers
from pmcd_core.io.formats.reading import listing
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.importing.id_matching import Match, best_match
from pmcd_core.io.importing.ids import code_columns, counts_rows
from pmcd_core.io.importing.long_tables import (
    chosen_bands,
    long_table_question,
    names_a_variable,
    variable_columns,
)
from pmcd_core.text import count

CountReader = Callable[[Table, str], Floats]


@dataclass(frozen=True, eq=False)
class Join:
    """A table, tied to the `kept` ones of some tracts."""

    table: Table
    match: Match
    kept: Bools
    noun: str

    @classmethod
    def between(cls, tracts: Table, table: Table, kept: Bools, noun: str) -> "Join":
        """Join a table to tracts on the pair of keys whose values match best."""
        if not len(table):
            raise table.reading.error("has no rows. Export it again.")
        match = best_match(tracts, table)
        tracts.reading.guess(id_columns=match.ours.columns)
        table.reading.guess(id_columns=match.theirs.columns)
        return cls(table, match, kept, noun)

    @cached_property
    def geoids(self) -> list[str]:
        """The ids of the kept tracts."""
        return [geoid for geoid, kept in zip(self.match.ours.ids, self.kept, strict=True) if kept]

    @cached_property
    def found(self) -> Bools:
        """Which tracts have a row."""
        return self._wanted.isin(self._row_keys[self._used]).to_numpy()

    def counts(self, column: str, read: CountReader) -> Floats:
        """A column's count for each tract, NaN where the table has none."""
        table, reading = self.table.rows(self._used), self.table.reading
        rows = pd.DataFrame(
            {
                "tract": self._row_keys[self._used],
                "id": np.array(self.match.theirs.ids, dtype=object)[self._used],
                "count": read(table, column),
            }
        )
        if rows["id"].duplicated().any() and chosen_bands(table, rows["id"].tolist()):
            rows = rows.groupby(["tract", "id"], as_index=False).sum(min_count=1)
        elif rows["tract"].duplicated().any():
            rows = self._one_row_per_area(rows, table, column)
        by_tract = rows.groupby("tract")["count"]
        sums = by_tract.sum(min_count=1)
        if len(rows) > len(sums):
            parts = count(len(rows), "smaller area")
            reading.note(f"summed {parts} into the {count(len(sums), self.noun)} that they lie in.")
            if gaps := int((rows["count"].isna() & rows["tract"].map(sums).notna()).sum()):
                reading.note(
                    f"{column!r} is missing for {gaps:,} of the smaller areas, counted as empty.",
                    lasting=True,
                )
        return self._wanted.map(sums).to_numpy(float)

    def describe(self, column: str) -> None:
        """Say which columns were joined, and what share of the shapes and of `column` matched."""
        reading, match = self.table.reading, self.match
        placed = self._row_keys.isin(set(self._tract_keys) - {""}).to_numpy()
        counts = np.fmax(read_numbers(self.table, column)[0], 0)
        self._mention(
            f"{_share(self.found.mean())} of the shapes and "
            f"{_share(counts[placed].sum() / counts.sum() if counts.any() else placed.mean())} "
            f"of the total of {column!r} matched"
        )
        reading.counts["rows without a tract"] = int((~placed).sum())
        if not placed.all():
            numbered = zip(match.theirs.ids, self.table.cells.index, strict=True)
            named = np.array([geoid or f"row {n}" for geoid, n in numbered])[~placed].tolist()
            reading.unmatched["rows without a tract"] = named
            reading.note(
                f"left out {count(len(named), 'row')} without a matching {self.noun} "
                f"({listing(named)}), with a total of {counts[~placed].sum():,.0f} in {column!r}.",
                lasting=True,
            )
        if not self.found.all():
            cause = (
                "" if placed.all() else " Codes change, so check that both files are of one year."
            )
            self._mention_absent(f".{cause}")

    def describe_for(self, population: Floats) -> None:
        """The same for a table that may well cover more than the tracts, whose people are known."""
        self._mention(
            f"{_share(self.found.mean())} of the shapes matched, with "
            f"{_share(population[self.found].sum() / population.sum())} of the people"
        )
        if not self.found.all():
            self._mention_absent(", where its groups count as empty.")

    @cached_property
    def _tract_keys(self) -> pd.Series:
        return pd.Series(self.match.ours.of_rows(self.match.spelling.ours), dtype=object)

    @cached_property
    def _wanted(self) -> pd.Series:
        return self._tract_keys[self.kept]

    @cached_property
    def _row_keys(self) -> pd.Series:
        return pd.Series(self.match.theirs.of_rows(self.match.spelling.theirs), dtype=object)

    @cached_property
    def _used(self) -> Bools:
        return self._row_keys.isin(set(self._wanted) - {""}).to_numpy()

    def _one_row_per_area(self, rows: pd.DataFrame, table: Table, column: str) -> pd.DataFrame:
        reading = table.reading
        distinct = rows.drop_duplicates()
        if distinct["tract"].duplicated().any():
            if rows["id"].duplicated().any():
                variables = variable_columns(table, rows["id"].tolist(), column)
            else:
                # Rows with ids of their own are smaller areas, unless a column says otherwise.
                variables = variable_columns(table, rows["tract"].tolist(), column)
                variables = list(filter(names_a_variable, variables))
            if variables:
                raise long_table_question(table, variables[0], column)
        finer = code_columns(table) if rows["id"].duplicated().any() else []
        if finer and not variable_columns(table, rows["id"].tolist(), column):
            return rows.assign(id=table.text(finer[0]))
        if len(clashes := distinct["id"][distinct.duplicated("id")].unique()):
            raise reading.error(
                f"has rows with the same id and different values: {listing(clashes)}. "
                "Filter them by a column such as the year, or give each area an id of its own."
            )
        if len(repeats := rows["id"][rows.duplicated()].unique()):
            reading.note(f"counted repeated rows once ({listing(repeats)}).")
        return distinct

    def _mention(self, shares: str) -> None:
        reading, match = self.table.reading, self.match
        reading.note(f"joined {match.theirs} to the {self.noun}s' {match.ours}: {shares}.")
        if match.spelling.remark:
            reading.note(match.spelling.remark, lasting=True)
        if counts_rows(match.ours.ids) and counts_rows(match.theirs.ids):
            reading.note(
                f"{match.theirs} numbers the rows, so the join is right only if both files list "
                "the areas in the same order.",
                lasting=True,
            )
        absent = int((~self.found).sum())
        reading.counts |= {"matched": self._wanted[self.found].nunique()}
        reading.counts |= {"tracts without a row": absent}

    def _mention_absent(self, ending: str) -> None:
        named = np.array(self.geoids)[~self.found].tolist()
        self.table.reading.unmatched["tracts without a row"] = named
        self.table.reading.note(
            f"has no row for {count(len(named), self.noun)} ({listing(named)}){ending}",
            lasting=True,
        )


def _share(share: float) -> str:
    """A percentage that is 100% only if it is all.

    >>> _share(1), _share(0.99999), _share(0.5)
    ('100%', '99.9%', '50%')
    """
    return "100%" if share >= 1 - 1e-12 else f"{min(round(100 * share, 1), 99.9):g}%"
