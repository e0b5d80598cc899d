"""Cost columns along streets, each from one truncated Dijkstra search.

A column's work grows with the demand points that it reaches, and not with the region. The
impedances are those of `Network.impedances`, and a property test holds the two together.
"""

from typing import NamedTuple, Self

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.jit import kernel, subkernel
from pmcd_core.travel.aggregation import OrderedPoints, order_points
from pmcd_core.travel.columns import Columns, ColumnSource, filled_by
from pmcd_core.travel.dense_columns import PlanarColumns
from pmcd_core.travel.euclidean_columns import straight_within
from pmcd_core.travel.network.dijkstra import (
    SAME_SPOT_M,
    Arcs,
    Attached,
    Edges,
    Search,
    build_arcs,
    new_search,
    relax,
    run_along,
    seed_site,
    settle_junctions,
)
from pmcd_core.travel.network.graph import FAR_M, Network
from pmcd_core.travel.planar_sites import PlanarSites

_WORK_PER_JUNCTION = 12
# Sums taken in another order must not end a search a hair too soon.
_ROUNDING = 1 + 1e-9


class _PointsByEdge(NamedTuple):
    """Demand points sorted by edge. Those of edge e run from `start[e]` to `start[e + 1]`.

    `from_end` has the impedances to a point from the two ends of its edge. The edges with points
    that meet at junction k are in `incident`, from `incident_start[k]` to `incident_start[k + 1]`.
    """

    start: Ints
    point: Ints
    along: Floats
    access: Floats
    from_end: Floats
    limit: Floats
    incident_start: Ints
    incident: Ints


class NetworkColumns(PlanarColumns):
    """Implements `columns.CostColumns` for weighted points beside a street network."""

    def __init__(
        self, network: Network, xy: Floats, weights: Floats, sites: PlanarSites, no_route: float
    ):
        attached = network.attach(xy)
        points = order_points(xy, weights, network.edge_piece[attached.edge])
        super().__init__(points, sites, no_route, network.mean_pace)
        self._network, self._given, self._attached = network, attached, attached.take(points.row)
        reversed_edges = network.edges._replace(leaves=network.edges.leaves[:, ::-1])
        self._reversed_arcs = build_arcs(reversed_edges, len(network.junctions))

    def nearest(self, sites: Ints) -> Floats:
        trips = self._network.trips(self._attached, self.sites.xy[sites])
        return np.where(trips.stranded, np.inf, trips.impedance)

    def within(self, limits: Floats) -> ColumnSource:
        network, limits = self._network, np.minimum(limits, self.no_route)
        points = _sort_by_edge(network, self._attached, limits)
        junction_limits = self._junction_limits(points)
        off_street = self._off_street_within(limits)

        def source(wanted: Ints) -> Columns:
            sites, search = network.attach_sites(self.sites.xy[wanted]), new_search(network.arcs, 2)

            def fill(first: int, room: Columns) -> tuple[int, int]:
                rest = sites.take(slice(first, None))
                count, settled = _fill_along_streets(
                    network.edges, network.arcs, junction_limits, points, rest, search, room
                )
                return count, settled * _WORK_PER_JUNCTION

            columns = filled_by(fill, len(wanted), len(limits))
            return _cheaper_of(columns, off_street(wanted), len(limits)) if off_street else columns

        return source

    def _with(self, points: OrderedPoints) -> Self:
        other = super()._with(points)
        other._attached = self._given.take(points.row)
        return other

    def _junction_limits(self, points: _PointsByEdge) -> Floats:
        """The greatest impedance at each junction from which some point is still within its limit.

        One search back from all the points finds it, each starting at the negative of its limit.
        """
        edges, junctions = self._network.edges, len(self._network.junctions)
        ends = np.repeat(edges.ends, np.diff(points.start), axis=0)
        starts = np.full(junctions, np.inf)
        np.minimum.at(starts, ends, points.from_end - points.limit[:, None] * _ROUNDING)
        seeds = np.flatnonzero(starts <= 0)
        search = new_search(self._reversed_arcs, len(seeds))
        _search_from(self._reversed_arcs, np.zeros(junctions), seeds, starts, search)
        return -search.impedance

    def _off_street_within(self, limits: Floats) -> ColumnSource | None:
        """The straight walks of points far from any street, to sites nearer than their street."""
        far, pace = np.flatnonzero(self._attached.gap > FAR_M), self._network.off_street_pace
        if not len(far):
            return None
        metres = np.minimum(np.nextafter(self._attached.gap[far], 0), limits[far] / pace)
        straight = straight_within(self._attached.xy[far], metres, self.sites.xy)

        def source(wanted: Ints) -> Columns:
            start, point, distance, work = straight(wanted)
            return Columns(start, far[point].astype(np.int32), distance * pace, work)

        return source


