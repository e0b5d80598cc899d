"""How a download reports on itself."""

import warnings
from collections.abc import Callable

from pmcd_core.errors import PmcdWarning

# Called with the current step, and the fraction of that step that is done, where it is known.
Progress = Callable[[str, float | None], object]


def silent(message: str, fraction: float | None) -> None:
    """Report to nobody."""


def notice(text: str) -> str:
    """Warn of something now, and give it back for the region's notes."""
    warnings.warn(text, PmcdWarning, stacklevel=1)
    return text
