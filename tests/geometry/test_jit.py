"""numba's switches and its cache, each in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pmcd_core.geometry.jit import kernel, vector_angle, vector_log
from tests.geometry.test_integrals import CENTRE_OF_SQUARE

ROOT = Path(__file__).parents[2]
HELPER = """
from pmcd_core.geometry.jit import subkernel
from toy.constants import OFFSET

@subkernel
def read(values, index):
    return values[index] + OFFSET
"""
CALLER = """
import numpy as np
from pmcd_core.geometry.jit import kernel
from toy.helper import read

@kernel
def fetch(values, index):
    return read(values, index)

try:
    print(fetch(np.arange(9)[:3], 5), "loaded" if fetch.stats.cache_hits else "compiled")
except IndexError:
    print("out of bounds")
"""
EVERY_KERNEL = """
import shapely
from pmcd_core import Demand, optimise
from pmcd_core.solvers.bounds.continuous import master_problem, refinement_loop

refinement_loop._FIRST_RESOLUTION, master_problem._EVALUATIONS = 12, 4
demand = Demand([shapely.box(0, 0, 0.5, 1), shapely.box(0.5, 0, 1, 1)], [1, 1])
small = {"method": "descent", "actual": [(0.4, 0.45)]}
for options in (
    {"gap": "30%", **small},
    {"method": "sampled", "samples": 50, "tolerance": 1, "actual": [(0.4, 0.45)]},
    {"cost": "uncovered", "within": 0.25, **small},
    {"cost": "equitable", **small},
):
    step = optimise(demand, 1, threads=1, **options)
    print(step.objective, step.bound or 0)
"""


def run(code, folder, **switches):
    plain = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment = plain | {"PYTHONPATH": str(ROOT)} | switches
    command = [sys.executable, "-B", "-W", "error::RuntimeWarning", "-c", code]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.fixture
def toy(tmp_path):
    (package := tmp_path / "toy").mkdir()
    for name, source in {"constants": "OFFSET = 10", "helper": HELPER, "caller": CALLER}.items():
        (package / f"{name}.py").write_text(source)
    return package


def test_cached_code_hides_neither_the_bounds_check_nor_a_move_in_another_file(tmp_path, toy):
    assert run("import toy.caller", tmp_path) == "15 compiled"
    assert run("import toy.caller", tmp_path) == "15 loaded"
    assert run("import toy.caller", tmp_path, NUMBA_BOUNDSCHECK="1") == "out of bounds"
    (toy / "constants.py").write_text("OFFSET = 20")
    assert run("import toy.caller", tmp_path) == "25 compiled"


def test_kernels_run_where_no_cache_can_be_written(tmp_path, toy):
    # A file in a folder's place stops even an administrator from writing there.
    (blocked := toy / "__pycache__").touch()
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"], str(blocked))
    assert run("import toy.caller", tmp_path, **homes) == "15 compiled"
    assert not list(tmp_path.rglob("*.nbi"))


def test_kernels_run_as_plain_python(tmp_path):
    printed = run(EVERY_KERNEL, tmp_path, NUMBA_DISABLE_JIT="1").split()
    (mean, sampled, uncovered, equitable), (bound, *_) = np.array(printed, float).reshape(4, 2).T
    assert mean == pytest.approx(CENTRE_OF_SQUARE, rel=1e-6)
    assert mean / 1.3 <= bound <= mean <= sampled < 1.1 * mean
    assert uncovered == pytest.approx(1 - np.pi / 16, rel=1e-6)
    assert mean < equitable < 1.1 * mean


@kernel
def logs_and_angles(x, y, out):
    for row in range(len(x)):
        out[row, 0], out[row, 1] = vector_log(abs(x[row])), vector_angle(x[row], y[row])


def test_the_vectorised_functions_agree_with_numpy():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(2, 2000)) * 10.0 ** rng.integers(-9, 9, 2000)
    logs_and_angles(x, y, out := np.empty((2000, 2)))
    assert (
        pytest.approx(np.array([np.log(abs(x)), np.arctan2(y, x)]), rel=1e-14, abs=1e-14) == out.T
    )
