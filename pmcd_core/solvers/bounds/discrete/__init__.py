"""A mean cost that no p sites from a list can beat: docs/discrete.md derives it.

Only point_check.py and area_check.py need to be right for the bound to be true. The rest makes it
tight.
"""

from pmcd_core.solvers.bounds.discrete.area_check import AreaCheck
from pmcd_core.solvers.bounds.discrete.column_generation import DiscreteBound, prove
from pmcd_core.solvers.bounds.discrete.point_check import PointCheck

__all__ = ["AreaCheck", "DiscreteBound", "PointCheck", "prove"]
