"""Cost columns: all that the discrete solver and its bound know about travel and geography.

A column lists the demand points that one site can serve, with the impedance of each trip. Demand
points and sites are known by their numbers alone. `DenseColumns` implements the protocol for any
travel mode, and straight lines and streets have faster implementations.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from pmcd_core.arrays import Floats, Ints

_ENTRIES_PER_CALL = 1_000_000


class Columns(NamedTuple):
    """Columns in compressed sparse column form: column k runs from `start[k]` to `start[k + 1]`.

    `work` counts the steps that computing them took. Budgets are set in work and not in seconds,
    so that an answer does not depend on the machine.
    """

    start: Ints
    point: NDArray[np.int32]
    impedance: Floats
    work: int = 0


# From some site numbers to their columns. Several threads may call it at once.
ColumnSource = Callable[[Ints], Columns]


class Sites(Protocol):
    """Numbered sites: first the existing ones, then the candidates, and last the fixed ones."""

    @property
    def existing(self) -> Ints:
        """The sites that a plan starts from."""

    @property
    def candidates(self) -> Ints:
        """The sites that may be opened. No two are in one place, or where another site stands."""

    @property
    def fixed(self) -> Ints:
        """The sites that always serve, and are no part of an answer."""

    def __len__(self) -> int:
        """The number of sites of all three kinds."""

    def locate(self, sites: Ints) -> Floats:
        """The sites as an answer reports them. A solver passes this on and never reads it."""

    def radii(self, open_sites: Ints) -> Floats:
        """The rough radius of each open site's service area."""

    def separation(self, first: Ints, second: Ints) -> Floats:
        """How far apart sites are, in the unit of `radii`. The arguments are broadcast."""

    def around(self, sites: Ints, radii: Floats, count: int, rng: np.random.Generator) -> Ints:
        """A row of candidates for each site: its nearest ones, then others within its radius."""

    def groups(self, sites: Ints, count: int) -> list[Ints]:
        """The sites in so many groups, each of which is spread over the whole region."""


class CostColumns(Protocol):
    """Weighted demand points, numbered sites, and the impedances between them."""

    @property
    def sites(self) -> Sites:
        """The sites that columns can be asked for."""

    @property
    def weights(self) -> Floats:
        """Each demand point's share of the demand."""

    @property
    def widths(self) -> Floats:
        """The impedance across the points that each aggregated point stands for; otherwise 0."""

    @property
    def no_route(self) -> float:
        """The impedance that is charged where there is no route. No trip is longer."""

    def take(self, points: Ints) -> Self:
        """The columns for some of the demand points, which keep their weights."""

    def aggregated(self, count: int) -> tuple[Self, Ints]:
        """The columns for about so many clusters of demand points, and each point's cluster."""

    def nearest(self, sites: Ints) -> Floats:
        """Each point's impedance to the nearest of some sites; infinite if there is no route."""

    def within(self, limits: Floats) -> ColumnSource:
        """A source of columns that hold exactly the trips no longer than their point's limit."""

    def spread_sites(self, count: int, rng: np.random.Generator) -> Ints:
        """So many different candidates, at about the density that an optimum's sites have."""

    def sample_sites(self, shares: Floats, count: int, rng: np.random.Generator) -> Ints:
        """About so many candidates in random order, spread like the demand points' shares."""


def concatenate(parts: Sequence[Columns]) -> Columns:
    """Several sets of columns, side by side."""
    if len(parts) == 1:
        return parts[0]
    lengths = np.concatenate([np.diff(part.start) for part in parts])
    return Columns(
        np.append(0, np.cumsum(lengths)),
        np.concatenate([part.point for part in parts]),
        np.concatenate([part.impedance for part in parts]),
        sum(part.work for part in parts),
    )


def filled_by(fill: Callable[[int, Columns], tuple[int, int]], sites: int, points: int) -> Columns:
    """The columns that a kernel writes, which cannot allocate memory itself.

    `fill(first, room)` writes the columns from number `first` on, for as long as a full one would
    still fit. It returns how many it wrote, and its work beyond writing them.
    """
    parts, first = [], 0
    while first < sites:
        size = min((sites - first) * points, _ENTRIES_PER_CALL) + points + 1
        start = np.zeros(sites - first + 1, np.int64)
        room = Columns(start, np.empty(size, np.int32), np.empty(size))
        count, work = fill(first, room)
        end = int(start[count])
        parts.append(
            Columns(start[: count + 1], room.point[:end], room.impedance[:end], end + work)
        )
        first += count
    return concatenate(parts)
