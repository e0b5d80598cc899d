"""Runs in the background, and the line that reports on them."""

import uuid
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache

import numpy as np
import streamlit as st

from pages.shell.wording import as_text
from pmcd_core.errors import PmcdError
from pmcd_core.model.case import Case
from pmcd_core.model.notices import forewarning
from pmcd_core.model.proving import why_no_proof
from pmcd_core.model.request import Request
from pmcd_core.model.result import Result, parts_of
from pmcd_core.region.region import Region
from pmcd_core.runs.compilation import is_compiling
from pmcd_core.runs.jobs import Job, JobBoard
from pmcd_core.runs.run import SolveRun

BOARD = JobBoard()
_POLL_S, _QUIET_POLL_S = 0.4, 0.8
_TIMED_FROM_S = 10

# Regions are told apart by identity, so every cache that starts from a case has the right labels.
checked_case = lru_cache(maxsize=64)(Case)


@contextmanager
def ending_if_refused() -> Iterator[None]:
    """End the page with the reason, if the block finds a request impossible."""
    try:
        yield
    except PmcdError as error:
        st.warning(as_text(error), icon=":material/block:")
        st.stop()


def case_of(region: Region, request: Request) -> Case:
    """A checked request. If it is impossible, the page ends here with the reason."""
    with ending_if_refused():
        return checked_case(region, request)


@lru_cache(maxsize=64)
def unsolved(case: Case) -> Result:
    """The figures that need no solver."""
    return Result(case)


@lru_cache(maxsize=16)
def by_hand(case: Case) -> Result:
    """A plan that is only edits by hand, which needs no search."""
    return Result(case, SolveRun(case).finish())


@lru_cache(maxsize=32)
def seen_by(case: Case, result: Result) -> Result:
    """A result's sites, measured for the people of another case."""
    own, solution = parts_of(result)
    return result if case is own else Result(case, solution)


@lru_cache(maxsize=64)
def long_wait(case: Case) -> list[str]:
    """A sentence, if a case's search will take minutes."""
    return list(filter(None, [forewarning(case)]))


def visitor() -> Hashable:
    """Who is asking. One visitor's Stop is not another's."""
    return st.session_state.setdefault("visitor of runs", uuid.uuid4())


class Watched:
    """A page's jobs as they stand at this moment. The page is drawn from that.

    Searches have a progress bar and a Stop button. Quiet jobs, such as proofs, have neither.
    """

    def __init__(self) -> None:
        self._visitor = visitor()
        self._searches: list[Job] = []
        self._quiet: list[Job] = []

    def search(self, case: Case, *, live: bool = False, quiet: bool = False) -> Job:
        """A case's search, started if need be."""
        job = BOARD.ask(case, self._visitor, live=live)
        (self._quiet if quiet else self._searches).append(job)
        return job

    def start(self, case: Case) -> Job:
        """The allocation from which a case's search would set out."""
        self._quiet.append(job := BOARD.ask_start(case, self._visitor))
        return job

    def proof(self, search: Job) -> Job | None:
        """The proof of a search, once that is done and if its question has one."""
        if search.state != "done" or search.result is None or why_no_proof(search.case):
            return None
        self._quiet.append(job := BOARD.ask_proof(search.result, self._visitor))
        return job

    @property
    def running(self) -> bool:
        """Whether a search is under way."""
        return any(job.state == "running" for job in self._searches)

    def status(self) -> None:
        """Progress with a Stop button, or how the runs ended. Reruns the page when that changes."""
        waiting = any(job.state == "running" for job in self._quiet)
        # Polls compare with what was drawn, so that a rerun that gets lost is asked for again.
        drawn = [job.state for job in (*self._searches, *self._quiet)]

        @st.fragment(run_every=_POLL_S if self.running else _QUIET_POLL_S if waiting else None)
        def line() -> None:
            for jobs in (self._searches, self._quiet):
                jobs[:] = [BOARD.ask_again(job, self._visitor) for job in jobs]
            if [job.state for job in (*self._searches, *self._quiet)] != drawn:
                st.rerun()
            with st.container(
                horizontal=True, vertical_alignment="center", wrap=False, key="status"
            ):
                self._report()

        line()

    def problems(self) -> None:
        """Why searches failed, or were not cached."""
        for error in dict.fromkeys(job.error for job in self._searches if job.error):
            st.error(f"The run failed. {as_text(error)}")
        if warning := next((job.warning for job in self._searches if job.warning), None):
            st.warning(as_text(warning))

    def resume(self) -> None:
        """Go on with stopped runs, and try failed ones again."""
        for job in (*self._searches, *self._quiet):
            BOARD.resume(job, self._visitor)

    def _stop(self) -> None:
        for job in self._searches:
            BOARD.stop(job, self._visitor)

    def _activity(self) -> str:
        if is_compiling():
            return "Compiling the solver. This happens once."
        seconds = int(max(job.seconds for job in self._searches))
        if seconds < _TIMED_FROM_S:
            return "Searching"
        return f"Searching for {seconds // 60}:{seconds % 60:02}"

    def _report(self) -> None:
        states = [job.state for job in self._searches]
        if self.running:
            done = sum(job.progress if job.state == "running" else 1 for job in self._searches)
            st.caption(self._activity(), width="content")
            st.progress(min(done / len(states), 1.0), width=120)
            st.button("Stop", icon=":material/stop:", on_click=self._stop)
        elif "failed" in states:
            st.button("Try again", icon=":material/refresh:", on_click=self.resume)
        elif "stopped" in states:
            st.badge("Stopped early", color="orange")
            st.button("Continue", icon=":material/play_arrow:", on_click=self.resume)


def proven(search: Job, proof: Job | None) -> Result | None:
    """A search's result, with its bound and any better sites once the proof is done."""
    return (proof and proof.result) or search.result


def best_sites(search: Job, proof: Job | None) -> Result | None:
    """As `proven`, but the search's own result unless the proof has found better sites.

    Maps and tables are cached by result, so this saves making them again for the same sites.
    """
    result = proven(search, proof)
    is_same = result and search.result and np.array_equal(result.sites, search.result.sites)
    return search.result if is_same else result


def with_floor(result: Result | None, bound: float | None) -> Result | None:
    """A result, with a bound that was proven from another answer to its question."""
    case, solution = parts_of(result) if result else (None, None)
    if case is None or solution is None:
        return None
    return Result(case, replace(solution, bound_cost=bound))


def waiting_words(job: Job) -> str:
    """What to say where a search's result will be."""
    if job.state == "running":
        return " ".join(["Searching for the best placement…", *long_wait(job.case)])
    return "The run failed." if job.error else "Stopped before a placement was found."
