"""What came of reading some files, remembered until they or the answers about them change."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import streamlit as st

from pmcd_core.errors import PmcdError
from pmcd_core.io.formats.reading import Source
from pmcd_core.io.importing import AmbiguityError, Report
from pmcd_core.region.region import Region

Value = TypeVar("Value")
Progress = Callable[[str, float], None]


@dataclass(frozen=True)
class Outcome:
    """A region, or an error and the file that it is about, or neither if nothing was read."""

    region: Region | None = None
    report: Report = field(default_factory=Report)
    error: PmcdError | None = None
    culprit: Source | None = None

    @property
    def tract_name(self) -> str:
        """What the region's parts are called, as far as is known."""
        return self.region.tract_name if self.region else "tract"


def attempt(
    read: Callable[[Report], Region], sources: Sequence[Source], progress: Progress | None = None
) -> Outcome:
    """Read `sources`. An error that names none of them is shown with the first."""
    report = Report(progress=progress)
    try:
        return Outcome(read(report), report)
    except AmbiguityError as question:
        return Outcome(None, report, question, question.source)
    except PmcdError as error:
        named = [source for source in sources if str(error).startswith(source.name)]
        return Outcome(None, report, error, (named or sources)[0])


def remembered(name: str, inputs: object, work: Callable[[], Value]) -> Value:
    """The result of `work`, which is done again only when `inputs` differ from last time."""
    memory = st.session_state.setdefault("remembered", {})
    if name not in memory or memory[name][0] != inputs:
        memory[name] = (inputs, work())
    return memory[name][1]


def forget() -> None:
    """Free what is remembered."""
    st.session_state.pop("remembered", None)
