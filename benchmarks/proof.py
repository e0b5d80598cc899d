"""The proof beside the standard search: its gap against time, and the paper's counts.

python -m benchmarks.proof [DIR]
"""

import argparse
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.search import cases
from pmcd_core.arrays import Floats
from pmcd_core.geometry.feasible_region import FeasibleRegion
from pmcd_core.geometry.mesh import Mesh
from pmcd_core.locations import app_dir
from pmcd_core.model.projecting import study_area_of
from pmcd_core.solvers.bounds.continuous import DEFAULT_GAP, prove
from pmcd_core.solvers.continuous.methods import run_method
from pmcd_core.solvers.continuous.problem import Problem
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import last
from pmcd_core.units import MILE_M

Clock = Callable[[], float]

MOMENTS_S = (1, 3, 10)
# The paper's Tables 2 and 3: the actual distance in miles, and ξ in per cent, for each count.
PAPER = {
    "atlanta_city": {19: (1.90, 87), 4: (3.47, 55), 38: (0.86, 22)},
    "atlanta_msa": {174: (3.59, 79), 37: (5.13, 21), 502: (1.47, 25)},
    "chicago_city": {76: (1.09, 82), 25: (1.49, 41), 96: (0.61, 14)},
    "chicago_msa": {259: (2.40, 73), 80: (3.06, 30), 759: (0.90, 21)},
    "la_city": {100: (1.43, 96), 29: (2.06, 51), 137: (0.75, 19)},
    "la_msa": {277: (1.77, 78), 86: (2.30, 30), 535: (0.82, 20)},
}


def searched(
    mesh: Mesh, feasible_region: FeasibleRegion, p: int, clock: Clock
) -> tuple[Floats, float, float]:
    """Return the standard search's sites, their mean distance, and its seconds."""
    start = clock()
    step = last(run_method(Problem(mesh, feasible_region), p, None, Settings()))
    return step.sites, step.objective, clock() - start


def trace(
    mesh: Mesh, sites: Floats, gap: float, limit_s: float, clock: Clock
) -> tuple[Floats, Floats]:
    """Return the seconds at which a proof yields, and its bounds then."""
    start, seconds, bounds = clock(), [], []
    for bound in prove(mesh, sites, np.empty((0, 2)), gap=gap):
        seconds.append(clock() - start)
        bounds.append(bound.value)
        if seconds[-1] > limit_s:
            break
    return np.array(seconds), np.array(bounds)


def gap_text(cost: float, bound: float) -> str:
    """Format the gap in per cent, rounded up."""
    return f"{np.ceil(1e4 * (cost / bound - 1)) / 100:.2f}%" if bound else "none"


def print_paper_table(counts: pd.DataFrame, ranges: dict[tuple[str, int], Floats]) -> None:
    """Print each of the paper's optima beside the default proof's range, rounded outwards."""
    print("\n| region | type | p | proven range | the paper's | above the range | ξ, % |", end="")
    print(" the paper's ξ |\n" + "|---" * 8 + "|")
    for row in counts.itertuples():
        low, high = ranges[row.region, row.p] / MILE_M
        actual, xi = PAPER[row.region][row.p]
        print(
            f"| {row.region} | {row.type.replace('_', ' ')} | {row.p} "
            f"| {np.floor(low * 1e3) / 1e3:.3f} to {np.ceil(high * 1e3) / 1e3:.3f} "
            f"| {row.paper_optimal_mi:.2f} | {row.paper_optimal_mi / high - 1:+.1%} "
            f"| {100 * (actual / high - 1):.1f} to {100 * (actual / low - 1):.1f} | {xi} |"
        )


def main() -> None:
    """Print Markdown tables, a row at a time."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=app_dir() / "sample_data")
    parser.add_argument("--gap", type=float, default=0.001, help="of the second, tighter proof")
    parser.add_argument("--seconds", type=float, default=60, help="then stop the tighter proof")
    parser.add_argument("--cpu", action="store_true", help="count CPU seconds, on a busy machine")
    args = parser.parse_args()
    clock = time.process_time if args.cpu else time.perf_counter
    moments = " | ".join(f"at {moment} s" for moment in MOMENTS_S)
    print(f"| region | p | search | default proof | × search | {moments} | tighter proof |")
    print("|---" * (6 + len(MOMENTS_S)) + "|")
    ranges, longest_pause = {}, 0.0
    for number, (region, _, p, _) in enumerate(cases(args.folder)):
        mesh, feasible_region = study_area_of(region).mesh, study_area_of(region).feasible_region
        if not number:
            trace(mesh, searched(mesh, feasible_region, p, clock)[0], DEFAULT_GAP, np.inf, clock)
        sites, cost, search_s = searched(mesh, feasible_region, p, clock)
        seconds, bounds = trace(mesh, sites, DEFAULT_GAP, np.inf, clock)
        row = [region.name, str(p), f"{search_s:.2f} s"]
        row += [
            f"{gap_text(cost, bounds[-1])}, {seconds[-1]:.1f} s",
            f"{seconds[-1] / search_s:.1f}",
        ]
        ranges[region.name, p] = np.array([bounds[-1], cost])
        longest_pause = max(longest_pause, np.diff(seconds).max())
        seconds, bounds = trace(mesh, sites, args.gap, args.seconds, clock)
        for moment in MOMENTS_S:
            so_far = bounds[seconds <= moment].max(initial=0)
            row.append(gap_text(cost, so_far) if moment < seconds[-1] else "")
        stopped = ", stopped" * bool(seconds[-1] > args.seconds)
        row.append(f"{gap_text(cost, bounds[-1])}, {seconds[-1]:.1f} s{stopped}")
        print("|", " | ".join(row), "|", flush=True)
        longest_pause = max(longest_pause, np.diff(seconds).max(initial=0))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"\nPeak memory: {megabytes:,.0f} MB. Longest wait for a yield: {longest_pause:.2f} s.")
    if (path := args.folder / "paper_counts.csv").exists():
        print_paper_table(pd.read_csv(path), ranges)


if __name__ == "__main__":
    main()
