"""The options of each kind of file: their words, and which of them a card shows."""

from collections.abc import Callable, Mapping
from typing import Any

from pmcd_core.io.importing import (
    DistrictFile,
    FacilityFile,
    GroupFile,
    MatrixFile,
    PopulationFile,
    Reading,
    TractFile,
)
from pmcd_core.io.streets import StreetFile

LABELS = {
    "member": "File in the archive",
    "layer": "Layer or sheet",
    "id_columns": "Tract id",
    "weight_column": "Population or other weight",
    "cell_values": "What a cell holds",
    "weight_unit": "What the weights are",
    "band": "Band",
    "county": "Counties to keep",
    "crs": "Coordinate system (CRS)",
    "type_column": "Type column",
    "default_type": "Type of these facilities",
    "name_column": "Name column",
    "subtypes": "Types that count too",
    "capacity_column": "Size, such as beds or seats",
    "capacity_unit": "What the size counts",
    "site_id_column": "Id in a travel matrix",
    "lon_column": "Longitude or X",
    "lat_column": "Latitude or Y",
    "location_column": "Coordinates in one column",
    "swap_axes": "Order of coordinates",
    "missing_weights": "Tracts without a value",
    "repeated_ids": "Shapes with the same id",
    "encoding": "Text encoding",
    "delimiter": "Column separator",
    "decimal": "Decimal mark",
    "header_row": "Row of column names",
    "group_columns": "Columns that count groups",
    "group_unit": "What those columns hold",
    "origin_column": "Origins",
    "destination_column": "Destinations",
    "cost_column": "Time or distance",
    "matrix_unit": "Unit",
    "destinations": "What the destinations are",
    "repeated_pairs": "Several rows for one trip",
    "district_column": "Names of districts",
    "kind_column": "Kind of street",
    "walk_kinds": "Kinds that can be walked",
    "drive_kinds": "Kinds that can be driven",
    "oneway_column": "One-way column",
    "oneway_along": "Code for “along the line”",
    "oneway_against": "Code for “against the line”",
    "oneway_closed": "Code for “no vehicles”",
    "level_columns": "Levels of bridges and tunnels",
    "join_within_m": "Join ends within (m)",
    "speed_column": "Speed limit column",
    "speed_unit": "Unit of the speeds",
    "default_speed_kmh": "Speed if unknown (km/h)",
}
HELP = {
    "id_columns": "One column, or the state, county and tract columns in that order.",
    "weight_column": "Any count will do, such as households without a car.",
    "crs": "Choose one, or type a code such as EPSG:2240. The file's publisher will know it.",
    "location_column": "A column of WKT, or of text with “(latitude, longitude)” in it.",
    "default_type": "If a column has this among its values, each row gets its type from there.",
    "capacity_column": "With sizes, the app can show crowding and keep every site within its size.",
    "capacity_unit": "Words that fit after a number, such as “beds”.",
    "origin_column": "The ids of the places where people live.",
    "group_columns": "Counts, not shares: residents over 65, households without a car.",
    "kind_column": "Values such as residential and footway, MTFCC codes, or the file’s own.",
    "level_columns": "One column, or those for each line’s start and end. Levels do not join.",
    "default_speed_kmh": "For streets with neither a speed nor a known kind.",
}
FIXED_CHOICES: dict[str, Mapping[Any, str]] = {
    "swap_axes": {False: "Longitude first", True: "Latitude first"},
    "missing_weights": {"zero": "Count as empty", "drop": "Leave out"},
    "repeated_ids": {"merge": "Merge into one tract", "keep": "Keep as separate tracts"},
    "delimiter": {",": "Comma", ";": "Semicolon", "\t": "Tab", "|": "Bar"},
    "decimal": {".": "Point, as in 1,234.5", ",": "Comma, as in 1.234,5"},
    "header_row": {0: "None"} | {row: f"Row {row}" for row in range(1, 61)},
    "cell_values": {
        "count": "People in the cell",
        "per_km2": "People per square kilometre",
        "per_hectare": "People per hectare",
        "per_mi2": "People per square mile",
    },
    "weight_unit": {
        "count": "Counts",
        "per_km2": "People per square kilometre",
        "per_hectare": "People per hectare",
        "per_mi2": "People per square mile",
    },
    "group_unit": {"count": "Counts", "percent": "Percentages of the population"},
    "subtypes": {"all": "All of these", "none": "None of these"},
    "matrix_unit": {"min": "Minutes", "s": "Seconds", "h": "Hours", "m": "Metres"}
    | {"km": "Kilometres", "mi": "Miles", "ft": "Feet"},
    "destinations": {"tracts": "Tracts", "sites": "Facilities or candidate sites"},
    "repeated_pairs": {
        "median": "Take the median",
        "min": "Take the least",
        "max": "Take the most",
    },
    "join_within_m": {0: "Exact matches only", 0.1: "0.1", 1: "1", 2: "2", 5: "5", 10: "10"},
    "speed_unit": {"kmh": "km/h", "mph": "mph"},
}
SCRIPTS = {
    "Western European": ("cp1252", "cp850"),
    "Western European, Mac": ("mac_roman",),
    "Central European": ("cp1250", "iso8859_2"),
    "Cyrillic": ("cp1251", "koi8_r"),
    "Greek": ("cp1253",),
    "Turkish": ("cp1254",),
    "Hebrew": ("cp1255",),
    "Arabic": ("cp1256",),
    "Baltic": ("cp1257",),
    "Thai": ("cp874",),
    "Chinese, simplified": ("gbk",),
    "Chinese, traditional": ("big5",),
    "Japanese": ("cp932", "euc_jp"),
    "Korean": ("cp949",),
}
# A raster has no columns or layers, so these options mean something else there.
IN_A_RASTER = {"weight_column": "cell_values", "layer": "band"}
MAY_HAVE_NO_COLUMN = (
    "type_column",
    "name_column",
    "capacity_column",
    "site_id_column",
    "kind_column",
    "oneway_column",
    "speed_column",
)
_TEXT_OPTIONS = ["encoding", "delimiter", "decimal", "header_row"]


