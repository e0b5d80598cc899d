import threading

import numpy as np
import pytest

from pmcd_core.solvers.bounds.continuous.stepwise_minimiser import minimise
from pmcd_core.solvers.progress_events import run_to_end

CURVATURES, CENTRE = np.linspace(1, 30, 8), np.arange(8.0)


def bowl(point):
    return CURVATURES @ (point - CENTRE) ** 2 / 2, CURVATURES * (point - CENTRE)


def test_it_finds_the_minimum():
    assert run_to_end(minimise(bowl, 8, 200)) == pytest.approx(CENTRE, abs=1e-6)


def test_it_yields_before_each_evaluation_and_keeps_to_its_budget():
    points = []
    turns = minimise(lambda point: points.append(point) or bowl(point), 8, 5)
    assert [len(points) for _ in turns] == [1, 2, 3, 4, 5]
    assert len(points) == 6
    assert points[1] == pytest.approx(-0.05 * bowl(points[0])[1])


def test_a_start_at_the_minimum_stays_there():
    assert not run_to_end(minimise(lambda point: (point @ point, 2 * point), 3, 5)).any()


def test_stopping_leaves_no_thread_behind():
    before, turns = set(threading.enumerate()), minimise(bowl, 8, 50)
    next(turns)
    (thread,) = (t for t in set(threading.enumerate()) - before if t.name == "pmcd-lbfgs")
    turns.close()
    thread.join(30)
    assert not thread.is_alive()
