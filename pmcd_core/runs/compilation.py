"""Whether numba is compiling, which happens once after an install and explains a wait."""

from numba.core import event


class _CompileListener(event.Listener):
    """Keeps the compilations under way. Loading a kernel from numba's cache raises no event."""

    def __init__(self) -> None:
        self.under_way: list[None] = []

    def on_start(self, _: event.Event) -> None:
        self.under_way.append(None)

    def on_end(self, _: event.Event) -> None:
        # A compilation may have begun before this listener was registered.
        del self.under_way[-1:]


_LISTENER = _CompileListener()
event.register("numba:compile", _LISTENER)


def is_compiling() -> bool:
    """Return whether any thread of this process is compiling a kernel."""
    return bool(_LISTENER.under_way)
