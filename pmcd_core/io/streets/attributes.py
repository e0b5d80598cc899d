"""Who may use each of a file's lines, which way and how fast, from its columns."""

import re

import numpy as np
import pandas as pd
import shapely

from pmcd_core.arrays import Bools, Floats
from pmcd_core.io.formats.column_names import plain
from pmcd_core.io.formats.reading import listing
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.osm import profiles
from pmcd_core.io.osm.maxspeed import KMH_PER_UNIT, speed_of
from pmcd_core.io.osm.tag_values import by_value, is_filled, word
from pmcd_core.io.streets.column_search import chosen_column, columns_named
from pmcd_core.io.streets.street_kinds import class_columns, holds_osm_kinds, read_kinds
from pmcd_core.text import count

# These are patterns for `plain` names, the most telling first.
_NAME_NAMES = ["name", r"full(street|st)?name|(street|str?|road|rd)name?|street|nom(bre|e)?"]
_ONEWAY_NAMES = ["oneway", r"(is)?one?way.*|trafdir|dirtravel|traveldir(ection)?"]
# These may as well be compass points, so the values must bear them out.
_DIRECTION_NAMES = [r".*(dir|sens|flow|richtung).*"]
# Where these words are used, speeds are in km/h.
_METRIC_SPEED = "vitesse|velocidad|velocita|geschwindigkeit|snelheid"
_SPEED_NAMES = ["maxspeed", rf".*(speed|{_METRIC_SPEED}).*|sp(ee)?dlim.*|mph|kmh|kph"]
# A column is doubted if more than this share of its filled cells is odd.
_MOST_ODD = 0.02
_SHOWN = {"kmh": "km/h", "mph": "mph"}
_CODE_DIRECTIONS = {"oneway_along": 1.0, "oneway_against": -1.0, "oneway_closed": 0.0}
# Generous boxes around the United States with Puerto Rico, and around the United Kingdom.
_MPH_COUNTRIES = shapely.box([-170, -8.2], [17.5, 49.9], [-64.5, 1.8], [72, 61])


def tag_columns(table: Table) -> pd.DataFrame:
    """Return the file's columns that are OpenStreetMap's tags, under the tags' own names."""
    named = {plain(column): column for column in table.columns}
    if names := columns_named(table, _NAME_NAMES):
        named["name"] = names[0]
    tags = [tag for tag in (*profiles.TAGS, "osmid") if tag != "highway" and plain(tag) in named]
    return table.cells[[]].assign(**{tag: table.cells[named[plain(tag)]] for tag in tags})


def read_columns(table: Table, tags: pd.DataFrame) -> pd.DataFrame:
    """Return the street layer's columns for each row, with notices of what had to be assumed."""
    reading = table.reading
    default = reading.source.default_speed_kmh
    default = profiles.DEFAULT_SPEED_KMH if default is None else default
    if np.isnan(speed_of(default)):
        raise reading.question("default_speed_kmh", f"{default!r} is not a speed of 1 to 200 km/h.")
    kinds = read_kinds(table, tags)
    (directions, closed), speeds = _directions(table), _speeds(table)
    tags = tags.drop(columns="oneway", errors="ignore").assign(highway=kinds and kinds.highway)
    streets = profiles.street_columns(tags, directions, speeds, float(default))
    if kinds is None:
        unless = "" if np.isnan(speeds).all() else " where it gives no speed"
        others = class_columns(table) if reading.source.kind_column is None else []
        reading.note(
            "does not say in known words what kind each street is, so every line can be walked, "
            f"and driven at {float(default):g} km/h{unless}."
            + (f" If {others[0]!r} says so, choose it as the column of kinds." if others else ""),
            lasting=True,
        )
    elif kinds.walk is not None:
        streets["walk"] = kinds.walk
        streets["attachable"] = kinds.walk & profiles.is_at_grade(tags)
    if kinds and kinds.drive is not None:
        streets["drive"] = kinds.drive
    streets["drive"] &= ~closed
    if np.isnan(directions).all() and not streets["oneway"].any():
        reading.note("gives no one-way streets, so cars go both ways on all.", lasting=True)
    return streets


def has_osm_ids(table: Table) -> bool:
    """Whether the lines are OpenStreetMap's own, which join exactly where they share a vertex."""
    names = {plain(column) for column in table.columns}
    return bool(table.osm or names & {"osmid", "osmwayid", "othertags"})


def is_from_openstreetmap(table: Table) -> bool:
    """Whether the columns are those that OpenStreetMap's exports have."""
    highways = columns_named(table, ["highway"])
    return has_osm_ids(table) or any(holds_osm_kinds(table.cells[column]) for column in highways)


