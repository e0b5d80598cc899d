"""The search for each objective and group, beside the maximal covering model on centroids.

python -m benchmarks.objectives DIR

DIR holds questions.csv, more_questions.csv, regions/ and layers/svi_2018.csv.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd

from benchmarks.peers import centroid_covering
from pmcd_core import Group, Region, load_region, solve
from pmcd_core.model.case import Case
from pmcd_core.model.request import Request


def options_of(question: str) -> dict[str, str | int]:
    """Turn flags such as "--cost scarcity --within 1mi" into the options of `solve`."""
    words = question.split()
    pairs = zip(words[::2], words[1::2], strict=True)
    return {flag[2:]: int(value) if value.isdigit() else value for flag, value in pairs}


def timed(region: Region, request: Request) -> tuple[float, float]:
    """Return the answer's figure and its CPU seconds on one thread, the second time round."""
    for _ in range(2):
        began = time.process_time()
        result = solve(region, **request.options, threads=1, use_cache=False)
    return result.optimal_cost or 0.0, time.process_time() - began


def main() -> None:
    """Print a Markdown table, a row at a time."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--model-seconds", type=float, default=30)
    args = parser.parse_args()
    groups = pd.read_csv(args.folder / "layers/svi_2018.csv", dtype={"geoid": str}, index_col=0)
    rows = pd.concat(pd.read_csv(args.folder / f"{n}questions.csv") for n in ("", "more_"))
    print("| region | p | question | best known | search | centroid model |\n" + "|---" * 6 + "|")
    for row in rows[rows["question"].str.startswith(("--cost", "--serve"))].itertuples():
        options = options_of(row.question)
        region = load_region(args.folder / "regions" / row.region)
        if name := str(options.get("serve", "")):
            counts = groups[name].reindex(region.tracts["geoid"]).fillna(0).to_numpy(float)
            region = replace(region, groups=(Group(name, counts, counted="households"),))
        request = Request.of(type=row.type, seed=args.seed, **options)
        (found, seconds), model = timed(region, request), ""
        if request.objective.is_share:
            case, model = Case(region, request), "no answer"
            radius = request.objective.threshold
            if peer := centroid_covering(case.study_area, case.p, radius, args.model_seconds):
                model = f"{case.cost(peer[0]) / row.best_known - 1:+.1%}"
                model += "" if peer[2] else ", stopped"
        print(
            f"| {row.region} | {row.p} | `{row.question}` | {row.best_known:.4g} "
            f"| {found / row.best_known - 1:+.2%}, {seconds:.1f} s | {model} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
