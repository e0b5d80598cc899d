"""What a second thread gains, and how long the command takes with and without compiling.

python -m benchmarks.threads [DIR]
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.search import cases
from pmcd_core import solve
from pmcd_core.locations import app_dir

_TURNS = 3
_LEAST_SITES = 50
_COMMAND = ("-m", "pmcd_core.cli", "solve", "chicago", "--type", "hospital", "--no-cache")


def command_seconds(kernel_cache: str) -> tuple[float, float]:
    """Return the elapsed and the CPU seconds of one command in a fresh process."""

    def clocks() -> tuple[float, float]:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.perf_counter(), usage.ru_utime + usage.ru_stime

    before, environment = clocks(), os.environ | {"NUMBA_CACHE_DIR": kernel_cache}
    subprocess.run([sys.executable, *_COMMAND], env=environment, capture_output=True, check=True)
    after = clocks()
    return after[0] - before[0], after[1] - before[1]


def main() -> None:
    """Print the commands' median times, and each larger search's gain from a second thread."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=app_dir() / "sample_data")
    folder, turns = parser.parse_args().folder, []
    for _ in range(_TURNS):
        with tempfile.TemporaryDirectory() as kernel_cache:
            turns.append([command_seconds(kernel_cache), command_seconds(kernel_cache)])
    for name, (elapsed, cpu) in zip(("first", "later"), np.median(turns, 0), strict=True):
        print(f"{name} command: {elapsed:.1f} s, {cpu:.1f} s of CPU")
    for region, kind, p, _ in cases(folder):
        if p < _LEAST_SITES:
            continue
        runs = [solve(region, kind, p=p, threads=n, use_cache=False) for n in (1, 2) * _TURNS]
        one, two = np.reshape([run.seconds or 0.0 for run in runs], (-1, 2)).min(axis=0)
        note = "" if len({run.optimal_m for run in runs}) == 1 else ", WITH ANOTHER ANSWER"
        print(f"{region.name}, {p} sites: {one / two:.2f} times as fast on two{note}", flush=True)


if __name__ == "__main__":
    main()
