"""The share of people beyond a standard: maximal covering (Church and ReVelle 1974)."""

from pmcd_core.geometry.costs import PowerCost
from pmcd_core.objectives.definition import Definition

DEFINITION = Definition(
    name="uncovered",
    label="Share too far away",
    words="share beyond {standard}",
    explanation="Brings as many people as it can within {standard}.",
    cost=lambda parameters: PowerCost(0, parameters.threshold),
    unit_power=0,
    needs_standard=True,
)
