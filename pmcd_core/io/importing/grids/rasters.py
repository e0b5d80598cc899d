"""A raster of counts to cells with people."""

import re
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from numpy.typing import ArrayLike, NDArray

from pmcd_core.arrays import Bools, Floats, Geometries, Ints
from pmcd_core.io.formats.limits import LIMITS
from pmcd_core.io.formats.process_settings import quiet_gdal
from pmcd_core.io.formats.reading import Reading
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.importing.crs import coordinate_system, to_degrees
from pmcd_core.io.importing.file_options import TractFile
from pmcd_core.io.importing.grids.gaps import is_patchy, mention_gaps
from pmcd_core.io.importing.grids.geotiff import Span, choose_band, open_geotiff, read_window
from pmcd_core.io.importing.grids.merging import TEST_PEOPLE, Blocks, mention_merging
from pmcd_core.polygons import valid_polygons
from pmcd_core.text import count

_OPTIONS = {"path", "member", "layer", "crs", "boundary", "weight_column", "missing_weights"}
_DENSITY = re.compile(r"dens|(^|[\W_])pd[\W_]|(per|/)[ _]?(sq|km|square|ha\b|hect)", re.IGNORECASE)
_SQUARE_METRES = {"per_km2": 1e6, "per_hectare": 1e4}


@dataclass(frozen=True)
class _Lattice:
    """Where a raster's columns and rows are on Earth."""

    origin: Floats
    steps: Floats
    crs: pyproj.CRS
    reading: Reading[TractFile]

    def xy(self, columns_and_rows: ArrayLike) -> Floats:
        return self.origin + np.asarray(columns_and_rows) @ self.steps

    def lonlat(self, columns: Ints, rows: Ints) -> Floats:
        xy = self.xy(np.column_stack([columns.ravel(), rows.ravel()]))
        return to_degrees(xy, self.crs, self.reading).reshape(*columns.shape, 2)

    def squares(self, side: Ints, rows: Ints, columns: Ints) -> Geometries:
        right, down = np.outer(side, [0, 0, 1, 1]), np.outer(side, [0, 1, 1, 0])
        corners = self.lonlat(columns[:, None] + right, rows[:, None] + down)
        if not (np.abs(corners) <= (360.001, 90.001)).all():
            problem = f"has cells that do not fit {self.crs.name}. Cut it with a boundary, or:"
            raise self.reading.question("crs", problem)
        return shapely.polygons(corners)

    def in_cells(self, area: shapely.Geometry, width: int) -> shapely.Geometry:
        """An area in degrees, in columns and rows."""
        forward = pyproj.Transformer.from_crs(4326, self.crs, always_xy=True)

        def convert(lonlat: Floats) -> Floats:
            x, y = forward.transform(*lonlat.T)
            if self.crs.is_geographic:
                x = x + 360 * np.round((self.xy([width / 2, 0])[0] - x) / 360)
            return (np.column_stack([x, y]) - self.origin) @ np.linalg.inv(self.steps)

        with np.errstate(invalid="ignore"):
            return shapely.transform(shapely.segmentize(area, 0.02), convert)


def read_raster(
    path: Path, reading: Reading[TractFile], boundary: shapely.Geometry | None
) -> gpd.GeoDataFrame:
    """The cells with data, as geoid, population and geometry. Only the boundary's box is read."""
    source = reading.source
    for option in (field.name for field in fields(source)):
        if option not in _OPTIONS and getattr(source, option) is not None:
            raise reading.error(f"is a raster, which has no use for {option}. Leave that out.")
    with open_geotiff(path, reading) as raster:
        band, lattice = choose_band(raster, reading), _lattice(raster, reading)
        unit = _unit(raster, band, reading)
        outline = None if boundary is None else lattice.in_cells(boundary, raster.width)
        rows, columns = _window(raster, outline, reading)
        people, is_ground = read_window(raster, band, rows, columns, reading)
    has_gaps = is_patchy(is_ground)
    if outline is not None:
        inside = _inside(outline, rows, columns)
        is_ground = inside if has_gaps else inside & is_ground
        people[~inside] = 0
        kept = count(int(np.count_nonzero(is_ground)), "cell")
        reading.note(f"kept the {kept} whose centre is inside the boundary.", lasting=True)
    elif has_gaps:
        mention_gaps(reading)
    if not people.any():
        place = "" if outline is None else " inside the boundary"
        raise reading.error(f"counts nobody{place}. Check that it is a raster of this place.")
    lattice = replace(lattice, origin=lattice.xy([columns[0], rows[0]]))
    if unit in _SQUARE_METRES:
        people *= _row_areas(lattice, *people.shape)[:, None] / _SQUARE_METRES[unit]
    side, row, column, counts = _blocks(people, is_ground, lattice)
    reading.note(f"counted {counts.sum():,.0f} people in {count(len(counts), 'cell')}.")
    places = zip((row + rows[0]).tolist(), (column + columns[0]).tolist(), strict=True)
    cells = {"geoid": [f"r{r}c{c}" for r, c in places], "population": counts}
    return gpd.GeoDataFrame(cells, geometry=lattice.squares(side, row, column), crs=4326)


