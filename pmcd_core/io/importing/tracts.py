"""A file of tracts or a population grid, and perhaps a population table, to a region."""

from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

from pmcd_core.arrays import Floats
from pmcd_core.io.formats.detection import read_table, unpacked
from pmcd_core.io.formats.reading import Reading
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.importing.clipping import counties_in, in_boundary, in_counties
from pmcd_core.io.importing.districts import district_names
from pmcd_core.io.importing.file_options import PopulationFile, TractFile
from pmcd_core.io.importing.grids.gaps import with_land_between
from pmcd_core.io.importing.grids.geotiff import is_tiff
from pmcd_core.io.importing.grids.grid_tables import has_polygons, is_grid, with_cells
from pmcd_core.io.importing.grids.rasters import read_raster
from pmcd_core.io.importing.grids.unions import within_limit
from pmcd_core.io.importing.groups import read_groups
from pmcd_core.io.importing.ids import full_ids, own_ids, read_ids
from pmcd_core.io.importing.import_report import Report, lasting_notes
from pmcd_core.io.importing.long_tables import long_table_question, variable_columns
from pmcd_core.io.importing.polygon_files import polygons_in_degrees, read_area, repaired_shapes
from pmcd_core.io.importing.population import Join
from pmcd_core.io.importing.tract_faults import without_faults
from pmcd_core.io.importing.weights import read_weights, weight_column, weight_name
from pmcd_core.io.importing.wkt import with_shapes_from_cells
from pmcd_core.region.region import FACILITY_COLUMNS, Region
from pmcd_core.text import slug


def read_tracts(source: TractFile, population: PopulationFile | None, report: Report) -> Region:
    """A region without facilities."""
    reading = report.begin(source)
    # A raster is read in part, so it may be larger than other files.
    path = source.file
    with nullcontext(path) if path and is_tiff(path) else unpacked(reading) as plain:
        if not is_tiff(plain):
            region = _region_of_table(read_table(reading, plain), population, report)
        elif population is None:
            cells = read_raster(plain, reading, _boundary(source, report))
            region = _region(reading, cells, "cell")
        else:
            raise reading.error("is a raster, and has its own people. Leave the table out.")
    reading.counts[f"{region.tract_name}s"] = len(region.tracts)
    return replace(region, notes=lasting_notes(report))


def _region_of_table(whole: Table, population: PopulationFile | None, report: Report) -> Region:
    reading, source = whole.reading, whole.reading.source
    whole = with_shapes_from_cells(whole, dimension=2)
    is_drawn = has_polygons(whole)
    whole = polygons_in_degrees(whole if is_drawn else with_cells(whole))
    noun = "tract" if is_drawn and not is_grid(whole) else "cell"
    reading.choices["county"] = counties_in(whole)
    table = in_counties(whole, source.county) if source.county else whole
    if (boundary := _boundary(source, report)) is not None:
        table = in_boundary(table, boundary, noun)
    if noun == "tract":
        reading.check_limit("polygons", len(table))
    if population is None:
        id_columns = reading.guesses.get("id_columns") or own_ids(table)
        reading.guess(id_columns=id_columns)
        column = weight_column(table, id_columns, is_all_counts=not is_drawn)
        ids, weights = read_ids(table, id_columns), read_weights(table, column, reading)
        _refuse_long_table(table, column, weights)
        groups = []
    else:
        counts = read_table(report.begin(population))
        join = Join.between(whole, counts, whole.cells.index.isin(table.cells.index), noun)
        column = weight_column(
            counts, join.match.theirs.columns, is_all_counts=counts.shapes is None
        )
        weights = join.counts(column, partial(read_weights, tracts=reading))
        join.describe(column)
        ids, groups = _fullest_ids(table, join.geoids), read_groups(counts, weights, join)
    groups += read_groups(table, weights)
    districts = []
    if source.district_column:
        districts = district_names(table, table.column(source.district_column, "district_column"))
    geoids = [geoid or f"row {n}" for geoid, n in zip(ids, table.cells.index, strict=True)]
    tracts = pd.DataFrame({"geoid": geoids, "population": weights, "shape": repaired_shapes(table)})
    tracts = without_faults(tracts, reading, noun)
    shapes, rows = tracts.pop("shape").to_numpy(), tracts.index.to_numpy()
    region = _region(
        reading,
        gpd.GeoDataFrame(tracts, geometry=shapes, crs=4326),
        noun,
        weight_name=weight_name(column),
        groups=tuple(replace(group, counts=group.counts[rows]) for group in groups),
        districts=tuple(districts[row] for row in rows) if districts else (),
    )
    region = within_limit(region, reading)
    return region if is_drawn else with_land_between(region, shapes, boundary, reading)


def _region(reading: Reading[Any], tracts: gpd.GeoDataFrame, noun: str, **layers: Any) -> Region:
    nothing = pd.DataFrame(columns=FACILITY_COLUMNS)
    return Region(slug(reading.stem or "region"), tracts, nothing, tract_name=noun, **layers)


def _boundary(source: TractFile, report: Report) -> shapely.Geometry | None:
    return None if source.boundary is None else read_area(source.boundary, report=report)


def _fullest_ids(table: Table, joined: list[str]) -> list[str]:
    """Whole census ids, on which other tables can be joined later, unless that hides repeats."""
    full = full_ids(table)
    return read_ids(table, full[0]) if full and len(set(joined)) == len(joined) else joined


def _refuse_long_table(table: Table, column: str, weights: Floats) -> None:
    assert table.shapes is not None
    rows = pd.DataFrame(shapely.bounds(table.shapes)).assign(area=shapely.area(table.shapes))
    if table.reading.source.repeated_ids == "keep" or rows.duplicated().mean() < 0.25:
        return
    if rows.assign(weight=weights).duplicated().sum() < rows.duplicated().sum():
        areas = shapely.to_wkb(table.shapes).tolist()
        if variables := variable_columns(table, areas, column):
            raise long_table_question(table, variables[0], column)
