"""The cheapest site for each point, from a dense matrix that is computed a block at a time."""

from collections.abc import Callable

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.errors import RequestError

_PAIRS_AT_ONCE = 2_000_000


def check_sites(sites: Floats) -> None:
    """Refuse an empty list of sites."""
    if not len(sites):
        raise RequestError("There is no site to travel to. Give one or more.")


def cheapest_sites(
    impedances: Callable[[Floats, Floats], Floats],
    points: Floats,
    sites: Floats,
    offsets: Floats | None = None,
) -> tuple[Floats, Ints]:
    """Each point's impedance to the site with the least impedance plus offset, and that site."""
    check_sites(sites)
    impedance, site = np.empty(len(points)), np.empty(len(points), np.int64)
    step = max(_PAIRS_AT_ONCE // len(sites), 1)
    for first in range(0, len(points), step):
        rows = slice(first, first + step)
        block = impedances(points[rows], sites)
        site[rows] = (block if offsets is None else block + offsets).argmin(axis=1)
        impedance[rows] = block[np.arange(len(block)), site[rows]]
    return impedance, site
