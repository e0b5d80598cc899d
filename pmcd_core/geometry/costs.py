"""What a trip costs."""

from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats


class Cost(NamedTuple):
    """The length of the way beyond an allowance, to a power. To the power 0, any excess costs 1.

    >>> Cost(1, 2.0).of(np.array([1.0, 5.0])), Cost(0, 2.0).of(np.array([1.0, 5.0]))
    (array([0., 3.]), array([0., 1.]))
    """

    power: int = 1
    allowance: float = 0.0

    def of(self, impedances: Floats) -> Floats:
        """The cost of each way."""
        excess = np.maximum(impedances - self.allowance, 0.0)
        return (excess > 0).astype(float) if self.power == 0 else excess**self.power

    @property
    def has_threshold(self) -> bool:
        """Whether some ways are free, or all others cost the same."""
        return self.allowance > 0 or self.power == 0

    @property
    def terms(self) -> tuple[int, float | None]:
        """What kernels take. Given None, they are compiled without the code for thresholds."""
        return self.power, self.allowance if self.has_threshold else None

    def checked(self) -> "Cost":
        """The same cost in the types that kernels are compiled for, if it has a closed form."""
        if self.power not in (0, 1, 2) or not 0 <= self.allowance < np.inf:
            raise ValueError(f"{self} is not a cost")
        if self.power == 2 and self.allowance:
            raise ValueError("squared distance takes no allowance")
        return Cost(int(self.power), float(self.allowance))


DISTANCE = Cost(1, 0.0)
SQUARED = Cost(2, 0.0)
