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
from pmcd_core.model.crowding import displaced
from pmcd_core.model.result import Result, allocations_of, parts_of, reach_of
from pmcd_core.model.scenario import MOST_BYTES, scenario_json
from pmcd_core.region.credits import credits_of
from pmcd_core.reports import summary
from pmcd_core.reports.coverage_target import reach_rows
from pmcd_core.reports.gis_layers import (
    LAYERS,
    geojson_bytes,
    geopackage_bytes,
    within_standard_layer,
)
from pmcd_core.reports.output_folder import write_export
from pmcd_core.reports.paper_tables import csv_bytes, result_rows
from pmcd_core.reports.qgis_styles import styles_for
from pmcd_core.units import Unit, preferred_length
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
    title: str | None = None,
    author: str | None = None,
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

        return report_html(result, unit, command, title=title, author=author)

    def figure(kind: str) -> bytes:
        from pmcd_core.reports.pictures import result_figure
        from pmcd_core.viz.drawing import image_of

        drawn = result_figure(result, unit, allowance)
        return image_of(drawn, kind, _PRINT_DPI, summary.title(result), owed)

    def gif() -> bytes:
        from pmcd_core.reports.pictures import result_gif

        return result_gif(result, unit)

    def geopackage() -> bytes:
        layers = {name: layer(name) for name in LAYERS}
        layers["within_standard"] = within_standard_layer(result)
        return geopackage_bytes(layers, styles_for(result, unit), owed)

    def csv(table: Callable[[], pd.DataFrame]) -> bytes:
        return csv_bytes(table(), owed if singly else ())

    files: Files = {"report.html": report}
    files["result.gpkg"] = geopackage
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
    sides = allocations_of(result)
    moves = displaced(*sides.values()) if len(sides) == 2 else pd.DataFrame()
    tables: dict[str, tuple[object, Callable[[], pd.DataFrame]]] = {
        "summary": (True, partial(result_rows, [result])),
        "changes": (case.request.plan, result.changes_table),
        "displaced": (len(moves), lambda: moves),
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
    units: str | None = None,
    title: str | None = None,
    author: str | None = None,
    command: Sequence[str] | None = None,
    progress: Callable[[float], None] | None = None,
) -> list[Path]:
    """Write a result's report, tables, GIS layers, pictures and scenario into a folder.

    An earlier export there is replaced. Other files, and ones changed since, are never touched.

    Parameters
    ----------
    result : Result
    folder : path
        It is made if it does not exist.
    units : {"mi", "km"}, optional
        The unit of length in the report and the pictures: by default the region's, or else miles.
        Tables and layers are always in metres.
    title, author : str, optional
        The report's title, and who it is from.
    command : sequence of str, optional
        The words after `pmcd` that the report gives for reproducing it. By default they are
        worked out from the question.
    progress : callable, optional
        Called with the fraction done after each file.

    Returns
    -------
    list of Path
        The files that were written.
    """
    length = preferred_length(units, parts_of(result)[0].region.length_unit)
    files = result_files(result, length, command=command, title=title, author=author)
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
