from concurrent.futures import ThreadPoolExecutor

import pytest

from pmcd_core.geometry import threads


def test_work_is_done_by_the_caller_once_the_pool_has_closed(monkeypatch):
    closed = ThreadPoolExecutor(1)
    closed.shutdown()
    monkeypatch.setattr(threads, "_POOL", closed)
    assert threads.parallel_map(lambda thread, n: (thread, n * n), [2, 3], 2) == [(0, 4), (0, 9)]
    assert threads.run_concurrently([lambda: "a", lambda: "b"], meanwhile=lambda: None) == [
        "a",
        "b",
    ]


def test_a_thread_that_cannot_start_is_an_error(monkeypatch):
    def refuse(*_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threads._POOL, "submit", refuse)
    with pytest.raises(RuntimeError, match="new thread"):
        threads.run_concurrently([lambda: "a", lambda: "b"])
