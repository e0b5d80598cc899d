"""Making a file's centrelines share a vertex exactly where they connect, and nowhere else."""

import geopandas as gpd
import numpy as np
import pandas as pd

from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.osm.profiles import is_at_grade
from pmcd_core.io.streets import grade_separation as grades
from pmcd_core.io.streets.column_search import has_osm_ids, is_from_openstreetmap
from pmcd_core.io.streets.near_misses import Vertices, join_to_middles, snap_ends
from pmcd_core.text import count

DEFAULT_TOLERANCE_M = 1.0
LARGEST_TOLERANCE_M = 20.0


def joined(streets: gpd.GeoDataFrame, table: Table, tags: pd.DataFrame) -> gpd.GeoDataFrame:
    """Join the near misses, then part the crossings. Each table has a row for each street."""
    vertices = _with_near_misses_joined(Vertices.of(streets.geometry.to_numpy()), streets, table)
    crossings: dict[str, int] = {}
    # OpenStreetMap's lines have no shared vertex where they cross, and `layer` only orders them.
    may_guess = table.reading.source.level_columns is None and not has_osm_ids(table)
    if (may_guess or table.reading.source.level_columns) and (
        columns := grades.level_columns(table)
    ):
        levels, cause = grades.levels_of(table, columns), " and ".join(map(repr, columns))
        if len(columns) == 2:
            vertices, crossings[cause] = grades.part_by_end_levels(vertices, levels)
        else:
            vertices, crossings[cause] = grades.part_crossings(vertices, levels[vertices.line, 0])
        if grades.are_codes(levels) and not is_from_openstreetmap(table):
            streets = streets.assign(attachable=streets["attachable"] & (levels == 0).any(axis=1))
    elif may_guess:
        off_ground = (~is_at_grade(tags))[vertices.line].astype(float)
        for cause, heights in [
            ("their heights", vertices.height),
            ("bridges and tunnels", off_ground),
        ]:
            if len(np.unique(heights)) > 1:
                vertices, crossings[cause] = grades.part_crossings(vertices, heights)
        if not is_from_openstreetmap(table) and (streets["kind"] == "motorway").any():
            vertices, crossings["their kinds"] = grades.part_motorways(vertices, streets["kind"])
    for cause, number in crossings.items():
        if number:
            table.reading.note(
                f"kept lines apart at {count(number, 'crossing')} on different levels, "
                f"going by {cause}.",
                lasting=True,
            )
    return streets.set_geometry(vertices.lines(), crs=4326)


def _with_near_misses_joined(
    vertices: Vertices, streets: gpd.GeoDataFrame, table: Table
) -> Vertices:
    reading = table.reading
    tolerance = reading.source.join_within_m
    tolerance = DEFAULT_TOLERANCE_M if tolerance is None else tolerance
    if not (isinstance(tolerance, int | float) and 0 <= tolerance <= LARGEST_TOLERANCE_M):
        problem = f"{tolerance!r} is not a distance of 0 to {LARGEST_TOLERANCE_M:g} m."
        raise reading.question("join_within_m", problem)
    if not tolerance:
        return vertices
    enclosed = ~streets["attachable"].to_numpy()
    may_enter = enclosed | streets["kind"].str.endswith("_link").to_numpy()
    # OpenStreetMap's mappers leave a gap between two dead ends on purpose, where a fence or
    # bollards close a street. A file that misses more junctions than that is merely imprecise.
    is_imprecise = reading.source.join_within_m is not None or not is_from_openstreetmap(table)
    snapped, reach, moved, gaps = snap_ends(vertices, tolerance, join_dead_ends=is_imprecise)
    if 0 < gaps < moved and not has_osm_ids(table):
        snapped, reach, moved, gaps = snap_ends(vertices, tolerance, join_dead_ends=True)
    if gaps:
        reading.note(
            f"left {count(gaps, 'gap')} of under {tolerance:g} m open between two dead ends. "
            "To close them, give the distance within which lines join.",
            lasting=True,
        )
    vertices, added = join_to_middles(snapped, reach, enclosed, may_enter)
    if moved + added:
        reading.note(
            f"joined {count(moved + added, 'line end')} to other lines within {tolerance:g} m.",
            lasting=True,
        )
    return vertices
