"""The discrete search: real questions, standard instances and a million edges.

python -m benchmarks.discrete DATA [questions] [orlib] [tsplib] [million]

DATA holds questions.csv, regions/ and layers/. The tables are printed as Markdown.
"""

import argparse
import json
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from benchmarks import orlib
from benchmarks.scaling import made_up_tracts
from pmcd_core import Region, solve
from pmcd_core.region.region import FACILITY_COLUMNS
from pmcd_core.solvers.settings import Settings

Row = dict[str, str]

_STREETS = {"atlanta_city": "atlanta_city_streets", "porto_alegre": "porto_alegre_paths"}


def arguments_of(question: Any, data: Path) -> list[str]:
    """The arguments of `pmcd solve` for a row of questions.csv or more_questions.csv."""
    layers, region = data / "layers", data / "regions" / question.region
    words: list[Any] = question.question.split()
    if "matrix" in words:
        folder = layers / question.region
        words += [folder / "hexagons.parquet", "--matrix", folder / "travel_matrix.parquet"]
        if "-p" not in words:
            words += ["--facilities", folder / "hexagons.parquet", "--type", question.type]
        return list(map(str, words))
    if "--candidates" in words:
        words.insert(1, layers / "chicago_city_owned_land.csv")
    if "--travel" in words:
        words += ["--streets", layers / f"{_STREETS[question.region]}.parquet"]
    words += ["-p", question.p] if pd.isna(question.type) else ["--type", question.type]
    words += [region if region.is_dir() else layers / f"{question.region}_hexagons.parquet"]
    return list(map(str, words))


def questions(data: Path) -> Iterator[Row]:
    """The command on each question with a list of sites, and then its proof, timed from outside."""
    table = pd.concat([pd.read_csv(data / f"{name}questions.csv") for name in ("", "more_")])
    has_list = table["question"].str.contains("--candidates|--travel")
    table = table[has_list & table["best_known"].notna()]
    for question, is_warm in zip(table.itertuples(), table["question"].duplicated(), strict=True):
        arguments = arguments_of(question, data)
        with tempfile.TemporaryDirectory() as cache:
            if not is_warm:
                # This run compiles whatever such a question needs.
                _solved([*arguments, "--effort", "quick", "--gap", "50%"], cache)
            _, search = _solved(arguments, cache)
            # The search is now in the cache, so this is the time of the proof.
            answer, proof = _solved([*arguments, "--prove"], cache)
        yield {
            "region": question.region,
            "p": str(question.p),
            "question": f"`{question.question}`",
            "above the best known": f"{answer['optimal_cost'] / question.best_known - 1:+.2%}",
            "proven gap": f"{answer['gap']:.2%}",
            "search": f"{search:.0f}",
            "proof": f"{proof:.0f}",
        }


def _solved(arguments: list[str], cache: str) -> tuple[dict[str, Any], float]:
    command = [sys.executable, "-m", "pmcd_core.cli", "solve", "--json", *arguments]
    spent, variables = (
        _cpu_seconds(resource.RUSAGE_CHILDREN),
        os.environ | {"PMCD_CACHE_DIR": cache},
    )
    output = subprocess.run(command, capture_output=True, check=True, env=variables).stdout
    return json.loads(output), _cpu_seconds(resource.RUSAGE_CHILDREN) - spent


def _cpu_seconds(whose: int) -> float:
    usage = resource.getrusage(whose)
    return usage.ru_utime + usage.ru_stime


def beside_fasterpam(instances: Iterable[orlib.Instance], efforts: list[str]) -> Iterator[Row]:
    """Each effort on all the instances, and then FasterPAM for as long as the first took."""
    runs: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for instance in instances:
        if not runs:
            # The first run compiles.
            orlib.by_pmcd(instance, Settings(effort="quick"))
        for effort in efforts:
            sites, seconds = orlib.by_pmcd(instance, Settings(effort=effort))
            runs[f"pmcd, {effort}"].append((instance.excess(sites), seconds))
            if effort == efforts[0]:
                theirs = orlib.by_fasterpam(instance, seconds)
                runs["FasterPAM, as long"].append((instance.excess(theirs), seconds))
        latest = (f"{each[-1][0]:.3%} in {each[-1][1]:.1f} s" for each in runs.values())
        print(instance.name, instance.p, *latest, sep=", ", file=sys.stderr, flush=True)
    return (_summary(method, each) for method, each in runs.items())


