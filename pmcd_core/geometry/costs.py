"""The cost of a trip, as a function of its impedance (its length or its time)."""

from dataclasses import dataclass

import numpy as np

from pmcd_core.arrays import Floats

_LONGEST_IMPEDANCE = 1e12
_BISECTIONS = 80


class Cost:
    """A cost f(d) that is 0 at d = 0 and never falls as the impedance d rises.

    A subclass is a frozen dataclass that defines `of`. The function should be smooth except at
    its threshold. Everything else has a default.
    """

    #: Trips up to this impedance cost nothing.
    threshold: float = 0.0
    #: The power of the impedance that the cost most resembles. It only tunes heuristics.
    degree: float = 1.0

    def of(self, impedances: Floats) -> Floats:
        """Return the cost of each trip."""
        raise NotImplementedError

    def figure(self, mean_cost: float) -> float:
        """Return the figure that is reported for a mean cost. It rises with the mean cost."""
        return mean_cost

    @property
    def is_step(self) -> bool:
        """Whether every trip beyond the threshold costs 1, as in a covering problem."""
        return False

    @property
    def is_convex(self) -> bool:
        """Whether the cost is known to be convex, which some lower bounds rely on."""
        return False

    @property
    def has_threshold(self) -> bool:
        """Whether some trips are free, or all the others cost the same."""
        return self.threshold > 0 or self.is_step

    @property
    def closed_form(self) -> int | None:
        """The power for which integrals.py has a closed form, or None to use quadrature."""
        return None

    @property
    def has_median(self) -> bool:
        """Whether the best site for a cell is its geometric median or its centroid."""
        return self.closed_form is not None and not self.has_threshold

    def slope(self, impedances: Floats) -> Floats:
        """Return the derivative of the cost at each impedance, by a forward difference."""
        step = 1e-6 * impedances + 1e-300
        return (self.of(impedances + step) - self.of(impedances)) / step

    def inverse(self, costs: Floats) -> Floats:
        """Return the longest impedance that costs no more than each cost, by bisection."""
        low, high = np.full(len(costs), self.threshold), np.full(len(costs), _LONGEST_IMPEDANCE)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            with np.errstate(over="ignore"):
                affordable = self.of(middle) <= costs
            low, high = np.where(affordable, middle, low), np.where(affordable, high, middle)
        return low


@dataclass(frozen=True)
class PowerCost(Cost):
    """The impedance beyond a threshold, raised to a power. With power 0, any excess costs 1.

    >>> trips = np.array([1.0, 5.0])
    >>> PowerCost(1, 2.0).of(trips), PowerCost(0, 2.0).of(trips)
    (array([0., 3.]), array([0., 1.]))
    """

    degree: float = 1
    threshold: float = 0.0

    def __post_init__(self) -> None:
        if not (0 <= self.degree < np.inf and 0 <= self.threshold < np.inf):
            raise ValueError(f"{self} is not a cost")

    def of(self, impedances: Floats) -> Floats:
        excess = np.maximum(impedances - self.threshold, 0.0)
        return (excess > 0).astype(float) if self.is_step else excess**self.degree

    @property
    def is_step(self) -> bool:
        return self.degree == 0

    @property
    def is_convex(self) -> bool:
        return self.degree >= 1

    @property
    def closed_form(self) -> int | None:
        powers = (0, 1) if self.threshold else (0, 1, 2)
        return int(self.degree) if self.degree in powers else None

    def inverse(self, costs: Floats) -> Floats:
        if self.is_step:
            return np.full(len(costs), float(self.threshold))
        return self.threshold + costs ** (1 / self.degree)


DISTANCE = PowerCost(1)
SQUARED = PowerCost(2)
