"""The rows of a travel matrix as compact arrays, with one cost for each pair."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pmcd_core.arrays import Bools, Singles
from pmcd_core.io.formats.numbers import read_numbers
from pmcd_core.io.formats.reading import Reading, listing
from pmcd_core.io.formats.row_filters import filter_columns, filtered
from pmcd_core.io.formats.source_table import Table, tidy
from pmcd_core.io.importing.file_options import MatrixFile
from pmcd_core.io.importing.long_tables import names_a_variable
from pmcd_core.io.importing.matrices.chunks import ChunkedTable
from pmcd_core.io.importing.matrices.matrix_columns import ARCGIS_SEPARATOR, NO_ROUTE, Columns
from pmcd_core.text import count

Codes = NDArray[np.int32]

COMBINATIONS = ("median", "min", "max")
# What routers write for "no route". Each counts as that only if it is far above all other costs.
_HIGH_CODES = (999, 9999, 32767, 65535, 99999, 999999, 9999999)
_BEYOND_ANY_TRIP = 1e8


class Pairs(NamedTuple):
    """Row `n` goes from `origins[origin[n]]` to `destinations[destination[n]]`."""

    origins: list[str]
    destinations: list[str]
    origin: Codes
    destination: Codes
    cost: Singles

    def reversed(self) -> "Pairs":
        """Return the pairs with their origins and destinations exchanged."""
        return Pairs(self.destinations, self.origins, self.destination, self.origin, self.cost)


class _Numbering(dict[str, int]):
    """A number for each distinct text, in the order in which they come."""

    def codes(self, cells: Any) -> Codes:
        codes, values = pd.factorize(pd.Series(cells), use_na_sentinel=False)
        numbers = [self.setdefault(tidy(value), len(self)) for value in values]
        return np.array(numbers, dtype=np.int32)[codes]


def read_pairs(table: ChunkedTable, columns: Columns) -> Pairs:
    """Read every row that passes the filters. A pair without a route has a cost of NaN."""
    reading: Reading[MatrixFile] = table.sample.reading
    where = reading.source.where
    tested = filter_columns(table.sample, where) if where else []
    numbering = {column: _Numbering() for column in tested}
    origins, destinations = _Numbering(), _Numbering()
    labels = [columns.origin, *filter(None, [columns.destination]), *tested]
    parts, rows = [], 0
    for chunk in table.chunks(labels, columns.costs):
        rows += len(chunk) * len(columns.costs)
        reading.check_limit("pairs in a matrix", rows)
        starts, ends = chunk[columns.origin], chunk.get(columns.destination)
        if columns.destination == columns.origin:
            starts, _, ends = starts.astype(str).str.partition(ARCGIS_SEPARATOR).T.to_numpy()
        each_row = [origins.codes(starts), *(numbering[c].codes(chunk[c]) for c in tested)]
        if columns.destination is None:
            each_row = [np.repeat(codes, len(columns.costs)) for codes in each_row]
            destination = np.tile(destinations.codes(columns.costs), len(chunk))
        else:
            destination = destinations.codes(ends)
        costs = np.column_stack([_numbers(chunk[c], reading) for c in columns.costs]).ravel()
        parts.append((costs, destination, *each_row))
    cost, destination, origin, *codes = map(np.concatenate, zip(*parts, strict=True))
    del parts
    reading.counts["rows"] = rows // len(columns.costs)
    if where:
        kept = _passing(dict(zip(tested, codes, strict=True)), numbering, reading)
        cost, destination, origin = cost[kept], destination[kept], origin[kept]
    _clear_codes(cost, reading)
    return Pairs(list(origins), list(destinations), origin, destination, cost)


def cost_table(pairs: Pairs, sample: Table, columns: Columns) -> Singles:
    """Return the costs as origins by destinations, asking about pairs that have several."""
    reading: Reading[MatrixFile] = sample.reading
    shape = len(pairs.origins), len(pairs.destinations)
    reading.check_limit("cells in a matrix", shape[0] * shape[1])
    cell = pairs.origin * np.int32(shape[1]) + pairs.destination
    costs = np.full(shape[0] * shape[1], np.nan, np.float32)
    costs[cell] = pairs.cost
    stored = costs[cell]
    differs = (stored != pairs.cost) & ~(np.isnan(stored) & np.isnan(pairs.cost))
    if differs.any():
        if (how := reading.source.repeated_pairs) not in COMBINATIONS:
            row = differs.argmax()
            pair = pairs.origins[pairs.origin[row]], pairs.destinations[pairs.destination[row]]
            raise _question_of_repeats(sample, columns, pair)
        # A departure that finds no route is the slowest of all, and not one to leave out.
        slowest = 1e30
        combined = pd.Series(np.nan_to_num(pairs.cost, nan=slowest)).groupby(cell).agg(how)
        costs[combined.index] = combined.where(combined < _BEYOND_ANY_TRIP)
        reading.note(f"took the {how} of each pair's rows.", lasting=True)
    return costs.reshape(shape)


def _numbers(cells: pd.Series, reading: Reading[MatrixFile]) -> Singles:
    if cells.dtype.kind in "fiu":
        return np.minimum(cells.to_numpy(float, na_value=np.nan), 1e30).astype(np.float32)
    codes, values = pd.factorize(cells.astype(object), use_na_sentinel=False)
    distinct = Table(reading, pd.DataFrame({cells.name: values}, dtype=object))
    numbers, is_text = read_numbers(distinct, str(cells.name))
    texts = distinct.rows(is_text).text(str(cells.name))
    if wrong := [text for text in texts if text.casefold() not in NO_ROUTE]:
        raise reading.error(
            f"{cells.name!r} has values that are not numbers ({listing(map(repr, wrong))}). "
            "Correct or empty them, or choose another column."
        )
    return np.minimum(numbers, 1e30).astype(np.float32)[codes]


def _passing(
    codes: dict[str, Codes], numbering: dict[str, _Numbering], reading: Reading[MatrixFile]
) -> Bools:
    """Apply the filters to each distinct combination of values, as there are few of those."""
    frame = pd.DataFrame(codes)
    combination = frame.groupby(list(codes), sort=False).ngroup().to_numpy()
    distinct = frame.drop_duplicates().reset_index(drop=True)
    reading.check_limit("rows", len(distinct))
    texts = {c: np.array(list(numbering[c]), object)[distinct[c]] for c in codes}
    assert reading.source.where
    unheard = replace(reading, notices=[])
    passed = filtered(Table(unheard, pd.DataFrame(texts)), reading.source.where)
    kept = distinct.index.isin(passed.cells.index)[combination]
    reading.note(
        f"kept {kept.sum():,} of {count(len(kept), 'pair')}, by {listing(codes)}.", lasting=True
    )
    return kept


def _clear_codes(costs: Singles, reading: Reading[MatrixFile]) -> None:
    """Put NaN in place of the numbers that stand for no route."""
    is_code = (costs < 0) | (costs > _BEYOND_ANY_TRIP)
    top = np.max(costs, where=~is_code & ~np.isnan(costs), initial=0)
    if top in _HIGH_CODES and top > 2 * np.max(costs, where=costs < top, initial=0):
        is_code |= costs == top
    if is_code.any():
        codes = listing(
            f"{code:g}" if code < 1e29 else "infinity" for code in np.unique(costs[is_code])
        )
        reading.note(f"took {codes} for no route, in {count(is_code.sum(), 'pair')}.", lasting=True)
        costs[is_code] = np.nan


def _question_of_repeats(sample: Table, columns: Columns, pair: tuple[str, str]) -> Exception:
    problem = f"has several costs for one pair, such as from {pair[0]} to {pair[1]}."
    ends = [columns.origin, *filter(None, [columns.destination])]
    texts = pd.DataFrame({c: sample.text(c) for c in sample.columns if c not in columns.costs})
    for column in texts.columns.difference(ends):
        # One percentile or mode is chosen, whereas the times of many departures are combined.
        is_choice = column.casefold() in ("percentile", "mode", "scenario")
        if (is_choice or names_a_variable(column)) and not texts.duplicated([*ends, column]).any():
            choices = [f"{column}={value}" for value in texts[column].unique()]
            return sample.reading.question("where", f"{problem} Keep one {column}.", choices)
    problem += " Keep the rows of one departure or percentile, or combine them."
    return sample.reading.question("repeated_pairs", problem, COMBINATIONS)