def _holds_directions(cells: pd.Series) -> bool:
    words = set(map(word, cells.iloc[:: len(cells) // 5000 + 1])) - {""}
    is_plain = not words.isdisjoint(profiles.PLAINLY_ALONG | profiles.PLAINLY_AGAINST)
    return is_plain or words == {"1", "-1", "0"}


def _directions(table: Table) -> tuple[Floats, Bools]:
    """Each line's direction, which is NaN where it is not given, and whether it bars vehicles."""
    reading, source = table.reading, table.reading.source
    unsaid = np.full(len(table), np.nan), np.zeros(len(table), dtype=bool)
    likely = columns_named(table, _ONEWAY_NAMES) or [
        c for c in columns_named(table, _DIRECTION_NAMES) if _holds_directions(table.cells[c])
    ]
    codes = {option: code for option in _CODE_DIRECTIONS if (code := word(getattr(source, option)))}
    if not (column := chosen_column(table, "oneway_column", likely)):
        if codes and source.oneway_column is None:
            raise reading.question("oneway_column", "has no column 'oneway'.", table.columns)
        return unsaid
    cells = table.cells[column]
    filled, texts = is_filled(cells), by_value(cells, word)
    values = sorted(set(texts[filled].tolist()))
    own_codes = dict.fromkeys(_CODE_DIRECTIONS, values)
    reading.choices |= own_codes if codes else {}
    for option, code in codes.items():
        if code not in values:
            raise reading.question(option, f"no row has {code!r} in {column!r}.", values)
    closed = _closed_to_vehicles(table, column, codes.get("oneway_closed"))
    if codes.keys() - {"oneway_closed"}:
        signs = {code: _CODE_DIRECTIONS[option] for option, code in codes.items()}
        return by_value(cells, lambda cell: signs.get(word(cell), 0.0)), closed
    # These are Geofabrik's and HERE's letters. Without a B, T and F could be true and false.
    if "b" in values and set(values) <= {"b", "f", "t", "n"}:
        return np.select([texts == "f", texts == "t"], [1.0, -1.0], 0.0), closed
    directions = by_value(cells, profiles.direction_of).astype(float)
    odd = filled & np.isnan(directions) & ~closed
    if odd.sum() > _MOST_ODD * filled.sum():
        reading.choices |= own_codes
        problem = f"{column!r} has codes of its own ({listing(values, 6)})"
        if source.oneway_column:
            problem = f"{problem}. Which means one way, along the line?"
            raise reading.question("oneway_along", problem, values)
        reading.note(f"{problem}, and was not used. Say which codes mean one way.", lasting=True)
        return unsaid[0], closed
    if source.oneway_column is None and plain(column) != "oneway":
        reading.note(f"took the one-way streets from {column!r}.")
    if odd.any():
        reading.note(
            f"cannot tell the direction of {count(odd.sum(), 'street')} "
            f"({table.naming(odd, column)}), where cars go both ways."
        )
    return np.where(odd, 0.0, directions), closed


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


def _speeds(table: Table) -> Floats:
    reading, source = table.reading, table.reading.source
    if source.speed_unit not in (None, *KMH_PER_UNIT):
        problem = f"there is no unit of speed {source.speed_unit!r}."
        raise reading.question("speed_unit", problem, KMH_PER_UNIT)
    names = [c for c in columns_named(table, _SPEED_NAMES) if not re.search("(for|back)ward", c)]
    likely = [column for column in names if _holds_speeds(table.cells[column])]
    if not (column := chosen_column(table, "speed_column", likely)):
        return np.full(len(table), np.nan)
    cells = table.cells[column]
    if not _holds_speeds(cells):
        raise reading.question("speed_column", f"{column!r} holds no speeds.", [*likely, ""])
    unit = source.speed_unit or _unit_in_name(table, column)
    if unit:
        reading.note(f"took the speeds from {column!r}, bare numbers as {_SHOWN[unit]}.")
    else:
        unit = _unit_by_place(table, column)
    reading.guess(speed_unit=unit)
    speeds: Floats = by_value(cells, lambda cell: speed_of(cell, unit))
    if (unread := np.isnan(speeds) & is_filled(cells) & (by_value(cells, word) != "0")).any():
        reading.note(
            f"gave {count(unread.sum(), 'street')} the usual speed, as {column!r} has no limit "
            f"that can be read ({table.naming(unread, column)})."
        )
    return speeds


def _holds_speeds(cells: pd.Series) -> bool:
    return not np.isnan(by_value(cells, speed_of)).all()


def _unit_in_name(table: Table, column: str) -> str | None:
    name = plain(column)
    if "mph" in name:
        return "mph"
    is_osm_tag = column == "maxspeed" or (name == "maxspeed" and is_from_openstreetmap(table))
    return "kmh" if is_osm_tag or re.search(f"kmh|kph|{_METRIC_SPEED}", name) else None


def _unit_by_place(table: Table, column: str) -> str | None:
    """The unit of bare numbers, if the place and the values agree on it. Otherwise ask."""
    cells = table.cells[column]
    numbers = by_value(cells, speed_of)[np.isnan(by_value(cells, lambda c: speed_of(c, None)))]
    if not len(numbers := numbers[~np.isnan(numbers)]):
        return None
    assert table.shapes is not None
    may_be_mph = numbers.max() <= 85 and shapely.intersects(_MPH_COUNTRIES, table.shapes[0]).any()
    # Limits in km/h are nearly all multiples of ten, and in the United States many end in five.
    looks_like_mph = (numbers % 10 == 5).mean() >= 0.2
    if may_be_mph != looks_like_mph:
        problem = f"does not say whether {column!r} is in km/h or mph."
        raise table.reading.question("speed_unit", problem, KMH_PER_UNIT)
    unit = "mph" if looks_like_mph else "kmh"
    table.reading.note(
        f"took the speeds in {column!r} as {_SHOWN[unit]}, going by the place and the values. "
        "If that is wrong, give their unit.",
        lasting=True,
    )
    return unit
