"""Joining a population table to tracts by id."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from pmcd_core.arrays import Floats
from pmcd_core.data.importing.ids import (
    IdColumns,
    full_ids,
    id_candidates,
    is_rounded,
    join_key,
    read_ids,
)
from pmcd_core.data.importing.weights import read_weights, weight_column
from pmcd_core.data.tables.numbers import read_numbers
from pmcd_core.data.tables.reading import listing
from pmcd_core.data.tables.table import Table
from pmcd_core.text import count


@dataclass(frozen=True)
class Join:
    """The columns that tie a population table to tracts, and the one with the weights."""

    table: Table
    tract_ids: IdColumns
    table_ids: IdColumns
    weight_column: str

    @classmethod
    def between(cls, tracts: Table, table: Table) -> "Join":
        """Find the id columns, and mention the rows that match no tract."""
        if not len(table):
            raise table.reading.error("has no rows. Export it again.")
        tract_ids, table_ids = _matching_columns(tracts, table)
        tracts.reading.guess(id_columns=tract_ids)
        table.reading.guess(id_columns=table_ids)
        table.reading.note(
            f"joined {' + '.join(table_ids)} to the tracts' {' + '.join(tract_ids)}."
        )
        join = cls(table, tract_ids, table_ids, weight_column(table, table_ids))
        join._mention_unmatched_rows(_keys(tracts, tract_ids))
        return join

    def weights(self, geoids: list[str]) -> Floats:
        """The weight of each tract, NaN where the table has none."""
        reading = self.table.reading
        wanted = pd.Series([join_key(geoid) for geoid in geoids], dtype=object)
        keys = pd.Series([join_key(i) for i in read_ids(self.table, self.table_ids)], dtype=object)
        used = (keys.isin(wanted) & (keys != "")).to_numpy()
        rows = pd.DataFrame(
            {"key": keys[used], "weight": read_weights(self.table.rows(used), self.weight_column)}
        )
        distinct = rows.drop_duplicates()
        if len(clashes := distinct["key"][distinct.duplicated("key")].unique()):
            raise reading.error(
                f"has rows with the same id and different values: {listing(clashes)}. "
                "Filter them by a column such as the year, or sum them."
            )
        if len(repeats := rows["key"][rows.duplicated()].unique()):
            reading.note(f"counted repeated rows once ({listing(repeats)}).")
        absent = ~wanted.isin(rows["key"]).to_numpy()
        reading.counts |= {"matched": len(distinct), "tracts without a row": int(absent.sum())}
        if absent.any():
            named = reading.unmatched["tracts without a row"] = np.array(geoids)[absent].tolist()
            reading.note(
                f"has no row for {count(absent.sum(), 'tract')} ({listing(named)}).", lasting=True
            )
        return wanted.map(distinct.set_index("key")["weight"]).to_numpy(float)

    def _mention_unmatched_rows(self, tract_keys: set[str]) -> None:
        ids = read_ids(self.table, self.table_ids)
        unmatched = np.array([join_key(geoid) not in tract_keys for geoid in ids])
        self.table.reading.counts["rows without a tract"] = int(unmatched.sum())
        if unmatched.any():
            weights = read_numbers(self.table, self.weight_column)[0][unmatched]
            labels = [i or f"row {n}" for i, n in zip(ids, self.table.cells.index, strict=True)]
            named = np.array(labels)[unmatched].tolist()
            self.table.reading.unmatched["rows without a tract"] = named
            self.table.reading.note(
                f"left out {count(unmatched.sum(), 'row')} without a matching tract "
                f"({listing(named)}), "
                f"with a total of {weights[weights > 0].sum():,.0f} in {self.weight_column!r}.",
                lasting=True,
            )


def _keys(table: Table, columns: IdColumns) -> set[str]:
    return {join_key(geoid) for geoid in read_ids(table, columns)} - {""}


def _matching_columns(tracts: Table, table: Table) -> tuple[IdColumns, IdColumns]:
    our_columns, their_columns = id_candidates(tracts, table), id_candidates(table, tracts)
    # Tract codes and names recur in every state, so they must not outvote full ids that disagree.
    if (our_full := full_ids(tracts)) and (their_full := full_ids(table)):
        our_columns, their_columns = our_full, their_full
    ours = {columns: _keys(tracts, columns) for columns in our_columns}
    theirs = {columns: _keys(table, columns) for columns in their_columns}
    for side, candidates in ((table, theirs), (tracts, ours)):
        if not candidates:
            raise side.reading.question("id_columns", "has no clear id column.", side.columns)
    matches = {(a, b): len(ours[a] & theirs[b]) for a, b in product(ours, theirs)}
    if not (most := max(matches.values())):
        our_ids, their_ids = (sorted(next(iter(side.values()))) for side in (ours, theirs))
        if rounded := [geoid for geoid in their_ids if is_rounded(geoid)]:
            raise table.reading.error(
                f"has ids that a spreadsheet rounded, such as {rounded[0]}. "
                "Export it again with the ids as text."
            )
        problem = f"none of its ids ({listing(their_ids, 2)}) is a tract's ({listing(our_ids, 2)})."
        raise table.reading.question("id_columns", problem, table.columns)
    # Row numbers or names may match a few more rows than the true ids do.
    return next(pair for pair, matched in matches.items() if matched >= most / 2)
