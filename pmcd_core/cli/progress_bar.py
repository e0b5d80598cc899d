"""Progress on standard error."""

import sys
import time
from collections.abc import Callable

_SILENCE_S = 5.0


def progress_printer(label: str) -> Callable[[float], None]:
    """In place on a terminal. In a log, by quarters, and whenever it has been silent a while."""
    in_place, began = sys.stderr.isatty(), time.monotonic()
    parts, shown, shown_at = 100 if in_place else 4, -1, began

    def show(fraction: float) -> None:
        nonlocal shown, shown_at
        now = time.monotonic()
        overdue = now - shown_at > (1.0 if in_place else max(_SILENCE_S, (now - began) / 10))
        if int(fraction * parts) > shown or overdue:
            shown, shown_at = int(fraction * parts), now
            spent = f" after {now - began:.0f} s" if now - began > _SILENCE_S else ""
            end = "\r" if in_place and shown < parts else "\n"
            print(f"{label}: {int(fraction * 100)}%{spent}", end=end, file=sys.stderr, flush=True)

    return show
