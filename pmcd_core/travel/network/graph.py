"""A street network, and the rules for a trip along it.

A trip runs from a point straight to the nearest street that one can step onto, along the shortest
path, and straight from the street to the site. The two straight parts are its connectors.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from pmcd_core.arrays import Bools, Floats, Geometries, Ints
from pmcd_core.errors import DataError
from pmcd_core.travel.dense import cheapest_sites, check_sites
from pmcd_core.travel.network.components import holds, label_pieces, real_pieces
from pmcd_core.travel.network.dijkstra import (
    Arcs,
    Attached,
    Edges,
    build_arcs,
    nearest_sites,
    new_search,
)
from pmcd_core.travel.network.snapping import (
    UNRANKED,
    SegmentTree,
    index_segments,
    nearest_edges,
    ranked,
)
from pmcd_core.travel.network.topology import join_lines
from pmcd_core.travel.protocol import Nearest

# So much of a site's connector is free, since its position is seldom that of its entrance.
FREE_CONNECTOR_M = 50.0
# A point is far from the streets beyond this. It may then cross open country to a site that is
# nearer than its street, on a path that is DETOUR times the straight line.
FAR_M = 1000.0
DETOUR = 1.4
MOST_POINTS = 30_000_000
MINUTES_PER_METRE_AT_1_KMH = 0.06
CONNECTOR_KMH = 15.0


class ConnectorPace(NamedTuple):
    """The impedance per metre of a connector. Its first `driven_m` are driven, the rest walked."""

    walked: float = 1.0
    driven: float = 0.0
    driven_m: float = 0.0

    def impedance(self, metres: Floats) -> Floats:
        """The impedance of connectors of these lengths."""
        driven = np.minimum(metres, self.driven_m)
        return driven * self.driven + (metres - driven) * self.walked


ON_FOOT = ConnectorPace()
DRIVEN = ConnectorPace(driven=MINUTES_PER_METRE_AT_1_KMH / CONNECTOR_KMH, driven_m=np.inf)


@dataclass(frozen=True, eq=False)
class Network:
    """Streets without their stray fragments. Impedances are metres on foot and minutes by car.

    `attachable` marks the edges that one can step onto. `pieces` counts the strongly connected
    components of the lines, and `islands` those that were kept, the main one included.
    `largest_share` and `kept_share` are shares of the lines' length.
    """

    junctions: Floats
    edges: Edges
    edge_piece: Ints
    attachable: Bools
    tree: SegmentTree
    connector: ConnectorPace
    pieces: int
    islands: int
    largest_share: float
    kept_share: float

    @cached_property
    def arcs(self) -> Arcs:
        """The adjacency lists of a search from sites to demand points."""
        return build_arcs(self.edges, len(self.junctions))

    @cached_property
    def mean_pace(self) -> float:
        """The mean impedance of a metre of street."""
        return float(np.average(self.edges.pace, weights=self.edges.length))

    @property
    def off_street_pace(self) -> float:
        """The impedance per metre of the straight line, for a trip across open country."""
        return DETOUR * float(self.connector.impedance(np.array(FAR_M))) / FAR_M

    def at_speed(self, factor: float) -> "Network":
        """The same network, with all that is driven going so many times as fast."""
        return replace(
            self,
            edges=self.edges._replace(pace=self.edges.pace / factor),
            connector=self.connector._replace(driven=self.connector.driven / factor),
        )

    def attach(self, points: Floats) -> Attached:
        """Join points to the nearest street that one can step onto."""
        xy = np.array(points, dtype=float, order="C").reshape(-1, 2)
        edge, along, gap = nearest_edges(self.tree, xy)
        return Attached(xy, edge, along, gap, self.connector.impedance(gap))

    def attach_sites(self, sites: Floats) -> Attached:
        """Join sites likewise, without the first `FREE_CONNECTOR_M` of their connectors."""
        attached = self.attach(sites)
        free = np.minimum(attached.gap, FREE_CONNECTOR_M)
        access = attached.access - self.connector.impedance(free)
        return attached._replace(gap=attached.gap - free, access=access)

    def impedances(self, points: Attached, sites: Floats) -> Floats:
        """The impedance from each point (row) to each site (column), by one search per site."""
        matrix = np.empty((len(points.gap), len(sites)), order="F")
        for column, site in enumerate(sites):
            matrix[:, column] = self.trips(points, site).impedance
        return matrix

    def trips(self, points: Attached, sites: Floats, offsets: Floats | None = None) -> Nearest:
        """Each point's trip to the site with the least impedance plus offset.

        A stranded point has an infinite impedance and length, and the site -1.
        """
        return self.trips_and_junctions(points, sites, offsets)[0]

    def trips_and_junctions(
        self, points: Attached, sites: Floats, offsets: Floats | None = None
    ) -> tuple[Nearest, Floats]:
        """The trips, and each junction's impedance, which is infinite where it reaches no site."""
        ends, count = self.attach_sites(sites), len(points.gap)
        check_sites(ends.xy)
        offsets = np.zeros(len(ends.xy)) if offsets is None else offsets
        impedance, metres, site = np.empty(count), np.empty(count), np.empty(count, np.int64)
        search = new_search(self.arcs, 2 * len(ends.gap))
        nearest_sites(
            self.edges,
            self.arcs,
            np.full(len(self.junctions), np.inf),
            ends._replace(access=ends.access + offsets),
            points,
            search,
            np.full(len(self.edge_piece), -1),
            np.empty(len(ends.gap), np.int64),
            impedance,
            metres,
            site,
        )
        far = np.flatnonzero(points.gap > FAR_M)
        direct, target = cheapest_sites(
            self._across_country,
            np.column_stack([points.xy[far], points.gap[far]]),
            ends.xy,
            offsets,
        )
        wins = direct + offsets[target] < impedance[far]
        impedance -= offsets[site]
        rows = far[wins]
        impedance[rows], site[rows] = direct[wins], target[wins]
        metres[rows] = DETOUR * direct[wins] / self.off_street_pace
        return Nearest(impedance, metres, site, site < 0), search.impedance

    def longest_path(self) -> float:
        """An upper bound on the impedance of the shortest path between two connected streets.

        No such path is longer than the one by way of a junction in the middle of their piece.
        """
        edges = self.edges
        starts = self.junctions[edges.ends[self.attachable, 0]]
        piece, hubs = self.edge_piece[self.attachable], []
        for number in np.unique(piece):
            own = starts[piece == number]
            hubs.append(own[np.hypot(*(own - own.mean(axis=0)).T).argmin()])
        turned = replace(self, edges=edges._replace(leaves=edges.leaves[:, ::-1].copy()))
        nobody = self.attach(np.empty((0, 2)))
        radii = [each.trips_and_junctions(nobody, np.array(hubs))[1] for each in (self, turned)]
        ends = 2 * (edges.length * edges.pace).max()
        return float(sum(radius[np.isfinite(radius)].max() for radius in radii) + ends)

    def _across_country(self, points_and_gaps: Floats, sites: Floats) -> Floats:
        straight = cdist(points_and_gaps[:, :2], sites)
        return np.where(straight < points_and_gaps[:, 2:], straight * self.off_street_pace, np.inf)


