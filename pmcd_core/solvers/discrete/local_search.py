"""An allocation on a table, and the ways to improve it: descent and annealing."""

from collections.abc import Iterator

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.jit import stream
from pmcd_core.geometry.threads import share_out
from pmcd_core.solvers.discrete import swaps
from pmcd_core.solvers.discrete.cost_matrix import PULSE, Busy, Table
from pmcd_core.solvers.discrete.swaps import COST, LEAST_COST, Columns, State

_WORK_PER_CALL, _CALLS_PER_TURN = 3_000_000, 6
_CHEAP_SWEEP, _COSTLY_SWEEP = 200_000, 12_000_000
_MOVERS_FOR_ALL_SWEEPS = 30
_MOST_DESCENT_SWEEPS = 30
# Making a swap is as much work as pricing so many.
_OFFERS_PER_SWAP = 16
# The chance that a place which looked hopeless is priced again.
_PATIENCE = 0.12
# The last heat, as a share of the first.
_COOLING = 0.12


class Chain:
    """Sites in slots, as rows of the table's spots; -1 is an empty slot.

    At most `most_new` of them may stand where none stands today. The table must not grow meanwhile.
    """

    def __init__(
        self, table: Table, sites: Ints, rng: np.random.Generator, most_new: int | None = None
    ):
        self.table, self.rng = table, rng.spawn(1)[0]
        p, demand_points, listed = len(sites), len(table.unserved), len(table.spot)
        self.columns = Columns(
            table.start, table.home, table.cost, table.spot >= table.spots.old, table.unserved
        )
        links = int(np.sort(np.diff(table.start))[::-1][:p].sum())
        total = table.unserved.sum()
        self.state = State(
            column=np.full(p, -1),
            best=np.full(p, -1),
            is_open=np.zeros(listed, bool),
            loss=np.zeros(p + 1),
            spared=np.zeros(p + 1),
            least=np.repeat(table.unserved, 2).reshape(-1, 2),
            server=np.full(demand_points, p, np.uint32),
            first_link=np.full(demand_points, -1, np.int32),
            links=np.empty((links, 2), np.int32),
            link_cost=np.empty(links, np.float32),
            last_change=np.zeros(listed),
            counts=np.array([-1, 0, 0, p + 1 if most_new is None else most_new, 0, 0]),
            totals=np.array([total, total, 1e-13 * total + 1e-300]),
        )
        self.put(np.arange(p), sites)
        # Each offer runs through a column, and then through the slots.
        self.work_per_offer = int(table.start[-1]) // max(listed, 1) + min(p, swaps.MANY_SLOTS) + 20

    @property
    def sites(self) -> Ints:
        """The cheapest allocation so far."""
        return np.where(self.state.best < 0, -1, self.table.spot[self.state.best])

    @property
    def cost(self) -> float:
        """Its cost on the table."""
        return float(self.state.totals[LEAST_COST])

    def put(self, slots: Ints, sites: Ints) -> None:
        """Make a change, and forget what was cheaper before it."""
        self._put(slots, np.where(sites < 0, -1, self.table.column[sites]))

    def _put(self, slots: Ints, wanted: Ints) -> None:
        swaps.put(self.columns, self.state, slots, wanted)
        self.state.best[:] = self.state.column
        self.state.totals[LEAST_COST] = self.state.totals[COST]

    def price(self, columns: Ints, slots: Ints | int = -1) -> tuple[Floats, Ints]:
        """The change in cost from opening each column in a slot, or in the best, and that slot."""
        slots, changes = np.full(len(columns), slots), np.empty(len(columns))
        swaps.price(self.columns, self.state, columns, slots, changes)
        return changes, slots

    def closed(self) -> Ints:
        """The columns that could be opened."""
        return np.flatnonzero(~self.state.is_open)

    def fill(self) -> Busy[None]:
        """Put the place that gains most in each empty slot in turn."""
        # A place's gain only shrinks as others open, so an old gain is an upper bound.
        bounds = np.where(self.state.is_open, np.inf, -np.inf)
        for slot in np.flatnonzero(self.state.column < 0).tolist():
            fresh, count = self.state.is_open.copy(), 16
            while not fresh[column := bounds.argmin()]:
                stale = np.flatnonzero(~fresh)
                asked = stale[np.argsort(bounds[stale], kind="stable")[:count]]
                bounds[asked], fresh[asked], count = self.price(asked, slot)[0], True, 4 * count
            self._put(np.array([slot]), np.array([column]))
            bounds[column] = np.inf
            yield PULSE

    def typical_change(self) -> float:
        """What a swap into a place at random tends to cost: the unit of heat."""
        changes, _ = self.price(self.rng.permutation(self.closed())[:256])
        changes = changes[(changes > 0) & (changes < np.inf)]
        return float(np.median(changes)) if len(changes) else 0.0

    def affordable(self, sweeps: int, movers: int) -> float:
        """Fewer sweeps if few sites may move, which settle sooner, or if the table is large."""
        work = len(self.table.spot) * self.work_per_offer
        share = max((movers + 2) / _MOVERS_FOR_ALL_SWEEPS, _CHEAP_SWEEP / work)
        return sweeps * min(share, _COSTLY_SWEEP / work, 1)

    def descend(self, calls_per_sweep: int = 1) -> Iterator[int]:
        """Swap until no swap gains. Yields how many were made since the last time."""
        listed = len(self.table.spot)
        calls = max(calls_per_sweep, listed * self.work_per_offer // _WORK_PER_CALL + 1)
        parts, idle = np.array_split(self.rng.permutation(listed), calls), 0
        for call in range(calls * _MOST_DESCENT_SWEEPS):
            part = parts[call % calls]
            _, taken = swaps.sweep(self.columns, self.state, part, 0.0, 1.0, len(part), 0)
            idle = 0 if taken else idle + 1
            yield taken
            if idle == calls:
                break

    def anneal(self, heat: float, sweeps: float) -> Iterator[float]:
        """Cool down from a heat, then descend from the cheapest seen. Yields the share done."""
        listed = len(self.table.spot)
        offers = int(sweeps * listed) if heat > 0 else 0
        calls = max(offers * self.work_per_offer // _WORK_PER_CALL, 12) if offers else 0
        order = np.empty(0, np.int64)
        most = _WORK_PER_CALL // (_OFFERS_PER_SWAP * self.work_per_offer) + 1
        for call in range(calls):
            count = offers // calls + 1
            if len(order) < count:
                more = np.tile(self.rng.permutation(listed), count // listed + 1)
                order = np.append(order, more)
            now = heat * _COOLING ** (call / calls)
            offered, _ = swaps.sweep(
                self.columns, self.state, order[:count], now, _PATIENCE, most, stream(self.rng)
            )
            order = order[offered:]
            yield call / calls
        cheapest, least = self.state.best.copy(), self.cost
        self.state.totals[LEAST_COST], self.state.best[:] = (
            self.state.totals[COST],
            self.state.column,
        )
        for _ in self.descend():
            yield 1.0
        if least < self.cost:
            self._put(np.arange(len(cheapest)), np.full(len(cheapest), -1))
            self._put(np.arange(len(cheapest)), cheapest)
            for _ in self.descend():
                yield 1.0


def side_by_side(runs: list[Iterator[float]], threads: int) -> Iterator[float]:
    """Advance runs on several threads, and yield the least share done now and then."""

    def advance(_: int, run: Iterator[float]) -> float | None:
        shares = [share for _, share in zip(range(_CALLS_PER_TURN), run, strict=False)]
        return shares[-1] if shares else None

    while shares := [share for share in share_out(advance, runs, threads) if share is not None]:
        yield min(shares)


def polish(
    table: Table,
    sites: Ints,
    rounds: int,
    count: int,
    rng: np.random.Generator,
    *,
    most_new: int | None = None,
    settled: Ints | None = None,
) -> Busy[Ints]:
    """List `count` places around each new site, descend, and do so again ever closer.

    `settled` sites are passed over, as are those that stay put after the second round.
    """
    spots, calm = table.spots, sites[:0] if settled is None else settled
    for number in range(rounds):
        restless = np.flatnonzero((sites >= spots.old) & ~np.isin(sites, calm))
        around = spots.around(sites, restless, count, 0.4 * 0.7**number, rng)
        if not (yield from table.extend(around.T.ravel())) and number:
            break
        chain, calm = Chain(table, sites, rng, most_new), sites if number else calm
        for _ in chain.descend():
            yield PULSE
        sites = chain.sites
    return sites
