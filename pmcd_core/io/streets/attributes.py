"""Who may use each of a file's lines, which way and how fast, from its columns."""

import numpy as np
import pandas as pd

from pmcd_core.io.formats.column_names import plain
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.osm import profiles
from pmcd_core.io.osm.maxspeed import speed_of
from pmcd_core.io.osm.tag_values import by_value, word
from pmcd_core.io.streets.column_search import columns_named
from pmcd_core.io.streets.directions import read_directions
from pmcd_core.io.streets.speed_limits import read_speeds
from pmcd_core.io.streets.street_kinds import class_columns, read_kinds

# These are patterns for `plain` names, the most telling first.
_NAME_NAMES = ["name", r"full(street|st)?name|(street|str?|road|rd)name?|street|nom(bre|e)?"]
# Other publishers' columns of yes and no, by the tag that says the same.
_FLAG_NAMES = {
    "motorcar": r"arauto|(allow|can)?(cars?|autos?|drive|vehicles?)(allowed|access)|driv(e)?able",
    "foot": r"arpedest|(ped(estrians?)?|walk|foot)(allowed|access)|walkable",
    "tunnel": r"istunnel|tunnel(flag|yn)",
    "bridge": r"isbridge|bridge(flag|yn)",
}
_FLAGS = dict.fromkeys(["y", "yes", "t", "true", "1"], "yes")
_FLAGS |= dict.fromkeys(["n", "no", "f", "false", "0"], "no")
_STRUCTURE_NAMES = [r"(road)?struct(ure)?(type?)?|brunnel"]


def tag_columns(table: Table) -> pd.DataFrame:
    """Return the file's columns that say what OpenStreetMap's tags do, under the tags' names."""
    named = {plain(column): column for column in table.columns}
    if names := columns_named(table, _NAME_NAMES):
        named["name"] = names[0]
    tags = [tag for tag in (*profiles.TAGS, "osmid") if tag != "highway" and plain(tag) in named]
    found = {tag: table.cells[named[plain(tag)]] for tag in tags}
    for tag, pattern in _FLAG_NAMES.items():
        for column in columns_named(table, [pattern])[:1] if tag not in found else []:
            found[tag] = by_value(table.cells[column], lambda cell: _FLAGS.get(word(cell), ""))
            table.reading.note(f"read {column!r} as OpenStreetMap's tag {tag}.")
    for column in columns_named(table, _STRUCTURE_NAMES)[:1]:
        structures = by_value(table.cells[column], word)
        for tag in ("tunnel", "bridge"):
            found.setdefault(tag, np.where(np.char.find(structures, tag) >= 0, "yes", ""))
    return table.cells[[]].assign(**found)


def read_columns(table: Table, tags: pd.DataFrame, *, for_driving: bool) -> pd.DataFrame:
    """Return the street layer's columns for each row, with notices of what had to be assumed."""
    reading = table.reading
    default = reading.source.default_speed_kmh
    default = profiles.DEFAULT_SPEED_KMH if default is None else default
    if np.isnan(speed_of(default)):
        raise reading.question("default_speed_kmh", f"{default!r} is not a speed of 1 to 200 km/h.")
    kinds = read_kinds(table, tags)
    directions, closed = read_directions(table, ask=for_driving)
    speeds = read_speeds(table, ask=for_driving)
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
