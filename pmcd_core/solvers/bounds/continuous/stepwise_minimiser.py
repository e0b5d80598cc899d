"""SciPy's L-BFGS-B (Byrd, Lu, Nocedal and Zhu 1995), driven one evaluation at a time.

A proof must be able to pause or stop between evaluations, but `scipy.optimize.minimize` does not
return until it is done. So it runs on a thread of its own, where it waits for each value.
"""

from collections.abc import Callable, Generator
from queue import SimpleQueue
from threading import Thread

import numpy as np

from pmcd_core.arrays import Floats

_MEMORY = 5
# The first step is this multiple of the gradient.
_FIRST_STEP = 0.05


class _StoppedError(Exception):
    """Raised inside SciPy's loop to end it."""


def minimise(
    function: Callable[[Floats], tuple[float, Floats]], size: int, evaluations: int
) -> Generator[None, None, Floats]:
    """Descend from 0 on a function that returns its value and gradient, and return the best point.

    It yields before each evaluation. No work is done while it is suspended.
    """
    from scipy.optimize import minimize

    best = np.zeros(size)
    least, gradient = function(best)
    # SciPy's first step has length 1, so the variables are scaled to suit.
    scale = _FIRST_STEP * float(np.sqrt((gradient**2).sum()))
    requests: SimpleQueue[Floats | Exception | None] = SimpleQueue()
    replies: SimpleQueue[tuple[float, Floats] | None] = SimpleQueue()

    def ask(point: Floats) -> tuple[float, Floats]:
        requests.put(scale * point)
        if (reply := replies.get()) is None:
            raise _StoppedError
        return reply[0], scale * reply[1]

    def optimise() -> None:
        try:
            options = {"maxcor": _MEMORY, "ftol": 0, "gtol": 0}
            minimize(ask, np.zeros(size), jac=True, method="L-BFGS-B", options=options)
            requests.put(None)
        except Exception as error:
            requests.put(error)

    Thread(target=optimise, name="pmcd-lbfgs", daemon=True).start()
    value = least
    try:
        for evaluation in range(evaluations + 1):
            if isinstance(point := requests.get(), Exception):
                raise point
            if point is None:
                break
            # The first request is for the start, whose value is known.
            if evaluation:
                yield
                value, gradient = function(point)
            if value < least:
                best, least = point, value
            if evaluation < evaluations:
                replies.put((value, gradient))
    finally:
        replies.put(None)
    return best
