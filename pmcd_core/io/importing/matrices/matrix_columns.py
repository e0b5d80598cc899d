"""Which columns of a travel matrix hold the origins, the destinations and the costs."""

import re
from typing import NamedTuple

from pmcd_core.io.formats.column_names import plain
from pmcd_core.io.formats.numbers import holds_numbers, is_missing, read_numbers
from pmcd_core.io.formats.reading import Reading
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.importing.file_options import MatrixFile
from pmcd_core.io.importing.id_matching import positions_in
from pmcd_core.io.importing.quantities import words_of
from pmcd_core.units import MILE_M

# For each unit: the unit that it is stored in, its size in that, and how columns name it.
UNITS = {
    "min": ("min", 1.0, r"minu\w*|mins|min$"),
    "s": ("min", 1 / 60, r"seconds?|secs?|s$"),
    "h": ("min", 60.0, r"hours?|hrs?$|h$"),
    "m": ("m", 1.0, r"met(er|re)s?|mete$|m$"),
    "km": ("m", 1000.0, r"kilo\w*|km"),
    "mi": ("m", MILE_M, r"miles?|mi$"),
    "ft": ("m", 0.3048, r"feet|ft"),
}
_ID = r"(o?id|vid|name|code|geoid|zone|tract|node|index)?"
# These cover r5r and r5py (from_id), pgRouting (start_vid), ArcGIS (OriginName and OriginOID, which
# a .dbf cuts short), OSRM's clients (source) and QGIS (InputID).
_ORIGIN = re.compile(
    rf"(from|orig|origin|start|source|src|input|o){_ID}|(geo)?id(o|orig|origin|from)"
)
_DESTINATION = re.compile(
    rf"(to|dest|destination|end|target|dst|d){_ID}|(geo)?id(d|dest|destination|to)|destinatio"
)
_COSTS = (
    re.compile(r"total\w+|traveltime\w*|aggcost|(duration|distance|dist)\w*"),
    re.compile(r"\w*(time|cost|minutes|seconds|length|impedance)\w*"),
)
_NO_COST = re.compile(r"depart\w*|arriv\w*|shape\w*|\w*(rank|percentile|drawnumber)")
_R5_TIME = re.compile(r"traveltime(p?\d+)?|totaltime")
_MOST_LONG_COLUMNS = 6
NO_ROUTE = ("inf", "infinity", "+inf", "unreachable", "<null>")
# ArcGIS calls each line "origin - destination".
ARCGIS_NAME, ARCGIS_SEPARATOR = "Name", " - "


class Columns(NamedTuple):
    """A wide table has no `destination`, and each of its `costs` is named after one."""

    origin: str
    destination: str | None
    costs: list[str]


def find_columns(sample: Table, known_ids: list[str]) -> Columns:
    """Find the columns by the options, by their usual names, or by the region's ids in them.

    Reading the sample's costs also settles the decimal mark, which the chunks are read with.
    """
    reading: Reading[MatrixFile] = sample.reading
    source = reading.source
    destination = _id_column(sample, "destination_column", _DESTINATION, known_ids)
    origin = _id_column(sample, "origin_column", _ORIGIN, known_ids)
    if destination is None and not source.cost_column and _is_wide(sample, known_ids):
        # Parquet keeps the index of a data frame last.
        edges = [*sample.columns[:3], sample.columns[-1]]
        origin = origin or _best_fitting(sample, edges, known_ids)
        reading.guess(origin_column=origin)
        costs = [c for c in sample.columns if c != origin and not _holds_labels(sample, c)]
        if not costs:
            raise reading.error("has no column of times or distances. Export it again.")
        for column in costs[:20]:
            read_numbers(sample, column)
        return Columns(origin, None, costs)
    if origin is None:
        problem = "has no column that clearly holds the origins."
        raise reading.question("origin_column", problem, sample.columns)
    if destination is None:
        problem = "has no column that clearly holds the destinations."
        raise reading.question("destination_column", problem, sample.columns)
    if _has_arcgis_names(sample) and not (source.origin_column or source.destination_column):
        starts = [text.partition(ARCGIS_SEPARATOR)[0] for text in sample.text(ARCGIS_NAME)]
        if (positions_in(known_ids, starts, respell=True) >= 0).any():
            origin = destination = ARCGIS_NAME
    reading.guess(origin_column=origin, destination_column=destination)
    cost = _cost_column(sample, [c for c in sample.columns if c not in (origin, destination)])
    read_numbers(sample, cost)
    return Columns(origin, destination, [cost])


