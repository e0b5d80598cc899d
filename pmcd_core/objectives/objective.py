"""The registry of objectives, and the part of a request that chooses one."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real

from pmcd_core.checks import check_name
from pmcd_core.errors import RequestError
from pmcd_core.geometry.costs import Cost
from pmcd_core.objectives import distance, equitable, scarcity, squared, uncovered
from pmcd_core.objectives.definition import Definition, Parameters
from pmcd_core.units import Standard, Unit

OBJECTIVES: dict[str, Definition] = {
    module.DEFINITION.name: module.DEFINITION
    for module in (distance, squared, scarcity, uncovered, equitable)
}
DEFAULT_AVERSION, LEAST_AVERSION, MOST_AVERSION = 1.0, 0.01, 10.0
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True, kw_only=True)
class Objective:
    """One of OBJECTIVES by name, with the standard (how far is too far) and the aversion.

    The methods that format a figure take the result of `Cost.figure`.
    """

    cost: str = "distance"
    within: Standard | None = None
    aversion: float | None = None

    def __post_init__(self) -> None:
        check_name("cost", self.cost, OBJECTIVES)
        if self.within is not None:
            object.__setattr__(self, "within", Standard.parse(self.within))
        elif self.definition.needs_standard:
            raise RequestError(
                f"The aim {self.cost} needs to know how far is too far. Add, say, --within 1mi."
            )
        object.__setattr__(self, "aversion", checked_aversion(self.definition, self.aversion))

    @property
    def definition(self) -> Definition:
        """Its entry in OBJECTIVES."""
        return OBJECTIVES[self.cost]

    @property
    def is_plain(self) -> bool:
        """Whether the figure is the mean impedance itself, as in the paper."""
        return self.definition.is_plain

    @property
    def is_share(self) -> bool:
        """Whether the figure is a share of the people."""
        return self.definition.unit_power == 0

    @property
    def has_median(self) -> bool:
        """Whether the paper's methods, which move sites to medians, apply."""
        return self.definition.has_median

    @property
    def threshold(self) -> float:
        """The standard in metres or minutes if the cost depends on it, and otherwise 0."""
        return self.within.size if self.within and self.definition.needs_standard else 0.0

    def build_cost(self, mean_today: Callable[[Cost], float]) -> Cost:
        """Return the cost of a trip, given a function for the mean of a cost over today's trips."""
        return self.definition.cost(Parameters(self.threshold, self.aversion or 0.0, mean_today))

    def words(self, measure: str) -> str:
        """Return the figure's name, such as "share beyond 1 mi"."""
        return self.definition.words.format(measure=measure, standard=self.within)

    def explanation(self, measure: str) -> str:
        """Return one plain sentence on what the objective does."""
        return self.definition.explanation.format(measure=measure, standard=self.within)

    def cost_unit(self, suffix: str) -> str:
        """Return the figure's unit in records, such as "m2", given that of the impedance."""
        power = self.definition.unit_power
        return {0: "share", 1: suffix}.get(power, f"{suffix}{power}")

    def unit(self, impedance: Unit) -> Unit:
        """Return the unit in which to plot the figure, given that in which trips are shown."""
        power = self.definition.unit_power
        if power < 2:
            return impedance if power else Unit("%", "%", 0.01, 1)
        raised = str(power).translate(_SUPERSCRIPTS)
        name = f"square {impedance.name}" if power == 2 else impedance.name + raised
        return Unit(impedance.symbol + raised, name, impedance.size**power)

    def show(self, figure: float, unit: Unit) -> str:
        """Format a figure, given the unit in which trips are shown."""
        if self.is_share:
            return f"{figure:.1%}"
        return self.unit(unit)._replace(decimals=unit.decimals).show(figure)

    def show_change(self, change: float, unit: Unit) -> str:
        """Format a difference of two figures, in points if they are shares."""
        return self.excess(change, 0.0) if self.is_share else self.show(change, unit)

    def excess(self, figure: float, least: float) -> str:
        """Say how much more one figure is than another. Shares differ by points, not per cent."""
        if self.is_share:
            return f"{100 * (figure - least):z.2f} points"
        if least <= figure / 10:
            return "many times" if figure else "0%"
        return f"{figure / least - 1:z.{2 if figure < 1.01 * least else 1}%}"


def checked_aversion(definition: Definition, aversion: object) -> float | None:
    """Return the aversion that an objective will use, or None if it takes none."""
    if aversion is None:
        return DEFAULT_AVERSION if definition.takes_aversion else None
    if not definition.takes_aversion:
        takers = " or ".join(name for name, each in OBJECTIVES.items() if each.takes_aversion)
        raise RequestError(
            f"The aim {definition.name} has no use for an aversion. "
            f"Leave it out, or choose the aim {takers}."
        )
    number = float(aversion) if isinstance(aversion, Real) else math.nan
    if isinstance(aversion, bool) or not LEAST_AVERSION <= number <= MOST_AVERSION:
        raise RequestError(
            f"The aversion is {aversion!r}. Give a number from {LEAST_AVERSION:g} to "
            f"{MOST_AVERSION:g}, without the minus sign that some papers write."
        )
    return number
