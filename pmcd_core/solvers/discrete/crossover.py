"""Partition crossover (Whitley et al. 2009): the best of two solutions, area by area.

Two good solutions of a large problem differ in many separate areas, and each is the better one in
some. The areas are the connected components of a graph on the sites that only one solution opens,
in which each demand point joins its site in the first solution to its site in the second.
"""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pmcd_core.arrays import Bools, Floats, Ints, sums_by
from pmcd_core.solvers.discrete.local_search import LocalSearch

# A choice of areas is not followed further while it has so many sites too many or too few.
_MOST_IMBALANCE = 20


def crossed(first: LocalSearch, second: LocalSearch) -> Ints:
    """Return a solution on their matrix that costs no more than either."""
    ours, theirs = first.sites, second.sites
    differing = np.setxor1d(ours, theirs)
    nodes = len(differing)
    # A site that both open, and being unserved, are the one extra node.
    ends = [
        np.where(np.isin(servers, differing), np.searchsorted(differing, servers), nodes)
        for servers in (first.servers, second.servers)
    ]
    joins = np.maximum(*ends) < nodes
    links = np.ones(joins.sum()), (ends[0][joins], ends[1][joins])
    areas, area = connected_components(coo_array(links, (nodes + 1, nodes + 1)), directed=False)
    changes = second.least_costs[:, 0] - first.least_costs[:, 0]
    is_theirs = np.isin(differing, theirs)
    added = sums_by(area[:nodes], np.where(is_theirs, 1, -1), areas).astype(np.int64)
    is_taken = _cheapest_balanced(sums_by(area[np.minimum(*ends)], changes, areas), added)
    kept = np.setdiff1d(ours, differing[is_taken[area[:nodes]]])
    return np.append(kept, differing[is_taken[area[:nodes]] & is_theirs])


def _cheapest_balanced(changes: Floats, added: Ints) -> Bools:
    """The areas with the least total change that add no sites in all, by dynamic programming."""
    width = _MOST_IMBALANCE
    least = np.where(np.arange(2 * width + 1) == width, 0.0, np.inf)
    is_better = np.zeros((len(changes), len(least)), bool)
    for area, (change, more) in enumerate(zip(changes, added, strict=True)):
        before = np.arange(len(least)) - more
        taking = np.where(np.abs(before - width) <= width, least[before % len(least)], np.inf)
        is_better[area] = taking + change < least
        least = np.minimum(least, taking + change)
    is_taken, balance = np.zeros(len(changes), bool), width
    for area in reversed(range(len(changes))):
        is_taken[area] = is_better[area, balance]
        balance -= added[area] * is_taken[area]
    return is_taken
