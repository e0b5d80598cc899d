"""The report promises that the same data and version give the same answer."""

import pytest

from pmcd_core import __version__, evaluate
from pmcd_core.solvers.continuous.methods import SOLVER_VERSION
from tests.regions import layered_town

# When any of these figures changes, raise __version__ and record them under the new number.
RECORDED = {"0.2.0": {"solver": 3, "straight": 1123.471, "walk": 1483.772, "drive": 4.442834}}


def test_the_version_rises_whenever_answers_change():
    region = layered_town()
    now = {
        mode: evaluate(region, travel=mode).actual_cost for mode in ("straight", "walk", "drive")
    }
    assert now | {"solver": SOLVER_VERSION} == pytest.approx(RECORDED[__version__], rel=1e-5)
