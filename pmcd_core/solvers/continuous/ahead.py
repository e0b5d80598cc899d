"""After an install, a second process compiles the largest kernel while this one does the rest.

Compiling holds the GIL, so a thread would not help. The kernel arrives through numba's cache; if
the process fails, it is compiled here as usual.
"""

import atexit
import gc
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import shapely

from pmcd_core.geometry.costs import DISTANCE
from pmcd_core.geometry.feasible_region import build_feasible_region
from pmcd_core.geometry.integrals import COLUMNS
from pmcd_core.geometry.jit import awaits_compiling
from pmcd_core.geometry.mesh import build_mesh
from pmcd_core.geometry.relax import relax
from pmcd_core.geometry.threads import thread_count
from pmcd_core.geometry.trials import Settling, make_ledger, make_trials
from pmcd_core.geometry.voronoi import index_sites, make_scratch

_PATIENCE_S = 10.0
_helpers: list[subprocess.Popen[bytes]] = []


def compile_ahead(threads: int | None = None) -> None:
    """For the command: a library should start no process, and the app leaves the browser a core."""
    if thread_count(threads) < 2 or not awaits_compiling(relax):
        return
    with suppress(OSError):
        # From the folder above the package, so that it finds this very copy.
        helper = subprocess.Popen(
            [sys.executable, "-m", __name__],
            cwd=Path(__file__).parents[2],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        atexit.register(helper.wait)
        atexit.register(helper.kill)
        _helpers.append(helper)


def wait_for_helper() -> None:
    """With the other kernels compiled, it is nearly done: sooner than beginning afresh."""
    for helper in _helpers:
        with suppress(subprocess.TimeoutExpired):
            helper.wait(_PATIENCE_S)


def _relax_nothing() -> None:
    square, xy = np.array([shapely.box(0, 0, 1, 1)]), np.full((1, 2), 0.5)
    mesh, trials = build_mesh(square, np.ones(1)), make_trials([], Settling(xy, 0), 0.0, 1)
    relax(
        mesh, build_feasible_region(square, 1e-7), *DISTANCE.terms, index_sites(xy),
        np.zeros((1, COLUMNS)), np.ones(1, bool), trials, make_scratch(mesh, 1), make_ledger(1), 1,
    )  # fmt: skip


if __name__ == "__main__":
    # This process is soon gone, and its memory with it.
    gc.disable()
    _relax_nothing()
    os._exit(0)
