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
from shapely import affinity

from pmcd_core.arrays import Bools, Floats, Geometries, Ints
from pmcd_core.io.formats.limits import LIMITS
from pmcd_core.io.formats.process_settings import quiet_gdal
from pmcd_core.io.formats.reading import Reading
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.importing.crs import coordinate_system, to_degrees
from pmcd_core.io.importing.densities import (
    SQUARE_METRES,
    WEIGHT_UNITS,
    areas_m2,
    given_unit,
    suggests_density,
)
from pmcd_core.io.importing.file_options import TractFile
from pmcd_core.io.importing.grids.gaps import is_sparse_raster, mention_sparse
from pmcd_core.io.importing.grids.merging import TEST_PEOPLE, Blocks, mention_merging
from pmcd_core.io.importing.grids.raster_files import (
    Span,
    choose_band,
    declared_crs,
    open_raster,
    read_window,
)
from pmcd_core.polygons import valid_polygons
from pmcd_core.text import count

_OPTIONS = {"path", "member", "layer", "crs", "boundary", "missing_weights"}
_OPTIONS |= {"weight_column", "weight_unit"}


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

    @property
    def period(self) -> int | None:
        """The number of columns in 360 degrees, if the columns follow the meridians."""
        is_upright = self.crs.is_geographic and self.steps[0, 0] > 0 == self.steps[0, 1]
        return round(360 / self.steps[0, 0]) if is_upright else None

    def beside(self, area: shapely.Geometry, width: int) -> "_Lattice":
        """The lattice, moved by whole turns of the Earth to the longitudes that the area uses."""
        if not self.crs.is_geographic:
            return self
        turns = np.round((area.envelope.centroid.x - self.xy([width / 2, 0])[0]) / 360)
        return replace(self, origin=self.origin + np.array([360 * turns, 0]))

    def in_cells(self, area: shapely.Geometry) -> shapely.Geometry:
        """An area in degrees, in columns and rows."""
        forward = pyproj.Transformer.from_crs(4326, self.crs, always_xy=True, force_over=True)

        def convert(lonlat: Floats) -> Floats:
            xy = np.column_stack(forward.transform(*lonlat.T))
            return (xy - self.origin) @ np.linalg.inv(self.steps)

        if self.crs.is_projected:
            area = _cut_at_the_edge(area, self.crs)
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
    with open_raster(path, reading) as raster:
        band, lattice = choose_band(raster, reading), _lattice(raster, path, reading)
        unit = _unit(raster, band, reading)
        outline = None
        if boundary is not None:
            lattice = lattice.beside(boundary, raster.width)
            outline = lattice.in_cells(boundary)
        rows, columns, pieces = _window(raster, outline, lattice.period, reading)
        people, in_region = _read_pieces(raster, band, rows, columns, pieces, reading)
    lattice = replace(lattice, origin=lattice.xy([columns[0], rows[0]]))
    middle = np.array(people.shape)[:, None] // 2
    side_m = np.sqrt(areas_m2(lattice.squares(np.ones(1, int), *middle))[0])
    has_gaps = is_sparse_raster(in_region, side_m)
    if outline is not None:
        inside = _inside(outline, rows, columns)
        in_region = inside if has_gaps else inside & in_region
        people[~inside] = 0
        kept = count(int(np.count_nonzero(in_region)), "cell")
        reading.note(f"kept the {kept} whose centre is inside the boundary.", lasting=True)
    if not people.any():
        place = "" if outline is None else " inside the boundary"
        raise reading.error(f"counts nobody{place}. Check that it is a raster of this place.")
    if has_gaps and outline is None:
        mention_sparse(reading)
    if unit in SQUARE_METRES:
        people *= _row_areas(lattice, *people.shape)[:, None] / SQUARE_METRES[unit]
    side, row, column, counts = _blocks(people, in_region, lattice)
    reading.note(f"counted {counts.sum():,.0f} people in {count(len(counts), 'cell')}.")
    places = zip((row + rows[0]).tolist(), (column + columns[0]).tolist(), strict=True)
    cells = {"geoid": [f"r{r}c{c}" for r, c in places], "population": counts}
    return gpd.GeoDataFrame(cells, geometry=lattice.squares(side, row, column), crs=4326)


def _lattice(raster: Any, path: Path, reading: Reading[TractFile]) -> _Lattice:
    affine = raster.transform
    if affine.is_identity or affine.is_degenerate or not np.isfinite(affine[:6]).all():
        raise reading.error("does not say where on Earth it lies. Export it as a GeoTIFF.")
    *steps, origin = np.array(affine.column_vectors)
    # Not its middle, which in a projected map of the world is (0, 0) and looks like degrees.
    points = origin + np.outer([0.1, 0.4, 0.9], [raster.width, raster.height]) @ steps
    table = Table(
        reading, pd.DataFrame(), shapely.points(points), declared_crs(raster, path, reading)
    )
    return _Lattice(origin, np.array(steps), coordinate_system(table, points), reading)


