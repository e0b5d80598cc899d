"""Finding, by their values, the columns that tie a table's rows to shapes."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd

from pmcd_core.arrays import Ints
from pmcd_core.io.formats.column_names import plain
from pmcd_core.io.formats.reading import Reading, listing
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.importing.file_options import GroupFile
from pmcd_core.io.importing.id_formats import Spelling, as_number, as_written, spellings
from pmcd_core.io.importing.ids import (
    counts_rows,
    is_rounded,
)
from pmcd_core.io.importing.key_columns import Key, keys_in_parts, keys_of

_SEVERAL = "has several columns that fit the shapes' ids."


@dataclass(frozen=True, eq=False)
class Match:
    """The shapes' key, the table's, and how many of the shapes' ids the table has."""

    ours: Key
    theirs: Key
    spelling: Spelling
    matched: int

    @property
    def is_weak(self) -> bool:
        """Whether either key could match by chance."""
        return self.ours.is_weak or self.theirs.is_weak

    @property
    def has_one_name(self) -> bool:
        """Whether the columns are called the same on both sides."""
        return plain(str(self.ours)) == plain(str(self.theirs))

    @property
    def merit(self) -> tuple[float, bool, int, bool]:
        """A score by which the better of two matches sorts higher."""
        # Names recur from town to town, so they must match far more rows than a code to beat it.
        is_code = bool(re.fullmatch(r"\S*\d\S*", self.ours.typical))
        is_direct = len(self.theirs.distinct) if not self.spelling.nests else 0
        named = 2 * self.has_one_name + self.ours.is_named + self.theirs.is_named
        is_unique = len(self.theirs.distinct) == sum(map(bool, self.theirs.ids))
        return self.matched * (1 if is_code else 0.5), is_unique, named, bool(is_direct)

    @cached_property
    def rows(self) -> list[int | None]:
        """For each shape, a row of the table that goes with it."""
        row_of = {key: n for n, key in enumerate(self.theirs.of_rows(self.spelling.theirs)) if key}
        return [row_of.get(key) for key in self.ours.of_rows(self.spelling.ours)]

    def agrees_with(self, other: "Match") -> bool:
        """Whether two matches give nearly all shapes the same rows."""
        same = [a == b for a, b in zip(self.rows, other.rows, strict=True) if None not in (a, b)]
        return bool(same) and sum(same) >= 0.98 * len(same)


def best_match(shapes: Table, table: Table) -> Match:
    """The pair of keys to join on; a question if there is none, or none that can be trusted."""
    ours, theirs = keys_of(shapes, may_repeat=False), keys_of(table, may_repeat=True)
    # Tract codes and names recur in every state, so they must not outvote full ids that disagree.
    full = [[k for k in keys if k.is_census or len(k.columns) > 1] for keys in (ours, theirs)]
    if are_full := all(any(key.is_named for key in keys) for keys in full):
        ours, theirs = full
    matches = _matches(product(ours, theirs))
    if all(match.is_weak for match in matches) and (
        table.reading.source.id_columns or not are_full
    ):
        pairs = [(a, b) for a in filter(_is_code, ours) for b in keys_in_parts(table, a)]
        pairs += [(a, b) for b in filter(_is_code, theirs) for a in keys_in_parts(shapes, b)]
        matches = _matches(pairs) or matches
    if not matches:
        for side, keys in ((table, theirs), (shapes, ours)):
            if not keys:
                raise side.reading.question("id_columns", "has no clear id column.", side.columns)
        raise _no_match(ours, theirs, table)
    strong = [m for m in matches if not m.is_weak and m.matched >= matches[0].matched / 20]
    if not strong:
        both_have_codes = all(any(_is_code(key) for key in keys) for keys in (ours, theirs))
        return _weak_match(matches, table, both_have_codes)
    best = strong[0]
    # A key that pairs the rows as the best one does, and pairs more of them, is the same key.
    fuller = (m for m in matches if m.matched > best.matched and m.agrees_with(best))
    return next((m for m in fuller if not _is_by_row(m)), best)


def positions_in(ours: list[str], theirs: list[str], *, respell: bool = False) -> Ints:
    """Return the position among `theirs` of each of our ids, or -1.

    Case and leading zeros never matter. With `respell`, a join's other spellings are tried too.
    """
    keys = [
        keys_of(
            Table(Reading(GroupFile("", id_columns="id")), pd.DataFrame({"id": ids})),
            may_repeat=True,
        )
        for ids in (ours, theirs)
    ]
    if not all(keys):
        return np.full(len(ours), -1)
    plainest = [Spelling(as_written, as_written), Spelling(as_number, as_number)]
    found = list(filter(None, [_match(keys[0][0], keys[1][0], plainest)]))
    if respell:
        # A few row numbers match the tracts' short numbers by chance, but not most of them.
        enough = min(len(side[0].distinct) for side in keys) / 2
        found += [
            m
            for m in _matches(product(keys[0], keys[1]))
            if m.matched > enough and not m.spelling.nests
        ]
    if not found:
        return np.full(len(ours), -1)
    rows = max(found, key=lambda match: match.matched).rows
    return np.array([-1 if row is None else row for row in rows], dtype=np.int64)


