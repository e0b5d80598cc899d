"""The line that one trip follows, for drawing on a map."""

import numpy as np
import shapely
from shapely.ops import substring

from pmcd_core.arrays import Floats, Ints
from pmcd_core.travel.network.graph import Network


def trace_route(network: Network, point: Floats, site: Floats) -> Floats:
    """The vertices from a point to a site; only those two if the trip follows no street."""
    start, end = network.attach(point), network.attach_sites(site)
    trips, reached = network.trips_and_junctions(start, end.xy)
    edges, edge, along = network.edges, start.edge[0], start.along[0]
    on_streets = trips.impedance[0] - start.access[0]

    # The search ran from the site, so the route is found by walking its labels backwards.
    runs = np.array([along, edges.length[edge] - along])
    through = reached[edges.ends[edge]] + runs * edges.pace[edge]
    direct = end.access[0] + abs(along - end.along[0]) * edges.pace[edge]
    side = int(np.abs(through - on_streets).argmin())
    if edge == end.edge[0] and np.isclose(direct, on_streets):
        stretches = [(edge, along, end.along[0])]
    elif np.isclose(through[side], on_streets):
        stretches = [(edge, along, side * edges.length[edge])]
        junction, arrival = edges.ends[edge, side], _arrivals(network, reached)
        while arrival[junction] >= 0:
            edge, side = divmod(arrival[junction], 2)
            stretches.append((edge, (1 - side) * edges.length[edge], side * edges.length[edge]))
            junction = edges.ends[edge, side]
        last = end.edge[0]
        stretches.append((last, edges.length[last] * (edges.ends[last, 0] != junction), *end.along))
    else:
        stretches = []
    shapes = _edge_shapes(network, np.array([edge for edge, _, _ in stretches], np.int64))
    cut = [substring(shapes[edge], first, last) for edge, first, last in stretches]
    return np.vstack([start.xy, shapely.get_coordinates(cut), end.xy])


def _arrivals(network: Network, reached: Floats) -> Ints:
    """The arc by which the search reached each junction, as 2 * edge + its tail's side, or -1."""
    edges = network.edges
    tail, head = reached[edges.ends], reached[edges.ends[:, ::-1]]
    is_tight = edges.leaves & (tail < head) & (tail + (edges.length * edges.pace)[:, None] == head)
    arrival = np.full(len(reached), -1)
    arrival[edges.ends[:, ::-1][is_tight]] = np.flatnonzero(is_tight)
    return arrival


def _edge_shapes(network: Network, wanted: Ints) -> dict[int, shapely.LineString]:
    tree, shapes = network.tree, {}
    rows = np.flatnonzero(np.isin(tree.edge, wanted))
    rows = rows[np.argsort(tree.offset[rows])]
    for edge in wanted:
        segments = tree.segments[rows[tree.edge[rows] == edge]]
        shapes[edge] = shapely.LineString(np.vstack([segments[:, :2], segments[-1, 2:]]))
    return shapes
