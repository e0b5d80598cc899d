"""Settings that Python keeps for the whole process, changed only while a file is being read."""

import csv
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager


class SharedSetting:
    """A context that the first thread to arrive enters, and the last to leave exits.

    If each thread saved and restored the setting itself, two overlapping reads could leave one's
    temporary value in place for good.
    """

    def __init__(self, context: Callable[[], AbstractContextManager[None]]) -> None:
        self._context, self._lock = context, threading.Lock()
        self._users, self._stack = 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._stack.enter_context(self._context())
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._stack.close()


@SharedSetting
@contextmanager
def long_csv_fields() -> Iterator[None]:
    """Allow a cell as long as a detailed polygon in WKT."""
    before = csv.field_size_limit(max(csv.field_size_limit(), 2**27))
    try:
        yield
    finally:
        csv.field_size_limit(before)


@SharedSetting
@contextmanager
def quiet_gdal() -> Iterator[None]:
    """Ignore GDAL's warnings, such as of rings wound the wrong way, which are checked later."""
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", module=r"pyogrio|rasterio|geopandas|shapely|pmcd_core\.io\."
        )
        yield
