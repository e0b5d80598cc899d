"""What the solvers found: numbers alone, which any region with the same content can share."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.model.frames import Frame

RUNNERS_UP = 3
# In straight lines, so many runners-up in all are scored by exact integrals.
MOST_EXACT_RUNNERS_UP = 600


class Score(NamedTuple):
    """An allocation's figure by its objective, and its mean impedance and metres."""

    cost: float
    impedance: float
    metres: float


class RunnerUp(NamedTuple):
    """A candidate that could take the place of one site, and the objective's figure if it did."""

    site: int
    x: float
    y: float
    cost: float


@dataclass(frozen=True, eq=False)
class Solution:
    """Sites, and what else the run worked out.

    A plan's `curve` has the scores after 0, 1, ... changes; with no site at all a mean is NaN.
    `baselines` are the scores of related questions. `bound_cost` is a proven lower bound on the
    objective's figure.
    """

    xy: Floats
    seconds: float
    curve: tuple[Score, ...] = ()
    baselines: Mapping[str, Score] = field(default_factory=dict)
    runners_up: tuple[RunnerUp, ...] = ()
    bound_cost: float | None = None
    stopped: bool = False
    cached: bool = False
    frames: tuple[Frame, ...] = ()

    def with_sites(self, xy: Floats, score: Score) -> "Solution":
        """The solution with better sites, which its curve and its last frame then show too."""
        last = [
            frame._replace(xy=xy, impedance=score.impedance, cost=score.cost)
            for frame in self.frames[-1:]
        ]
        curve = self.curve and (*self.curve[:-1], score)
        return replace(self, xy=xy, curve=curve, frames=(*self.frames[:-1], *last))

    def to_dict(self) -> dict[str, Any]:
        """What is worth keeping, as JSON values."""
        kept = ("seconds", "curve", "baselines", "runners_up", "bound_cost")
        return {"xy": self.xy.tolist()} | {name: getattr(self, name) for name in kept}

    @classmethod
    def from_dict(cls, kept: dict[str, Any]) -> "Solution":
        """The inverse of `to_dict`, marked as cached."""
        return cls(
            np.array(kept["xy"]),
            kept["seconds"],
            tuple(Score(*score) for score in kept["curve"]),
            {name: Score(*score) for name, score in kept["baselines"].items()},
            tuple(RunnerUp(*row) for row in kept["runners_up"]),
            kept["bound_cost"],
            cached=True,
        )
