"""Downloads in the background, so that using the app meanwhile does not restart them."""

import logging
import threading
from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

import streamlit as st

from pages.shell.wording import as_text
from pmcd_core.errors import PmcdError, ServiceError
from pmcd_core.io.download import FACILITY_TYPES, Progress
from pmcd_core.region.region import Region
from pmcd_core.text import heading

Value = TypeVar("Value")


class Transfer(Generic[Value]):
    """A download under way, which ends with a `result` or an `error`."""

    def __init__(self, work: Callable[[Progress], Value]) -> None:
        self.result: Value | None = None
        self.error: PmcdError | None = None
        self.step: tuple[str, float | None] = ("Starting the download", None)
        self.cancelled = False
        threading.Thread(target=self._run, args=(work,), daemon=True).start()

    @property
    def running(self) -> bool:
        """Whether there is still something to wait for."""
        return self.result is None and self.error is None and not self.cancelled

    def _run(self, work: Callable[[Progress], Value]) -> None:
        try:
            self.result = work(self._report)
        except PmcdError as error:
            self.error = error
        except Exception as error:
            # Nobody else would see this thread fail, and the page would wait for ever.
            logging.getLogger(__name__).exception("A download failed")
            self.error = ServiceError(f"The download failed ({type(error).__name__}). Try again.")

    def _report(self, message: str, fraction: float | None) -> None:
        if self.cancelled:
            raise PmcdError("The download was cancelled.")
        self.step = (message, fraction)


@st.fragment(run_every=0.4)
def show_progress(transfer: Transfer[Any]) -> None:
    """Show the current step, with a button to cancel. The page reruns when the download ends."""
    message, fraction = transfer.step
    with st.container(border=True):
        st.progress(min(fraction or 0.0, 1.0), as_text(f"{message}…"))
        if st.button("Cancel"):
            transfer.cancelled = True
    if not transfer.running:
        st.rerun()


def transfer_key(what: str, region: Region) -> str:
    """A download belongs to the region as it was when the download began, layers and all."""
    groups = tuple((group.name, group.counts.tobytes()) for group in region.groups)
    rest = hash((region.streets_digest, groups, region.districts, region.notes))
    return f"{what} for {region.name} {region.digest} {rest}"


def arrived(transfer: Transfer[Region] | None, before: Region, *, running: bool) -> Region | None:
    """Show a download's progress, its error or its new notes, and return its region."""
    if transfer is None or transfer.cancelled:
        return None
    if running:
        show_progress(transfer)
        return None
    if transfer.result is None:
        st.error(as_text(transfer.error))
        return None
    for note in transfer.result.notes:
        if note not in before.notes:
            st.caption(f":material/info: {as_text(note)}")
    return transfer.result


def choose_types(key: str, default: Sequence[str]) -> list[str]:
    """Any of the facility types that OpenStreetMap can supply."""
    return st.pills(
        "Facilities from OpenStreetMap",
        list(FACILITY_TYPES),
        selection_mode="multi",
        default=list(default),
        format_func=heading,
        key=key,
        persist_state="session",
        wrap=True,
    )
