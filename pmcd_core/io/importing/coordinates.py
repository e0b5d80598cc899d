"""Where each row of a facilities file is, in the file's own coordinates."""

import re
from dataclasses import replace
from itertools import permutations

import numpy as np
import shapely

from pmcd_core.arrays import Floats, Geometries
from pmcd_core.io.formats.angles import degrees
from pmcd_core.io.formats.column_names import plain, usual_columns
from pmcd_core.io.formats.numbers import holds_numbers, read_numbers
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.importing.crs import is_projected
from pmcd_core.io.importing.wkt import declared_srid, has_wkt, is_wkb, wkt_shapes
from pmcd_core.text import count

_NUMBER = r"([-+−]?\d{1,3}[.,]\d+)°?"
_PAIR = re.compile(rf"(?:^|[(\[]) ?{_NUMBER}(?: ?[,;] ?| ){_NUMBER} ?(?:$|[)\]])")
_ANGLE = r"\d[^a-zA-Z]{1,24}?"
_ANGLES = re.compile(
    rf"\(?(?:({_ANGLE}[NSEW])[,;/ ]*({_ANGLE}[NSEWO])|([NSEW] ?{_ANGLE})[,;/ ]+([NSEWO] ?{_ANGLE})"
    rf"|(-?\d+ ?[°º] ?{_ANGLE})[,;/ ]+(-?\d+ ?[°º] ?{_ANGLE}))\)?"
)
_AXIS = re.compile("long?|lng|east|x|lat|north|y")
_NORTHWARD = ("lat", "north", "y")
# How the names end of the columns that hold an angle's other parts.
_PARTS = ("m|min(ute)?s?", "s|sec(ond)?s?", "h|hem(is(phere)?)?|dir(ection)?|ns|ew|ref")


def read_coordinates(table: Table) -> tuple[Floats, Table]:
    """Rows of (x, y), NaN where a row has none, and the table with the CRS that they are in."""
    reading, source = table.reading, table.reading.source
    if source.location_column:
        return _from_text(table, table.column(source.location_column, "location_column"))
    if not (source.lon_column or source.lat_column) and table.shapes is not None:
        if not shapely.is_missing(table.shapes).all():
            return _one_point_each(table, table.shapes), table
        table = replace(table, shapes=None, crs=None)
    pair = _coordinate_columns(table)
    located = [] if pair else _location_columns(table)
    if not (pair or located) and (pair := twin_columns(table)):
        reading.note(f"took the coordinates from {pair[0]!r} and {pair[1]!r}.")
    if pair:
        reading.guess(lon_column=pair[0], lat_column=pair[1])
        xy = np.column_stack([_coordinate(table, column) for column in pair])
        return xy, replace(table, shapes=None, crs=None)
    if len(located) > 1:
        raise reading.question("location_column", "has locations in several columns.", located)
    if not located:
        problem = "has no columns that are clearly coordinates; addresses alone cannot be placed."
        raise reading.question("lon_column", problem, table.columns)
    reading.guess(location_column=located[0])
    reading.note(f"took the coordinates from {located[0]!r}.")
    return _from_text(table, located[0])


def twin_columns(table: Table) -> tuple[str, str] | None:
    """The one pair of numbers whose names differ only in the axis, as stop_lon and stop_lat."""
    twins: dict[str, list[str]] = {}
    for column in table.columns:
        twins.setdefault(_AXIS.sub("#", plain(column)), []).append(column)
    pairs = []
    for first, second in (pair for names in twins.values() for pair in permutations(names[:4], 2)):
        axes = zip(_AXIS.findall(plain(first)), _AXIS.findall(plain(second)), strict=True)
        differences = [a not in _NORTHWARD and b in _NORTHWARD for a, b in axes if a != b]
        if (
            differences
            and all(differences)
            and all(holds_numbers(table, c) for c in (first, second))
        ):
            pairs.append((first, second))
    if len(pairs) > 1:
        choices = [first for first, _ in pairs]
        raise table.reading.question("lon_column", "has several columns of coordinates.", choices)
    return pairs[0] if pairs else None


def _location_columns(table: Table) -> list[str]:
    """The columns with whole locations, in the plainest form that any has."""
    texts = {column: [*filter(None, table.text(column, first=200))] for column in table.columns}

    def is_plain(text: str) -> bool:
        return bool(_PAIR.search(text)) or (has_wkt(text) and not is_wkb(text))

    written = [column for column in texts if any(map(is_plain, texts[column]))]
    return (
        # Opendatasoft's portals give each place both as a point and as a shape.
        [column for column in written if re.fullmatch("geopoint(2d)?", plain(column))]
        or written
        or [column for column in texts if any(map(is_wkb, texts[column]))]
        # An address such as 12 N 34 W looks like angles too.
        or [c for c in texts if sum(bool(_two_angles(t)) for t in texts[c]) > len(texts[c]) / 2]
    )


