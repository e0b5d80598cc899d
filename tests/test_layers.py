"""Imports run one way."""

import re
from collections import Counter
from pathlib import Path

import pytest

CORE = Path(__file__).parents[1] / "pmcd_core"
LAYERS = ["region", "io", "geometry", "objectives", "travel", "assignment"]
LAYERS += ["solvers", "model", "runs", "viz", "reports", "cli"]


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_nothing_that_comes_after_it(layer):
    barred = [f"pmcd_core.{later}" for later in LAYERS[LAYERS.index(layer) + 1 :]]
    barred += ["streamlit", "pages", *(["numba"] if layer != "geometry" else [])]
    for path in (CORE / layer).rglob("*.py"):
        imported = re.findall(r"^\s*(?:from|import) ([\w.]+)", path.read_text(), re.M)
        # A region folder's facilities.csv is parsed like any other table.
        imported = [name for name in imported if not name.startswith("pmcd_core.io.formats")]
        # A Result draws and describes itself in a notebook, by importing these when it is asked.
        if path == CORE / "model" / "result.py":
            imported = set(imported) - {"pmcd_core.viz.deck", "pmcd_core.reports.notebook"}
        # This module only listens for compilations.
        if path == CORE / "runs" / "compilation.py":
            imported = set(imported) - {"numba.core"}
        assert not [name for name in imported if name.startswith(tuple(barred))], path


def test_no_file_name_is_used_twice():
    paths = [*CORE.rglob("*.py"), *(CORE.parent / "pages").glob("*/*.py")]
    names = Counter(path.name for path in paths if not path.name.startswith("__"))
    assert [name for name, uses in names.items() if uses > 1] == []