def _matches(pairs: Iterable[tuple[Key, Key]]) -> list[Match]:
    matches = [match for ours, theirs in pairs if (match := _match(ours, theirs))]
    return sorted(filter(_is_credible, matches), key=lambda match: match.merit, reverse=True)


def _match(ours: Key, theirs: Key, only: Iterable[Spelling] = ()) -> Match | None:
    if ours.short_tracts and theirs.short_tracts:
        return None
    best = None
    census = (ours.is_census, theirs.is_census)
    endings = (ours.ending, theirs.ending)
    for spelling in only or spellings(ours.typical, theirs.typical, census=census, endings=endings):
        if spelling.nests and (ours.is_weak or theirs.is_weak or (best and best.matched > 1)):
            continue
        our_ids = Counter(ours.spelled(spelling.ours).values())
        their_ids = Counter(theirs.spelled(spelling.theirs).values())
        shared = (our_ids.keys() & their_ids.keys()) - {""}
        # A spelling under which two areas get one id would mix their people.
        if any(our_ids[i] > 1 or (their_ids[i] > 1 and not spelling.nests) for i in shared):
            continue
        if len(shared) > (best.matched if best else 0):
            best = Match(ours, theirs, spelling, len(shared))
        if len(shared) == min(len(ours.distinct), len(theirs.distinct)):
            break
    return best


def _is_credible(match: Match) -> bool:
    """Columns that nothing marks as ids must match too well for chance."""
    ours, theirs = match.ours, match.theirs
    if ours.is_given and theirs.is_given:
        return True
    if match.has_one_name:
        return True
    fewer = min(len(ours.distinct), len(theirs.distinct))
    if match.is_weak:
        return match.matched >= max(0.9 * fewer, 0.5 * len(ours.distinct))
    are_named = ours.is_named and theirs.is_named and not match.spelling.nests
    return are_named or match.matched >= 0.1 * fewer


def _is_code(key: Key) -> bool:
    is_unique = len(key.distinct) > len(key.ids) / 2
    return is_unique and not key.is_weak and bool(re.fullmatch(r"\S*\d\S*", key.typical))


def _is_by_row(match: Match) -> bool:
    return match.ours.is_row_number or match.theirs.is_row_number


def _follows_rows(match: Match) -> bool:
    return counts_rows(match.ours.ids) or counts_rows(match.theirs.ids)


def _weak_match(matches: list[Match], table: Table, both_have_codes: bool) -> Match:
    best, *others = [match for match in matches if not _is_by_row(match)] or matches
    # Of two pairs of namesakes that disagree, one that follows the rows' order only numbers them.
    rivals = [m for m in others if m.has_one_name and m.matched >= 0.9 * best.matched]
    if rivals := [m for m in rivals if best.has_one_name and not m.agrees_with(best)]:
        unordered = [m for m in (best, *rivals) if not _follows_rows(m)]
        if len(unordered) != 1:
            choices = [column for m in (best, *rivals) for column in m.theirs.columns]
            raise table.reading.question("id_columns", _SEVERAL, choices)
        best, others = unordered[0], []
    pair = f"{best.theirs} and the shapes' {best.ours}"
    if not best.theirs.is_given:
        in_order = _follows_rows(best)
        is_marked = best.has_one_name or (best.ours.is_named and best.theirs.is_named)
        by_position = counts_rows(best.ours.ids) and counts_rows(best.theirs.ids)
        if _is_by_row(best) or (in_order and both_have_codes) or (by_position and not is_marked):
            problem = f"only {pair} match, and they may be mere row numbers."
            raise table.reading.question("id_columns", problem, best.theirs.columns)
    for other in others:
        if other.merit == best.merit and not other.agrees_with(best):
            if other.theirs.columns == best.theirs.columns:
                raise table.reading.error(
                    f"{best.theirs} fits both {best.ours} and {other.ours} of the shapes. "
                    "Name the shapes' id column."
                )
            choices = [*best.theirs.columns, *other.theirs.columns]
            raise table.reading.question("id_columns", _SEVERAL, choices)
    return best


def _no_match(ours: list[Key], theirs: list[Key], table: Table) -> Exception:
    our_ids, their_ids = (sorted(keys[0].distinct) for keys in (ours, theirs))
    if rounded := [geoid for geoid in their_ids if is_rounded(geoid)]:
        return table.reading.error(
            f"has ids that a spreadsheet rounded, such as {rounded[0]}. "
            "Export it again with the ids as text."
        )
    problem = f"none of its ids ({listing(their_ids, 2)}) is a tract's ({listing(our_ids, 2)})."
    our_id, their_id = as_written(ours[0].typical), as_written(theirs[0].typical)
    if len(their_id) > 3 and any(as_written(geoid).startswith(their_id) for geoid in our_ids):
        return table.reading.error(f"{problem} Its areas are larger. Use a table of the tracts.")
    if len(our_id) == len(their_id) > 4 and (len(theirs) == 1 or theirs[0].is_census):
        return table.reading.error(
            f"{problem} It is of another place, or the codes were renumbered between the files' "
            "years. Use shapes and a table of the same place and year."
        )
    return table.reading.question("id_columns", problem, table.columns)
