"""One exact evaluation against overlaying and sampling with shapely.

python -m benchmarks.evaluation [REGION [TYPE]]
"""

import sys
import time
import timeit

import numpy as np
import shapely

from pmcd_core import load_region
from pmcd_core.arrays import Floats
from pmcd_core.geometry.study_area import StudyArea
from pmcd_core.model.projecting import study_area_of
from pmcd_core.travel.euclidean import StraightTrips
from pmcd_core.travel.service_areas import voronoi_cells

SAMPLES_PER_CELL = 2000
TURNS, TURN_S = 8, 0.5


def overlay_and_sample(study_area: StudyArea, tracts: shapely.STRtree, xy: Floats) -> float:
    """Estimate the mean distance from points drawn in the tract–cell pieces, with arrays."""
    rng = np.random.default_rng(0)
    cells = voronoi_cells(xy, shapely.box(*shapely.total_bounds(study_area.shapes)))
    cell, tract = tracts.query(cells, "intersects")
    pieces = shapely.intersection(cells[cell], study_area.shapes[tract])
    people = shapely.area(pieces) * study_area.population[tract] / study_area.area[tract]
    served = np.bincount(cell, people, len(xy))
    counts = np.round(SAMPLES_PER_CELL * people / np.maximum(served[cell], 1e-9)).astype(int)
    piece = np.repeat(np.arange(len(pieces)), counts)
    points, missing, boxes = (
        np.empty((len(piece), 2)),
        np.arange(len(piece)),
        shapely.bounds(pieces),
    )
    shapely.prepare(pieces)
    while len(missing):
        box = boxes[piece[missing]]
        points[missing] = rng.uniform(box[:, :2], box[:, 2:])
        missing = missing[~shapely.contains_xy(pieces[piece[missing]], *points[missing].T)]
    distances = np.hypot(*(points - xy[cell[piece]]).T)
    return float(np.average(distances, weights=people[piece] / counts[piece]))


def main(name: str = "new_york", kind: str = "hospital") -> None:
    """Print both answers, the median times and their ratio."""
    region = load_region(name)
    study_area = study_area_of(region)
    xy, tracts = study_area.locate(region.facilities_of(kind)), shapely.STRtree(study_area.shapes)
    methods = {
        "exact": lambda: StraightTrips(study_area).cost(study_area.everyone, xy),
        "shapely": lambda: overlay_and_sample(study_area, tracts, xy),
    }
    times: dict[str, list[float]] = {method: [] for method in methods}
    # The methods take equal turns, so that a change in the machine's speed affects both.
    for method in [*methods] * TURNS:
        until = time.perf_counter() + TURN_S
        while time.perf_counter() < until:
            times[method].append(timeit.timeit(methods[method], number=1))
    seconds = {method: np.median(times[method]) for method in methods}
    for method, call in methods.items():
        print(f"{method:8} {call():.1f} m in {1000 * seconds[method]:.2f} ms")
    print(f"ratio    {seconds['shapely'] / seconds['exact']:.0f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
