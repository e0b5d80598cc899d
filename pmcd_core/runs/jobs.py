"""Runs in the background, shared by everyone who asks for the same numbers.

Worker threads schedule the runs cooperatively, in short time slices. A long run therefore cannot
hold up a short one. Searches have priority over proofs, and a run that nobody is waiting for goes
on only while there is no other work.
"""

import logging
import threading
import time
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Literal, NamedTuple

from pmcd_core.errors import PmcdError
from pmcd_core.model.case import Case
from pmcd_core.model.frames import Frame
from pmcd_core.model.proving import wanted_gap
from pmcd_core.model.result import Result, parts_of
from pmcd_core.model.solution import Solution
from pmcd_core.runs import cache
from pmcd_core.runs.run import ProofRun, Run, SolveRun, StartRun, proof_key

State = Literal["running", "done", "stopped", "failed"]

_TIME_SLICE_S = 0.1
# Runs are served in order of arrival for this long each; after that they take turns.
_FAIR_SHARE_S = 3.0
# A proof gives way to any search, until that has had this long.
_PROOFS_WAIT_S = 30.0
_WAITED_FOR_S = 5.0
# A run that nobody has polled for this long is suspended until someone does.
_ABANDONED_S = 120.0
_MOST_TASKS = 96
# An unfinished run holds its solver's cost matrix, which on streets can be gigabytes.
_MOST_ABANDONED = 3


class Job(NamedTuple):
    """A snapshot of a run for one visitor, with labels from that visitor's case.

    There is a `result` once it is done, and if it was stopped after a first placement was found.
    """

    case: Case
    state: State
    progress: float
    seconds: float
    result: Result | None
    frames: tuple[Frame, ...]
    error: str | None
    warning: str | None
    key: Hashable
    start: Callable[[], "_Task"]


class _Task:
    """One run, and the visitors who wait for it or have stopped waiting."""

    def __init__(self, run: Run, cached: Solution | None):
        self.run, self.answer = run, cached
        self.error: str | None = None
        self.warning: str | None = None
        self.asked_at: dict[Hashable, float] = {}
        self.halted: dict[Hashable, tuple[float, Solution | None]] = {}
        self.touched_at = time.monotonic()

    @property
    def is_open(self) -> bool:
        return self.answer is None and self.error is None

    def unasked_for(self, now: float) -> float:
        return now - max(self.asked_at.values(), default=-float("inf"))

    def is_suspended(self, now: float) -> bool:
        # A proof starts without being asked for, so it is suspended soon after its page is left.
        patience = _WAITED_FOR_S if isinstance(self.run, ProofRun) else _ABANDONED_S
        return self.unasked_for(now) >= patience

    def run_time_slice(self) -> None:
        run, until = self.run, time.monotonic() + _TIME_SLICE_S
        try:
            while not run.finished and self.asked_at and time.monotonic() < until:
                run.advance()
        except Exception as error:
            expected = isinstance(error, PmcdError)
            if not expected:
                logging.getLogger(__name__).exception("A run failed")
            self.error = str(error) if expected else f"{type(error).__name__}: {error}"
        if run.finished and run.solution and not self.error:
            # A start is quickly made again, and never looked for in the cache.
            self.warning = None if isinstance(run, StartRun) else cache.store(run.key, run.solution)
            self.answer = run.solution


