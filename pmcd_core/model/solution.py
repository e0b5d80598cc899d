"""What the solvers found: numbers alone, which any region with the same content can share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.model.frames import Frame

RUNNERS_UP = 3
# In straight lines, so many runners-up in all are scored by exact integrals.
MOST_EXACT_RUNNERS_UP = 600


class Score(NamedTuple):
    """An allocation's cost by its aim, and its mean way and metres."""

    cost: float
    impedance: float
    metres: float


class RunnerUp(NamedTuple):
    """A place that could stand in for one site, and the cost if it did."""

    site: int
    x: float
    y: float
    cost: float


@dataclass(frozen=True, eq=False)
class Solution:
    """Sites, and what else the run worked out.

    A plan's `curve` has the scores after 0, 1, ... changes. `companions` are the scores of the
    answers to neighbouring questions. `bound_m` is a proven floor under the mean distance.
    """

    xy: Floats
    seconds: float
    curve: tuple[Score, ...] = ()
    baselines: Mapping[str, Score] = field(default_factory=dict)
    runners_up: tuple[RunnerUp, ...] = ()
    bound_m: float | None = None
    stopped: bool = False
    cached: bool = False
    frames: tuple[Frame, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """What is worth keeping, as JSON values."""
        kept = ("seconds", "curve", "baselines", "runners_up", "bound_m")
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
            kept["bound_m"],
            cached=True,
        )
