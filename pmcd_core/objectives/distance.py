"""The mean distance or time: the p-median problem (Hakimi 1964), and the paper's objective."""

from pmcd_core.geometry.costs import DISTANCE
from pmcd_core.objectives.definition import Definition

DEFINITION = Definition(
    name="distance",
    label="Mean {measure}",
    words="mean {measure}",
    explanation="Makes the average trip as short as it can be.",
    cost=lambda _: DISTANCE,
    is_plain=True,
    has_median=True,
)
