"""OR-Library's p-median problems (J. E. Beasley), which are graphs without coordinates."""

import io
import sys
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from pmcd_core.arrays import Floats, Ints
from pmcd_core.solvers.discrete import DiscreteProblem, discrete_search
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import last
from pmcd_core.travel.network import build_network


class Graph(NamedTuple):
    """A problem, with all its shortest paths and its proven optimum."""

    name: str
    p: int
    ends: Ints
    lengths: Floats
    matrix: Floats
    optimum: float

    def excess(self, sites: Ints) -> float:
        """How far some sites are above the optimum, as a share."""
        return float(self.matrix[:, sites].min(axis=1).sum() / self.optimum - 1)


def graphs(archive: Path) -> Iterator[Graph]:
    """The problems in a zip file of pmed1.txt to pmed40.txt and pmedopt.txt.

    A file that repeats an earlier one is not the problem whose optimum is listed, and is left out.
    """
    seen: dict[bytes, str] = {}
    with zipfile.ZipFile(archive) as files:
        for line in files.read("pmedopt.txt").decode().strip().splitlines()[1:]:
            name, optimum = line.split()
            text = files.read(f"{name}.txt")
            if seen.setdefault(text, name) != name:
                print(f"{name} is left out: its file is a copy of {seen[text]}.", file=sys.stderr)
                continue
            (nodes, _, p), *rows = np.loadtxt(io.BytesIO(text), int).tolist()
            # Of a repeated edge the last counts.
            edges = {(min(a, b) - 1, max(a, b) - 1): length for a, b, length in rows if a != b}
            ends, lengths = np.array(list(edges)), np.array(list(edges.values()), float)
            matrix = dijkstra(csr_array((lengths, ends.T), (nodes, nodes)), directed=False)
            yield Graph(name, p, ends, lengths, matrix, float(optimum))


def by_pmcd(graph: Graph, settings: Settings) -> tuple[Ints, float]:
    """The search's sites, and its CPU seconds from the edges on, shortest paths included.

    Nodes are put at random, and each edge gets the speed at which it takes its length in minutes.
    """
    xy = np.random.default_rng(0).uniform(0, 100, (len(graph.matrix), 2))
    began, lines = time.process_time(), shapely.linestrings(xy[graph.ends])
    network = build_network(lines, xy, speed_kmh=0.06 * shapely.length(lines) / graph.lengths)
    demand_points = network.attach(xy)
    problem = DiscreteProblem(
        demand_points=xy,
        weights=np.ones(len(xy)),
        places=xy,
        network=network,
        score=lambda sites: float(network.trips(demand_points, sites).impedance.mean()),
    )
    sites = last(discrete_search(problem, graph.p, None, settings)).sites
    return np.flatnonzero(np.isin(xy[:, 0], sites[:, 0])), time.process_time() - began


def by_fasterpam(graph: Graph, seconds: float) -> tuple[Ints, int]:
    """The best of FasterPAM's runs from random starts within the CPU time, and how many it made.

    It is given the matrix for nothing.
    """
    import kmedoids

    deadline = time.process_time() + seconds
    runs: list[Any] = []
    while not runs or time.process_time() < deadline:
        runs.append(kmedoids.fasterpam(graph.matrix, graph.p, random_state=len(runs), n_cpu=1))
    return np.asarray(min(runs, key=lambda run: run.loss).medoids, np.int64), len(runs)