def options_of(
    reading: Reading[Any], value: Callable[[str], Any], *, tagged: bool, raster: bool
) -> tuple[list[str], list[str]]:
    """The options to show, and those to fold away. `tagged` is for OpenStreetMap's own files."""
    source = reading.source
    parts = [option for option in ("member", "layer") if len(reading.choices.get(option, ())) > 1]
    if tagged and isinstance(source, FacilityFile):
        return ["default_type"], ["type_column", "name_column", "where"] * bool(reading.columns)
    if raster:
        return parts, ["weight_column", "crs"]
    if not reading.columns:
        known = [option for option in ("crs", *_TEXT_OPTIONS) if value(option) is not None]
        return parts + ["default_speed_kmh"] * ("streets" in reading.counts), known
    if tagged and isinstance(source, StreetFile):
        return [], ["where"]
    columns, text = ["lon_column", "lat_column"], ["location_column"]
    used = text if value("location_column") else columns if any(map(value, columns)) else []
    unused = [option for option in columns + text if option not in used]
    if isinstance(source, FacilityFile):
        main = ["default_type", "type_column", "name_column", "crs", *used, *parts]
        main += ["subtypes"] * bool(reading.choices.get("subtypes"))
        main += ["capacity_column", *["capacity_unit"] * bool(reading.capacity_units), "where"]
        rare = [*unused, "swap_axes", "site_id_column"]
    elif isinstance(source, MatrixFile):
        is_wide = value("origin_column") and not value("destination_column")
        long = ["destination_column", "cost_column"]
        main = [*parts, "matrix_unit", "origin_column", *([] if is_wide else long)]
        rare = ["where", *(long if is_wide else []), "destinations", "repeated_pairs"]
    elif isinstance(source, TractFile):
        main = [*parts, "id_columns", "weight_column", "crs", *used]
        main += ["county"] * (len(reading.choices.get("county", ())) > 1)
        rare = ["where", "group_columns", "district_column", "missing_weights", "repeated_ids"]
        rare += [
            "weight_unit",
            "group_unit",
            "swap_axes",
            *([] if reading.counts.get("tracts") else unused),
        ]
    elif isinstance(source, PopulationFile):
        main, rare = (
            [*parts, "id_columns", "weight_column"],
            ["where", "group_columns", "group_unit"],
        )
    elif isinstance(source, GroupFile):
        main, rare = ["group_columns", *parts], ["where", "id_columns", "group_unit"]
    elif isinstance(source, DistrictFile):
        main, rare = ["district_column", "crs", *parts], ["where", "swap_axes"]
    elif isinstance(source, StreetFile):
        kinds, codes = ["walk_kinds", "drive_kinds"], ["oneway_along", "oneway_against"]
        main = [*parts, "kind_column", *(kind for kind in kinds if kind in reading.choices)]
        main += ["oneway_column", *(c for c in (*codes, "oneway_closed") if c in reading.choices)]
        main += ["speed_column", "speed_unit" if value("speed_column") else "default_speed_kmh"]
        rare = ["where", "crs", "swap_axes", "level_columns", "join_within_m"]
        rare += ["default_speed_kmh"] * bool(value("speed_column"))
    else:
        main, rare = ["crs", *parts, "where"], ["swap_axes"]
    is_grid, is_text = value("header_row") is not None, value("delimiter") is not None
    applies = {"delimiter": is_text, "header_row": is_grid, "encoding": is_text or not is_grid}
    return main, rare + [option for option in _TEXT_OPTIONS if applies.get(option, True)]
