"""Long work comes in short turns, whose length changes no result."""

import numpy as np
import pytest

from pmcd_core.geometry.costs import PowerCost
from pmcd_core.solvers import progress_events as progress_events
from pmcd_core.solvers.continuous import incremental as layout
from pmcd_core.solvers.continuous import neighbourhood
from pmcd_core.solvers.continuous.methods import expected_seconds, run_method
from pmcd_core.solvers.continuous.planning import plan
from pmcd_core.solvers.settings import METHODS, Settings
from pmcd_core.solvers.steps import ProgressEvent, without_progress_events
from tests.regions import lumpy_problem

BRIEF = {"rounds": 1, "samples": 50, "effort": "quick"}


def check(monkeypatch, solver):
    usual = [step.sites.tobytes() for step in without_progress_events(solver())]
    monkeypatch.setattr(progress_events, "TURN_SECONDS", -1.0)
    monkeypatch.setattr(layout, "_EDGES_PER_TURN", 3000)
    monkeypatch.setattr(neighbourhood, "_POINTS_PER_BATCH", 1)
    steps = list(solver())
    assert [step.sites.tobytes() for step in without_progress_events(steps)] == usual
    assert sum(isinstance(step, ProgressEvent) for step in steps) > len(usual)
    assert all(0 <= step.progress <= 1 for step in steps)


@pytest.mark.parametrize("method", METHODS)
def test_every_method(monkeypatch, method):
    problem, settings = lumpy_problem(threads=2), Settings(method=method, **BRIEF)
    check(monkeypatch, lambda: run_method(problem, 40, None, settings))


@pytest.mark.parametrize("start", ["greedy", "best-random"])
def test_slow_starts_give_a_progress_event_before_their_first_step(monkeypatch, start):
    problem, settings = lumpy_problem(), Settings(method="descent", start=start)
    check(monkeypatch, lambda: run_method(problem, 3, None, settings))
    assert isinstance(next(run_method(problem, 3, None, settings)), ProgressEvent)


@pytest.mark.parametrize("action", ["add", "close", "move"])
def test_every_plan(monkeypatch, action):
    problem, existing = (
        lumpy_problem(cost=PowerCost(0, 0.5)),
        np.mgrid[1:6, 1:6].reshape(2, -1).T * 1.0,
    )
    settings = Settings(**BRIEF)
    check(monkeypatch, lambda: plan(problem, existing, np.zeros(25, bool), action, 2, settings))


def test_the_forecast_tells_hours_from_moments():
    slow = Settings(method="sampled-sequential", samples=10**6)
    assert expected_seconds(lumpy_problem(), 20_000, slow) > 3600
    assert all(0 < expected_seconds(lumpy_problem(), 20, Settings(method=m)) < 30 for m in METHODS)
