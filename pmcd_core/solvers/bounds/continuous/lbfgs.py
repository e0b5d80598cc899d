"""A small L-BFGS that yields after every evaluation, which SciPy's cannot."""

from collections.abc import Callable, Generator

import numpy as np

from pmcd_core.arrays import Floats, Singles
from pmcd_core.geometry.jit import kernel, subkernel

_MEMORY = 5


def minimise(
    function: Callable[[Floats], tuple[float, Floats]], size: int, evaluations: int
) -> Generator[None, None, Floats]:
    """Go downhill from 0 on a convex function, which gives its value and gradient."""
    moves, changes = np.zeros((2, _MEMORY, size), np.float32)
    point, step, sums = np.zeros(size), np.empty(size, np.float32), np.zeros((2, _MEMORY))
    value, gradient = function(point)
    step[:], taken = -0.05 * gradient, 0
    for _ in range(evaluations):
        yield
        trial = point + step
        new_value, new_gradient = function(trial)
        if new_value < value:
            slot = taken % _MEMORY
            moves[slot], changes[slot] = step, new_gradient - gradient
            point, value, gradient, taken = trial, new_value, new_gradient, taken + 1
            step[:] = -gradient
            _bend(moves, changes, taken, sums, step)
        else:
            slope = float((gradient * step).sum())
            if not slope < 0:
                break
            step *= max(0.1, slope / (2 * (slope - (new_value - value))))
    return point


@kernel
def _bend(moves: Singles, changes: Singles, taken: int, sums: Floats, step: Singles) -> None:
    """Multiply a step by the inverse Hessian that the last moves suggest."""
    newest, oldest = (taken - 1) % _MEMORY, max(taken - _MEMORY, 0)
    curvature = _dot(moves[newest], changes[newest])
    sums[0, newest] = 1 / curvature if curvature > 0 else 0.0
    for age in range(taken - 1, oldest - 1, -1):
        slot = age % _MEMORY
        sums[1, slot] = sums[0, slot] * _dot(moves[slot], step)
        _add(step, -sums[1, slot], changes[slot])
    scale = curvature / _dot(changes[newest], changes[newest]) if curvature > 0 else 1.0
    for index in range(len(step)):
        step[index] *= np.float32(scale)
    for age in range(oldest, taken):
        slot = age % _MEMORY
        _add(step, sums[1, slot] - sums[0, slot] * _dot(changes[slot], step), moves[slot])


@subkernel
def _dot(a: Singles, b: Singles) -> float:
    total = np.float32(0)
    for index in range(len(a)):
        total += a[index] * b[index]
    return float(total)


@subkernel
def _add(out: Singles, factor: float, vector: Singles) -> None:
    for index in range(len(out)):
        out[index] += np.float32(factor) * vector[index]
