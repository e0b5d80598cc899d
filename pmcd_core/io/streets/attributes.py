"""Finding the kinds, directions and speeds among a file's columns."""

import re

import numpy as np
import pandas as pd

from pmcd_core.arrays import Bools, Floats
from pmcd_core.io.formats.column_names import plain
from pmcd_core.io.formats.reading import listing
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.osm import profiles as rules
from pmcd_core.io.osm.profiles import by_value, word
from pmcd_core.text import count

# Patterns for `plain` names, the most telling first.
_KIND_NAMES = ["highway", "fclass|mtfcc", r".*(type|class|kind|category)"]
_NAME_NAMES = ["name", r"full(street|st)?name|(street|str?|road|rd)name?|street|nom(bre|e)?"]
_ONEWAY_NAMES = ["oneway", r"(is)?one?way.*|trafdir|dirtravel|traveldir(ection)?"]
# These may as well be compass points, so the values must bear them out.
_DIRECTION_NAMES = [r".*(dir|sens|flow|richtung).*"]
# Where these words are used, speeds are in km/h.
_METRIC_SPEED = "vitesse|velocidad|velocita|geschwindigkeit|snelheid"
_SPEED_NAMES = ["maxspeed", rf".*(speed|{_METRIC_SPEED}).*|sp(ee)?dlim.*|mph|kmh|kph"]
# Share of the filled cells that may be odd before a column is doubted.
_MOST_ODD = 0.02
_SHOWN = {"kmh": "km/h", "mph": "mph"}


def read_columns(table: Table) -> pd.DataFrame:
    """The layer's columns for each row, with notices of what had to be assumed."""
    reading = table.reading
    default = reading.source.default_speed_kmh
    default = rules.DEFAULT_SPEED_KMH if default is None else default
    if np.isnan(rules.speed_of(default)):
        raise reading.question("default_speed_kmh", f"{default!r} is not a speed of 1 to 200 km/h.")
    named = {plain(column): column for column in table.columns}
    tags = table.cells[[]].assign(
        **{tag: table.cells[named[plain(tag)]] for tag in rules.TAGS[1:] if plain(tag) in named}
    )
    if kind := _kind_column(table):
        tags["highway"] = table.cells[kind]
    if names := _named(table, _NAME_NAMES):
        tags["name"] = table.cells[names[0]]
    directions, speeds = _directions(table), _speeds(table)
    streets = rules.street_columns(tags, directions, speeds, float(default))
    if kind and plain(kind) == "highway":
        # An export of all of OpenStreetMap's lines also holds rivers, fences and railways.
        streets.loc[~_filled(tags["highway"]), ["walk", "drive"]] = False
    if not kind:
        unless = "" if np.isnan(speeds).all() else " where it gives no speed"
        reading.note(
            "does not say what kind each street is, so every line can be walked, and driven at "
            f"{float(default):g} km/h{unless}.",
            lasting=True,
        )
    if np.isnan(directions).all() and not streets["oneway"].any():
        reading.note("gives no one-way streets, so cars go both ways on all.", lasting=True)
    return streets


def is_from_openstreetmap(table: Table) -> bool:
    """Whether the columns are those that OpenStreetMap's exports have."""
    names = {plain(column) for column in table.columns}
    if names & {"osmid", "osmwayid", "othertags"}:
        return True
    return any(_holds_kinds(table.cells[column]) for column in _named(table, ["highway"]))


def _named(table: Table, patterns: list[str]) -> list[str]:
    found = [c for pattern in patterns for c in table.columns if re.fullmatch(pattern, plain(c))]
    return list(dict.fromkeys(found))


def _column(table: Table, option: str, likely: list[str]) -> str:
    """The column that the user named, or else the likeliest; empty for none."""
    if (given := getattr(table.reading.source, option)) is not None:
        return table.column(given, option) if given else ""
    column = next((column for column in likely if _filled(table.cells[column]).any()), "")
    table.reading.guess(**{option: column})
    return column


def _filled(cells: pd.Series) -> Bools:
    return by_value(cells, lambda cell: word(cell) not in ("", "nan", "null", "none"))


def _holds_kinds(cells: pd.Series) -> bool:
    known = by_value(cells, lambda cell: rules.kind_of(cell) in rules.KINDS - {"no"})
    return bool(known.sum() > _filled(cells).sum() / 2)


