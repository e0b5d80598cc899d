"""One instance of the discrete p-median problem."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.errors import RequestError
from pmcd_core.geometry.costs import DISTANCE, Cost
from pmcd_core.geometry.threads import thread_count
from pmcd_core.solvers.steps import Phase, Step
from pmcd_core.travel.columns import CostColumns, Sites


@dataclass(frozen=True, eq=False)
class DiscreteProblem:
    """Cost columns, and the cost of a trip as a function of its impedance.

    The columns only steer the search. `score` gives the mean cost that is reported for some
    located sites together with the fixed ones, and has the last word among rival answers. `kept`
    are further sites that stay open and are no part of the answer.
    """

    columns: CostColumns
    score: Callable[[Floats], float]
    cost: Cost = DISTANCE
    threads: int = field(default_factory=thread_count)
    kept: Ints = field(default_factory=lambda: np.empty(0, np.int64))

    @property
    def sites(self) -> Sites:
        """The existing, candidate and fixed sites."""
        return self.columns.sites

    @property
    def fixed(self) -> Ints:
        """All the sites that are open in every solution."""
        return np.append(self.kept, self.sites.fixed)

    def keeping(self, sites: Ints) -> "DiscreteProblem":
        """The problem of adding to some sites, which then count in every score."""
        located = self.sites.locate(sites)
        return replace(
            self,
            score=lambda others: self.score(np.vstack([located, others])),
            kept=np.append(self.kept, sites),
        )

    def radii(self, sites: Ints) -> Floats:
        """The rough radius of each site's service area, if these and the fixed ones are open."""
        return self.sites.radii(np.append(sites, self.fixed))[: len(sites)]

    def objective(self, sites: Ints) -> float:
        """The score of some numbered sites."""
        return self.score(self.sites.locate(sites))

    def step(
        self, sites: Ints, phase: Phase, progress: float = 0.0, relocated: Iterable[int] = ()
    ) -> Step:
        """Some numbered sites as a step, which is scored when someone first asks."""
        located = np.array(self.sites.locate(sites))
        located.flags.writeable = False
        score = cache(partial(self.score, located))
        return Step(located, phase, progress, tuple(map(int, relocated)), score)

    def require(self, count: int) -> None:
        """Refuse to look for more sites than there are candidates."""
        if count > (free := len(self.sites.candidates)):
            raise RequestError(
                f"{count:,} sites are asked for, but there are only {free:,} different free "
                "places to put them. Ask for fewer sites, or give more candidates."
            )
