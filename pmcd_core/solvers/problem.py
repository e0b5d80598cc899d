"""One instance to solve, with the evaluator that every method shares."""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from itertools import count
from typing import TypeVar

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.errors import RequestError
from pmcd_core.geometry.coarse import site_shares
from pmcd_core.geometry.integrals import COST, integrate_cells, integrate_parts
from pmcd_core.geometry.mesh import Mesh
from pmcd_core.geometry.sampling import draw_points
from pmcd_core.geometry.territory import Territory, move_inside
from pmcd_core.solvers.settings import whole_number
from pmcd_core.solvers.steps import Phase, Step

Item = TypeVar("Item")
Answer = TypeVar("Answer")

# Rounds of trial moves are too short to keep more threads than this busy.
_MOST_DEFAULT_THREADS = 4
_MOST_REDRAWS = 50
_MOST_THREADS = 64
_POOL = ThreadPoolExecutor(_MOST_THREADS, thread_name_prefix="pmcd-solver")


def thread_count(wanted: int | None = None) -> int:
    """The threads asked for, or else the cores that this process may use, within reason."""
    if wanted is not None:
        return whole_number("The number of threads", wanted, 1, _MOST_THREADS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_DEFAULT_THREADS)


@dataclass(frozen=True, eq=False)
class Problem:
    """Demand, where sites may stand, the power of distance paid, and sites that never move."""

    mesh: Mesh
    territory: Territory
    power: int = 1
    fixed: Floats = field(default_factory=lambda: np.empty((0, 2)))
    threads: int = field(default_factory=thread_count)

    @cached_property
    def mass(self) -> float:
        """The total demand."""
        return float((self.mesh.density * self.mesh.area).sum())

    def with_fixed(self, sites: Floats) -> Floats:
        """The sites, followed by the fixed ones."""
        return np.vstack([sites, self.fixed])

    def cells(self, sites: Floats) -> Floats:
        """The integrals of the sites' cells, followed by those of the fixed ones."""
        return integrate_cells(self.mesh, self.with_fixed(sites), self.power)

    def objective(self, sites: Floats) -> float:
        """The exact mean cost."""
        return float(self.cells(sites)[:, COST].sum() / self.mass)

    def step(
        self, sites: Floats, phase: Phase, progress: float = 0.0, relocated: Iterable[int] = ()
    ) -> Step:
        """The sites as a step, scored exactly when someone asks."""
        sites = sites.copy()
        sites.flags.writeable = False
        score = cache(partial(self.objective, sites))
        return Step(sites, phase, progress, tuple(map(int, relocated)), score)

    def uniform_places(self, number: int, rng: np.random.Generator) -> Floats:
        """Allowed places, uniform over the territory and in no order."""
        mesh = self.territory.mesh
        pool, _ = draw_points(mesh, mesh.area, max(number, 4096), rng)
        return self.inside(rng.permutation(pool)[:number], rng)

    def promising_places(self, number: int, rng: np.random.Generator) -> Floats:
        """Allowed places, evenly spread at the density that an optimum's sites tend to have."""
        places, _ = draw_points(self.mesh, site_shares(self.mesh, self.power), number, rng)
        return self.inside(places, rng)

    def needy_places(self, sites: Floats, number: int, rng: np.random.Generator) -> Floats:
        """Allowed places, in proportion to the cost paid there, so that no island is overlooked."""
        costs = integrate_parts(self.mesh, self.with_fixed(sites), self.power)
        places, _ = draw_points(self.mesh, np.maximum(costs, 0), number, rng)
        return self.inside(places, rng)

    def inside(self, places: Floats, rng: np.random.Generator) -> Floats:
        """The nearest allowed places. Where those are slivers, random ones stand in."""
        places = move_inside(self.territory, places)
        mesh = self.territory.mesh
        for _ in range(_MOST_REDRAWS):
            lost = np.isnan(places[:, 0])
            if not lost.any():
                return places
            drawn, _ = draw_points(mesh, mesh.area, int(lost.sum()), rng)
            places[lost] = move_inside(self.territory, drawn)
        raise RequestError("The area left for building is too thin to stand in. Allow more of it.")

    def allows(self, sites: Floats) -> bool:
        """Whether all the sites stand in the territory, give or take its margin."""
        offsets = move_inside(self.territory, sites) - sites
        return bool((np.hypot(*offsets.T) <= 3 * self.territory.margin).all())

    def share_out(self, work: Callable[[int, Item], Answer], items: Sequence[Item]) -> list[Answer]:
        """Call work(thread number, item) for each item, and return the answers in order."""
        answers: dict[int, Answer] = {}
        tickets = count()

        def serve(thread: int) -> None:
            while (ticket := next(tickets)) < len(items):
                answers[ticket] = work(thread, items[ticket])

        others = [_POOL.submit(serve, n) for n in range(1, min(self.threads, len(items)))]
        serve(0)
        for other in others:
            if not other.cancel():
                other.result()
        return [answers[ticket] for ticket in range(len(items))]
