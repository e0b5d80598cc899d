"""A tracts file, and perhaps a population table, to tracts with weights."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pmcd_core.data.importing.areas import read_area, read_polygons, repaired_shapes
from pmcd_core.data.importing.cutting import counties_in, in_boundary, in_counties
from pmcd_core.data.importing.ids import id_candidates, read_ids
from pmcd_core.data.importing.population import Join
from pmcd_core.data.importing.report import Report
from pmcd_core.data.importing.sources import PopulationFile, TractFile
from pmcd_core.data.importing.weights import read_weights, weight_column
from pmcd_core.data.tables.files import read_table
from pmcd_core.data.tables.limits import check_limit
from pmcd_core.data.tables.reading import Reading, listing
from pmcd_core.data.tables.table import Table
from pmcd_core.text import count

# Less than this share of the smaller tract is a sliver from rounding or generalising.
_SMALLEST_OVERLAP = 0.01


def read_tracts(
    source: TractFile, population: PopulationFile | None, report: Report
) -> tuple[gpd.GeoDataFrame, str]:
    """The tracts as a Region takes them, and the name of the column that gave their weights."""
    reading = report.begin(source)
    whole = read_polygons(reading)
    reading.choices["county"] = counties_in(whole)
    table = _cut(whole, source, report)
    check_limit("polygons", len(table), reading.file_name)
    if population is None:
        id_columns = next(iter(id_candidates(table)), ())
        reading.guess(id_columns=id_columns)
        column = weight_column(table, id_columns)
        ids, weights = read_ids(table, id_columns), read_weights(table, column)
    else:
        join = Join.between(whole, read_table(report.begin(population)))
        column, ids = join.weight_column, read_ids(table, join.tract_ids)
        weights = join.weights(ids)
    geoids = [geoid or f"row {n}" for geoid, n in zip(ids, table.cells.index, strict=True)]
    tracts = pd.DataFrame({"geoid": geoids, "population": weights, "shape": repaired_shapes(table)})
    for step in (_with_shapes, _without_repeats, _with_weights):
        tracts = step(tracts, reading)
    _mention_overlaps(tracts, reading)
    reading.counts["tracts"] = len(tracts)
    shapes = tracts.pop("shape").to_numpy()
    return gpd.GeoDataFrame(tracts, geometry=shapes, crs=4326), column


def _cut(table: Table, source: TractFile, report: Report) -> Table:
    if source.county:
        table = in_counties(table, source.county)
    if source.boundary is not None:
        table = in_boundary(table, read_area(source.boundary, report=report))
    return table


def _with_shapes(tracts: pd.DataFrame, reading: Reading[Any]) -> pd.DataFrame:
    lost = tracts[shapely.is_empty(tracts["shape"].to_numpy())]
    if len(lost) == len(tracts):
        raise reading.error("has no polygon with an area. Choose a file, or a layer, of areas.")
    if len(lost):
        reading.note(
            f"left out {count(len(lost), 'tract')} without an area ({listing(lost['geoid'])}), "
            f"with a population of {lost['population'].sum():,.0f}.",
            lasting=True,
        )
    return tracts.drop(lost.index)


def _without_repeats(tracts: pd.DataFrame, reading: Reading[TractFile]) -> pd.DataFrame:
    if not tracts["geoid"].duplicated().any():
        return tracts
    outlines = shapely.to_wkb(shapely.normalize(tracts["shape"].to_numpy()))
    if (copies := tracts.assign(shape=outlines).duplicated()).any():
        reading.note(
            f"left out {count(copies.sum(), 'row')} repeating another's id, shape and population "
            f"({listing(tracts['geoid'][copies])}).",
            lasting=True,
        )
        tracts = tracts[~copies]
    parts = tracts.duplicated(["geoid", "population"], keep=False) & (tracts["population"] > 0)
    if parts.any() and reading.source.repeated_ids != "keep":
        repeated = listing(tracts["geoid"][parts].unique())
        if reading.source.repeated_ids != "merge":
            problem = (
                f"has several shapes with the same id and population ({repeated}). They may be "
                "parts of one tract, to merge, or tracts that each keep that population."
            )
            raise reading.question("repeated_ids", problem, ["merge", "keep"])
        groups = tracts[parts].groupby(["geoid", "population"], as_index=False, sort=False)
        merged = groups.agg({"shape": lambda shapes: shapely.union_all(shapes.to_numpy())})
        tracts = pd.concat([tracts[~parts], merged], ignore_index=True)
        reading.note(f"merged the shapes that share an id ({repeated}).", lasting=True)
    if len(shared := tracts["geoid"][tracts["geoid"].duplicated()].unique()):
        reading.note(
            f"has repeated ids, kept as separate tracts ({listing(shared)}).", lasting=True
        )
    return tracts


def _with_weights(tracts: pd.DataFrame, reading: Reading[TractFile]) -> pd.DataFrame:
    missing = tracts["population"].isna()
    if missing.all():
        raise reading.error("has no population for any tract. Choose another column or table.")
    if not missing.any():
        return tracts
    which = f"{missing.sum():,} of {count(len(tracts), 'tract')}"
    examples = listing(tracts["geoid"][missing])
    choice = reading.source.missing_weights or ("zero" if missing.mean() <= 0.5 else None)
    if choice not in ("zero", "drop"):
        problem = f"there is no population for {which} ({examples})."
        raise reading.question("missing_weights", problem, ["drop", "zero"])
    reading.guess(missing_weights=choice)
    fate = "counted as empty" if choice == "zero" else "left out"
    reading.note(f"the population is missing for {which} ({examples}), {fate}.", lasting=True)
    return tracts.fillna({"population": 0}) if choice == "zero" else tracts[~missing].copy()


def _mention_overlaps(tracts: pd.DataFrame, reading: Reading[Any]) -> None:
    shapes, geoids = tracts["shape"].to_numpy(), tracts["geoid"].to_numpy()
    tree, areas, bounds = shapely.STRtree(shapes), shapely.area(shapes), shapely.bounds(shapes)
    pairs: list[str] = []
    for index, shape in enumerate(shapes):
        others = tree.query(shape)
        others = others[others > index]
        least = _SMALLEST_OVERLAP * np.minimum(areas[others], areas[index])
        # Boxes that barely meet rule most neighbours out cheaply.
        sides = np.minimum(bounds[others, 2:], bounds[index, 2:]) - np.maximum(
            bounds[others, :2], bounds[index, :2]
        )
        likely = sides.prod(axis=1) > least
        shared = shapely.area(shapely.intersection(shape, shapes[others[likely]]))
        pairs += [
            f"{geoids[index]} with {g}" for g in geoids[others[likely][shared > least[likely]]]
        ]
        if len(pairs) > 1000:
            break
    if pairs:
        number = "over 1,000 pairs" if len(pairs) > 1000 else count(len(pairs), "pair")
        reading.note(
            f"has {number} of overlapping tracts ({listing(pairs)}). Each keeps its population, "
            "so people may be counted twice.",
            lasting=True,
        )
