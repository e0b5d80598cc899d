"""The default search: exact descent, and relocations that are each judged after settling.

Rounds of trial relocations are tried apart from each other on all threads, on a coarse mesh.
Those that gain are then made one after another, as long as they still gain. The budget counts
integrated cells, so the answer does not depend on the machine's speed or on the threads.
"""

from dataclasses import replace

import numpy as np

from pmcd_core.geometry.coarse import coarsen
from pmcd_core.geometry.costs import PowerCost
from pmcd_core.geometry.mesh import Mesh
from pmcd_core.solvers.continuous.descent import descend, lay_out
from pmcd_core.solvers.continuous.efforts import HANDFUL, Effort, effort_for
from pmcd_core.solvers.continuous.incremental import descent_limits
from pmcd_core.solvers.continuous.problem import Problem
from pmcd_core.solvers.continuous.proposals import Proposer
from pmcd_core.solvers.progress_events import Ticker, quietly
from pmcd_core.solvers.steps import Phase, Step, Stretch, better, within

# Threads wait for each other at the end of a round, so rounds must not be too short.
_LEAST_TRIALS = 32
_MOST_WORK_PER_TRIAL = 2000
# A round that gains this share of the cost is not charged, so a poor start can catch up.
_FREE_GAIN = 3e-4
# With a threshold the cost can fall by such shares for ever, so only some budgets are free.
_MOST_FREE_BUDGETS = 1
# A cost under this share of the people (times the threshold, for scarcity) is nearly gone.
_NEARLY_NOTHING = 1e-3
_TIGHTER_THRESHOLDS = (0.99, 0.9995)


def search(
    problem: Problem, starts: list[Step], effort_name: str, rng: np.random.Generator
) -> Stretch:
    """Descend from each start, relocate from the best of them, and polish on the exact mesh."""
    p = len(starts[0].sites)
    effort = effort_for(problem, p, effort_name, len(starts))
    mesh = coarsen(problem.mesh, effort.mesh_detail * (p + len(problem.fixed)), problem.cost)
    blocks = 1 if p <= 2 * HANDFUL or problem.cost.has_threshold else 2 if p < 500 else 4
    least_gain, ends = effort.stages[-1][0], []
    for number, start in enumerate(starts):
        share = 0.1 / len(starts)
        yield problem.step(start.sites, "start", number * share)
        descent = descend(problem, start, least_gain, mesh, blocks)
        ends.append((yield from within(descent, number * share, (number + 1) * share)))
    firsts = ends if p <= HANDFUL else [min(ends, key=lambda step: step.objective)]
    best = min(starts, key=lambda step: step.objective)
    for run in range(effort.runs):
        low, high = 0.1 + 0.9 * run / effort.runs, 0.1 + 0.9 * (run + 1) / effort.runs
        first = firsts[run % len(firsts)]
        if run or first is not ends[-1]:
            yield problem.step(first.sites, "start", low)
        split = high - 0.1 * (high - low)
        end = yield from within(_relocate(problem, mesh, first, effort, rng), low, split)
        end = yield from within(descend(problem, end, effort.final_gain, None, blocks), split, high)
        best = better(best, end)
        if problem.cost.has_threshold and not best.objective:
            break
    return (yield from _last_scraps(problem, best))


def _last_scraps(problem: Problem, best: Step) -> Stretch:
    """Descent only creeps towards a cost of 0. Aiming at a tighter threshold gets there."""
    for share in _TIGHTER_THRESHOLDS:
        if 0 < best.objective < _NEARLY_NOTHING * problem.threshold_scale:
            tighter = replace(problem, cost=PowerCost(1, share * problem.cost.threshold))
            end = yield from quietly(descend(tighter, tighter.step(best.sites, "move")), 1.0)
            best = better(best, problem.step(end.sites, "move"))
    return best


def _relocate(
    problem: Problem, mesh: Mesh, start: Step, effort: Effort, rng: np.random.Generator
) -> Stretch:
    p = len(start.sites)
    layout, best = lay_out(problem, mesh, start), start
    budget, ticker = effort.budget(p), Ticker()
    trials, least_gain = (
        int(np.clip(p // 6, min(max(p, 16), _LEAST_TRIALS), 256)),
        effort.stages[-1][0],
    )
    proposer = Proposer(problem, layout, p, trials, rng)
    proposer.propose()
    free = _MOST_FREE_BUDGETS * budget if problem.cost.has_threshold else np.inf
    work, best_cost = 0, layout.cost
    while work < budget and layout.cost > 0:
        moves, unit, work_before, done = proposer.moves, layout.unit, work, work / budget
        limits = descent_limits(unit, effort.stages, _MOST_WORK_PER_TRIAL)
        outcomes = yield from layout.trying(moves, limits, done, proposer.propose)
        work += int(outcomes.work.sum())
        # Early on, a slight loss may be accepted to leave a deep valley.
        heat = effort.heat * max(0.0, 1 - 1.25 * work / budget)
        acceptable = unit * (heat * rng.exponential(size=len(moves)) - 3 * least_gain)
        margins = outcomes.change - acceptable
        resettle = descent_limits(unit, [(least_gain, np.inf)], _MOST_WORK_PER_TRIAL)
        disturbed = np.zeros(len(layout.xy), bool)
        for trial in np.argsort(margins)[: np.count_nonzero(margins < 0)]:
            change, move, _ = outcomes[trial]
            if abs(change) > 5 * least_gain * unit and disturbed[move.sites].mean() < 0.5:
                yield from ticker.progress_event(done)
                made = layout.apply(move, resettle, below=acceptable[trial])
                work += made.work
                disturbed[made.move.sites] |= made.change < acceptable[trial]
        yield from ticker.progress_event(done)
        if best_cost - layout.cost > _FREE_GAIN * unit * len(layout.xy) and free > 0:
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
