"""The homes within reach of each of some places, and what their trips to it would cost.

Each home has a limit of its own. The work for a place grows with the homes that it reaches, and
not with the region.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.boxtree import squared_gap
from pmcd_core.geometry.jit import any_int, kernel, subkernel
from pmcd_core.travel.network.dijkstra import (
    SAME_SPOT_M,
    Arcs,
    Attached,
    Edges,
    Search,
    run_along,
    set_out,
    spread,
)
from pmcd_core.travel.network.graph import Network

BLOCK = 32


class Callers(NamedTuple):
    """Homes in an order that keeps neighbours together, each with the longest way that counts.

    A trip costs `weight` times its way beyond the allowance, to the power. To the power 0, the
    step at the allowance is a ramp as wide as `blur`. `blocks` has the box of each `BLOCK` homes,
    then their largest limit. Between different pieces a straight metre takes `straight_pace`.
    """

    xy: Floats
    piece: Ints
    limit: Floats
    weight: Floats
    blur: Floats
    blocks: Floats
    straight_pace: float
    power: int
    allowance: float


class Connectors(NamedTuple):
    """The homes on the edges at junction k are those from start[k] to start[k + 1].

    `way` leads from the junction to the home, and `limit` is the longest way to each junction.
    """

    demand_points: Attached
    start: Ints
    home: Ints
    impedance: Floats
    limit: Floats
    leg_pace: float


class Lists(NamedTuple):
    """Room for the homes and costs of several places, and for where each place's list ends."""

    home: NDArray[np.int32]
    cost: NDArray[np.float32]
    end: Ints


def block_boxes(xy: Floats, limit: Floats) -> Floats:
    """The `blocks` of some callers."""
    firsts = np.arange(0, len(xy), BLOCK)
    highs = np.maximum.reduceat(np.column_stack([xy, limit]), firsts)
    return np.hstack([np.minimum.reduceat(xy, firsts), highs])


def find_connectors(network: Network, demand_points: Attached, limit: Floats) -> Connectors:
    """Each home at both ends of its edge; infinitely far from one if that direction is closed."""
    edges, edge = network.edges, demand_points.edge
    runs = np.column_stack([demand_points.along, edges.length[edge] - demand_points.along])
    runs[~edges.leaves[edge] & (runs >= SAME_SPOT_M)] = np.inf
    impedances = runs * edges.pace[edge, None] + demand_points.gap[:, None] * network.leg_pace
    junction = edges.ends[edge].ravel()
    order = np.argsort(junction, kind="stable")
    start = np.append(0, np.cumsum(np.bincount(junction, minlength=len(network.junctions))))
    return Connectors(
        demand_points, start, order // 2, impedances.ravel()[order], limit, network.leg_pace
    )


@subkernel
def _note(callers: Callers, lists: Lists, size: int, home: int, impedance: float) -> int:
    excess = impedance - callers.allowance
    if callers.power == 0:
        cost = min(max(excess / callers.blur[home] + 0.5, 0.0), 1.0)
    else:
        cost = max(excess, 0.0) * (excess if callers.power == 2 else 1.0)
    lists.home[size], lists.cost[size] = home, cost * callers.weight[home]
    return size + (impedance <= callers.limit[home])


@subkernel
def _note_straight(
    callers: Callers, x: float, y: float, piece: int, lists: Lists, size: int
) -> int:
    xy, pace = callers.xy, callers.straight_pace
    for block in range(len(callers.blocks)):
        if squared_gap(callers.blocks, block, x, y) * pace * pace <= callers.blocks[block, 4] ** 2:
            for home in range(block * BLOCK, min((block + 1) * BLOCK, len(xy))):
                if callers.piece[home] != piece:
                    impedance = pace * math.sqrt((xy[home, 0] - x) ** 2 + (xy[home, 1] - y) ** 2)
                    size = _note(callers, lists, size, home, impedance)
    return size


@kernel
def list_straight(callers: Callers, places: Floats, lists: Lists) -> int:
    """List places in turn while there is room, and return how many were listed."""
    size = any_int(0)
    for place in range(len(places)):
        if size + len(callers.xy) >= len(lists.home):
            return place
        size = _note_straight(callers, places[place, 0], places[place, 1], any_int(-1), lists, size)
        lists.end[place] = size
    return len(places)


@kernel
def list_along(
    callers: Callers,
    edges: Edges,
    arcs: Arcs,
    connectors: Connectors,
    places: Attached,
    pieces: Ints,
    search: Search,
    impedances: Floats,
    met: Ints,
    lists: Lists,
) -> tuple[int, int]:
    """Likewise along streets; also returns how many junctions were searched.

    `ways` and the search's are infinite before and after.
    """
    size, searched, demand_points = any_int(0), 0, connectors.demand_points
    for place in range(len(pieces)):
        if size + len(callers.xy) >= len(lists.home):
            return place, searched
        offered = set_out(edges, places, place, connectors.leg_pace, search, any_int(0))
        settled = spread(arcs, connectors.limit, search, offered)
        searched += settled
        count = 0
        for number in range(settled):
            junction = search.settled[number]
            for connector in range(connectors.start[junction], connectors.start[junction + 1]):
                home, impedance = (
                    connectors.home[connector],
                    search.impedance[junction] + connectors.impedance[connector],
                )
                met[count] = home
                count += impedances[home] == np.inf and impedance < np.inf
                impedances[home] = min(impedances[home], impedance)
            search.impedance[junction] = np.inf
        edge = places.edge[place]
        for connector in range(
            connectors.start[edges.ends[edge, 0]], connectors.start[edges.ends[edge, 0] + 1]
        ):
            home = connectors.home[connector]
            if demand_points.edge[home] == edge:
                impedance = (places.gap[place] + demand_points.gap[home]) * connectors.leg_pace
                run = run_along(edges, edge, places.along[place], demand_points.along[home])
                impedance += run * edges.pace[edge]
                met[count] = home
                count += impedances[home] == np.inf and impedance < np.inf
                impedances[home] = min(impedances[home], impedance)
        for number in range(count):
            home = met[number]
            if callers.piece[home] == pieces[place]:
                size = _note(callers, lists, size, home, impedances[home])
            impedances[home] = np.inf
        if callers.straight_pace > 0:
            x, y = places.xy[place, 0], places.xy[place, 1]
            size = _note_straight(callers, x, y, pieces[place], lists, size)
        lists.end[place] = size
    return len(pieces), searched