class JobBoard:
    """The runs of one process, and at most `workers` threads that serve them."""

    def __init__(self, workers: int = 2):
        self._tasks: dict[Hashable, _Task] = {}
        self._in_progress: set[_Task] = set()
        self._idle_workers = workers
        self._lock = threading.Lock()

    def ask(self, case: Case, visitor: Hashable = None, *, live: bool = False) -> Job:
        """Return a case's search, starting it if need be. Keep polling, or it is suspended.

        A `live` search runs even if its answer is cached, because the caller wants its steps.
        """

        def start() -> _Task:
            return _Task(SolveRun(case), None if live else cache.load(case.key))

        return self._job(case, (case.key, live), visitor, start)

    def ask_proof(self, result: Result, visitor: Hashable = None, gap: float | None = None) -> Job:
        """Return the proof of a finished result, as `ask` does. The job's result has the bound."""
        (case, found), wanted = parts_of(result), wanted_gap(True, gap)
        assert found is not None
        assert wanted is not None
        key = proof_key(case, wanted)
        return self._job(
            case, key, visitor, lambda: _Task(ProofRun(case, found, wanted), cache.load(key))
        )

    def ask_start(self, case: Case, visitor: Hashable = None) -> Job:
        """Return the job that makes a search's initial allocation, as `ask` does."""
        return self._job(case, (case.key, "start"), visitor, lambda: _Task(StartRun(case), None))

    def ask_again(self, job: Job, visitor: Hashable = None) -> Job:
        """Return a new snapshot of a job of any kind."""
        return self._job(job.case, job.key, visitor, job.start)

    def stop(self, job: Job, visitor: Hashable = None) -> None:
        """Keep the best so far for one visitor. The run goes on only if others wait for it."""
        with self._lock:
            if (task := self._tasks.get(job.key)) and task.is_open and visitor not in task.halted:
                task.halted[visitor] = task.run.progress, task.run.solution
                task.asked_at.pop(visitor, None)

    def resume(self, job: Job, visitor: Hashable = None) -> None:
        """Undo a visitor's stop, or forget a failed run, so that asking again goes on with it."""
        with self._lock:
            if (task := self._tasks.get(job.key)) and task.error:
                del self._tasks[job.key]
            elif task:
                task.halted.pop(visitor, None)

    def _job(self, case: Case, key: Hashable, visitor: Hashable, start: Callable[[], _Task]) -> Job:
        with self._lock:
            task = self._tasks.get(key) or self._tasks.setdefault(key, start())
            task.touched_at, halted = time.monotonic(), task.halted.get(visitor)
            if not halted and task.is_open:
                task.asked_at[visitor] = task.touched_at
            self._forget_old_tasks()
            self._start_worker()
        # Read once: a worker may end the run between two looks.
        error, solution = task.error, task.answer
        state: State = "failed" if error else "done" if solution else "running"
        progress = 1.0 if solution else task.run.progress
        if halted:
            state, (progress, solution) = "stopped", halted
        latest = solution if halted else solution or task.run.solution
        frames = latest.frames if latest else ()
        result = _result(case, solution) if solution else None
        seconds = task.run.spent_s
        return Job(case, state, progress, seconds, result, frames, error, task.warning, key, start)

    def _forget_old_tasks(self) -> None:
        now = time.monotonic()
        by_interest = sorted(self._tasks.items(), key=lambda item: -item[1].touched_at)
        old = [key for key, t in by_interest[_MOST_TASKS:] if now - t.touched_at > _WAITED_FOR_S]
        abandoned = [
            key
            for key, t in by_interest
            if t.is_open and not t.halted and now - t.touched_at > _ABANDONED_S
        ]
        for key in {*old, *abandoned[_MOST_ABANDONED:]}:
            del self._tasks[key]

    def _start_worker(self) -> None:
        if self._idle_workers and self._next_task():
            self._idle_workers -= 1
            threading.Thread(target=self._work, name="pmcd-job", daemon=True).start()

    def _next_task(self) -> _Task | None:
        now = time.monotonic()
        tasks = [t for t in self._tasks.values() if t.is_open and not t.is_suspended(now)]
        tasks = [t for t in tasks if t.unasked_for(now) < _WAITED_FOR_S] or tasks
        searches = [t for t in tasks if not isinstance(t.run, ProofRun)]
        if any(t.run.spent_s < _PROOFS_WAIT_S for t in searches):
            tasks = searches
        waiting = (task for task in tasks if task not in self._in_progress)
        return min(waiting, key=lambda task: task.run.spent_s // _FAIR_SHARE_S, default=None)

    def _work(self) -> None:
        while True:
            with self._lock:
                task = self._next_task()
                if task is None:
                    self._idle_workers += 1
                    return
                self._in_progress.add(task)
            task.run_time_slice()
            with self._lock:
                self._in_progress.remove(task)
                self._start_worker()


# A result caches its figures, so every poll should return the same object.
_result = lru_cache(maxsize=128)(Result)
