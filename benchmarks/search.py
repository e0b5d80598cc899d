"""The default search beside the paper's recipe, k-means and spopt, all scored exactly.

python -m benchmarks.search [DIR]
"""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.peers import k_means, spopt_p_median
from pmcd_core.locations import app_dir
from pmcd_core.model.case import Case
from pmcd_core.model.projecting import study_area_of
from pmcd_core.model.request import Request
from pmcd_core.model.siting import siting_for
from pmcd_core.region.catalog import require_folders_in
from pmcd_core.region.folder import read_folder
from pmcd_core.region.region import Region
from pmcd_core.runs.api import solve
from pmcd_core.solvers.settings import EFFORTS
from pmcd_core.solvers.steps import better, without_progress_events
from pmcd_core.travel.euclidean import StraightTrips
from pmcd_core.units import MILE_M

METHODS = (*EFFORTS, "paper", "k-means", "spopt")


def cases(folder: Path) -> Iterator[tuple[Region, str | None, int, float | None]]:
    """Yield (region, type, p, best known metres) for the regions' types and the tables' counts."""
    tables = [
        pd.read_csv(path)
        for name in ("reference", "paper_counts")
        if (path := folder / f"{name}.csv").exists()
    ]
    best = pd.concat(tables).groupby(["region", "p"])["best_mi"].min() * MILE_M if tables else {}
    for region in map(read_folder, require_folders_in(folder)):
        types = {len(region.facilities_of(kind)): kind for kind in region.types}
        known = {p: metres for (name, p), metres in best.items() if name == region.name}
        for p in sorted({*types, *known}):
            yield region, types.get(p), p, known.get(p)


def papers_recipe(case: Case, limit_s: float) -> tuple[float, float, int]:
    """Return the best mean distance, the seconds for all the starts, and the starts run."""
    siting, starts, planned = siting_for(case), 0, 50 + (case.request.type is not None)
    siting.warm_up()
    began, best = time.perf_counter(), None
    for step in without_progress_events(siting.search()):
        if step.phase == "start":
            if time.perf_counter() - began > limit_s and starts >= 2:
                break
            starts += 1
        best = better(best or step, step)
    assert best is not None
    return best.objective, (time.perf_counter() - began) * planned / starts, starts


def main() -> None:
    """Print a Markdown table, a row at a time."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=app_dir() / "sample_data")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument(
        "--paper-seconds", type=float, default=20, help="then stop, and scale the time"
    )
    parser.add_argument("--spopt-seconds", type=float, default=45)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    print("Each cell: mean distance above the best known (or else the best here), and seconds.")
    print("(n) marks a recipe cut short after n starts, with its time scaled up to all of them.\n")
    print("| region | p | miles |", " | ".join(args.methods), "|")
    print("|---" * (3 + len(args.methods)) + "|")
    gaps, too_large = [], set()
    for region, kind, p, known in cases(args.folder):
        study_area, found, marks = study_area_of(region), {}, {}
        for method in args.methods:
            peer = None
            if method in EFFORTS:
                result = solve(region, kind, p=p, effort=method, seed=args.seed, use_cache=False)
                found[method] = result.optimal_m or 0.0, result.seconds or 0.0
            elif method == "paper":
                case = Case(region, Request.of(type=kind, p=p, method="paper", seed=args.seed))
                metres, seconds, starts = papers_recipe(case, args.paper_seconds)
                found[method], marks[method] = (metres, seconds), f" ({starts})" * (starts < 50)
            elif method == "k-means":
                peer = k_means(study_area, p)
            # The model's size does not depend on p, so one failure settles a region.
            elif region.name not in too_large and not (
                peer := spopt_p_median(study_area, p, args.spopt_seconds)
            ):
                too_large.add(region.name)
            if peer:
                found[method] = (
                    StraightTrips(study_area).cost(study_area.everyone, peer[0]),
                    peer[1],
                )
        best = known or min(metres for metres, _ in found.values())
        gaps.append({method: metres / best - 1 for method, (metres, _) in found.items()})
        cells = [
            f"{gaps[-1][m]:+.2%}, {found[m][1]:.2f} s{marks.get(m, '')}"
            if m in found
            else "no answer"
            for m in args.methods
        ]
        print(f"| {region.name} | {p} | {best / MILE_M:.3f} |", " | ".join(cells), "|", flush=True)
    for name, row in pd.DataFrame(gaps, columns=args.methods).agg(["mean", "max"]).iterrows():
        print(f"| {name} | | |", " | ".join(f"{gap:+.3%}" for gap in row), "|")


if __name__ == "__main__":
    main()