def _summary(method: str, runs: list[tuple[float, float]]) -> Row:
    excess, seconds = np.array(runs).T
    return {
        "method": method,
        "mean above the best known": f"{excess.mean():.3%}",
        "worst": f"{excess.max():.3%}",
        "at it or below": f"{np.count_nonzero(excess < 1e-6)} of {len(runs)}",
        "mean CPU seconds": f"{seconds.mean():.1f}",
        "most": f"{seconds.max():.1f}",
    }


def made_up_streets(edges: int) -> gpd.GeoDataFrame:
    """A crooked grid over one square degree, with gaps, one-way streets and some fast roads."""
    rng, side = np.random.default_rng(0), round((edges / 1.8) ** 0.5) + 1
    cells = np.stack(np.meshgrid(np.arange(side), np.arange(side)), axis=-1)
    xy = (cells + rng.uniform(-0.3, 0.3, cells.shape)) / (side - 1)
    pairs = [np.stack([grid[:, :-1], grid[:, 1:]], axis=2) for grid in (xy, xy.swapaxes(0, 1))]
    fast = np.tile(np.repeat(np.arange(side) % 16 == 8, side - 1), 2)
    kept = rng.permutation(len(fast))[:edges]
    rules = {
        "walk": True,
        "drive": True,
        "oneway": rng.choice([0, 1, -1], len(kept), p=[0.9, 0.05, 0.05]) * ~fast[kept],
        "speed_kmh": np.where(fast[kept], 70.0, 30.0),
        "speed_posted": True,
    }
    lines = shapely.linestrings(np.reshape(pairs, (-1, 2, 2))[kept])
    return gpd.GeoDataFrame(rules, geometry=lines, crs=4326)


def large_solve(edges: int, p: int, travel: str) -> Row:
    """Run in a fresh process, so that its peak memory is its own."""
    warnings.simplefilter("ignore")
    tracts, none = made_up_tracts(1), pd.DataFrame(columns=FACILITY_COLUMNS)
    streets, began = made_up_streets(edges), time.perf_counter()
    spent = _cpu_seconds(resource.RUSAGE_SELF)
    region = Region("made_up", tracts, none, streets=streets)
    solve(region, p=p, travel=travel, use_cache=False)
    per_gigabyte = 2**30 if sys.platform == "darwin" else 2**20
    return {
        "edges": f"{edges:,}",
        "p": str(p),
        "travel": travel,
        "seconds": f"{time.perf_counter() - began:.0f}",
        "CPU seconds": f"{_cpu_seconds(resource.RUSAGE_SELF) - spent:.0f}",
        "peak GB": f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / per_gigabyte:.1f}",
    }


def million() -> Iterator[Row]:
    """From lines in memory to the answer, after a small solve that compiles."""
    sizes = [(100_000, 250, "walk"), (1_000_000, 250, "walk"), (1_000_000, 250, "drive")]
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        pool.submit(large_solve, 1000, 2, "walk").result()
        yield from (pool.submit(large_solve, *size).result() for size in sizes)


def print_table(rows: Iterator[Row]) -> None:
    """Print rows as Markdown, each as it comes."""
    for number, row in enumerate(rows):
        if not number:
            print(f"\n| {' | '.join(row)} |\n|{'---|' * len(row)}")
        print(f"| {' | '.join(row.values())} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", default=["questions", "orlib", "tsplib", "million"])
    args = parser.parse_args()
    layers = args.data / "layers"
    tables: dict[str, Callable[[], Iterator[Row]]] = {
        "questions": lambda: questions(args.data),
        "orlib": lambda: beside_fasterpam(orlib.or_library(layers), ["standard", "thorough"]),
        "tsplib": lambda: beside_fasterpam(orlib.tsplib(layers), ["standard"]),
        "million": million,
    }
    for part in args.parts:
        print_table(tables[part]())
