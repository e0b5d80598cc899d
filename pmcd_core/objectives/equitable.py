"""The Kolm–Pollak equally distributed equivalent (EDE) of the trips.

With weights w that sum to one and an aversion ε > 0, let κ = ε Σwd / Σwd². The EDE is
ln(Σ w exp(κd)) / κ. It is a distance or a time, and is never below the mean. κ comes from today's
trips and is then held fixed, so that siting is a p-median problem with an exponential cost
(Sheriff and Maguire 2020; Horton et al. 2024, arXiv:2401.15452). The literature writes ε as a
negative number.
"""

import math
from dataclasses import dataclass

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.errors import RequestError
from pmcd_core.geometry.costs import DISTANCE, SQUARED, Cost
from pmcd_core.objectives.definition import Definition, Parameters

# Beyond this value of κd the cost goes on along its tangent, so that nothing overflows.
_HIGHEST_EXPONENT = 280.0
# If κ × EDE is below this, less than e⁻³⁰ of the people can be on that tangent.
_HIGHEST_REPORTED = _HIGHEST_EXPONENT - 30


@dataclass(frozen=True)
class ExponentialCost(Cost):
    """The cost (exp(κd) − 1) / κ, which has the same optimum as exp(κd) and is d for small κd.

    >>> cost = ExponentialCost(kappa=0.5)
    >>> round(cost.figure(cost.of(np.array([1.0, 3.0])).mean()), 4)
    2.2402
    """

    kappa: float
    degree = 2.0

    def of(self, impedances: Floats) -> Floats:
        exponent = np.minimum(self.kappa * impedances, _HIGHEST_EXPONENT)
        beyond = np.maximum(self.kappa * impedances - _HIGHEST_EXPONENT, 0.0)
        return np.expm1(exponent, dtype=np.float64) * (1 + beyond) / self.kappa

    @property
    def is_convex(self) -> bool:
        return True

    def inverse(self, costs: Floats) -> Floats:
        return np.log1p(self.kappa * costs) / self.kappa

    def figure(self, mean_cost: float) -> float:
        """Return the EDE."""
        exponent = math.log1p(self.kappa * mean_cost)
        if _HIGHEST_REPORTED < exponent < math.inf:
            raise RequestError(
                "Some trips are so much longer than today's usual trip that the equitable aim "
                "cannot weigh them. Choose a lower aversion."
            )
        return exponent / self.kappa


def _cost(parameters: Parameters) -> Cost:
    mean, mean_square = parameters.mean_today(DISTANCE), parameters.mean_today(SQUARED)
    if not mean_square > 0:
        raise RequestError(
            "The equitable aim takes its scale from today's trips, and all of them have length 0. "
            "Choose another aim."
        )
    return ExponentialCost(parameters.aversion * mean / mean_square)


DEFINITION = Definition(
    name="equitable",
    label="Equitable {measure}",
    words="equity-weighted {measure}",
    explanation="Uses an average in which long trips count for more, so that it falls most when "
    "the people who are farthest away come closer.",
    cost=_cost,
    takes_aversion=True,
)