def _sort_by_edge(network: Network, attached: Attached, limits: Floats) -> _PointsByEdge:
    edges, order = network.edges, np.argsort(attached.edge, kind="stable")
    edge, along, access = attached.edge[order], attached.along[order], attached.access[order]
    runs = np.column_stack([along, edges.length[edge] - along])
    runs[~edges.leaves[edge] & (runs >= SAME_SPOT_M)] = np.inf
    used = np.unique(edge)
    # A loop meets its junction twice, and is listed there once.
    row, side = np.nonzero((edges.ends[used] != edges.ends[used, :1]) | [True, False])
    junction = edges.ends[used[row], side]
    return _PointsByEdge(
        start=_starts(edge, len(edges.length)),
        point=order,
        along=along,
        access=access,
        from_end=runs * edges.pace[edge, None] + access[:, None],
        limit=limits[order],
        incident_start=_starts(junction, len(network.junctions)),
        incident=used[row[np.argsort(junction, kind="stable")]],
    )


def _starts(numbers: Ints, count: int) -> Ints:
    return np.append(0, np.cumsum(np.bincount(numbers, minlength=count)))


def _cheaper_of(first: Columns, second: Columns, points: int) -> Columns:
    """The entries of both. Of two for the same trip, the one with less impedance is kept."""
    if not len(second.point):
        return first._replace(work=first.work + second.work)
    columns = np.arange(len(first.start) - 1)
    keys = np.concatenate(
        [np.repeat(columns * points, np.diff(each.start)) + each.point for each in (first, second)]
    )
    order = np.argsort(keys)
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    impedance = np.minimum.reduceat(np.append(first.impedance, second.impedance)[order], firsts)
    column, point = np.divmod(keys[order[firsts]], points)
    work = first.work + second.work
    return Columns(_starts(column, len(columns)), point.astype(np.int32), impedance, work)


@kernel
def _search_from(arcs: Arcs, limits: Floats, seeds: Ints, starts: Floats, search: Search) -> None:
    size = 0
    for junction in seeds:
        size = relax(search, size, junction, starts[junction], 0.0, junction)
    settle_junctions(arcs, limits, search, size)


@subkernel
def _keep(points: _PointsByEdge, row: int, impedance: float, room: Columns, size: int) -> int:
    room.point[size], room.impedance[size] = points.point[row], impedance
    return size + (impedance <= points.limit[row])


@kernel
def _fill_along_streets(
    edges: Edges,
    arcs: Arcs,
    junction_limits: Floats,
    points: _PointsByEdge,
    sites: Attached,
    search: Search,
    room: Columns,
) -> tuple[int, int]:
    """Write columns while there is room. Return their number, and that of junctions settled."""
    size, all_settled, reached = 0, 0, search.impedance
    for site in range(len(sites.edge)):
        if size + len(points.point) >= len(room.point):
            return site, all_settled
        seeded = seed_site(edges, sites, site, search, 0)
        settled, own = settle_junctions(arcs, junction_limits, search, seeded), sites.edge[site]
        for number in range(settled):
            junction = search.settled[number]
            for at in range(points.incident_start[junction], points.incident_start[junction + 1]):
                edge = points.incident[at]
                first, second = reached[edges.ends[edge, 0]], reached[edges.ends[edge, 1]]
                # An edge is taken at its first end, or at its second if only that was reached.
                if edge != own and (edges.ends[edge, 0] == junction or first == np.inf):
                    for row in range(points.start[edge], points.start[edge + 1]):
                        via = min(first + points.from_end[row, 0], second + points.from_end[row, 1])
                        size = _keep(points, row, via, room, size)
        first, second = reached[edges.ends[own, 0]], reached[edges.ends[own, 1]]
        for row in range(points.start[own], points.start[own + 1]):
            via = min(first + points.from_end[row, 0], second + points.from_end[row, 1])
            run = run_along(edges, own, sites.along[site], points.along[row])
            direct = sites.access[site] + run * edges.pace[own] + points.access[row]
            size = _keep(points, row, min(via, direct), room, size)
        for number in range(settled):
            reached[search.settled[number]] = np.inf
        room.start[site + 1] = size
        all_settled += settled
    return len(sites.edge), all_settled
