"""Time and memory on a made-up region of the usual size, and of ten times that.

python -m benchmarks.scaling
"""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pmcd_core import Region, solve
from pmcd_core.model.projecting import study_area_of
from pmcd_core.region.region import FACILITY_COLUMNS
from pmcd_core.travel.euclidean import StraightTrips

TRACTS, VERTICES_EACH, SITES = 2500, 40, 500


def made_up_tracts(scale: int) -> gpd.GeoDataFrame:
    """Make tracts with winding borders and similar populations, clustered around towns."""
    rng, side = np.random.default_rng(0), np.sqrt(scale)
    towns = rng.uniform(0.1, side - 0.1, (12 * scale, 2))
    seeds = towns[rng.integers(len(towns), size=TRACTS * scale)] + rng.normal(
        0, 0.06, (TRACTS * scale, 2)
    )
    frame = shapely.box(0, 0, side, side)
    cells = shapely.get_parts(
        shapely.voronoi_polygons(shapely.multipoints(seeds % side), extend_to=frame)
    )
    cells = shapely.intersection(cells, frame)
    cells = shapely.segmentize(cells, shapely.length(cells) / (VERTICES_EACH - 4))
    cells = shapely.transform(cells, lambda xy: xy + 3e-4 * np.sin(900 * xy[:, ::-1]))
    table = {"geoid": range(len(cells)), "population": rng.integers(2000, 6000, len(cells))}
    return gpd.GeoDataFrame(table, geometry=cells, crs=4326)


def measure(scale: int) -> dict[str, float]:
    """Run in a fresh process, so that its peak memory is its own."""
    tracts, none = made_up_tracts(scale), pd.DataFrame(columns=FACILITY_COLUMNS)
    began = time.perf_counter()
    region = Region("made_up", tracts, none)
    prepared = time.perf_counter() - began
    result = solve(region, p=SITES * scale, use_cache=False)
    study_area = study_area_of(region)
    xy, began = study_area.projection.to_metres(result.sites), time.perf_counter()
    StraightTrips(study_area).cost(study_area.everyone, xy)
    evaluated = time.perf_counter() - began
    per_megabyte = 2**20 if sys.platform == "darwin" else 2**10
    return {
        "polygons": len(tracts),
        "vertices": shapely.get_num_coordinates(study_area.shapes).sum(),
        "sites": result.p,
        "prepare (s)": prepared,
        "one evaluation (ms)": 1000 * evaluated,
        "standard search (s)": result.seconds or 0.0,
        "peak memory (MB)": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / per_megabyte,
    }


if __name__ == "__main__":
    with ProcessPoolExecutor(
        1, multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        usual, large = map(pd.Series, pool.map(measure, (1, 10)))
    print(pd.DataFrame({"usual": usual, "ten times": large, "ratio": large / usual}).round(2))
