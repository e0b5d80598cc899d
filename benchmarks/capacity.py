"""Siting under capacity: the reference questions, a metro area, and spopt's capacitated p-median.

python -m benchmarks.capacity SHARED_FOLDER [references | metro | spopt]
"""

import resource
import shlex
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.spatial.distance import cdist

from pmcd_core import Region, Result, load_region, solve
from pmcd_core.model.result import parts_of

_SPOPT_SECONDS = 60


def timed(region: Region, **options: Any) -> tuple[Result, float]:
    """A solve on one thread, and its CPU seconds."""
    began = time.process_time()
    options["assign"] = "capacity"
    result = solve(region, use_cache=False, threads=1, **options)
    return result, time.process_time() - began


def references(shared: Path) -> None:
    """Each reference question, against the independent implementation's values."""
    beds = pd.read_csv(shared / "layers" / "capacity" / "hospital_beds.csv")
    beds = beds.rename(columns={"beds": "capacity"})
    questions = pd.read_csv(shared / "more_questions.csv")
    for row in questions[questions["question"].str.contains("--assign")].to_dict("records"):
        words, region = (
            shlex.split(row["question"]),
            load_region(shared / "regions" / row["region"]),
        )
        pairs = zip(words[::2], words[1::2], strict=True)
        options = {k[2:].replace("-", "_"): int(v) if v.isdigit() else v for k, v in pairs}
        if options.pop("capacity_column", None):
            own = beds[beds["region"] == row["region"]]
            region = replace(region, facilities=own[["type", "name", "lon", "lat", "capacity"]])
        result, seconds = timed(region, type=row["type"], **options)
        print(
            f"{row['region']} {row['question']}: today {result.actual_m / row['actual'] - 1:+.2%}, "
            f"found {result.optimal_m:.0f} m, {result.optimal_m / row['best_known'] - 1:+.2%}, "
            f"in {seconds:.1f} s"
        )


def metro(shared: Path) -> None:
    """Five hundred equal sites on the Chicago metro area."""
    result, seconds = timed(load_region(shared / "regions/chicago_msa"), p=500, total_capacity=110)
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(f"500 sites: {result.optimal_m:.0f} m in {seconds:.0f} s and {gigabytes:.2f} GB")


def spopt(shared: Path) -> None:
    """Sites that spopt chooses among Atlanta's centroids, scored like ours on the whole tracts."""
    import pulp
    from spopt.locate import PMedian

    region = load_region(shared / "regions" / "atlanta_city")
    for p in (4, 8, 16):
        result, seconds = timed(region, p=p, total_capacity=110)
        case, _ = parts_of(result)
        inhabited = case.study_area.population > 0
        people = case.study_area.population[inhabited]
        points = shapely.get_coordinates(shapely.centroid(case.study_area.shapes[inhabited]))
        room, began = np.full(len(points), 1.1 * people.sum() / p), time.perf_counter()
        model = PMedian.from_cost_matrix(cdist(points, points), people, p, facility_capacities=room)
        model.solve(pulp.PULP_CBC_CMD(msg=False, timeLimit=_SPOPT_SECONDS), results=False)
        theirs = case.cost(points[[site.value() > 0.5 for site in model.fac_vars]])
        ours = result.optimal_m or np.nan
        print(
            f"p = {p}: {ours:.0f} m in {seconds:.1f} s; spopt {theirs:.0f} m "
            f"({theirs / ours - 1:+.1%}) in {time.perf_counter() - began:.0f} s"
        )


if __name__ == "__main__":
    folder, parts = Path(sys.argv[1]), {f.__name__: f for f in (references, metro, spopt)}
    # The kernels compile before anything is timed.
    timed(load_region(folder / "regions/atlanta_city"), p=2, total_capacity=110, effort="quick")
    for name in sys.argv[2:] or parts:
        parts[name](folder)