def _two_angles(text: str, *, lon_first: bool = False) -> tuple[float, float] | None:
    """Longitude and latitude, from a text such as 41°51'N 87°41'W."""
    if not (match := _ANGLES.fullmatch(text)):
        return None
    first, second = filter(None, match.groups())
    lettered = bool(re.search("[A-Z]", text))
    if lettered and len(re.findall("[NS]", text)) != 1:
        return None
    in_order = bool(re.search("[NS]", second)) if lettered else lon_first
    return (degrees(first), degrees(second)) if in_order else (degrees(second), degrees(first))


def _coordinate_columns(table: Table) -> tuple[str, str] | None:
    reading, source = table.reading, table.reading.source
    roles = [("lon", "lat"), ("x", "y")]
    if is_projected(reading):
        roles.reverse()
    filled = [column for column in table.columns if any(table.text(column, first=1000))]
    for x_role, y_role in roles:
        found = {
            option: [table.column(given, option)] if given else usual_columns(role, filled)
            for option, given, role in (
                ("lon_column", source.lon_column, x_role),
                ("lat_column", source.lat_column, y_role),
            )
        }
        if all(found.values()):
            for option, columns in found.items():
                if len(columns) > 1:
                    raise reading.question(option, "has several columns of coordinates.", columns)
            (x,), (y,) = found.values()
            if not (source.lon_column and source.lat_column):
                reading.note(f"took the coordinates from {x!r} and {y!r}.")
            return x, y
    if source.lon_column or source.lat_column:
        option = "lat_column" if source.lon_column else "lon_column"
        raise reading.question(option, "needs a column for the other coordinate.", table.columns)
    return None


def _coordinate(table: Table, column: str) -> Floats:
    """A column's numbers, with any minutes, seconds and hemisphere from columns of their own."""
    values = read_numbers(table, column, coordinates=True)[0]
    stem = re.sub("deg(rees)?$", "", plain(column))
    minutes, seconds, side = (
        next((c for c in table.columns if re.fullmatch(f"{stem}({ending})", plain(c))), None)
        for ending in _PARTS
    )
    if minutes and not ((values % 1 > 0) | (np.abs(values) > 360)).any():
        parts = [part for part in (column, minutes, seconds, side) if part]
        table.reading.note(f"put each angle together from {', '.join(map(repr, parts))}.")
        return np.array(
            [degrees(" ".join(row)) for row in zip(*map(table.text, parts), strict=True)]
        )
    if side:
        negative = [degrees(f"1 {text}") < 0 for text in table.text(side)]
        return np.where(negative, -np.abs(values), values)
    return values


def _from_text(table: Table, column: str) -> tuple[Floats, Table]:
    xy = _one_point_each(table, wkt_shapes(table, column))
    lon_first = bool(re.search(r"(lon|lng).*lat", plain(column)))
    texts = table.text(column)
    for index in np.flatnonzero(np.isnan(xy[:, 0])):
        if pairs := _PAIR.findall(texts[index]):
            pair = [float(part.replace("−", "-").replace(",", ".")) for part in pairs[-1]]
            xy[index] = pair if lon_first else pair[::-1]
        elif angles := _two_angles(texts[index], lon_first=lon_first):
            xy[index] = angles
    return xy, replace(table, shapes=None, crs=declared_srid(table, column))


def _one_point_each(table: Table, shapes: Geometries) -> Floats:
    """A point for each shape: a polygon's centroid if that is on it, or else a point that is."""
    xy = np.full((len(shapes), 2), np.nan)
    present = shapely.get_num_coordinates(shapes) > 0
    xy_of_all, owners = shapely.get_coordinates(shapes, return_index=True)
    present[owners[~np.isfinite(xy_of_all).all(axis=1)]] = False
    valid = shapely.make_valid(shapes[present])
    centres = shapely.centroid(valid)
    central = (shapely.get_dimensions(valid) == 2) & shapely.intersects(valid, centres)
    xy[present] = shapely.get_coordinates(
        np.where(central, centres, shapely.point_on_surface(valid))
    )
    if (extended := shapely.get_num_coordinates(shapes) > 1).any():
        table.reading.note(
            f"took one central point for {count(extended.sum(), 'row')} with a polygon, a line or "
            f"several points ({table.naming(extended)})."
        )
    return xy