def find_unit(reading: Reading[MatrixFile], columns: Columns) -> str:
    """Return the key of `UNITS` that the option or the cost column's name gives."""
    given = reading.source.matrix_unit
    named = _unit_in_name(columns.costs[0]) if columns.destination else None
    if given is not None:
        if given not in UNITS:
            raise reading.question("matrix_unit", f"{given!r} is not a known unit.", UNITS)
        if named not in (None, given):
            reading.note(f"read {columns.costs[0]!r} in {given}, despite its name.", lasting=True)
        return given
    cost = plain(columns.costs[0])
    is_r5 = plain(columns.origin) == "fromid" and _R5_TIME.fullmatch(cost)
    if not (unit := named or ("min" if is_r5 or cost == "totaltraveltime" else None)):
        raise reading.question("matrix_unit", "does not say the unit of its costs.", UNITS)
    reading.guess(matrix_unit=unit)
    return unit


def _id_column(
    sample: Table, option: str, pattern: re.Pattern[str], known_ids: list[str]
) -> str | None:
    if given := getattr(sample.reading.source, option):
        return sample.column(given, option)
    found = [column for column in sample.columns if pattern.fullmatch(plain(column))]
    # ArcGIS's ids only number its rows, and its names are the user's ids.
    found.sort(key=lambda column: (not plain(column).endswith("name"), "oid" not in plain(column)))
    return _best_fitting(sample, found, known_ids) if found else None


def _best_fitting(sample: Table, columns: list[str], known_ids: list[str]) -> str:
    """Return the column with the most of the region's ids, or the first if they tie."""

    def fit(column: str) -> int:
        return int((positions_in(known_ids, sample.text(column), respell=True) >= 0).sum())

    return max(columns, key=fit) if len(columns) > 1 else columns[0]


def _is_wide(sample: Table, known_ids: list[str]) -> bool:
    named = (positions_in(known_ids, sample.columns, respell=True) >= 0).any()
    return bool(named) or len(sample.columns) > _MOST_LONG_COLUMNS


def _holds_labels(sample: Table, column: str) -> bool:
    """Whether a column of a wide table has no heading, or holds words such as names."""
    if re.fullmatch(r"column \d+|Unnamed: \d+", column):
        return True
    texts = [text.casefold() for text in sample.text(column, first=3)]
    return all(
        re.search(r"[^\W\d]{3}", t) and not is_missing(t) and t not in NO_ROUTE for t in texts
    )


def _has_arcgis_names(sample: Table) -> bool:
    return ARCGIS_NAME in sample.columns and all(
        text.count(ARCGIS_SEPARATOR) for text in sample.text(ARCGIS_NAME)
    )


def _cost_column(sample: Table, columns: list[str]) -> str:
    reading: Reading[MatrixFile] = sample.reading
    if given := reading.source.cost_column:
        return sample.column(given, "cost_column")
    columns = [c for c in columns if not _NO_COST.fullmatch(plain(c))]
    tiers = ([c for c in columns if pattern.fullmatch(plain(c))] for pattern in _COSTS)
    likely = next(filter(None, tiers), None) or [c for c in columns if holds_numbers(sample, c)]
    if len(likely) > 1 and (unit := reading.source.matrix_unit) in UNITS:
        is_time = UNITS[unit][0] == "min"
        likely = (
            [c for c in likely if _unit_in_name(c) == unit]
            or [c for c in likely if bool(re.search("time|duration", plain(c))) == is_time]
            or likely
        )
    if len(likely) != 1:
        problem = f"has {'several columns' if likely else 'no column'} of times or distances."
        raise reading.question("cost_column", problem, likely or sample.columns)
    reading.guess(cost_column=likely[0])
    return likely[0]


def _unit_in_name(column: str) -> str | None:
    words = words_of(column)
    named = (unit for unit, (*_, name) in UNITS.items() if re.search(rf"\b({name})\b", words))
    return next(named, None)
