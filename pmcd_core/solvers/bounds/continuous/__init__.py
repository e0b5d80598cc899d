"""A Lagrangian lower bound on the mean distance, which docs/proof.md derives.

The bound is true if quadtree.py, range_search.py, gain_check.py and dual_bound.py are right. The
other modules only make it tight.
"""

from pmcd_core.solvers.bounds.continuous.refinement_loop import DEFAULT_GAP, Bound, prove, refusal

__all__ = ["DEFAULT_GAP", "Bound", "prove", "refusal"]
