"""The decorators with which numba compiles kernels, and a few primitives for use in kernels.

A kernel is a compiled function that Python calls, and a subkernel is one that kernels call. Set
NUMBA_BOUNDSCHECK=1 to check every index, or NUMBA_DISABLE_JIT=1 to run both as plain Python.

numba counts references to every array that a function is given, and that can cost more than a short
function's own work. It leaves the counting out of a function that has one exit, raises nothing,
never rebinds an array variable and calls only inlined subkernels. Hot subkernels are written that
way.
"""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import register_jitable

from pmcd_core.arrays import Ints

Function = TypeVar("Function", bound=Callable[..., Any])

_numba: Any = numba
_OPTIONS: dict[str, Any] = {
    # Division by zero gives infinity or NaN, as in NumPy, and needs no test.
    "error_model": "numpy",
    # These flags let sums vectorise, while NaN and infinity keep their meaning.
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},
}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache the machine code if a folder is writable.

    Kernels are serial and release the GIL, so that a pool of threads can run them. numba's own
    parallel loops can abort the process when two threads call them at once.
    """
    if _numba.config.DISABLE_JIT:
        return np.errstate(all="ignore")(function)
    # numba files machine code under the function's name, and notices edits to its own file only.
    function.__qualname__ += f"_{_digest(function.__module__, function.__code__.co_filename)}"
    try:
        return _numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:
        return _numba.njit(nogil=True, **_OPTIONS)(function)


def subkernel(function: Function) -> Function:
    """Let kernels call a small function, which is copied into each caller."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def long_subkernel(function: Function) -> Function:
    """Let kernels call a function that does too much to be worth copying into its callers."""
    return register_jitable(**_OPTIONS)(function)


@cache
def _digest(module: str, file: str) -> str:
    """Return a digest of the bounds-checking switch and of all that a module's kernels can use.

    That is its source, and the source of the project's modules that it imports from, and so on.
    """
    root, paths = Path(file).parents[module.count(".")], [Path(file)]
    content = hashlib.sha256(repr(_numba.config.BOUNDSCHECK).encode())
    for path in paths:
        content.update(source := path.read_bytes())
        for name in re.findall(rb"^from (\w[\w.]*) import", source, re.MULTILINE):
            stem = root.joinpath(*name.decode().split("."))
            for imported in (stem.with_suffix(".py"), stem / "__init__.py"):
                if imported not in paths and imported.is_file():
                    paths.append(imported)
    return content.hexdigest()[:8]


@subkernel
def take_ticket(counter: Ints) -> int:
    """Return the number of the next task from a counter that threads share, and advance it.

    There is no lock. No task is ever skipped, but two threads can now and then take the same one,
    so doing a task twice must be harmless.
    """
    ticket = counter[0]
    counter[0] = ticket + 1
    return ticket


_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_TAN_EIGHTH = 2**0.5 - 1


@subkernel
def vector_log(value: float) -> float:
    """Return the logarithm of a positive number to 15 digits, in arithmetic that vectorises."""
    bits = np.float64(value).view(np.int64)
    exponent = (bits - _SQRT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    z = s * s
    tail = 1 / 11 + z * (1 / 13 + z * (1 / 15 + z * (1 / 17 + z / 19)))
    atanh = s * (1.0 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * (1 / 9 + z * tail)))))
    return 2.0 * atanh + np.float64(np.int32(exponent)) * 0.6931471805599453


@subkernel
def vector_angle(x: float, y: float) -> float:
    """Return atan2(y, x) to 15 digits, in arithmetic that vectorises."""
    low, high = min(abs(x), abs(y)), max(abs(x), abs(y))
    # Turn back by the nearest of 0, π/8 and π/4, so that a short series will do.
    turn = 0.0 if low <= 0.1989 * high else (np.pi / 8 if low <= 0.6682 * high else np.pi / 4)
    slope = 0.0 if low <= 0.1989 * high else (_TAN_EIGHTH if low <= 0.6682 * high else 1.0)
    s = (low - slope * high) / (high + slope * low + 1e-300)
    z = s * s
    tail = 1 / 11 - z * (1 / 13 - z * (1 / 15 - z * (1 / 17 - z / 19)))
    angle = turn + s * (1.0 - z * (1 / 3 - z * (1 / 5 - z * (1 / 7 - z * (1 / 9 - z * tail)))))
    angle = np.pi / 2 - angle if abs(y) > abs(x) else angle
    angle = np.pi - angle if x < 0 else angle
    return -angle if y < 0 else angle


@subkernel
def uniform(counter: int) -> float:
    """Return number `counter` of a random stream in [0, 1), which is the same on any thread.

    The generator follows SplitMix64 (Steele, Lea and Flood 2014).
    """
    z = np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z >> np.uint64(11)) * 2.0**-53


def stream(rng: np.random.Generator) -> int:
    """Return a random counter from which a kernel can start calling `uniform`."""
    return int(rng.integers(2**62))
