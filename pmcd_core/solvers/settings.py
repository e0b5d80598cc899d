"""The settings of a search."""

import math
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, Self

from pmcd_core.checks import check_name, whole_number
from pmcd_core.errors import RequestError

LOCAL_METHODS = {
    "descent": "Exact descent",
    "sequential": "Procedure 1, exact medians",
    "simultaneous": "Simultaneous, exact medians",
    "sampled-sequential": "Procedure 1, sampled medians",
    "sampled": "Simultaneous, sampled medians",
}
METHODS = {
    "search": "Default search",
    **LOCAL_METHODS,
    "multistart": "Multistart",
    "shaking": "Shaking",
    "global": "Global adjustment",
    "paper": "The paper's recipe",
}
STARTS = {
    "actual": "Today's facilities",
    "random": "Random",
    "best-random": "Best of many random",
    "greedy": "Greedy",
    "spread": "Spread by density",
}
EFFORTS = ("quick", "standard", "thorough")
STOPS = ("move", "objective")
MOST_SITES = 20_000
# The largest whole number that browsers and JSON readers keep exactly.
MOST_SEED = 2**53 - 1


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The method and its settings. docs/reference.md explains each field."""

    method: str = "search"
    start: str | None = None
    effort: str = "standard"
    seed: int = 0
    local: str = "sampled"
    rounds: int | None = None
    samples: int = 2000
    stop: str = "move"
    tolerance: float | None = None

    def __post_init__(self) -> None:
        check_name("method", self.method, METHODS)
        check_name("effort", self.effort, EFFORTS)
        check_name("local method", self.local, LOCAL_METHODS)
        check_name("stop", self.stop, STOPS)
        if self.start is not None:
            check_name("start", self.start, STARTS)
        object.__setattr__(self, "seed", whole_number("The seed", self.seed, 0, MOST_SEED))
        object.__setattr__(self, "samples", whole_number("The sample size", self.samples, 1, 10**6))
        if self.rounds is not None:
            object.__setattr__(
                self, "rounds", whole_number("The number of rounds", self.rounds, 1, 10**5)
            )
        tolerance: object = self.tolerance
        if isinstance(tolerance, Real) and 0 < float(tolerance) < math.inf:
            object.__setattr__(self, "tolerance", float(tolerance))
        elif tolerance is not None:
            raise RequestError(f"The tolerance is {tolerance!r}. Give a number above 0.")

    @property
    def unused(self) -> list[str]:
        """The options that were chosen, and that the method has no use for.

        >>> Settings(rounds=5).unused, Settings(method="shaking", rounds=5, effort="quick").unused
        (['rounds'], ['effort'])
        """
        is_search = self.method == "search"
        is_hybrid = not is_search and self.method not in LOCAL_METHODS
        local = self.local if is_hybrid else self.method
        by_medians = local not in ("search", "descent")
        used = {"effort": is_search, "local": is_hybrid, "rounds": is_hybrid}
        used |= {"samples": "sampled" in local, "stop": by_medians, "tolerance": by_medians}
        usual = Settings()
        return [n for n in used if not used[n] and getattr(self, n) != getattr(usual, n)]

    @classmethod
    def of(cls, **options: Any) -> Self:
        """Return settings, or raise a clear error for an unknown option."""
        known = [field.name for field in fields(cls)]
        if unknown := [name for name in options if name not in known]:
            raise RequestError(
                f"There is no option {unknown[0]!r}. Choose from: {', '.join(known)}."
            )
        return cls(**options)
