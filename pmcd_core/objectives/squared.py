"""The mean squared distance or time: the objective of k-means (Lloyd 1982)."""

from pmcd_core.geometry.costs import SQUARED
from pmcd_core.objectives.definition import Definition

DEFINITION = Definition(
    name="squared",
    label="Squared {measure}",
    words="mean squared {measure}",
    explanation="Counts a trip that is twice as long four times as much.",
    cost=lambda _: SQUARED,
    unit_power=2,
    has_median=True,
)