def build_network(
    lines: Geometries,
    demand_points: Floats,
    *,
    attachable: ArrayLike = True,
    speed_kmh: ArrayLike | None = None,
    junction_delay: float = 0.0,
    connector: ConnectorPace | None = None,
    oneway: ArrayLike = 0,
    outbound: bool = False,
) -> Network:
    """Join lines into a network. With no options, it is for walking both ways along every line.

    Parameters
    ----------
    lines
        LineStrings in metres.
    demand_points
        Where people live, which tells inhabited islands from stray fragments.
    attachable
        Whether one can step onto each line. If none allows it, all do.
    speed_kmh
        The speed on each line. With speeds, impedances are minutes; without, metres.
    junction_delay
        The impedance of passing a junction at which three or more edges meet.
    connector
        The pace between a point and its street: by default `ON_FOOT`, or with speeds `DRIVEN`.
    oneway
        For each line, 1 if trips may only follow it, -1 if they may only go against it, or 0.
    outbound
        Whether trips run from the site to the demand point.

    Examples
    --------
    >>> network = build_network([shapely.LineString([(0, 0), (90, 0), (90, 90)])], [(0, 0)])
    >>> network.trips(network.attach([(10, -5)]), [(90, 40)]).impedance
    array([125.])
    """
    lines = np.asarray(lines, dtype=object)
    points = int(shapely.get_num_coordinates(lines).sum())
    if points > MOST_POINTS:
        raise DataError(
            f"The streets have {points:,} points, and the limit is {MOST_POINTS:,}. "
            "Use a smaller region, or leave out the minor paths."
        )
    pace = np.ones(1)
    if speed_kmh is not None:
        speeds = np.asarray(speed_kmh, dtype=float)
        if not (np.isfinite(speeds) & (speeds > 0)).all():
            raise DataError("A street for cars has no speed. Give each a speed above 0.")
        pace = MINUTES_PER_METRE_AT_1_KMH / speeds
    joined = join_lines(lines)

    def per_edge(values: ArrayLike, kind: type) -> np.ndarray:
        return np.broadcast_to(np.asarray(values, kind), len(lines))[joined.line]

    # Each edge carries half the delay of the junction at either end, spread over its length.
    crossings = (np.bincount(joined.ends.ravel()) >= 3)[joined.ends].sum(axis=1)
    edge_pace = per_edge(pace, float) + crossings * junction_delay / 2 / joined.length
    # Searches run from sites to demand points, which is against a trip that is not outbound.
    flow = per_edge(oneway, int) * (1 if outbound else -1)
    edges = Edges(joined.ends, joined.length, edge_pace, np.column_stack([flow >= 0, flow <= 0]))
    piece, lengths = label_pieces(build_arcs(edges, len(joined.junctions)), *edges[:2])
    if not len(lengths):
        raise DataError(
            "No street can be driven there and back. Check the one-way rules, and that lines "
            "share a vertex where they meet."
        )
    is_open = per_edge(attachable, bool) & (piece != UNRANKED)
    is_open = is_open if is_open.any() else piece != UNRANKED
    tree = index_segments(joined.segments, joined.segment_edge, joined.segment_offset)
    inhabited = np.asarray(demand_points, dtype=float).reshape(-1, 2)
    real = real_pieces(tree, np.where(is_open, piece, UNRANKED), lengths, inhabited)
    kept = holds(real, piece)
    used = np.zeros(len(joined.junctions), bool)
    used[edges.ends[kept]] = True
    ends = (np.cumsum(used) - 1)[edges.ends[kept]]
    tree = ranked(tree, np.where(kept & is_open, 0, UNRANKED))
    return Network(
        junctions=joined.junctions[used],
        edges=Edges(ends, edges.length[kept], edges.pace[kept], edges.leaves[kept]),
        edge_piece=piece[kept],
        attachable=is_open[kept],
        tree=tree._replace(edge=np.where(kept, np.cumsum(kept) - 1, -1)[tree.edge]),
        connector=connector or (ON_FOOT if speed_kmh is None else DRIVEN),
        pieces=len(lengths),
        islands=int(real.sum()),
        largest_share=min(float(lengths[0] / joined.length.sum()), 1.0),
        kept_share=min(float(lengths[real].sum() / joined.length.sum()), 1.0),
    )
