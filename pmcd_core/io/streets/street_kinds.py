"""What kind of street each line is, by OpenStreetMap's classes or by a file's own."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pmcd_core.arrays import Bools
from pmcd_core.io.formats.column_names import plain
from pmcd_core.io.formats.reading import listing
from pmcd_core.io.formats.source_table import Table, tidy
from pmcd_core.io.osm import profiles
from pmcd_core.io.osm.tag_values import by_value
from pmcd_core.io.streets.column_search import chosen_column, columns_named, holds_osm_kinds

_COLUMN_NAMES = ["highway", "fclass|mtfcc", r".*(type|class|kind|category)"]
_OWN_COLUMN_NAMES = [
    r".*(class|klass|feature|func|categor|kind|typ|tipo|nature|desc).*",
    "layer|theme|use",
]
_MOST_CLASSES = 60
# The kind that a word in a file's own class stands for. The first that fits decides.
_WORDS = [
    ("no", r"proposed|planned|unbuilt|rail ?roads?(?! (avenue|street))"),
    ("footway", r"^pedestrian"),
    ("motorway_link", r"ramps?|slip roads?"),
    ("motorway", r"motorway|freeway|expressway|interstate|autoroute|autobahn|autopista"),
    ("", r"roads?|streets?|drive|avenue"),
    (
        "footway",
        r"trails?|(foot|bike ?|cycle ?|tow)?paths?(way)?|(foot|walk|cycle|bike)way|walk|sidewalk|"
        r"boardwalk|footbridge|steps|stair(s|way)|pedestrian|sentier|escalier|fussweg|peatonal",
    ),
    (
        "no",
        r"rail(way|line)?s?|tram(way)?|streetcar|ferry|subway|ferrocarril|ferrovia|eisenbahn|"
        r"ferrée|spoorweg",
    ),
    (
        "other_line",
        r"rivers?|creeks?|streams?|brook|tributary|canal|ditch|drain|water(course|way)?|"
        r"(shore|coast|power ?|transmission |pipe)line|hydro(graphy)?|boundary|geostatistical|"
        r"rivière|cours d'eau|r[ií]o|fluss|bach",
    ),
]
# A column with these holds the endings of names, among which "Trail" and "Creek" are streets.
_NAME_ENDINGS = {"st", "ave", "av", "avenue", "rd", "dr", "drive", "blvd", "boulevard", "ct"}


class Kinds(NamedTuple):
    """Each line's value of `highway`, and who may use it where the user has said so."""

    highway: pd.Series
    walk: Bools | None = None
    drive: Bools | None = None


def read_kinds(table: Table, tags: pd.DataFrame) -> Kinds | None:
    """Return the lines' kinds, or None if the file does not give them."""
    reading, source = table.reading, table.reading.source
    lists = {o: _listed(getattr(source, o)) for o in ("walk_kinds", "drive_kinds")}
    named = {value.casefold() for values in lists.values() for value in values or ()}
    likely = [c for c in columns_named(table, _COLUMN_NAMES) if holds_osm_kinds(table.cells[c])]
    likely += [c for c in columns_named(table, _OWN_COLUMN_NAMES) if _has_non_streets(table, c)]
    if named:
        holders = [c for c in table.columns if named & set(map(str.casefold, _classes(table, c)))]
        likely = sorted(holders, key=lambda column: column not in likely)
    if not (column := "highway" if table.osm else chosen_column(table, "kind_column", likely)):
        if named:
            problem = f"has no column with the kinds {listing(sorted(named))}."
            raise reading.question("kind_column", problem, table.columns)
        return None
    cells, classes = table.cells[column], _classes(table, column)
    if not (table.osm or holds_osm_kinds(cells)):
        reading.choices |= dict.fromkeys(lists, classes)
        highway = _own_kinds(table, column, lists)
    elif plain(column) == "highway":
        # An export of all of OpenStreetMap's lines also holds rivers, fences and railways.
        highway = profiles.street_kinds(tags.assign(highway=cells))
    else:
        # A few of the file's own classes may stand among OpenStreetMap's.
        own = [name for name in classes if profiles.KINDS.isdisjoint(profiles.kinds_of(name))]
        kinds = {name: kind for name in own if (kind := _kind_by_words(name))}
        _mention_kinds(table, column, kinds)
        highway = pd.Series(by_value(cells, lambda c: kinds.get(tidy(c), tidy(c))), cells.index)
    return Kinds(highway, *(_among(table, column, o, values) for o, values in lists.items()))


