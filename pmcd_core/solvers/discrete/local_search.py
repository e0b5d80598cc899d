"""A solution on a cost matrix, and the ways to improve it by swaps."""

from collections.abc import Iterator

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.jit import stream
from pmcd_core.geometry.threads import parallel_map
from pmcd_core.solvers.discrete import swaps
from pmcd_core.solvers.discrete.cost_matrix import WORKING, CostMatrix
from pmcd_core.solvers.discrete.swaps import BEST_COST, COST, State
from pmcd_core.solvers.progress_events import WithProgress

_WORK_PER_CALL, _CALLS_PER_TURN = 3_000_000, 6
_CHEAP_SWEEP, _COSTLY_SWEEP = 200_000, 12_000_000
_FREE_SITES_FOR_ALL_SWEEPS = 30
_MOST_DESCENT_SWEEPS = 30
# Making a swap is as much work as evaluating so many.
_EVALUATIONS_PER_SWAP = 16
_RETRY_CHANCE = 0.12
# The last temperature, as a share of the first.
_COOLING = 0.15


class LocalSearch:
    """Numbered sites in slots, where -1 is an empty slot. The matrix must not grow meanwhile.

    At most `most_new` of the open sites may be ones that do not exist today.
    """

    def __init__(
        self, matrix: CostMatrix, sites: Ints, rng: np.random.Generator, most_new: int | None = None
    ):
        self._matrix, self._costs, self._rng = matrix, matrix.costs, rng.spawn(1)[0]
        p, points, columns = len(sites), len(matrix.unserved), len(matrix.site)
        lengths, total = np.diff(self._costs.start), matrix.unserved.sum()
        links = int(np.sort(lengths)[::-1][:p].sum())
        self._state = State(
            column=np.full(p, -1),
            best=np.full(p, -1),
            is_open=np.zeros(columns, bool),
            is_new=matrix.site >= len(matrix.problem.sites.existing),
            loss=np.zeros(p + 1),
            extra=np.zeros(p + 1),
            least=np.repeat(matrix.unserved, 2).reshape(-1, 2),
            server=np.full(points, p, np.uint32),
            first_link=np.full(points, -1, np.int32),
            links=np.empty((links, 2), np.int32),
            link_cost=np.empty(links, np.float32),
            last_change=np.zeros(columns),
            counts=np.array([-1, 0, 0, p + 1 if most_new is None else most_new, 0, 0]),
            totals=np.array([total, total, 1e-13 * total + 1e-300]),
        )
        self.put(np.arange(p), sites)
        length = int(lengths.sum()) // max(columns, 1)
        self._work_per_evaluation = length + min(p, 2 * length) + 20

    @property
    def sites(self) -> Ints:
        """The best solution so far."""
        return np.where(self._state.best < 0, -1, self._matrix.site[self._state.best])

    @property
    def cost(self) -> float:
        """Its cost on the matrix."""
        return float(self._state.totals[BEST_COST])

    @property
    def losses(self) -> Floats:
        """What emptying each slot would cost."""
        return self._state.loss[:-1]

    @property
    def least_costs(self) -> Floats:
        """Each demand point's weighted cost at its nearest open site, and at its second nearest."""
        return self._state.least

    @property
    def servers(self) -> Ints:
        """The open site that serves each demand point, or -1."""
        return np.append(self._matrix.site[self._state.column], -1)[self._state.server]

    @property
    def closed(self) -> Ints:
        """The sites in the matrix that could be opened."""
        return self._matrix.site[~self._state.is_open]

    @property
    def work_per_sweep(self) -> int:
        """The work of evaluating every column once."""
        return len(self._matrix.site) * self._work_per_evaluation

    def put(self, slots: Ints, sites: Ints) -> None:
        """Put sites in slots, and forget any better solution from before."""
        columns = np.where(sites < 0, -1, self._matrix.column[sites])
        swaps.put(self._costs, self._state, slots, columns)
        self._state.best[:] = self._state.column
        self._state.totals[BEST_COST] = self._state.totals[COST]

    def move_to(self, sites: Ints) -> None:
        """Take up another solution. The sites that it shares with this one keep their slots."""
        now = self._matrix.site[self._state.column]
        self.put(np.flatnonzero(~np.isin(now, sites)), sites[~np.isin(sites, now)])

    def best_swaps(self, sites: Ints) -> tuple[Floats, Ints]:
        """The least change in cost from opening each site, and the slot in which to open it."""
        slots, changes = np.empty(len(sites), np.int64), np.empty(len(sites))
        swaps.best_swaps(self._costs, self._state, self._matrix.column[sites], slots, changes)
        return changes, slots

    def all_swaps(self, sites: Ints, slots: Ints) -> Floats:
        """The change in cost from opening each site (row) in each slot (column)."""
        changes = np.empty((len(sites), len(slots)))
        swaps.all_swaps(self._costs, self._state, self._matrix.column[sites], slots, changes)
        return changes

    def fill(self) -> WithProgress[None]:
        """Fill the empty slots greedily (Kuehn and Hamburger 1963).

        A site's gain only shrinks as others open, so few are evaluated again (Minoux 1978).
        """
        bounds = np.where(self._state.is_open, np.inf, -np.inf)
        for slot in np.flatnonzero(self._state.column < 0)[:, None]:
            is_fresh, count = self._state.is_open.copy(), 16
            while not is_fresh[column := bounds.argmin()]:
                stale = np.flatnonzero(~is_fresh)
                asked = stale[np.argsort(bounds[stale], kind="stable")[:count]]
                bounds[asked] = self.all_swaps(self._matrix.site[asked], slot)[:, 0]
                is_fresh[asked], count = True, 4 * count
            self.put(slot, self._matrix.site[[column]])
            bounds[column] = np.inf
            yield WORKING

    def typical_change(self) -> float:
        """The median cost of the best swap into a random candidate: the unit of temperature."""
        changes, _ = self.best_swaps(self._rng.permutation(self.closed)[:256])
        changes = changes[(changes > 0) & (changes < np.inf)]
        return float(np.median(changes)) if len(changes) else 0.0

    def affordable(self, sweeps: int, free_sites: int) -> float:
        """Fewer sweeps if the matrix is large, or if few sites may move, which settle sooner."""
        work = self.work_per_sweep
        share = max((free_sites + 2) / _FREE_SITES_FOR_ALL_SWEEPS, _CHEAP_SWEEP / work)
        return sweeps * min(share, _COSTLY_SWEEP / work, 1)

    def descend(self, calls_per_sweep: int = 1) -> Iterator[int]:
        """Swap until no swap gains. Yields how many were made since the last yield."""
        columns = len(self._matrix.site)
        calls = max(calls_per_sweep, columns * self._work_per_evaluation // _WORK_PER_CALL + 1)
        parts, idle = np.array_split(self._rng.permutation(columns), calls), 0
        for call in range(calls * _MOST_DESCENT_SWEEPS):
            part = parts[call % calls]
            _, accepted = swaps.sweep(self._costs, self._state, part, 0.0, 1.0, len(part), 0)
            idle = 0 if accepted else idle + 1
            yield accepted
            if idle == calls:
                break

    def anneal(self, temperature: float, sweeps: float) -> Iterator[float]:
        """Simulated annealing (Kirkpatrick et al. 1983), then descent. Yields the share done.

        The run may end worse than it began, so that it has something new to offer in a crossover.
        """
        columns, state = len(self._matrix.site), self._state
        trials = int(sweeps * columns) if temperature > 0 else 0
        calls = max(trials * self._work_per_evaluation // _WORK_PER_CALL, 12) if trials else 0
        most = _WORK_PER_CALL // (_EVALUATIONS_PER_SWAP * self._work_per_evaluation) + 1
        queue, first_cost = np.empty(0, np.int64), self.cost
        for call in range(calls):
            count = trials // calls + 1
            if len(queue) < count:
                more = np.tile(self._rng.permutation(columns), count // columns + 1)
                queue = np.append(queue, more)
            now = temperature * _COOLING ** (call / calls)
            tried, _ = swaps.sweep(
                self._costs, state, queue[:count], now, _RETRY_CHANCE, most, stream(self._rng)
            )
            queue = queue[tried:]
            yield call / calls
        # Descend from where the run ended and, if it saw better on the way, from there too.
        best, best_cost = self.sites, self.cost
        self.move_to(self._matrix.site[state.column])
        yield from (1.0 for _ in self.descend())
        if best_cost < min(self.cost, first_cost):
            self.move_to(best)
            yield from (1.0 for _ in self.descend())


def in_parallel(runs: list[Iterator[float]], threads: int) -> Iterator[float]:
    """Advance runs on several threads, and now and then yield the least share done."""

    def advance(_: int, run: Iterator[float]) -> float | None:
        shares = [share for _, share in zip(range(_CALLS_PER_TURN), run, strict=False)]
        return shares[-1] if shares else None

    while shares := [share for share in parallel_map(advance, runs, threads) if share is not None]:
        yield min(shares)


def refine(
    matrix: CostMatrix,
    sites: Ints,
    rounds: int,
    count: int,
    rng: np.random.Generator,
    *,
    most_new: int | None = None,
    settled: Ints | None = None,
) -> WithProgress[Ints]:
    """Add `count` candidates around each new site, descend, and repeat in a smaller radius.

    `settled` sites are passed over, as are those that stay put after the second round.
    """
    problem, settled = matrix.problem, sites[:0] if settled is None else settled
    for number in range(rounds):
        is_active = (sites >= len(problem.sites.existing)) & ~np.isin(sites, settled)
        radii = 0.4 * 0.7**number * problem.radii(sites)
        around = problem.sites.around(sites[is_active], radii[is_active], count, rng)
        if not (yield from matrix.extend(around.T.ravel())) and number:
            break
        search, settled = LocalSearch(matrix, sites, rng, most_new), sites if number else settled
        for _ in search.descend():
            yield WORKING
        sites = search.sites
    return sites
