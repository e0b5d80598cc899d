import numba

from pmcd_core.runs.compilation import ONCE, announcing_compilation


def test_a_compilation_is_announced_once_and_only_if_there_is_one():
    said, double = [], numba.njit(lambda x: 2 * x)
    with announcing_compilation(said.append):
        assert (double(1), double(1.5)) == (2, 3)
    with announcing_compilation(said.append):
        double(2)
    assert said == [ONCE]
