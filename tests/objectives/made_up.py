"""An objective that is added only as docs/architecture.md says: the mean cubed trip."""

from dataclasses import dataclass

from pmcd_core.geometry.costs import Cost
from pmcd_core.objectives.definition import Definition


@dataclass(frozen=True)
class Cube(Cost):
    def of(self, impedances):
        return impedances**3


DEFINITION = Definition(
    name="cubed",
    label="Cubed {measure}",
    words="mean cubed {measure}",
    explanation="Counts a trip that is twice as long eight times as much.",
    cost=lambda _: Cube(),
    unit_power=3,
)