def _lattice(raster: Any, reading: Reading[TractFile]) -> _Lattice:
    affine = raster.transform
    if affine.is_identity or affine.is_degenerate or not np.isfinite(affine[:6]).all():
        raise reading.error("does not say where on Earth it lies. Export it as a GeoTIFF.")
    *steps, origin = np.array(affine.column_vectors)
    middle = origin + np.array([[raster.width, raster.height]]) / 2 @ steps
    table = Table(reading, pd.DataFrame(), shapely.points(middle), raster.crs and raster.crs.wkt)
    return _Lattice(origin, np.array(steps), coordinate_system(table, middle), reading)


def _unit(raster: Any, band: int, reading: Reading[TractFile]) -> str:
    """Whether the cells hold counts or densities, which only the file's words can tell."""
    choices = [*_SQUARE_METRES, "count"]
    if (given := reading.source.weight_column) in choices:
        return str(given)
    words = [reading.file_name, raster.descriptions[band - 1], raster.units[band - 1]]
    words.append(Path(reading.settled.member or "").name)
    tags = raster.tags() | raster.tags(band)
    words += [text for tag, text in tags.items() if re.search("(?i)units?$|long_name", tag)]
    if given is not None:
        raise reading.question("weight_column", "is a raster, which has no columns.", choices)
    if any(_DENSITY.search(text) for text in words if text):
        problem = "seems to hold densities, not counts of people. Say which it is."
        raise reading.question("weight_column", problem, choices)
    return "count"


def _window(
    raster: Any, outline: shapely.Geometry | None, reading: Reading[TractFile]
) -> tuple[Span, Span]:
    size = [raster.width, raster.height] * 2
    bounds = np.clip(np.nan_to_num(outline.bounds), 0, size) if outline else [0, 0, *size[:2]]
    left, top, right, bottom = map(int, [*np.floor(bounds[:2]), *np.ceil(bounds[2:])])
    if left == right or top == bottom:
        raise reading.error("lies outside the boundary. Check the place and CRS of both files.")
    if (cells := (right - left) * (bottom - top)) > (limit := LIMITS["cells in a grid"]):
        cure = "a smaller boundary" if outline else "a boundary"
        raise reading.error(
            f"has {cells:,} cells to read, over the limit of {limit:,}. "
            f"Give {cure}, or use a coarser grid."
        )
    return (top, bottom), (left, right)


def _inside(outline: shapely.Geometry, rows: Span, columns: Span) -> Bools:
    from rasterio import Affine, features

    shape = (rows[1] - rows[0], columns[1] - columns[0])
    corner = Affine.translation(columns[0], rows[0])
    with quiet_gdal:  # Of a grid that is not on a map.
        return features.geometry_mask(
            valid_polygons(np.array([outline])), shape, corner, invert=True
        )


def _row_areas(lattice: _Lattice, height: int, width: int) -> Floats:
    """The area of each row's middle cell, in square metres."""
    cells = lattice.squares(np.ones(height, int), np.arange(height), np.full(height, width // 2))
    earth = pyproj.Geod(ellps="WGS84")
    return np.abs([earth.geometry_area_perimeter(cell)[0] for cell in cells])


def _blocks(
    people: NDArray[Any], is_ground: Bools, lattice: _Lattice
) -> tuple[Ints, Ints, Ints, Floats]:
    """The side, first row, first column and people of each cell, merged if they are too many."""
    if (cells := int(np.count_nonzero(is_ground))) <= LIMITS["polygons"]:
        rows, columns = np.nonzero(is_ground)
        return np.ones_like(rows), rows, columns, people[rows, columns].astype(float)
    blocks = Blocks.of_squares(people, is_ground, LIMITS["polygons"])
    levels = [(np.full_like(rest[0], side), *rest) for side, *rest in blocks.squares()]
    side, rows, columns, counts = map(np.concatenate, zip(*levels, strict=True))
    random = np.random.default_rng(0)
    drawn = _drawn_cells(people, random)
    sides = blocks.sides_at(*drawn.T)[:, None]
    within = random.random(drawn.shape)
    before, after = drawn + within, (drawn // sides + within) * sides
    stretch = np.ones(2)
    if lattice.crs.is_geographic:
        stretch[1] = np.cos(np.radians(lattice.xy(drawn.mean(axis=0)[::-1])[1]))
    mention_merging(lattice.reading, cells, len(side), before * stretch, after * stretch)
    return side, rows, columns, counts


def _drawn_cells(people: NDArray[Any], random: np.random.Generator) -> Ints:
    """The row and column of people drawn at random."""
    totals = people.sum(axis=1, dtype=float)
    draws = random.multinomial(TEST_PEOPLE, totals / totals.sum())
    columns = [
        np.searchsorted(
            np.cumsum(people[row], dtype=float), random.random(draws[row]) * totals[row]
        )
        for row in np.flatnonzero(draws)
    ]
    rows = np.repeat(np.arange(len(draws)), draws)
    return random.permutation(np.column_stack([rows, np.concatenate(columns)]))
