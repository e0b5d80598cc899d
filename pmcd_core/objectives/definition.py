"""What a module must provide to define an objective."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from pmcd_core.geometry.costs import Cost


class Parameters(NamedTuple):
    """What an objective may use to build its cost.

    `threshold` is the standard in metres or minutes, or 0 if the objective needs none.
    `mean_today` returns the mean of any cost over today's trips.
    """

    threshold: float
    aversion: float
    mean_today: Callable[[Cost], float]


@dataclass(frozen=True, kw_only=True)
class Definition:
    """An objective: the cost of a trip, the unit of the reported figure, and its words.

    In the three texts, {measure} stands for "distance" or "time", and {standard} for the standard.
    """

    #: The value of the `cost` option.
    name: str
    #: The choice as a menu shows it.
    label: str
    #: The name of the figure within a sentence.
    words: str
    #: One plain sentence on what the objective does.
    explanation: str
    cost: Callable[[Parameters], Cost]
    #: The figure's unit is that of the impedance to this power; 0 means a share of the people.
    unit_power: int = 1
    needs_standard: bool = False
    takes_aversion: bool = False
    #: Whether the figure is the mean impedance itself, as in the paper.
    is_plain: bool = False
    #: Whether the paper's methods apply. It must agree with `Cost.has_median`.
    has_median: bool = False
