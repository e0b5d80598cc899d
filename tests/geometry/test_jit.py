"""numba's switches and its cache, each in a process of its own."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pmcd_core.geometry.jit import kernel, vector_angle, vector_log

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

demand = Demand([shapely.box(0, 0, 1, 1), shapely.box(1, 0, 2, 1)], [1, 1])
small = {"method": "descent", "start": "spread"}
for options in (
    {"effort": "quick", "gap": "5%"},
    {"method": "sampled", "samples": 200},
    {"cost": "uncovered", "within": 0.5, **small},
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


def test_cached_code_hides_neither_the_bounds_check_nor_an_edit_in_another_file(tmp_path):
    (toy := tmp_path / "toy").mkdir()
    for name, source in {"constants": "OFFSET = 10", "helper": HELPER, "caller": CALLER}.items():
        (toy / f"{name}.py").write_text(source)
    assert run("import toy.caller", tmp_path) == "15 compiled"
    assert run("import toy.caller", tmp_path) == "15 loaded"
    assert run("import toy.caller", tmp_path, NUMBA_BOUNDSCHECK="1") == "out of bounds"
    (toy / "constants.py").write_text("OFFSET = 20")
    assert run("import toy.caller", tmp_path) == "25 compiled"


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    (toy := tmp_path / "toy").mkdir()
    for name, source in {"constants": "OFFSET = 10", "helper": HELPER, "caller": CALLER}.items():
        (toy / f"{name}.py").write_text(source)
    # A file in a folder's place stops even an administrator from writing there.
    (blocked := toy / "__pycache__").touch()
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "LOCALAPPDATA"], str(blocked))
    assert run("import toy.caller", tmp_path, **homes) == "15 compiled"
    assert not list(tmp_path.rglob("*.nbi"))


def test_kernels_give_the_same_answers_as_plain_python(tmp_path, capsys):
    exec(EVERY_KERNEL, {})
    compiled = np.array(capsys.readouterr().out.split(), float)
    plain = np.array(run(EVERY_KERNEL, tmp_path, NUMBA_DISABLE_JIT="1").split(), float)
    assert plain == pytest.approx(compiled, rel=5e-3)
    assert plain[::2] == pytest.approx(compiled[::2], rel=1e-6)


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
