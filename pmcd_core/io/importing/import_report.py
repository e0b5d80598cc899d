"""What happened in reading a region's files."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pmcd_core.errors import PmcdWarning
from pmcd_core.io.formats.reading import Notice, Reading, Source

_SourceT = TypeVar("_SourceT", bound=Source)


@dataclass(eq=False)
class Report:
    """What happened in reading some files. Pass one to a reader, which fills it even if it raises.

    Parameters
    ----------
    progress : callable, optional
        Called with a file's name and the fraction of it that has been read. Rasters and matrices
        report as they go, and other files when they are begun.

    Attributes
    ----------
    notices : list of Notice
        What was guessed, repaired or left out, each with its ``text``.
    readings : list of Reading
        For each file, its columns, counts, unmatched ids and guessed options.
    """

    readings: list[Reading[Any]] = field(default_factory=list)
    progress: Callable[[str, float], None] | None = field(default=None, kw_only=True)

    @property
    def notices(self) -> list[Notice]:
        """The notices about all files, in order."""
        return [notice for reading in self.readings for notice in reading.notices]

    def of(self, source: _SourceT) -> Reading[_SourceT]:
        """The latest reading of a file; an empty one if the reader did not get to it."""
        return next((r for r in reversed(self.readings) if r.source == source), Reading(source))

    def begin(self, source: _SourceT) -> Reading[_SourceT]:
        """Start the record of one more file."""
        self.readings.append(reading := Reading(source, progress=self.progress))
        reading.advance(0.0)
        return reading


@contextmanager
def reporting_to(report: Report | None) -> Iterator[Report]:
    """A fresh report, which ends up in the caller's own or else as warnings."""
    fresh = Report(progress=None if report is None else report.progress)
    try:
        yield fresh
    finally:
        if report is not None:
            report.readings += fresh.readings
    if report is None:
        for notice in fresh.notices:
            # Past this generator, contextlib and the reader, to the reader's caller.
            warnings.warn(notice.text, PmcdWarning, stacklevel=4)


def lasting_notes(report: Report) -> tuple[str, ...]:
    """The notices that a region keeps."""
    return tuple(notice.text for notice in report.notices if notice.lasting)
