"""The searches under capacity, as steps: all sites afresh, or a plan of a few changes."""

from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from pmcd_core.arrays import Bools, Floats, Ints
from pmcd_core.assignment.site_costs import transport_costs
from pmcd_core.geometry.costs import DISTANCE, Cost
from pmcd_core.solvers.capacitated import capacitated_planning as planning
from pmcd_core.solvers.capacitated.jumps import improvements
from pmcd_core.solvers.capacitated.location_allocation import (
    WORST,
    LocationAllocation,
    Scored,
    Value,
)
from pmcd_core.solvers.capacitated.location_step import Layout, SitePositions
from pmcd_core.solvers.progress_events import WithProgress, as_progress
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import Phase, ProgressEvent, Step, Steps, done
from pmcd_core.travel.protocol import Demand, Trips

# Budgets are in pairs of a point and a site. One core works through about so many a second.
PAIRS_PER_SECOND = 45e6
_EFFORTS = {"quick": 0.25, "standard": 1.0, "thorough": 10.0}
_BASE_SECONDS, _SECONDS_PER_SITE = 3.5, 0.1
_POINTS_PER_SITE, _FEWEST_POINTS, _MOST_POINTS = 120, 4000, 30_000
# The last descent looks at so many times more demand points, within a limit on the pairs.
_FINER, _MOST_FINE_PAIRS = 5, 40_000_000
# The allocation's temperature, as a share of the cost of a usual trip.
_TEMPERATURE = 0.06
_STARTS_SHARE = 0.25


@dataclass(frozen=True, eq=False, kw_only=True)
class CapacitatedProblem:
    """People, their travel, and the `fixed` sites that serve them beside those searched for.

    `places` says where sites may stand, given the demand points that are to be used. `score` is
    the mean cost that is reported for some sites, which takes a whole transport problem.
    """

    trips: Trips
    demand: Demand
    cost: Cost
    places: Callable[[Floats], SitePositions]
    fixed: Floats
    fixed_capacities: Floats
    score: Callable[[Floats], float]


def planned_seconds(site_count: int, changes: int, settings: Settings) -> float:
    """The budget of a search, as the seconds that it takes in straight lines."""
    seconds = _BASE_SECONDS + _SECONDS_PER_SITE * site_count
    return seconds * _EFFORTS[settings.effort] * max(changes / 4, 1)