def _holds_ways(cells: pd.Series) -> bool:
    words = set(map(word, cells.iloc[:: len(cells) // 5000 + 1])) - {""}
    is_plain = not words.isdisjoint(rules.PLAINLY_ALONG | rules.PLAINLY_AGAINST)
    return is_plain or words == {"1", "-1", "0"}


def _kind_column(table: Table) -> str:
    likely = [c for c in _named(table, _KIND_NAMES) if _holds_kinds(table.cells[c])]
    column = _column(table, "kind_column", likely)
    if column and not _holds_kinds(table.cells[column]):
        problem = f"{column!r} holds no known kinds of street, such as residential or footway."
        raise table.reading.question("kind_column", problem, [*likely, ""])
    return column


def _directions(table: Table) -> Floats:
    reading, source = table.reading, table.reading.source
    unsaid = np.full(len(table), np.nan)
    likely = _named(table, _ONEWAY_NAMES)
    likely = likely or [c for c in _named(table, _DIRECTION_NAMES) if _holds_ways(table.cells[c])]
    column = _column(table, "oneway_column", likely)
    codes = {"oneway_along": source.oneway_along, "oneway_against": source.oneway_against}
    codes = {option: word(code) for option, code in codes.items() if word(code)}
    if not column:
        if codes and source.oneway_column is None:
            raise reading.question("oneway_column", "has no column 'oneway'.", table.columns)
        return unsaid
    cells = table.cells[column]
    filled = _filled(cells)
    values = set(np.unique(by_value(cells[filled], word)).tolist())
    own_codes = dict.fromkeys(("oneway_along", "oneway_against"), sorted(values))
    reading.choices |= own_codes if codes else {}
    for option, code in codes.items():
        if code not in values:
            raise reading.question(option, f"no row has {code!r} in {column!r}.", sorted(values))
    if codes:
        signs = {code: 1.0 if option == "oneway_along" else -1.0 for option, code in codes.items()}
        return by_value(cells, lambda cell: signs.get(word(cell), 0.0))
    # Geofabrik's letters. Without a B, T and F could as well be true and false.
    if "b" in values and values <= {"b", "f", "t"}:
        return by_value(cells, lambda cell: {"f": 1.0, "t": -1.0}.get(word(cell), 0.0))
    directions = by_value(cells, rules.direction_of).astype(float)
    odd = filled & np.isnan(directions)
    if odd.sum() > _MOST_ODD * filled.sum():
        reading.choices |= own_codes
        problem = f"{column!r} has codes of its own ({listing(sorted(values), 6)})"
        if source.oneway_column:
            problem = f"{problem}. Which means one way, along the line?"
            raise reading.question("oneway_along", problem, sorted(values))
        reading.note(f"{problem}, and was not used. Say which codes mean one way.", lasting=True)
        return unsaid
    if source.oneway_column is None and plain(column) != "oneway":
        reading.note(f"took the one-way streets from {column!r}.")
    if odd.any():
        reading.note(
            f"cannot tell the direction of {count(odd.sum(), 'street')} "
            f"({table.naming(odd, column)}), where cars go both ways."
        )
    return np.where(odd, 0.0, directions)


def _speeds(table: Table) -> Floats:
    reading, source = table.reading, table.reading.source
    if source.speed_unit not in (None, *rules.KMH_PER_UNIT):
        problem = f"there is no unit of speed {source.speed_unit!r}."
        raise reading.question("speed_unit", problem, rules.KMH_PER_UNIT)
    likely = [c for c in _named(table, _SPEED_NAMES) if _holds_speeds(table.cells[c])]
    if not (column := _column(table, "speed_column", likely)):
        return np.full(len(table), np.nan)
    cells = table.cells[column]
    if not _holds_speeds(cells):
        raise reading.question("speed_column", f"{column!r} holds no speeds.", [*likely, ""])
    unit = source.speed_unit or _unit_in_name(column)
    speeds: Floats = by_value(cells, lambda cell: rules.speed_of(cell, unit))
    if unit:
        reading.guess(speed_unit=unit)
        reading.note(f"took the speeds from {column!r}, bare numbers as {_SHOWN[unit]}.")
    elif (np.isnan(speeds) & ~np.isnan(by_value(cells, rules.speed_of))).any():
        problem = f"does not say whether {column!r} is in km/h or mph"
        if source.speed_column:
            raise reading.question("speed_unit", f"{problem}.", rules.KMH_PER_UNIT)
        reading.note(f"{problem}, so it was not used. Give its unit.", lasting=True)
    return speeds


def _holds_speeds(cells: pd.Series) -> bool:
    return not np.isnan(by_value(cells, rules.speed_of)).all()


def _unit_in_name(column: str) -> str | None:
    name = plain(column)
    if "mph" in name:
        return "mph"
    return "kmh" if re.search(f"^maxspeed$|kmh|kph|{_METRIC_SPEED}", name) else None
