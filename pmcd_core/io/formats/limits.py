"""How much a file may hold. Each limit is well above what a whole state needs."""

from pmcd_core.errors import DataError

LIMITS = {
    "bytes in a file": 500_000_000,
    "bytes unpacked": 1_000_000_000,
    "files in an archive": 10_000,
    "rows": 1_000_000,
    "cells": 50_000_000,
    "vertices": 30_000_000,
    "cells in a grid": 100_000_000,
    "polygons": 250_000,
    "facilities": 100_000,
    "candidates": 200_000,
    "pairs in a matrix": 50_000_000,
    "cells in a matrix": 100_000_000,
}


def check_limit(what: str, amount: int, file_name: str, *, times: int = 1) -> None:
    """Refuse a file that holds more of something than LIMITS allows."""
    if amount > (limit := LIMITS[what] * times):
        raise DataError(
            f"{file_name}: is over the limit of {limit:,} {what}. "
            "Cut it down to the area and the columns that you need."
        )
