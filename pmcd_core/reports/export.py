"""Every file that a result can be taken away as."""

import io
import os
import warnings
import zipfile
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path

import geopandas as gpd
import pandas as pd

from pmcd_core.errors import PmcdWarning
from pmcd_core.model.result import Result, parts_of, reach_of
from pmcd_core.model.scenario import MOST_BYTES, scenario_json
from pmcd_core.region.credits import credits_of
from pmcd_core.reports import summary
from pmcd_core.reports.coverage_target import reach_rows
from pmcd_core.reports.gis_layers import LAYERS, geojson_bytes, geopackage_bytes
from pmcd_core.reports.output_folder import write_export
from pmcd_core.reports.paper_tables import csv_bytes, result_rows
from pmcd_core.units import Unit, unit_named
from pmcd_core.version import __version__

Files = dict[str, Callable[[], bytes]]

_PRINT_DPI = 300


def result_files(
    result: Result,
    unit: Unit,
    allowance: float | None = None,
    *,
    command: Sequence[str] | None = None,
    singly: bool = False,
) -> Files:
    """File names, each with the function that makes the file.

    `allowance` is that of the figure's scarcity, by default the question's standard. Files that
    are handed out `singly` have no credits.txt beside them, so each table has its own credits.
    """
    case, solution = parts_of(result)
    owed = credits_of(case.region)

    @cache
    def layer(name: str) -> gpd.GeoDataFrame:
        return LAYERS[name](result)

    # matplotlib is slow to import, and only these three need it.
    def report() -> bytes:
        from pmcd_core.reports.report import report_html

        return report_html(result, unit, command)

    def figure(kind: str) -> bytes:
        from pmcd_core.reports.pictures import result_figure
        from pmcd_core.viz.drawing import image_of

        drawn = result_figure(result, unit, allowance)
        return image_of(drawn, kind, _PRINT_DPI, summary.title(result), owed)

    def gif() -> bytes:
        from pmcd_core.reports.pictures import result_gif

        return result_gif(result, unit)

    def csv(table: Callable[[], pd.DataFrame]) -> bytes:
        return csv_bytes(table(), owed if singly else ())

    files: Files = {"report.html": report}
    files["result.gpkg"] = lambda: geopackage_bytes({name: layer(name) for name in LAYERS}, owed)
    tables = _tables(result)
    for name in LAYERS:
        files[f"{name}.geojson"] = partial(lambda n: geojson_bytes(layer(n), owed), name)
        tables[name] = partial(lambda n: layer(n).drop(columns="geometry"), name)
    files |= {f"{name}.csv": partial(csv, table) for name, table in tables.items()}
    files |= {f"figure.{kind}": partial(figure, kind) for kind in ("png", "pdf")}
    if solution:
        files["convergence.gif"] = gif
    files["scenario.json"] = partial(scenario_json, result)
    lines = [f"{summary.title(result)}. Made with pmcd {__version__}.", *owed]
    files["credits.txt"] = "".join(f"{line}\n" for line in lines).encode
    return files


def _tables(result: Result) -> dict[str, Callable[[], pd.DataFrame]]:
    """The tables that are no layers, where they apply."""
    case, solution = parts_of(result)
    tables: dict[str, tuple[object, Callable[[], pd.DataFrame]]] = {
        "summary": (True, partial(result_rows, [result])),
        "changes": (case.request.plan, result.changes_table),
        "groups": (case.region.groups, result.groups_table),
        "districts": (case.region.districts, result.districts_table),
        "runners_up": (solution and solution.runners_up, result.runners_up_table),
        "reach": (reach_of(result), partial(reach_rows, result)),
    }
    return {name: table for name, (applies, table) in tables.items() if applies}


def zip_bytes(files: Files) -> bytes:
    """Files in one archive."""
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as zipped:
        for name, make in files.items():
            zipped.writestr(name, make())
    return archive.getvalue()


def export(
    result: Result,
    folder: str | os.PathLike[str],
    *,
    units: str = "mi",
    command: Sequence[str] | None = None,
    progress: Callable[[float], None] | None = None,
) -> list[Path]:
    """Write a result's files into a folder, and list them.

    An earlier export there is replaced. Other files, and ones changed since, are never touched.
    `command` is the words after `pmcd` that the report gives; by default they are worked out.
    `progress` is called with a fraction after each file.
    """
    files = result_files(result, unit_named(units), command=command)
    contents = {}
    for name, make in files.items():
        contents[name] = make()
        if progress:
            progress(len(contents) / len(files))
    if len(contents["scenario.json"]) > MOST_BYTES:
        warnings.warn(
            f"scenario.json is over {MOST_BYTES >> 20} MB, too large to be loaded again. Keep the "
            "files that it was made from, or simplify the areas to avoid.",
            PmcdWarning,
            stacklevel=2,
        )
    return write_export(folder, contents)
