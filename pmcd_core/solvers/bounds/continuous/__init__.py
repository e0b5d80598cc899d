"""A mean distance that no allocation can beat: docs/proof.md derives it.

Only atoms.py and check.py need to be right for the bound to be true. The rest makes it tight.
"""

from pmcd_core.solvers.bounds.continuous.refinement_loop import DEFAULT_GAP, Bound, prove, refusal

__all__ = ["DEFAULT_GAP", "Bound", "prove", "refusal"]
