"""The speed limits of a file's lines, and their unit."""

import re

import numpy as np
import pandas as pd

from pmcd_core.arrays import Floats
from pmcd_core.io.formats.column_names import plain
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.osm.maxspeed import KMH_PER_UNIT, speed_of
from pmcd_core.io.osm.tag_values import by_value, is_filled, word
from pmcd_core.io.streets.column_search import chosen_column, columns_named, is_from_openstreetmap
from pmcd_core.region.countries import UNITED_KINGDOM, UNITED_STATES
from pmcd_core.text import count

# Where these words are used, speeds are in km/h.
_METRIC_SPEED = "vitesse|velocidad|velocita|geschwindigkeit|snelheid|hastighe[dt]"
# These are patterns for `plain` names, the most telling first.
_SPEED_NAMES = [
    "maxspeed",
    r".*(sp(ee)?d(lim|lmt)|(post(ed)?|max)sp(ee)?d).*",
    rf".*(speed|{_METRIC_SPEED}).*|.*(mph|kmh|kph)|spd",
]
_NO_LIMIT = re.compile("(for|back)ward|cat(egory)?$|(class|code|id)$|[bh]ump|camera")
_SHOWN = {"kmh": "km/h", "mph": "mph"}
_FASTEST_MPH = 85


def read_speeds(table: Table, *, ask: bool) -> Floats:
    """Return each line's limit in km/h, or NaN. With `ask`, an unclear unit is a question."""
    reading, source = table.reading, table.reading.source
    if source.speed_unit not in (None, *KMH_PER_UNIT):
        problem = f"there is no unit of speed {source.speed_unit!r}."
        raise reading.question("speed_unit", problem, KMH_PER_UNIT)
    names = [c for c in columns_named(table, _SPEED_NAMES) if not _NO_LIMIT.search(plain(c))]
    likely = [column for column in names if _holds_speeds(table.cells[column])]
    if not (column := chosen_column(table, "speed_column", likely)):
        return np.full(len(table), np.nan)
    cells = table.cells[column]
    if not _holds_speeds(cells):
        raise reading.question("speed_column", f"{column!r} holds no speeds.", [*likely, ""])
    if not (unit := source.speed_unit or _unit_in_name(table, column)):
        unit = _unit_by_place(table, column, ask=ask or bool(source.speed_column))
    elif not table.osm:
        reading.note(f"took the speeds from {column!r}, bare numbers as {_SHOWN[unit]}.")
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
    is_osm_tag = name == "maxspeed" and is_from_openstreetmap(table)
    return "kmh" if is_osm_tag or re.search(f"kmh|kph|{_METRIC_SPEED}", name) else None


def _unit_by_place(table: Table, column: str, *, ask: bool) -> str | None:
    """The unit of bare numbers, which is clear if the place and the values agree on it."""
    cells = table.cells[column]
    numbers = by_value(cells, speed_of)[np.isnan(by_value(cells, lambda c: speed_of(c, None)))]
    if not len(numbers := numbers[~np.isnan(numbers)]):
        return None
    assert table.shapes is not None
    line = table.shapes[len(table) // 2]
    is_slow = np.quantile(numbers, 0.99) <= _FASTEST_MPH
    may_be_mph = is_slow and (UNITED_STATES.intersects(line) or UNITED_KINGDOM.intersects(line))
    # Limits in km/h are nearly all multiples of ten, and in the United States many end in five.
    looks_like_mph = is_slow and (numbers % 10 == 5).mean() >= 0.2
    # OpenStreetMap's name for the column speaks for km/h, which is its unit everywhere.
    is_osm_name = plain(column) == "maxspeed"
    is_metric_name = column == "maxspeed" or (is_osm_name and not may_be_mph)
    if ask and may_be_mph != looks_like_mph and not is_metric_name:
        problem = f"does not say whether {column!r} is in km/h or mph."
        raise table.reading.question("speed_unit", problem, KMH_PER_UNIT)
    unit = "mph" if may_be_mph and (looks_like_mph or not is_osm_name) else "kmh"
    table.reading.note(
        f"took the speeds in {column!r} as {_SHOWN[unit]}, going by the place and the values. "
        "If that is wrong, give their unit.",
        lasting=True,
    )
    return unit
