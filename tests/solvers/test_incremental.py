import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pmcd_core.geometry.integrals import COST, integrate_cells
from pmcd_core.geometry.trials import Move
from pmcd_core.solvers.continuous.incremental import NO_DESCENT, Layout, descent_limits
from pmcd_core.solvers.progress_events import run_to_end
from tests.regions import lumpy_problem

# Few positions, so that sites often come to share one, or leave one that they shared.
# Some lie outside the demand, where a cell can lose all its people at a stroke.
positions = st.tuples(
    st.sampled_from([-40.0, 0.0, 2.0, 6.0]), st.sampled_from([0.0, 2.0, 4.0, 9.0])
)
moves = st.dictionaries(
    st.integers(1, 9), positions | st.just((np.nan, np.nan)), min_size=1, max_size=3
)


@settings(max_examples=300)
@given(st.lists(positions, min_size=10, max_size=10), st.lists(moves, max_size=6), st.booleans())
def test_local_updates_match_a_full_evaluation(start, changes, settle):
    problem = lumpy_problem()
    layout = Layout(problem, problem.mesh, np.array(start), np.arange(10) % 2 == 0)
    limits = descent_limits(layout.unit, [(1e-3, np.inf)], 500) if settle else NO_DESCENT
    for change in changes:
        move, before = Move(np.array(list(change)), np.array(list(change.values()))), layout.cost
        foreseen = run_to_end(layout.trying([move], limits))[0].change
        assert layout.cost == before
        layout.apply(move, limits)
        exact = integrate_cells(problem.mesh, layout.xy)[:, COST].sum()
        assert layout.cost == pytest.approx(exact)
        assert foreseen == pytest.approx(exact - before, abs=1e-7)


def test_a_move_that_gains_too_little_is_undone():
    problem, xy = lumpy_problem(), np.array([[1.0, 1.0], [5.0, 5.0]])
    layout = Layout(problem, problem.mesh, xy, np.zeros(2, bool))
    outcome = layout.apply(Move(np.array([0]), np.full((1, 2), np.nan)), NO_DESCENT, below=0.0)
    assert outcome.change > 0
    assert (layout.xy == xy).all()
