"""Shortest paths, by the algorithm of Dijkstra (1959) with a binary heap and lazy deletion.

Every search runs from sites to demand points, whichever way the trip runs. One search from all the
sites at once gives each junction its nearest site: the graph Voronoi diagram of Erwig (2000).
"""

from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Bools, Floats, Ints
from pmcd_core.geometry.jit import kernel, subkernel

# Positions this close along an edge coincide, so that no one-way rule separates them.
SAME_SPOT_M = 1e-4


class Edges(NamedTuple):
    """Each edge's two junctions, its length in metres, and its impedance per metre.

    `leaves[edge, side]` says whether a search may run along it away from that end.
    """

    ends: Ints
    length: Floats
    pace: Floats
    leaves: Bools


class Arcs(NamedTuple):
    """Adjacency lists: the arcs out of junction k are those from start[k] to start[k + 1]."""

    start: Ints
    head: Ints
    impedance: Floats
    metres: Floats


class Attached(NamedTuple):
    """Points, each joined by a straight connector to a position `along` metres along an edge.

    `gap` is the connector's length, and `access` its impedance.
    """

    xy: Floats
    edge: Ints
    along: Floats
    gap: Floats
    access: Floats

    def take(self, rows: Ints | Bools | slice) -> "Attached":
        """Some of the points."""
        return Attached(
            self.xy[rows], self.edge[rows], self.along[rows], self.gap[rows], self.access[rows]
        )


class Search(NamedTuple):
    """One search's memory: each junction's impedance, metres and source site, and the heap."""

    impedance: Floats
    metres: Floats
    source: Ints
    settled: Ints
    heap_impedance: Floats
    heap_node: Ints


def build_arcs(edges: Edges, junctions: int) -> Arcs:
    """The edges in each direction that is open."""
    edge, side = np.nonzero(edges.leaves)
    tail = edges.ends[edge, side]
    order = np.argsort(tail, kind="stable")
    edge, side = edge[order], side[order]
    return Arcs(
        np.append(0, np.cumsum(np.bincount(tail, minlength=junctions))),
        edges.ends[edge, 1 - side],
        (edges.length * edges.pace)[edge],
        edges.length[edge],
    )


def new_search(arcs: Arcs, seeds: int) -> Search:
    """Allocate a search that starts from so many junctions."""
    nodes, room = len(arcs.start) - 1, len(arcs.head) + seeds + 2
    return Search(
        np.full(nodes, np.inf),
        np.empty(nodes),
        np.empty(nodes, np.int64),
        np.empty(nodes, np.int64),
        np.empty(room),
        np.empty(room, np.int64),
    )


@subkernel
def run_along(edges: Edges, edge: int, start: float, end: float) -> float:
    """The metres between two points of an edge; infinite if that direction is closed."""
    metres = abs(end - start)
    is_open = (metres < SAME_SPOT_M) | edges.leaves[edge, int(end < start)]
    return metres if is_open else np.inf


@subkernel
def relax(
    search: Search, size: int, node: int, impedance: float, metres: float, source: int
) -> int:
    """Record a path to a junction if it is the shortest yet, and return the heap's new size."""
    if not impedance < search.impedance[node]:
        return size
    search.impedance[node], search.metres[node], search.source[node] = impedance, metres, source
    _sift_up(search, size, node, impedance)
    return size + 1


@subkernel
def _sift_up(search: Search, hole: int, node: int, impedance: float) -> None:
    impedances, nodes = search.heap_impedance, search.heap_node
    while hole and impedances[(hole - 1) >> 1] > impedance:
        parent = (hole - 1) >> 1
        impedances[hole], nodes[hole] = impedances[parent], nodes[parent]
        hole = parent
    impedances[hole], nodes[hole] = impedance, node


@subkernel
def settle_junctions(arcs: Arcs, limit: Floats, search: Search, size: int) -> int:
    """Run the search from the junctions in the heap, entering none beyond its limit.

    Returns how many junctions it settled.
    """
    impedances, nodes, count = search.heap_impedance, search.heap_node, 0
    while size:
        impedance, node = impedances[0], nodes[0]
        size -= 1
        # Floyd's bottom-up deletion avoids a branch that would often be mispredicted.
        hole = 0
        while 2 * hole + 1 < size:
            child = 2 * hole + 1
            child += impedances[child + 1] < impedances[child]
            impedances[hole], nodes[hole] = impedances[child], nodes[child]
            hole = child
        _sift_up(search, hole, nodes[size], impedances[size])
        if impedance > search.impedance[node]:
            continue
        search.settled[count] = node
        count += 1
        metres, source = search.metres[node], search.source[node]
        for arc in range(arcs.start[node], arcs.start[node + 1]):
            head, onward = arcs.head[arc], impedance + arcs.impedance[arc]
            if onward <= limit[head]:
                size = relax(search, size, head, onward, metres + arcs.metres[arc], source)
    return count


@subkernel
def seed_site(edges: Edges, sites: Attached, site: int, search: Search, size: int) -> int:
    """Relax the paths from a site to the two ends of its edge, and return the heap's new size."""
    edge = sites.edge[site]
    for side in range(2):
        run = run_along(edges, edge, sites.along[site], side * edges.length[edge])
        impedance = sites.access[site] + run * edges.pace[edge]
        size = relax(search, size, edges.ends[edge, side], impedance, sites.gap[site] + run, site)
    return size


@kernel
def nearest_sites(
    edges: Edges,
    arcs: Arcs,
    limit: Floats,
    sites: Attached,
    demand_points: Attached,
    search: Search,
    first_on_edge: Ints,
    next_on_edge: Ints,
    impedance: Floats,
    metres: Floats,
    nearest: Ints,
) -> None:
    """Write each demand point's trip to its nearest site; infinite where it can reach none."""
    size = 0
    for site in range(len(sites.edge)):
        size = seed_site(edges, sites, site, search, size)
    for site in range(len(sites.edge) - 1, -1, -1):
        next_on_edge[site] = first_on_edge[sites.edge[site]]
        first_on_edge[sites.edge[site]] = site
    settle_junctions(arcs, limit, search, size)
    for point in range(len(demand_points.edge)):
        edge, along = demand_points.edge[point], demand_points.along[point]
        best, length, source = np.inf, np.inf, -1
        site = first_on_edge[edge]
        while site >= 0:
            run = run_along(edges, edge, sites.along[site], along)
            direct = sites.access[site] + run * edges.pace[edge]
            if direct < best:
                best, length, source = direct, sites.gap[site] + run, site
            site = next_on_edge[site]
        for side in range(2):
            node = edges.ends[edge, side]
            run = run_along(edges, edge, side * edges.length[edge], along)
            through = search.impedance[node] + run * edges.pace[edge]
            if through < best:
                best, length, source = through, search.metres[node] + run, search.source[node]
        impedance[point] = best + demand_points.access[point]
        metres[point], nearest[point] = length + demand_points.gap[point], source