def _unit(raster: Any, band: int, reading: Reading[TractFile]) -> str:
    """Whether the cells hold counts or densities, which only the file's words can tell."""
    if unit := given_unit(reading):
        return unit
    if reading.source.weight_column is not None:
        raise reading.question("weight_column", "is a raster, which has no columns.", WEIGHT_UNITS)
    words = [reading.file_name, raster.descriptions[band - 1], raster.units[band - 1]]
    words.append(Path(reading.settled.member or "").name)
    tags = raster.tags() | raster.tags(band)
    words += [text for tag, text in tags.items() if re.search("(?i)units?$|long_name", tag)]
    if suggests_density(words):
        problem = "seems to hold densities, not counts of people. Say which it is."
        raise reading.question("weight_column", problem, WEIGHT_UNITS)
    return "count"


def _cut_at_the_edge(area: shapely.Geometry, crs: pyproj.CRS) -> shapely.Geometry:
    """The area within 180 degrees of a projection's central meridian, cut in two if need be."""
    parameters = crs.coordinate_operation.params if crs.coordinate_operation else []
    longitudes = (
        p for p in parameters if p.name.startswith("Longitude") and p.unit_name == "degree"
    )
    centre = next((float(parameter.value) for parameter in longitudes), 0)
    world = shapely.box(centre - 180, -90, centre + 180, 90)
    return shapely.union_all([affinity.translate(area, turn) & world for turn in (-360, 0, 360)])


def _window(
    raster: Any, outline: shapely.Geometry | None, period: int | None, reading: Reading[TractFile]
) -> tuple[Span, Span, dict[int, Span]]:
    """The rows and columns to read, and the spans of those columns by their shift.

    Across the seam of a raster of the whole Earth, the columns run on past its edge. Subtracting
    a span's shift gives the raster's own columns.
    """
    bounds = np.nan_to_num(outline.bounds) if outline else [0, 0, raster.width, raster.height]
    bounds = np.clip(bounds, -(2**31), 2**31)
    left, top, right, bottom = map(int, [*np.floor(bounds[:2]), *np.ceil(bounds[2:])])
    top, bottom = max(top, 0), min(bottom, raster.height)
    shifts = (-period, 0, period) if outline and period else (0,)
    width = min(raster.width, period) if outline and period else raster.width
    spans = {shift: (max(left, shift), min(right, shift + width)) for shift in shifts}
    pieces = {shift: span for shift, span in spans.items() if span[0] < span[1]}
    if not pieces or top >= bottom:
        raise reading.error("lies outside the boundary. Check the place and CRS of both files.")
    left, right = min(pieces.values())[0], max(pieces.values())[1]
    if (cells := (right - left) * (bottom - top)) > (limit := LIMITS["cells in a grid"]):
        cure = "a smaller boundary" if outline else "a boundary"
        raise reading.error(
            f"has {cells:,} cells to read, over the limit of {limit:,}. "
            f"Give {cure}, or use a coarser grid."
        )
    return (top, bottom), (left, right), pieces


def _read_pieces(
    raster: Any,
    band: int,
    rows: Span,
    columns: Span,
    pieces: dict[int, Span],
    reading: Reading[TractFile],
) -> tuple[NDArray[Any], Bools]:
    """The counts of a window from `_window`, and which of its cells have data."""
    parts, reached = [], columns[0]
    for shift, (left, right) in pieces.items():
        part = read_window(raster, band, rows, (left - shift, right - shift), reading)
        if len(pieces) == 1:
            return part
        parts.append([np.pad(array, ((0, 0), (left - reached, 0))) for array in part])
        reached = right
    people, known = map(np.hstack, zip(*parts, strict=True))
    return people, known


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
    return areas_m2(cells)


def _blocks(
    people: NDArray[Any], in_region: Bools, lattice: _Lattice
) -> tuple[Ints, Ints, Ints, Floats]:
    """The side, first row, first column and people of each cell, merged if they are too many."""
    if (cells := int(np.count_nonzero(in_region))) <= LIMITS["polygons"]:
        rows, columns = np.nonzero(in_region)
        return np.ones_like(rows), rows, columns, people[rows, columns].astype(float)
    blocks = Blocks.of_squares(people, in_region, LIMITS["polygons"])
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
