"""The default search: an iterated local search with relocation moves.

Each round tries many relocations independently, on all threads and on a coarse mesh, and judges
each after a local descent (compare Brimberg et al. 2000). Those that gain are then made one after
another, as long as they still gain. Some efforts also accept small losses, as in simulated
annealing (Kirkpatrick et al. 1983). The budget counts integrated cells, so the answer depends
neither on the machine's speed nor on the threads.
"""

from dataclasses import replace

import numpy as np

from pmcd_core.geometry.coarse import coarsen
from pmcd_core.geometry.costs import PowerCost
from pmcd_core.geometry.mesh import Mesh
from pmcd_core.solvers.continuous.descent import descend, layout_of
from pmcd_core.solvers.continuous.efforts import FEW_SITES, Effort, effort_for
from pmcd_core.solvers.continuous.incremental import descent_limits
from pmcd_core.solvers.continuous.problem import Problem
from pmcd_core.solvers.continuous.proposals import Proposer
from pmcd_core.solvers.progress_events import ProgressTimer, as_progress
from pmcd_core.solvers.steps import Phase, Step, Subsearch, better, scale_progress

# Threads wait for each other at the end of a round, so rounds must not be too short.
_LEAST_TRIALS = 32
_MOST_WORK_PER_TRIAL = 2000
# A round that gains this share of the cost uses no budget, so that a poor start can catch up.
_UNCHARGED_GAIN = 3e-4
# With a threshold the cost can fall by such shares for ever, so the uncharged work is limited.
_MOST_UNCHARGED_BUDGETS = 1
# A mean cost below this share of `Problem.threshold_scale` is nearly zero.
_NEARLY_ZERO = 1e-3
_TIGHTER_THRESHOLDS = (0.99, 0.9995)


def search(
    problem: Problem, starts: list[Step], effort_name: str, rng: np.random.Generator
) -> Subsearch:
    """Descend from each start, relocate from the best of them, and polish on the exact mesh."""
    p = len(starts[0].sites)
    effort = effort_for(problem, p, effort_name, len(starts))
    mesh = coarsen(problem.mesh, effort.mesh_detail * (p + len(problem.fixed)), problem.cost)
    blocks = 1 if p <= 2 * FEW_SITES or problem.cost.has_threshold else 2 if p < 500 else 4
    least_gain, ends = effort.stages[-1][0], []
    for number, start in enumerate(starts):
        share = 0.1 / len(starts)
        yield problem.step(start.sites, "start", number * share)
        descent = descend(problem, start, least_gain, mesh, blocks)
        ends.append((yield from scale_progress(descent, number * share, (number + 1) * share)))
    firsts = ends if p <= FEW_SITES else [min(ends, key=lambda step: step.objective)]
    best = min(starts, key=lambda step: step.objective)
    for run in range(effort.runs):
        low, high = 0.1 + 0.9 * run / effort.runs, 0.1 + 0.9 * (run + 1) / effort.runs
        first = firsts[run % len(firsts)]
        if run or first is not ends[-1]:
            yield problem.step(first.sites, "start", low)
        split = high - 0.1 * (high - low)
        end = yield from scale_progress(_relocate(problem, mesh, first, effort, rng), low, split)
        end = yield from scale_progress(
            descend(problem, end, effort.final_gain, None, blocks), split, high
        )
        best = better(best, end)
        if problem.cost.has_threshold and not best.objective:
            break
    return (yield from _reach_zero_cost(problem, best))


def _reach_zero_cost(problem: Problem, best: Step) -> Subsearch:
    """Descend with a slightly tighter threshold, since plain descent only tends to a cost of 0."""
    for share in _TIGHTER_THRESHOLDS:
        if 0 < best.objective < _NEARLY_ZERO * problem.threshold_scale:
            tighter = replace(problem, cost=PowerCost(1, share * problem.cost.threshold))
            end = yield from as_progress(descend(tighter, tighter.step(best.sites, "move")), 1.0)
            best = better(best, problem.step(end.sites, "move"))
    return best


def _relocate(
    problem: Problem, mesh: Mesh, start: Step, effort: Effort, rng: np.random.Generator
) -> Subsearch:
    p = len(start.sites)
    layout, best = layout_of(problem, mesh, start), start
    budget, timer = effort.budget(p), ProgressTimer()
    trials = int(np.clip(p // 6, min(max(p, 16), _LEAST_TRIALS), 256))
    least_gain = effort.stages[-1][0]
    proposer = Proposer(problem, layout, p, trials, rng)
    proposer.propose()
    free = _MOST_UNCHARGED_BUDGETS * budget if problem.cost.has_threshold else np.inf
    work, best_cost = 0, layout.cost
    while work < budget and layout.cost > 0:
        moves, unit, work_before, done = proposer.moves, layout.unit, work, work / budget
        limits = descent_limits(unit, effort.stages, _MOST_WORK_PER_TRIAL)
        outcomes = yield from layout.trying(moves, limits, done, proposer.propose)
        work += int(outcomes.work.sum())
        # Early on, a slight loss may be accepted in order to leave a local optimum.
        temperature = effort.temperature * max(0.0, 1 - 1.25 * work / budget)
        acceptable = unit * (temperature * rng.exponential(size=len(moves)) - 3 * least_gain)
        margins = outcomes.change - acceptable
        resettle = descent_limits(unit, [(least_gain, np.inf)], _MOST_WORK_PER_TRIAL)
        disturbed = np.zeros(len(layout.xy), bool)
        for trial in np.argsort(margins)[: np.count_nonzero(margins < 0)]:
            change, move, _ = outcomes[trial]
            if abs(change) > 5 * least_gain * unit and disturbed[move.sites].mean() < 0.5:
                yield from timer.tick(done)
                made = layout.apply(move, resettle, below=acceptable[trial])
                work += made.work
                disturbed[made.move.sites] |= made.change < acceptable[trial]
        yield from timer.tick(done)
        if best_cost - layout.cost > _UNCHARGED_GAIN * unit * len(layout.xy) and free > 0:
            work, free = work_before, free - (work - work_before)
        if layout.cost < best_cost:
            jumped = np.flatnonzero(
                np.hypot(*(layout.xy[:p] - best.sites).T) > 2 * layout.radii[:p]
            )
            phase: Phase = "relocate" if len(jumped) else "move"
            best_cost = layout.cost
            best = problem.step(layout.xy[:p], phase, min(work / budget, 1.0), jumped)
            yield best
    return best
