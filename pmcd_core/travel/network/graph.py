"""A street network, and trips along it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from pmcd_core.arrays import Floats, Geometries, Ints
from pmcd_core.errors import DataError
from pmcd_core.travel.dense import check_sites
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

# A place is far from the streets beyond this. A site that is not far counts as on its street.
FAR_M = 1000.0
# People whom no street takes to a site are counted as going this many times the straight line.
DETOUR = 1.4
# By car, the speed of the straight way between a door and its street.
LEG_KMH = 15.0
MOST_POINTS = 15_000_000
_MINUTES_PER_METRE_AT_1_KMH = 0.06


@dataclass(frozen=True, eq=False)
class Network:
    """Streets without their stray fragments. Ways are metres on foot and minutes by car.

    `pieces` counts all that the lines fall into, and `islands` those that were kept, the main one
    included. `largest_share` and `kept_share` are shares of the lines' length.
    """

    junctions: Floats
    edges: Edges
    edge_piece: Ints
    tree: SegmentTree
    leg_pace: float
    pieces: int
    islands: int
    largest_share: float
    kept_share: float

    @cached_property
    def arcs(self) -> Arcs:
        """The steps of a search from sites to homes."""
        return build_arcs(self.edges, len(self.junctions))

    @cached_property
    def mean_pace(self) -> float:
        """The way that a metre of street takes on average."""
        return float(np.average(self.edges.pace, weights=self.edges.length))

    @property
    def off_street_pace(self) -> float:
        """The impedance per metre of the straight line, for a walk across open country."""
        return DETOUR * self.mean_pace

    def attach(self, places: Floats) -> Attached:
        """Tie places to the nearest point of the streets."""
        xy = np.array(places, dtype=float, order="C").reshape(-1, 2)
        edge, along, gap = nearest_edges(self.tree, xy)
        return Attached(xy, edge, along, gap, gap * self.leg_pace)

    def attach_sites(self, sites: Floats) -> Attached:
        """Likewise, but only so much of a gap counts as lies beyond `FAR_M`."""
        attached = self.attach(sites)
        gap = np.maximum(attached.gap - FAR_M, 0.0)
        return attached._replace(gap=gap, access=gap * self.leg_pace)

    def impedances(self, attached: Attached, sites: Floats) -> Floats:
        """The impedance from each point (row) to each site (column), by one search per site."""
        matrix = np.empty((len(attached.gap), len(sites)), order="F")
        for column, site in enumerate(sites):
            matrix[:, column] = self.trips(attached, site).impedance
        return matrix

    def trips(self, attached: Attached, sites: Floats, offsets: Floats | None = None) -> Nearest:
        """Straight to the nearest street, then along the streets to the site that is nearest so."""
        return self.trips_and_junctions(attached, sites, offsets)[0]

    def trips_and_junctions(
        self, attached: Attached, sites: Floats, offsets: Floats | None = None
    ) -> tuple[Nearest, Floats]:
        """The trips, and each junction's way, which is infinite where no street leads to a site."""
        ends, count = self.attach_sites(sites), len(attached.gap)
        check_sites(ends.xy)
        offsets = np.zeros(len(ends.xy)) if offsets is None else offsets
        impedance, metres, site = np.empty(count), np.empty(count), np.empty(count, np.int64)
        search = new_search(self.arcs, 2 * len(ends.gap))
        nearest_sites(
            self.edges,
            self.arcs,
            np.full(len(self.junctions), np.inf),
            ends._replace(access=ends.access + offsets),
            attached,
            search,
            np.full(len(self.edge_piece), -1),
            np.empty(len(ends.gap), np.int64),
            impedance,
            metres,
            site,
        )
        stranded = site < 0
        impedance -= offsets[site]
        doubtful = np.flatnonzero(stranded | (attached.gap > FAR_M))
        straight, nearest = KDTree(ends.xy).query(attached.xy[doubtful])
        across = stranded[doubtful] | (straight < attached.gap[doubtful])
        rows = doubtful[across]
        stranded[rows], site[rows], metres[rows] = True, nearest[across], DETOUR * straight[across]
        impedance[rows] = metres[rows] * self.mean_pace
        return Nearest(impedance, metres, site, stranded), search.impedance


def build_network(
    lines: Geometries,
    demand_points: Floats,
    *,
    oneway: ArrayLike | None = None,
    speed_kmh: Floats | None = None,
    outbound: bool = False,
) -> Network:
    """Join lines in metres into a network. `homes` tell islands from stray fragments.

    Without speeds it is for walking, both ways along every line. With them it is for driving, from
    home to site or, if `outbound`, from site to home. `oneway` is 1 where cars may only follow the
    line, and -1 where they may only go against it.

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
    joined = join_lines(lines)
    pace, leaves, leg_pace = np.ones(len(lines)), np.ones((len(lines), 2), bool), 1.0
    if speed_kmh is not None:
        speeds = np.asarray(speed_kmh, dtype=float)
        if not (np.isfinite(speeds) & (speeds > 0)).all():
            raise DataError("A street for cars has no speed. Give each a speed above 0.")
        pace, leg_pace = _MINUTES_PER_METRE_AT_1_KMH / speeds, _MINUTES_PER_METRE_AT_1_KMH / LEG_KMH
        if oneway is not None:
            flow = np.asarray(oneway, dtype=np.int64) * (1 if outbound else -1)
            leaves = np.column_stack([flow >= 0, flow <= 0])
    edges = Edges(joined.ends, joined.length, pace[joined.line], leaves[joined.line])
    piece, lengths = label_pieces(build_arcs(edges, len(joined.junctions)), *edges[:2])
    if not len(lengths):
        raise DataError(
            "No street can be driven there and back. Check the one-way rules, and that lines "
            "share a vertex where they meet."
        )
    tree = index_segments(joined.segments, joined.segment_edge, joined.segment_offset)
    real = real_pieces(tree, piece, lengths, np.asarray(demand_points, dtype=float).reshape(-1, 2))
    kept = holds(real, piece)
    used = np.zeros(len(joined.junctions), bool)
    used[edges.ends[kept]] = True
    ends = (np.cumsum(used) - 1)[edges.ends[kept]]
    tree = ranked(tree, np.where(kept, 0, UNRANKED))
    return Network(
        junctions=joined.junctions[used],
        edges=Edges(ends, edges.length[kept], edges.pace[kept], edges.leaves[kept]),
        edge_piece=piece[kept],
        tree=tree._replace(edge=np.where(kept, np.cumsum(kept) - 1, -1)[tree.edge]),
        leg_pace=leg_pace,
        pieces=len(lengths),
        islands=int(real.sum()),
        largest_share=min(float(lengths[0] / joined.length.sum()), 1.0),
        kept_share=min(float(lengths[real].sum() / joined.length.sum()), 1.0),
    )
