"""A network's strongly connected components, or pieces, and which of them are really inhabited.

Street data holds many stray fragments, such as the lanes of a car park. A demand point that is
attached to one could go nowhere, so only the main piece and true islands are kept.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from pmcd_core.arrays import Bools, Floats, Ints
from pmcd_core.travel.network.dijkstra import Arcs
from pmcd_core.travel.network.snapping import UNRANKED, SegmentTree, nearest_edges, ranked

# A piece is small if it is shorter than this, or if a smaller share of the people lives along it.
# Such pieces are mostly flaws of the data, such as a village whose bridge lies outside the extract.
_SMALL_LENGTH_M, _SMALL_SHARE = 2000.0, 0.005
# A piece is an island if its people live this much farther from every longer real piece.
_ISLAND_APART_M, _SMALL_ISLAND_APART_M = 400.0, 2000.0
_MOST_ROUNDS = 8


def label_pieces(arcs: Arcs, ends: Ints, length: Floats) -> tuple[Ints, Floats]:
    """Each edge's piece, numbered from the longest, and the pieces' lengths.

    Within a piece every trip can be made there and back. A one-way edge with no way back is in
    none, and gets `UNRANKED`.
    """
    nodes = len(arcs.start) - 1
    links = csr_array((np.ones(len(arcs.head)), arcs.head, arcs.start), (nodes, nodes), copy=True)
    links.sum_duplicates()
    first, second = connected_components(links, connection="strong")[1][ends].T
    lengths = np.bincount(first, length * (first == second)).astype(float)
    order = np.argsort(-lengths, kind="stable")
    piece = np.where(first == second, np.argsort(order)[first], UNRANKED)
    return piece, lengths[order][: np.count_nonzero(lengths)]


def real_pieces(tree: SegmentTree, piece: Ints, lengths: Floats, demand_points: Floats) -> Bools:
    """The longest piece that people live along, and the islands."""
    real = np.zeros(len(lengths), bool)
    if len(lengths) == 1 or not len(demand_points):
        real[piece.min()] = True
        return real
    edge, _, own_gap = nearest_edges(ranked(tree, piece), demand_points)
    own = piece[edge]
    shares = np.bincount(own, minlength=len(lengths)) / len(own)
    is_small = (lengths < _SMALL_LENGTH_M) | (shares < _SMALL_SHARE)
    enough = np.where(is_small, _SMALL_ISLAND_APART_M, _ISLAND_APART_M)

    def apart(asked: Bools, rivals: Bools) -> Bools:
        """Which of the asked pieces lie apart from all longer rivals, for most of their people."""
        theirs = asked[own]
        among = ranked(tree, np.where(holds(rivals, piece), piece, UNRANKED))
        extra = nearest_edges(among, demand_points[theirs], own[theirs])[2] - own_gap[theirs]
        votes = np.where(extra > enough[own[theirs]], 1.0, -1.0)
        return asked & (np.bincount(own[theirs], votes, len(lengths)) >= 0)

    undecided = shares > 0
    for _ in range(_MOST_ROUNDS):
        real |= apart(undecided, undecided | real)
        undecided = apart(undecided & ~real, real)
        if not undecided.any():
            break
    return real


def holds(chosen: Bools, piece: Ints) -> Bools:
    """Whether each edge is in one of the chosen pieces."""
    return np.append(chosen, False)[np.minimum(piece, len(chosen))]
