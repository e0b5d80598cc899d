"""The field's p-median instances: OR-Library's graphs (Beasley 1985) and TSPLIB's point sets."""

import io
import time
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from pmcd_core.arrays import Floats, Ints
from pmcd_core.solvers.discrete import DiscreteProblem, discrete_search
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import last
from pmcd_core.travel.dense_columns import DenseColumns
from pmcd_core.travel.planar_sites import PlanarSites

_DISTANCES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "Euclidean": cdist,
    "floor of Euclidean": lambda first, second: np.floor(cdist(first, second)),
}


class Instance(NamedTuple):
    """Points that are both demand and candidates, their distances, and the best known total."""

    name: str
    p: int
    xy: Floats
    distances: Callable[[Floats, Floats], Floats]
    best: float

    def total(self, sites: Floats) -> float:
        """The sum of the distances to the nearest of some sites."""
        return float(self.distances(self.xy, sites).min(axis=1).sum())

    def excess(self, sites: Floats) -> float:
        """How far some sites are above the best known, as a share."""
        return self.total(sites) / self.best - 1


def or_library(layers: Path) -> Iterator[Instance]:
    """pmed1 to pmed40. The archive's pmed22 is a copy of pmed21, so the true one is read apart."""
    with (
        zipfile.ZipFile(layers / "orlib_pmed.zip") as files,
        zipfile.ZipFile(layers / "benchmarks" / "instances.zip") as corrections,
    ):
        for line in files.read("pmedopt.txt").decode().strip().splitlines()[1:]:
            name, optimum = line.split()
            source = corrections if f"{name}.txt" in corrections.namelist() else files
            yield _graph(name, source.read(f"{name}.txt"), float(optimum))


def _graph(name: str, text: bytes, optimum: float) -> Instance:
    (nodes, _, p), *rows = np.loadtxt(io.BytesIO(text), int).tolist()
    # Of a repeated edge the last counts.
    edges = {(min(a, b) - 1, max(a, b) - 1): length for a, b, length in rows if a != b}
    ends, lengths = np.array(list(edges)), np.array(list(edges.values()), float)
    matrix = dijkstra(csr_array((lengths, ends.T), (nodes, nodes)), directed=False)

    def distances(first: Floats, second: Floats) -> Floats:
        return matrix[np.ix_(first[:, 0].astype(int), second[:, 0].astype(int))]

    # A node has no coordinates, so its number serves as its position.
    xy = np.column_stack([np.arange(nodes), np.zeros(nodes)])
    return Instance(name, p, xy, distances, optimum)


def tsplib(layers: Path) -> Iterator[Instance]:
    """Each row of values.csv for fl1400, pcb3038 and rl5934, by that row's rule for distance."""
    values = pd.read_csv(layers / "benchmarks" / "values.csv")
    with zipfile.ZipFile(layers / "benchmarks" / "instances.zip") as files:
        for row in values[values["distance"].isin(_DISTANCES)].to_dict("records"):
            text = files.read(f"{row['instance']}.tsp").decode()
            lines = text.partition("NODE_COORD_SECTION")[2].partition("EOF")[0]
            xy = np.loadtxt(io.StringIO(lines), usecols=(1, 2))
            yield Instance(row["instance"], row["p"], xy, _DISTANCES[row["distance"]], row["value"])


def problem_of(instance: Instance) -> DiscreteProblem:
    """The instance on the generic columns that any travel mode gets."""
    xy, weights = instance.xy, np.ones(len(instance.xy))
    columns = DenseColumns(xy, weights, PlanarSites(xy), instance.distances, np.inf)
    return DiscreteProblem(columns, lambda sites: instance.total(sites) / len(xy))


def by_pmcd(instance: Instance, settings: Settings) -> tuple[Floats, float]:
    """The search's sites, and its CPU seconds on all threads."""
    began = time.process_time()
    sites = last(discrete_search(problem_of(instance), instance.p, None, settings)).sites
    return sites, time.process_time() - began


def by_fasterpam(instance: Instance, seconds: float) -> Floats:
    """The best of FasterPAM's runs from random starts in the CPU time. Its matrix is free."""
    import kmedoids

    matrix = instance.distances(instance.xy, instance.xy)
    deadline = time.process_time() + seconds
    runs: list[Any] = []
    while not runs or time.process_time() < deadline:
        runs.append(kmedoids.fasterpam(matrix, instance.p, random_state=len(runs), n_cpu=1))
    medoids: Ints = np.asarray(min(runs, key=lambda run: run.loss).medoids, np.int64)
    return instance.xy[medoids]
