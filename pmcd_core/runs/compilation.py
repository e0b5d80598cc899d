"""Whether numba is compiling, which happens once after an install and explains a wait."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event

ONCE = "Compiling the solver. This happens only once after an install."


class _CompileListener(event.Listener):
    """Keeps the compilations under way. Loading a kernel from numba's cache raises no event."""

    def __init__(self, on_first: Callable[[], None] | None = None) -> None:
        self.under_way: list[None] = []
        self._on_first = on_first

    def on_start(self, _: event.Event) -> None:
        self.under_way.append(None)
        if self._on_first:
            self._on_first()
            self._on_first = None

    def on_end(self, _: event.Event) -> None:
        # A compilation may have begun before this listener was registered.
        del self.under_way[-1:]


_LISTENER = _CompileListener()
event.register("numba:compile", _LISTENER)


def is_compiling() -> bool:
    """Return whether any thread of this process is compiling a kernel."""
    return bool(_LISTENER.under_way)


@contextmanager
def announcing_compilation(say: Callable[[str], None]) -> Iterator[None]:
    """Say once why there is a wait, if a kernel has to be compiled within this block."""
    with event.install_listener("numba:compile", _CompileListener(lambda: say(ONCE))):
        yield