def class_columns(table: Table) -> list[str]:
    """Return the columns that may hold a file's own classes."""
    return [c for c in columns_named(table, _OWN_COLUMN_NAMES) if len(_classes(table, c)) > 1]


def _own_kinds(table: Table, column: str, lists: dict[str, list[str] | None]) -> pd.Series:
    reading, classes = table.reading, _classes(table, column)
    kinds = {name: _kind_by_words(name) for name in classes}
    walk, drive = lists.values()
    if walk is None and drive is None:
        if not any(kinds.values()):
            problem = f"{column!r} has classes of its own. Which of them can be walked?"
            raise reading.question("walk_kinds", problem, classes)
        _mention_kinds(table, column, kinds)
    elif walk is not None:
        walked = {name.casefold() for name in walk}
        driven = walked if drive is None else {name.casefold() for name in drive}
        for name, kind in kinds.items():
            if name.casefold() in walked:
                kinds[name] = "" if kind in profiles.NOT_STREETS else kind
            elif kind not in profiles.MOTORWAYS:
                kinds[name] = "" if name.casefold() in driven else "no"
    closed = {"walk_kinds": profiles.MOTORWAYS, "drive_kinds": {"footway"}}
    for option, others in closed.items():
        usable = [n for n, kind in kinds.items() if kind not in profiles.NOT_STREETS | others]
        reading.guess(**{option: usable})
    found_kinds = by_value(table.cells[column], lambda cell: kinds.get(tidy(cell), ""))
    return pd.Series(found_kinds, index=table.cells.index)


def _mention_kinds(table: Table, column: str, kinds: dict[str, str]) -> None:
    for names, fate in [
        (profiles.NOT_STREETS, "are not streets"),
        ({"footway"}, "are for walking only"),
        (profiles.MOTORWAYS, "are for cars only"),
    ]:
        if found := [repr(name) for name, kind in kinds.items() if kind in names]:
            table.reading.note(
                f"took it that {listing(found, 8)} in {column!r} {fate}. If that is wrong, "
                "list the kinds that can be walked and driven.",
                lasting=True,
            )


def _kind_by_words(name: str) -> str:
    text = name.casefold().replace("_", " ")
    return next((kind for kind, words in _WORDS if re.search(rf"\b({words})\b", text)), "")


def _has_non_streets(table: Table, column: str) -> bool:
    classes = _classes(table, column)
    if not _NAME_ENDINGS.isdisjoint(map(str.casefold, classes)):
        return False
    return "" in (kinds := set(map(_kind_by_words, classes))) and len(kinds) > 1


def _classes(table: Table, column: str) -> list[str]:
    """A column's values, or none if there are too many for classes."""
    cells = table.cells[column]
    if len(set(map(tidy, cells.iloc[:2000]))) > _MOST_CLASSES:
        return []
    return sorted(set(by_value(cells, tidy).tolist()) - {""})


def _listed(values: Any) -> list[str] | None:
    if values is None:
        return None
    return [text for text in map(tidy, [values] if isinstance(values, str) else values) if text]


def _among(table: Table, column: str, option: str, values: list[str] | None) -> Bools | None:
    if values is None:
        return None
    texts = by_value(table.cells[column], lambda cell: tidy(cell).casefold())
    for value in values:
        if value.casefold() not in texts:
            problem = f"no row has {value!r} in {column!r}."
            raise table.reading.question(option, problem, _classes(table, column))
    return np.isin(texts, [value.casefold() for value in values])
