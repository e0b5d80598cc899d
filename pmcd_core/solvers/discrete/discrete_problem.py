"""One instance of choosing among listed places."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache, cached_property, partial

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.geometry.costs import DISTANCE, Cost
from pmcd_core.geometry.threads import thread_count
from pmcd_core.solvers.discrete.aggregation import Crowd, gather
from pmcd_core.solvers.steps import Phase, Step
from pmcd_core.travel.network import Network


@dataclass(frozen=True, eq=False, kw_only=True)
class DiscreteProblem:
    """Weighted homes, the places where sites may stand, and sites that always serve.

    Trips follow the network, or straight lines without one. The homes only steer the search:
    `score` gives the true mean cost of some sites together with the fixed ones.
    """

    demand_points: Floats
    weights: Floats
    places: Floats
    score: Callable[[Floats], float]
    cost: Cost = DISTANCE
    network: Network | None = None
    fixed: Floats = field(default_factory=lambda: np.empty((0, 2)))
    threads: int = field(default_factory=thread_count)

    def __post_init__(self) -> None:
        object.__setattr__(self, "cost", self.cost.checked())
        for name in ("demand_points", "places", "fixed"):
            object.__setattr__(self, name, np.asarray(getattr(self, name), float).reshape(-1, 2))

    @cached_property
    def crowd(self) -> Crowd:
        """The homes that weigh something."""
        return gather(self.demand_points, np.asarray(self.weights, float), self.cost, self.network)

    def step(
        self, sites: Floats, phase: Phase, progress: float = 0.0, relocated: Iterable[int] = ()
    ) -> Step:
        """The sites as a step, scored when someone asks."""
        sites = np.array(sites, float)
        sites.flags.writeable = False
        score = cache(partial(self.score, sites))
        return Step(sites, phase, progress, tuple(map(int, relocated)), score)
