"""Descent on the exact gradient to a local optimum."""

import numpy as np

from pmcd_core.geometry.mesh import Mesh
from pmcd_core.solvers.continuous.incremental import Layout
from pmcd_core.solvers.continuous.problem import Problem
from pmcd_core.solvers.steps import Step, Stretch

# Sites rest once a step promises less than this share of an average cell's cost.
FULL_PRECISION = 1e-7
_MOST_STRETCHES = 40


def lay_out(problem: Problem, mesh: Mesh, step: Step) -> Layout:
    """A step's sites, movable, followed by the problem's fixed ones."""
    xy = problem.with_fixed(step.sites)
    return Layout(problem, mesh, xy, np.arange(len(xy)) < len(step.sites))


def descend(
    problem: Problem,
    start: Step,
    least_gain: float = FULL_PRECISION,
    mesh: Mesh | None = None,
    blocks: int = 1,
) -> Stretch:
    """Settle all sites, on the problem's mesh or on a stand-in for it, in so many blocks."""
    layout, step = lay_out(problem, mesh or problem.mesh, start), start
    for stretch in range(_MOST_STRETCHES):
        # Short stretches first, while there is much to see.
        sweeps = 1 + stretch**2 // 4 if blocks == 1 else 3 * (1 + stretch)
        outcomes = yield from layout.settle(least_gain, sweeps, blocks, stretch / (stretch + 5))
        if not any(len(outcome.move.sites) for outcome in outcomes):
            break
        step = problem.step(layout.xy[layout.movable], "move", (stretch + 1) / (stretch + 6))
        yield step
        if all(outcome.work < sweeps * len(layout.xy) // blocks for outcome in outcomes):
            break
    return step
