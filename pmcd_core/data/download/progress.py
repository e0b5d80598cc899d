"""How a download reports on itself."""

from collections.abc import Callable

# Called with the current step, and the fraction of that step that is done, where it is known.
Progress = Callable[[str, float | None], object]


def silent(message: str, fraction: float | None) -> None:
    """Report to nobody."""
