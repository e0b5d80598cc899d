"""The mean distance or time beyond a standard, which the paper maps as scarcity."""

from pmcd_core.geometry.costs import PowerCost
from pmcd_core.objectives.definition import Definition

DEFINITION = Definition(
    name="scarcity",
    label="Scarcity",
    words="mean {measure} beyond {standard}",
    explanation="Counts only the part of each trip that goes beyond {standard}.",
    cost=lambda parameters: PowerCost(1, parameters.threshold),
    needs_standard=True,
)
