import os
import subprocess
import sys

import pytest

from pmcd_core.geometry.jit import IS_LEAN
from pmcd_core.geometry.relax import relax
from pmcd_core.solvers.continuous import ahead, methods

WAITING = """
from pmcd_core.solvers.continuous.ahead import _helpers, awaits_compiling, compile_ahead, relax

assert awaits_compiling(relax)
compile_ahead(threads=2)
assert _helpers[0].wait() == 0
assert not awaits_compiling(relax)
assert not relax.signatures
"""


def test_it_compiles_what_the_search_calls():
    methods.warm_up("search")
    used = set(relax.signatures)
    ahead._relax_nothing()
    assert set(relax.signatures) == used


@pytest.mark.skipif(not IS_LEAN, reason="only with the lean compiler's cache")
def test_another_process_fills_an_empty_cache(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", WAITING], env=environment, check=True, timeout=120)
    assert list(tmp_path.rglob("relax.relax*.nbi"))
