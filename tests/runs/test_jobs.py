import threading
import time
from dataclasses import replace

import numpy as np
import pytest

from pmcd_core import solve
from pmcd_core.model.case import Case
from pmcd_core.model.frames import FrameRecorder
from pmcd_core.model.request import Request
from pmcd_core.model.siting import FreeSiting
from pmcd_core.runs import cache, jobs
from pmcd_core.runs.jobs import JobBoard
from tests.regions import lumpy_problem, town

REGION = town()


def short(seed=0):
    return Case(REGION, Request.of(seed=seed, effort="quick"))


def endless(seed=0):
    return Case(REGION, Request.of(seed=seed, method="multistart", rounds=100_000))


def until(condition):
    for _ in range(12000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("it never happened")


def finished(board, case):
    until(lambda: board.ask(case).state != "running")
    return board.ask(case)


def steps_taken(board, visitor=None):
    frames = board.ask(endless(), visitor).frames
    return frames[-1].number if frames else -1


@pytest.fixture
def board():
    board = JobBoard(workers=1)
    yield board
    for task in board._tasks.values():
        task.asked_at.clear()
    until(lambda: not board._in_progress)


def test_a_job_is_shared_cached_and_equal_to_a_direct_solve(board):
    result = finished(board, short()).result
    assert len(board._tasks) == 1
    assert (result.sites == solve(REGION, effort="quick", use_cache=False).sites).all()
    assert JobBoard(workers=0).ask(short()).state == "done"
    assert JobBoard(workers=0).ask(short(), live=True).state == "running"


def test_copies_of_a_region_share_numbers_and_keep_their_own_labels(board):
    copy = replace(
        REGION,
        tracts=REGION.tracts.assign(geoid=[f"t{n}" for n in range(36)]),
        facilities=REGION.facilities.assign(name=list("abcdefg")),
    )
    first, second = (finished(board, Case(r, Request.of(close=1))).result for r in (REGION, copy))
    assert len(board._tasks) == 1
    assert first.changes_table()["name"][0].startswith("Clinic")
    assert second.changes_table()["name"][0] in "abcdefg"
    assert second.tracts_table()["geoid"][0] == "t0"


def test_a_stopped_job_keeps_the_best_so_far_and_is_not_cached(board):
    until(lambda: steps_taken(board) > 30)
    board.stop(board.ask(endless()))
    job = board.ask(endless())
    assert job.result.to_dict()["stopped"]
    assert job.result.optimal_m <= min(frame.impedance for frame in job.frames) * (1 + 1e-12)
    until(lambda: not board._in_progress)
    assert cache.load(endless().key) is None
    board.resume(job)
    until(lambda: steps_taken(board) > job.frames[-1].number)


def test_one_visitors_stop_does_not_end_anothers_run(board):
    until(lambda: min(steps_taken(board, "Ada"), steps_taken(board, "Ben")) > 3)
    board.stop(board.ask(endless(), "Ada"), "Ada")
    halted_at = steps_taken(board, "Ada")
    until(lambda: steps_taken(board, "Ben") > halted_at + 50)
    assert [board.ask(endless(), name).state for name in ("Ada", "Ben")] == ["stopped", "running"]
    assert steps_taken(board, "Ada") == halted_at


def test_a_long_run_does_not_hold_up_a_short_one(board, monkeypatch):
    monkeypatch.setattr(jobs, "_FAIR_SHARE_S", 0.2)
    until(lambda: board.ask(endless()) and board.ask(short()).state == "done")
    assert board.ask(endless()).state == "running"


def test_a_run_that_nobody_waits_for_gives_way(board, monkeypatch):
    monkeypatch.setattr(jobs, "_FAIR_SHARE_S", 1e9)
    board._tasks[board.ask(endless()).key].asked_at[None] -= 60
    assert finished(board, short()).state == "done"
    assert board.ask(endless()).state == "running"


def test_a_proof_gives_way_to_a_search_and_is_cached(board):
    result = finished(board, short()).result
    until(lambda: steps_taken(board) > 0)
    board.ask_proof(result)
    before = steps_taken(board)
    until(lambda: steps_taken(board) > before + 50)
    assert board.ask_proof(result).progress == 0
    board.stop(board.ask(endless()))
    until(lambda: board.ask_proof(result).state == "done")
    proven = JobBoard(workers=0).ask_proof(result).result
    assert 0.9 * result.optimal_m < proven.bound_m < result.optimal_m


def test_workers_are_bounded_and_every_visitor_is_served(monkeypatch):
    board, busy, most, real = JobBoard(workers=2), [], [], jobs._Task.run_time_slice

    def counted(task):
        busy.append(task)
        most.append(len(busy))
        real(task)
        busy.remove(task)

    monkeypatch.setattr(jobs._Task, "run_time_slice", counted)
    visitors = [threading.Thread(target=finished, args=(board, short(n % 4))) for n in range(8)]
    for action in (threading.Thread.start, threading.Thread.join):
        list(map(action, visitors))
    assert max(most) <= 2
    for seed in range(4):
        alone = solve(REGION, seed=seed, effort="quick", use_cache=False)
        assert (board.ask(short(seed)).result.sites == alone.sites).all()


def test_a_failed_run_shows_its_cause_and_can_be_tried_again(board, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(FreeSiting, "search", lambda *_: 1 / 0)
        job = finished(board, short())
    assert (job.state, job.error) == ("failed", "ZeroDivisionError: division by zero")
    board.resume(job)
    assert finished(board, short()).state == "done"


def test_the_frames_are_bounded_and_keep_the_ends_and_the_jumps():
    recorder, problem = FrameRecorder(2), lumpy_problem()
    for number in range(3000):
        jumped = [1] if number == 1001 else []
        step = problem.step(
            np.full((2, 2), float(number)), "relocate" if jumped else "move", 0, jumped
        )
        recorder.add(step, 0.0, 0.0)
        assert len(recorder.frames) <= recorder.capacity
    numbers = [frame.number for frame in recorder.frames]
    assert numbers[:10] == list(range(10))
    assert numbers[-1] == 2999
    assert max(np.diff(numbers)) <= 32
    assert [frame.relocated for frame in recorder.frames if frame.phase == "relocate"] == [{1}]


def test_only_a_few_abandoned_runs_keep_their_memory(monkeypatch):
    board = JobBoard(workers=0)
    left = [board.ask(endless(seed)) for seed in range(8)]
    board.stop(left[0])
    monkeypatch.setattr(jobs, "_ABANDONED_S", 0.0)
    monkeypatch.setattr(jobs, "_MOST_ABANDONED", 2)
    board.ask_again(left[0])
    assert set(board._tasks) == {job.key for job in (left[0], *left[-2:])}
