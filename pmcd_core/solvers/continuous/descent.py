"""Descent on the exact gradient to a local optimum."""

import numpy as np

from pmcd_core.geometry.mesh import Mesh
from pmcd_core.solvers.continuous.incremental import Layout
from pmcd_core.solvers.continuous.problem import Problem
from pmcd_core.solvers.steps import Step, Subsearch

# Sites stop once a step predicts a gain below this share of an average cell's cost.
FULL_PRECISION = 1e-7
_MOST_PASSES = 40


def layout_of(problem: Problem, mesh: Mesh, step: Step) -> Layout:
    """Return a layout of a step's sites, which are movable, and then the fixed ones."""
    xy = problem.with_fixed(step.sites)
    return Layout(problem, mesh, xy, np.arange(len(xy)) < len(step.sites))


def descend(
    problem: Problem,
    start: Step,
    least_gain: float = FULL_PRECISION,
    mesh: Mesh | None = None,
    blocks: int = 1,
) -> Subsearch:
    """Descend to a local optimum, on the problem's mesh or a coarse one, in parallel blocks."""
    layout, step = layout_of(problem, mesh or problem.mesh, start), start
    for number in range(_MOST_PASSES):
        # Early passes are short, so that the large early changes are seen as steps.
        sweeps = 1 + number**2 // 4 if blocks == 1 else 3 * (1 + number)
        outcomes = yield from layout.settle(least_gain, sweeps, blocks, number / (number + 5))
        if not any(len(outcome.move.sites) for outcome in outcomes):
            break
        step = problem.step(layout.xy[layout.movable], "move", (number + 1) / (number + 6))
        yield step
        if all(outcome.work < sweeps * len(layout.xy) // blocks for outcome in outcomes):
            break
    return step
