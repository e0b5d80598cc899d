"""Which way cars may go along each of a file's lines, from a column of codes."""

import numpy as np
import pandas as pd

from pmcd_core.arrays import Bools, Floats
from pmcd_core.io.formats.column_names import plain
from pmcd_core.io.formats.reading import listing
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.osm import profiles
from pmcd_core.io.osm.tag_values import by_value, is_filled, word
from pmcd_core.io.streets.column_search import (
    chosen_column,
    columns_named,
    has_osm_ids,
    is_from_openstreetmap,
)
from pmcd_core.text import count

# These are patterns for `plain` names, the most telling first.
_ONEWAY_NAMES = ["oneway", r"(is)?one?way.*|traf(fic)?dir.*|dir(of)?travel|traveldir(ection)?"]
# These may as well be compass points, so the values must bear them out.
_DIRECTION_NAMES = [r".*(dir|sens|flow|richt).*"]
_YES_OR_NO = {"y", "n", "yes", "no", "true", "false", "1", "0"}
_OPTION_SIGNS = {"oneway_along": 1.0, "oneway_against": -1.0, "oneway_closed": 0.0}
# Letters that mean something only as a set: along the line, against it, both ways, and closed.
# They are those of Geofabrik and HERE, of New York's LION, and of the Dutch national file.
_LETTER_SETS = ("ftbn", "watp", "htb")
# A column is not used if more than this share of its filled cells has an unknown code. Below the
# smaller share, such cells are taken for slips of the pen.
_MOST_UNKNOWN, _MOST_SLIPS = 0.02, 0.002


def read_directions(table: Table, *, ask: bool) -> tuple[Floats, Bools]:
    """Return each line's direction, which is NaN where it is not given, and which bar vehicles.

    With `ask`, unknown codes are a question. Otherwise they get a notice.
    """
    reading, source = table.reading, table.reading.source
    named = columns_named(table, _ONEWAY_NAMES)
    others = columns_named(table, [*_ONEWAY_NAMES, *_DIRECTION_NAMES])
    telling = [column for column in others if _holds_directions(table.cells[column])]
    # One column may say whether a street is one-way, and another which way.
    is_flag = named and telling and _words_in(table.cells[named[0]]) <= _YES_OR_NO
    flag = named[0] if is_flag and not has_osm_ids(table) else None
    likely = telling if flag else named or telling
    codes = {option: code for option in _OPTION_SIGNS if (code := word(getattr(source, option)))}
    if not (column := chosen_column(table, "oneway_column", likely)):
        if codes and source.oneway_column is None:
            raise reading.question("oneway_column", "has no column 'oneway'.", table.columns)
        return np.full(len(table), np.nan), np.zeros(len(table), dtype=bool)
    cells = table.cells[column]
    filled, texts = is_filled(cells), by_value(cells, word)
    values = sorted(set(texts[filled].tolist()))
    if codes:
        reading.choices |= dict.fromkeys(_OPTION_SIGNS, values)
    for option, code in codes.items():
        if code not in values:
            raise reading.question(option, f"no row has {code!r} in {column!r}.", values)
    closed = _closed_to_vehicles(table, column, codes.get("oneway_closed"))
    if codes.keys() - {"oneway_closed"}:
        signs = {code: _OPTION_SIGNS[option] for option, code in codes.items()}
        if two_way := sorted(set(texts[filled & ~closed].tolist()) - set(signs)):
            reading.note(f"took {listing(map(repr, two_way), 6)} in {column!r} for both ways.")
        return by_value(cells, lambda cell: signs.get(word(cell), 0.0)), closed
    if letters := _letter_set(set(texts[filled & ~closed].tolist())):
        directions = np.select([texts == letters[0], texts == letters[1]], [1.0, -1.0], 0.0)
        return directions, closed | ((texts == "p") & ("p" in letters))
    directions = by_value(cells, profiles.direction_of).astype(float)
    if flag and source.oneway_column is None:
        flags = by_value(table.cells[flag], profiles.direction_of)
        directions = np.where(flags == 1, np.where(directions == -1, -1.0, 1.0), 0.0)
    unknown = filled & np.isnan(directions) & ~closed
    if source.oneway_column is None and plain(column) != "oneway":
        reading.note(f"took the one-way streets from {column!r}.")
    if not unknown.any():
        return directions, closed
    reading.choices |= dict.fromkeys(_OPTION_SIGNS, values)
    strange = sorted(set(texts[unknown].tolist()))
    problem = f"{column!r} has codes of its own ({listing(strange, 6)})"
    share = unknown.sum() / filled.sum()
    is_open = ask and not is_from_openstreetmap(table) and share > _MOST_SLIPS
    has_one_ways = (directions == 1).any() and (directions == -1).any()
    if is_open and has_one_ways and source.oneway_closed is None:
        problem += ". Which means no vehicles? An empty answer opens them both ways."
        raise reading.question("oneway_closed", problem, [*strange, ""])
    if share > _MOST_UNKNOWN and not (has_one_ways and source.oneway_closed is not None):
        if is_open or source.oneway_column:
            problem += (
                ". Say which means one way along the line, and likewise which means against it "
                "(oneway-against) and which no vehicles (oneway-closed)."
            )
            raise reading.question("oneway_along", problem, values)
        reading.note(f"{problem}, and was not used. Say which codes mean one way.", lasting=True)
        return np.full(len(table), np.nan), closed
    reading.note(
        f"cannot tell the direction of {count(unknown.sum(), 'street')} "
        f"({table.naming(unknown, column)}), where cars go both ways."
    )
    return np.where(unknown, 0.0, directions), closed


def _letter_set(values: set[str]) -> str:
    """The known set that has all these letters. Without a B, T and F could be true and false."""
    fitting = (s for s in _LETTER_SETS if values <= set(s) and s[2] in values and values != {"t"})
    return next(fitting, "")


def _words_in(cells: pd.Series) -> set[str]:
    return set(by_value(cells, word).tolist()) - {""}


def _holds_directions(cells: pd.Series) -> bool:
    words = _words_in(cells)
    is_plain = not words.isdisjoint(profiles.PLAINLY_ALONG | profiles.PLAINLY_AGAINST)
    return is_plain or words == {"1", "-1", "0"} or (len(words) > 2 and bool(_letter_set(words)))


def _closed_to_vehicles(table: Table, column: str, code: str | None) -> Bools:
    cells, reading = table.cells[column], table.reading
    texts = by_value(cells, word)
    # Beside codes for from and to, N closes a street, unless it is the code for both ways.
    present = set(texts.tolist())
    is_from_to = bool(present & {"ft", "tf"}) or {"b", "f"} <= present
    has_two_way = present & {"b", "tw"} or (texts == "").sum() > 2 * (texts == "n").sum()
    if "n" in present and is_from_to and has_two_way and reading.source.oneway_closed is None:
        code = "n"
        reading.guess(oneway_closed=code)
        reading.choices["oneway_closed"] = sorted(present - {""})
        reading.note(f"took N in {column!r} to mean that vehicles cannot pass.", lasting=True)
    return by_value(cells, lambda cell: word(cell) in (*profiles.NO_VEHICLES, code))
