"""What the sites should make small. A new aim is a row of GOALS."""

from dataclasses import dataclass
from typing import NamedTuple

from pmcd_core.checks import check_name
from pmcd_core.errors import RequestError
from pmcd_core.geometry.costs import Cost
from pmcd_core.units import Standard, Unit


class Goal(NamedTuple):
    """The mean of the way to a power; with `needs_standard`, of only the way beyond it."""

    label: str
    words: str
    power: int
    needs_standard: bool = False


GOALS = {
    "distance": Goal("Mean {measure}", "mean {measure}", 1),
    "squared": Goal("Squared {measure}", "mean squared {measure}", 2),
    "scarcity": Goal("Scarcity", "mean {measure} beyond {standard}", 1, True),
    "uncovered": Goal("Share too far away", "share beyond {standard}", 0, True),
}


@dataclass(frozen=True, kw_only=True)
class Objective:
    """One of GOALS, and the standard: how far is too far."""

    cost: str = "distance"
    within: Standard | None = None

    def __post_init__(self) -> None:
        check_name("cost", self.cost, GOALS)
        if self.within is not None:
            object.__setattr__(self, "within", Standard.parse(self.within))
        elif self.goal.needs_standard:
            raise RequestError(
                f"The aim {self.cost} needs to know how far is too far. Add, say, --within 1mi."
            )

    @property
    def goal(self) -> Goal:
        """Its row of GOALS."""
        return GOALS[self.cost]

    @property
    def is_plain(self) -> bool:
        """Whether it is the paper's aim: the mean way itself."""
        return self.cost_function == Cost()

    @property
    def is_share(self) -> bool:
        """Whether its cost is a share of the people, rather than a mean of their ways."""
        return self.goal.power == 0

    @property
    def cost_function(self) -> Cost:
        """What a trip costs."""
        allowance = self.within.size if self.within and self.goal.needs_standard else 0.0
        return Cost(self.goal.power, allowance)

    def words(self, measure: str) -> str:
        """The mean cost's name, such as "share beyond 1 mi"."""
        return self.goal.words.format(measure=measure, standard=self.within)

    def cost_unit(self, suffix: str) -> str:
        """The unit of a cost, given that of a way."""
        return ("share", suffix, f"{suffix}2")[self.goal.power]

    def unit(self, impedance: Unit) -> Unit:
        """The unit in which to plot a cost, given that in which ways are shown."""
        squared = Unit(f"{impedance.symbol}²", f"square {impedance.name}", impedance.size**2)
        return (Unit("%", "%", 0.01, 1), impedance, squared)[self.goal.power]

    def excess(self, cost: float, least: float) -> str:
        """How much more one cost is than another. Shares differ by points, not by per cent."""
        if self.is_share:
            return f"{100 * (cost - least):z.2f} points"
        if least <= cost / 10:
            return "many times" if cost else "0%"
        return f"{cost / least - 1:z.{2 if cost < 1.01 * least else 1}%}"

    def show_change(self, change: float, unit: Unit) -> str:
        """A difference of two costs, in points if they are shares."""
        return self.excess(change, 0.0) if self.goal.power == 0 else self.show(change, unit)

    def show(self, cost: float, unit: Unit) -> str:
        """A mean cost, given the unit in which ways are shown."""
        if self.is_share:
            return f"{cost:.1%}"
        return unit.show(cost / unit.size ** (self.goal.power - 1)) + "²" * (self.goal.power == 2)
