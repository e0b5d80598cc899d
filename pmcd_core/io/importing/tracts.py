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
from pmcd_core.io.importing.densities import (
    SQUARE_METRES,
    WEIGHT_UNITS,
    areas_m2,
    given_unit,
    suggests_density,
)
from pmcd_core.io.importing.districts import district_names, mention_scattered
from pmcd_core.io.importing.file_options import PopulationFile, TractFile
from pmcd_core.io.importing.grids.gaps import with_gaps_handled
from pmcd_core.io.importing.grids.grid_tables import has_polygons, is_grid, with_cells
from pmcd_core.io.importing.grids.raster_files import is_raster
from pmcd_core.io.importing.grids.rasters import read_raster
from pmcd_core.io.importing.grids.unions import within_limit
from pmcd_core.io.importing.groups import group_columns, read_groups
from pmcd_core.io.importing.ids import full_ids, own_ids, read_ids
from pmcd_core.io.importing.import_report import Report, lasting_notes
from pmcd_core.io.importing.long_tables import chosen_bands, long_table_question, variable_columns
from pmcd_core.io.importing.polygon_files import polygons_in_degrees, read_area, repaired_shapes
from pmcd_core.io.importing.population import Join
from pmcd_core.io.importing.tract_faults import with_parts_as_one, without_faults
from pmcd_core.io.importing.weights import (
    read_counts,
    read_weights,
    weight_column,
    weight_name,
    with_summed_weights,
)
from pmcd_core.io.importing.wkt import with_shapes_from_cells
from pmcd_core.polygons import valid_polygons
from pmcd_core.region.region import FACILITY_COLUMNS, Region
from pmcd_core.text import slug


def read_tracts(source: TractFile, population: PopulationFile | None, report: Report) -> Region:
    """A region without facilities."""
    reading = report.begin(source)
    # A raster is read in part, so it may be larger than other files.
    path = source.file
    with nullcontext(path) if path and is_raster(path) else unpacked(reading) as plain:
        if not is_raster(plain):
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
        table = with_summed_weights(table)
        column = weight_column(table, id_columns, is_all_counts=not is_drawn)
        table = _one_row_per_shape(table, column)
        ids, weights = read_ids(table, id_columns), read_weights(table, column, reading)
        if noun == "tract" and source.repeated_ids != "keep":
            ids = with_parts_as_one(table, ids, weights)
        join = None
    else:
        counts = read_table(report.begin(population))
        join = Join.between(whole, counts, whole.cells.index.isin(table.cells.index), noun)
        join = replace(join, table=(counts := with_summed_weights(counts)))
        column = weight_column(
            counts, join.match.theirs.columns, is_all_counts=counts.shapes is None
        )
        weights = join.counts(column, partial(read_weights, tracts=reading))
        join.describe(column)
        ids = _fullest_ids(table, join.geoids)
    if (factors := _people_per_weight(table, column, noun)) is not None:
        weights = weights * factors
    groups = read_groups(join.table, weights, join) if join else []
    groups += read_groups(table, weights)
    districts = []
    if source.district_column:
        districts = district_names(table, table.column(source.district_column, "district_column"))
        mention_scattered(table, districts)
    geoids = [geoid or f"row {n}" for geoid, n in zip(ids, table.cells.index, strict=True)]
    tracts = pd.DataFrame({"geoid": geoids, "population": weights, "shape": repaired_shapes(table)})
    tracts = without_faults(tracts, reading, noun)
    shapes, rows = tracts.pop("shape").to_numpy(), tracts.index.to_numpy()
    region = _region(
        reading,
        gpd.GeoDataFrame(tracts, geometry=shapes, crs=4326),
        noun,
        weight_name=weight_name(column) if factors is None else "residents",
        groups=tuple(replace(group, counts=group.counts[rows]) for group in groups),
        districts=tuple(districts[row] for row in rows) if districts else (),
    )
    region = within_limit(region, reading)
    return with_gaps_handled(region, shapes, boundary, reading) if noun == "cell" else region


def _region(reading: Reading[Any], tracts: gpd.GeoDataFrame, noun: str, **layers: Any) -> Region:
    nothing = pd.DataFrame(columns=FACILITY_COLUMNS)
    return Region(slug(reading.stem or "region"), tracts, nothing, tract_name=noun, **layers)


def _boundary(source: TractFile, report: Report) -> shapely.Geometry | None:
    return None if source.boundary is None else read_area(source.boundary, report=report)


def _fullest_ids(table: Table, joined: list[str]) -> list[str]:
    """Whole census ids, on which other tables can be joined later, unless that hides repeats."""
    full = full_ids(table)
    return read_ids(table, full[0]) if full and len(set(joined)) == len(joined) else joined


def _one_row_per_shape(table: Table, column: str) -> Table:
    """Sum the rows of a long table that the user chose, and refuse any other long table."""
    assert table.shapes is not None
    reading = table.reading
    rows = pd.DataFrame(shapely.bounds(table.shapes)).assign(area=shapely.area(table.shapes))
    if reading.source.repeated_ids == "keep" or rows.duplicated().mean() < 0.25:
        return table
    areas, weights = shapely.to_wkb(table.shapes).tolist(), read_weights(table, column, reading)
    if chosen_bands(table, areas):
        counts = {c: read_counts(table, c)[0] for c in (column, *group_columns(table))}
        sums = pd.DataFrame(counts).groupby(pd.factorize(pd.Series(areas))[0]).sum(min_count=1)
        table = table.rows(~pd.Series(areas).duplicated().to_numpy())
        return replace(table, cells=table.cells.assign(**sums.set_axis(table.cells.index)))
    is_varied = rows.assign(weight=weights).duplicated().sum() < rows.duplicated().sum()
    if is_varied and (variables := variable_columns(table, areas, column)):
        raise long_table_question(table, variables[0], column)
    return table


def _people_per_weight(table: Table, column: str, noun: str) -> Floats | None:
    """Return what each row's weight is multiplied by if it is a density, or None for counts."""
    assert table.shapes is not None
    reading = table.reading
    if (unit := given_unit(reading)) is None and noun == "cell":
        is_plain = weight_name(column) != "residents"
        if suggests_density([column, *[reading.file_name, reading.settled.member] * is_plain]):
            problem = f"{column!r} seems to hold densities, not counts of people. Say which it is."
            raise reading.question("weight_unit", problem, WEIGHT_UNITS)
    if unit not in SQUARE_METRES:
        return None
    reading.note(f"multiplied the densities in {column!r} by each {noun}'s area.", lasting=True)
    return areas_m2(valid_polygons(table.shapes)) / SQUARE_METRES[unit]
