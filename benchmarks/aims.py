"""The search for each aim and group of questions.csv, beside the covering model on centroids.

python -m benchmarks.aims DIR

DIR holds questions.csv, regions/ and layers/svi_2018.csv.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd

from benchmarks.peers import centroid_covering
from pmcd_core.arrays import Floats
from pmcd_core.geometry.costs import PowerCost
from pmcd_core.geometry.mesh import build_mesh
from pmcd_core.model.projecting import study_area_of
from pmcd_core.region.folder import read_folder
from pmcd_core.solvers.continuous.methods import run_method
from pmcd_core.solvers.continuous.problem import Problem
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import last
from pmcd_core.units import MILE_M

_COLUMNS = "region | p | question | best known | search | seconds | plain search | centroid model"


def timed(problem: Problem, actual: Floats, seed: int) -> tuple[float, float]:
    """The standard search's cost and seconds, without compiling."""
    last(run_method(problem, 1, None, Settings(method="descent")))
    last(run_method(problem, 20, None, Settings(effort="quick")))
    began = time.perf_counter()
    best = last(run_method(problem, len(actual), actual, Settings(seed=seed)))
    return best.objective, time.perf_counter() - began


def main() -> None:
    """Print a Markdown table, a row at a time."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--model-seconds", type=float, default=30)
    args = parser.parse_args()
    groups = pd.read_csv(args.folder / "layers/svi_2018.csv", dtype={"geoid": str}, index_col=0)
    print("Exact costs above the best known, which is in metres or a share.")
    print("* marks a centroid model that was stopped before it was proven optimal.\n")
    print(f"| {_COLUMNS} |\n{'|---' * 8}|")
    for row in pd.read_csv(args.folder / "questions.csv").to_dict("records"):
        if not row["question"].startswith(("--cost", "--serve")):
            continue
        flag, name, *rest = str(row["question"]).split()
        region = read_folder(args.folder / "regions" / row["region"])
        study_area, best = study_area_of(region), row["best_known"]
        plain, model = Problem(study_area.mesh, study_area.feasible_region), ""
        actual = study_area.locate(region.facilities_of(row["type"]))
        if flag == "--serve":
            counts = groups[name].reindex(region.tracts["geoid"]).fillna(0).to_numpy(float)
            problem = replace(plain, mesh=build_mesh(study_area.shapes, counts))
        else:
            allowance = float(rest[1].removesuffix("mi")) * MILE_M
            problem = replace(plain, cost=PowerCost(int(name == "scarcity"), allowance))
        if name == "uncovered":
            model = "no answer"
            if peer := centroid_covering(study_area, len(actual), allowance, args.model_seconds):
                gap, mark = problem.objective(peer[0]) / best - 1, "" if peer[2] else "*"
                model = f"{gap:+.1%}, {peer[1]:.1f} s{mark}"
        found, seconds = timed(problem, actual, args.seed)
        print(
            f"| {row['region']} | {row['p']} | `{row['question']}` | {best:.4g} "
            f"| {found / best - 1:+.2%} | {seconds:.2f} "
            f"| {timed(plain, actual, args.seed)[1]:.2f} s | {model} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