class CapacitatedSearch:
    """One run. In its layouts the fixed sites come first, and its steps leave them out."""

    def __init__(
        self, problem: CapacitatedProblem, sites: Floats, settings: Settings, changes: int = 0
    ):
        self._problem, self._fixed = problem, len(problem.fixed)
        self._site_count = self._fixed + len(sites) + changes
        self._rng = np.random.default_rng(settings.seed)
        self._budget = PAIRS_PER_SECOND * planned_seconds(self._site_count, changes, settings)
        self._point_count = int(
            np.clip(_POINTS_PER_SITE * self._site_count, _FEWEST_POINTS, _MOST_POINTS)
        )
        self._sites = sites
        self._search = self._on_points(self._point_count)

    def place(self, capacities: Floats, starts: Sequence[Floats], *, only_these: bool) -> Steps:
        """Place sites of these capacities, from each start and then from starts of its own."""
        search, best, shown = self._search, None, -np.inf
        movable = np.arange(self._site_count) >= self._fixed
        # Any other cost needs a whole transport problem for each step that is shown.
        spacing = 0.01 if self._problem.cost == DISTANCE else 0.3
        for xy in starts if only_these else self._starts(starts, capacities):
            rounds: list[Step] = []
            watch = partial(self._note_round, rounds) if best is None else None
            descent = search.descent(
                self._start(xy, capacities), movable, best.value if best else WORST, watch
            )
            found = yield from _with_rounds(descent, rounds, every=self._problem.cost == DISTANCE)
            if found and best:
                yield self._step(found, "start")
            best = found or best
        assert best is not None
        for event in improvements(search, best, movable):
            if isinstance(event, ProgressEvent):
                yield event
                continue
            best, jumped = event
            if search.progress >= shown + spacing:
                shown = search.progress
                yield self._step(best, "relocate", jumped)
        best = yield from self._polished(best, movable)
        yield done(self._exact_step(best.layout.xy[self._fixed :]))

    def add(self, capacities: Floats, capacity: float, k: int, *, improve: bool = True) -> Steps:
        """The allocation with 1, 2, ... k more sites of a capacity, while places are left."""
        search, first_new = self._search, self._fixed + len(self._sites)
        best = search.scored(self._layout(self._sites, capacities))
        for number in range(1, k + 1):
            until = planning.GREEDY_SHARE * number / k if improve else 0.0
            if not (found := (yield from planning.added(search, best, capacity, first_new, until))):
                return
            best, movable = found, np.arange(len(found.layout.xy)) >= first_new
            if number == k and improve:
                best = yield from planning.improved(search, best, movable)
                best = yield from self._polished(best, movable)
            yield self._exact_step(best.layout.xy[self._fixed :])

    def move(self, capacities: Floats, pinned: Bools, k: int) -> Steps:
        """The allocation after at most 1, 2, ... k moves. Each site keeps its capacity."""
        search, movable = self._search, np.append(np.zeros(self._fixed, bool), ~pinned)
        best = search.scored(self._layout(self._sites, capacities))
        origins, has_moved = best.layout.xy, np.zeros(len(movable), bool)
        for number in range(1, k + 1):
            until = (1 + planning.GREEDY_SHARE) / 2 * number / k
            best = yield from planning.moved(search, best, movable, has_moved, until)
            has_moved = (best.layout.xy != origins).any(axis=1)
            if number == k and has_moved.any():
                best = yield from planning.improved(search, best, has_moved)
                best = yield from self._polished(best, has_moved)
            yield self._exact_step(best.layout.xy[self._fixed :])

    def close(self, capacities: Floats, pinned: Bools, k: int) -> Steps:
        """The allocation after 1, 2, ... k closures. At the end, each is tried against others."""
        search, shut = self._search, list[int]()
        first = best = search.scored(self._layout(self._sites, capacities))
        for number in range(1, k + 1):
            until = number / k * (planning.GREEDY_SHARE if k > 1 else 1)
            best, site = yield from planning.closed(
                search, best, self._closable(pinned, shut), until
            )
            shut.append(site)
            for turn in range(k - 1 if number == k else 0):
                others, sizes = shut[:turn] + shut[turn + 1 :], first.layout.capacities.copy()
                sizes[others] = 0
                reopened = best._replace(layout=best.layout._replace(capacities=sizes))
                until = 1 - (1 - planning.GREEDY_SHARE) * (k - 2 - turn) / (k - 1)
                closable = self._closable(pinned, others)
                found, site = yield from planning.closed(search, reopened, closable, until)
                if found.value < best.value:
                    best, shut[turn] = found, site
            yield self._exact_step(np.delete(self._sites, np.array(shut) - self._fixed, axis=0))

    def _closable(self, pinned: Bools, shut: list[int]) -> Ints:
        """The sites that may close next. Of several at one position, that is the last one.

        An answer names its facilities by their positions, so it could not tell the others apart.
        """
        sites = np.setdiff1d(np.flatnonzero(~pinned) + self._fixed, shut)[::-1]
        return sites[np.unique(self._sites[sites - self._fixed], axis=0, return_index=True)[1]]

    def _on_points(self, count: int) -> LocationAllocation:
        problem = self._problem
        points, weights = _resampled(problem.demand, count)
        trips = problem.trips.nearest(points, np.vstack([problem.fixed, self._sites]))
        reached = weights * ~trips.stranded
        mean = float(trips.impedance @ reached / reached.sum()) if reached.any() else 0.0
        usual = max(mean, problem.cost.threshold) or 1.0
        temperature = _TEMPERATURE * transport_costs(problem.cost, np.array([2 * usual]))[0] / 2
        places = problem.places(points)
        return LocationAllocation(places, points, weights, temperature, self._budget, self._rng)

    def _polished(self, best: Scored, movable: Bools) -> WithProgress[Scored]:
        """A last descent on more demand points, which undoes the fit to the search's own."""
        count = min(_FINER * self._point_count, _MOST_FINE_PAIRS // self._site_count)
        if min(count, len(self._problem.demand.xy)) < 1.5 * len(self._search.points):
            return best
        fine, (xy, capacities, _, multipliers) = self._on_points(count), best.layout
        descent = fine.descent(fine.layout(xy, capacities, multipliers), movable)
        return (yield from as_progress(descent, self._search.progress)) or best

    def _starts(self, given: Sequence[Floats], capacities: Floats) -> Iterator[Floats]:
        yield from given
        search, own = self._search, 0
        while own < 1 or (search.progress < _STARTS_SHARE and own < 2 * len(capacities)):
            order, own = self._rng.permutation(len(capacities)), own + 1
            yield _bisection(search.points, search.weights, capacities[order])[np.argsort(order)]

    def _start(self, xy: Floats, capacities: Floats) -> Layout:
        places = self._search.places
        xy = places.near(xy, self._problem.fixed)
        while (lost := np.isnan(xy[:, 0])).any():
            others = self._rng.choice(self._search.points, lost.sum())
            xy[lost] = places.near(others, xy[~lost])
        own = places.capacities_at(xy)
        return self._layout(xy, capacities if own is None else own)

    def _layout(self, xy: Floats, capacities: Floats) -> Layout:
        fixed, fixed_capacities = self._problem.fixed, self._problem.fixed_capacities
        return self._search.layout(np.vstack([fixed, xy]), np.append(fixed_capacities, capacities))

    def _note_round(self, rounds: list[Step], layout: Layout, value: Value) -> None:
        rounds.append(self._step(Scored(layout, value), "move" if rounds else "start"))

    def _step(self, found: Scored, phase: Phase, jumped: Ints | None = None) -> Step:
        """A step on the way. Its mean impedance is estimated on the search's demand points."""
        xy, (unserved, cost) = found.layout.xy[self._fixed :], found.value
        is_plain = self._problem.cost == DISTANCE
        score = cache(lambda: cost / (1 - unserved) if is_plain else self._problem.score(xy))
        relocated = () if jumped is None else tuple((jumped - self._fixed).tolist())
        return Step(xy, phase, self._search.progress, relocated, score)

    def _exact_step(self, xy: Floats) -> Step:
        return Step(
            xy, "relocate", self._search.progress, (), cache(lambda: self._problem.score(xy))
        )


def _with_rounds(
    descent: WithProgress[Scored | None], rounds: list[Step], *, every: bool
) -> Generator[Step | ProgressEvent, None, Scored | None]:
    """A descent that shows the rounds that are noted: every one, or only the first."""
    while True:
        try:
            event = next(descent)
        except StopIteration as end:
            return end.value
        yield rounds[-1] if rounds and (every or len(rounds) == 1) else event


def _resampled(demand: Demand, count: int) -> tuple[Floats, Floats]:
    """At most so many demand points, by systematic sampling in proportion to weight."""
    if len(demand.xy) <= count:
        return demand.xy, demand.weight
    passed = np.cumsum(demand.weight)
    marks = (np.arange(count) + 0.5) * passed[-1] / count
    rows, repeats = np.unique(np.searchsorted(passed, marks), return_counts=True)
    return demand.xy[rows], repeats * passed[-1] / count


def _bisection(points: Floats, weights: Floats, capacities: Floats) -> Floats:
    """A site amid each part of the people, who are halved again and again in step with capacity."""
    if len(capacities) == 1 or len(points) == 1:
        return np.tile(np.average(points, axis=0, weights=weights), (len(capacities), 1))
    half = len(capacities) // 2
    order = np.argsort(points[:, points.std(axis=0).argmax()])
    share = capacities[:half].sum() / max(capacities.sum(), 1e-300)
    cut = np.searchsorted(np.cumsum(weights[order]), share * weights.sum()).clip(1, len(order) - 1)
    parts = zip(np.split(order, [cut]), np.split(capacities, [half]), strict=True)
    return np.vstack([_bisection(points[rows], weights[rows], sizes) for rows, sizes in parts])
