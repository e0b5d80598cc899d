"""The p-median problem with continuous demand.

The names in `__all__` are the public interface; the modules below are free to change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pmcd_core.errors import DataError, PmcdError, PmcdWarning, RequestError, ServiceError
from pmcd_core.version import __version__

if TYPE_CHECKING:
    from pmcd_core.geometry.demand import Demand
    from pmcd_core.io.download import fetch_facilities, fetch_groups, fetch_region, fetch_streets
    from pmcd_core.io.importing import (
        AmbiguityError,
        AreaFile,
        DistrictFile,
        FacilityFile,
        GroupFile,
        MatrixFile,
        PopulationFile,
        Report,
        TractFile,
        read_area,
        read_region,
        with_avoid,
        with_candidates,
        with_districts,
        with_facilities,
        with_groups,
        with_matrix,
    )
    from pmcd_core.io.streets import StreetFile, with_streets
    from pmcd_core.model.plane import optimise, optimise_steps
    from pmcd_core.model.result import Result
    from pmcd_core.region.catalog import load_region, save_region
    from pmcd_core.region.layers import Group
    from pmcd_core.region.region import Region
    from pmcd_core.reports.export import export
    from pmcd_core.runs.api import evaluate, solve
    from pmcd_core.solvers.steps import Step

__all__ = [
    "AmbiguityError",
    "AreaFile",
    "DataError",
    "Demand",
    "DistrictFile",
    "FacilityFile",
    "Group",
    "GroupFile",
    "MatrixFile",
    "PmcdError",
    "PmcdWarning",
    "PopulationFile",
    "Region",
    "Report",
    "RequestError",
    "Result",
    "ServiceError",
    "Step",
    "StreetFile",
    "TractFile",
    "__version__",
    "evaluate",
    "export",
    "fetch_facilities",
    "fetch_groups",
    "fetch_region",
    "fetch_streets",
    "load_region",
    "optimise",
    "optimise_steps",
    "read_area",
    "read_region",
    "save_region",
    "solve",
    "with_avoid",
    "with_candidates",
    "with_districts",
    "with_facilities",
    "with_groups",
    "with_matrix",
    "with_streets",
]

# Imported on first use, so that starting the app does not wait for them twice.
_MODULES = (
    "region.layers",
    "region.catalog",
    "runs.api",
    "model.plane",
    "reports.export",
    "io.importing",
    "io.streets",
    "io.download",
)


def __getattr__(name: str) -> Any:
    if name in __all__:
        for module in map(import_module, (f"{__name__}.{module}" for module in _MODULES)):
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
