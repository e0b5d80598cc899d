"""Filling the HTML templates. Whatever goes into them is escaped."""

import base64
import io
import re
import shlex
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache, partial
from typing import Any, NamedTuple

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure
from PIL import Image

from pmcd_core.model.result import Result, parts_of
from pmcd_core.model.scenario import scenario_json
from pmcd_core.region.credits import credits_of, short_credit
from pmcd_core.reports import display_tables
from pmcd_core.reports.command import SCENARIO, UNSAVED, Command
from pmcd_core.units import Unit
from pmcd_core.version import __version__
from pmcd_core.viz.drawing import image_of
from pmcd_core.viz.figure import Panel, strip_of_maps
from pmcd_core.viz.static_map import StaticMap

_DPI = 200
_JSON = "application/json"
_LINK = re.compile(r"(https?://[^\s<>\"']*[\w/])")
_BEFORE_UNIT = re.compile(r"(?<=\d) ")
_FIGURE = re.compile(r"[-–…]|(-|≈ |under )?\d.*")


class Picture(NamedTuple):
    """An image as a data address, and the words that stand for it."""

    address: str
    words: str


def bars(labels: Iterable[str], impedances: list[list[float]], unit: Unit) -> list[Any]:
    """Each label with its bars: their lengths as shares of the longest, and their figures."""
    longest = max(max(row, default=0) for row in impedances) or 1
    return [
        (label, [(impedance / longest, unit.show(impedance)) for impedance in row])
        for label, row in zip(labels, impedances, strict=True)
    ]


def picture(figure: Figure, words: str) -> Picture:
    """A figure for the page, as WebP, which keeps a report small enough to mail."""
    file = io.BytesIO()
    with Image.open(io.BytesIO(image_of(figure, "png", _DPI))) as image:
        image.convert("RGB").save(file, "WEBP", quality=92, method=2)
    return Picture(_address("image/webp", file.getvalue()), words)


def strip(base: StaticMap, panels: list[Panel], tallest: float) -> Picture:
    """Maps side by side, at most so many inches tall."""
    words = "Maps. " + ". ".join(panel.caption or panel.scale.title for panel in panels)
    return picture(strip_of_maps(base, panels, tallest), words)


def _address(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def render(name: str, results: Sequence[Result], commands: list[Command], **parts: Any) -> bytes:
    """A template with its parts, and the results' sources and commands, one for each."""
    regions = list(dict.fromkeys(parts_of(result)[0].region for result in results))
    sources = list(dict.fromkeys(line for region in regions for line in credits_of(region)))
    page = _templates().get_template(name)
    return page.render(
        **parts,
        credits=sources,
        map_credit=max(map(short_credit, regions)),
        notes=[
            f"{region.title}: " * (len(regions) > 1) + note
            for region in regions
            for note in region.notes
            if note not in parts["cautions"]
        ],
        commands=[
            _shown(command, result, f"scenario_{n}.json" if len(results) > 1 else SCENARIO)
            for n, (command, result) in enumerate(zip(commands, results, strict=True), 1)
        ],
        is_stopped=any(getattr(parts_of(r)[1], "stopped", False) for r in results),
        is_unsaved=any(command.words[1:2] == [UNSAVED] for command in commands),
        version=__version__,
        day=f"{date.today().day} {date.today():%B %Y}",
    ).encode(errors="replace")


def _shown(command: Command, result: Result, file: str) -> tuple[str, str, str]:
    """A command as typed, and the name and address of its scenario, if it needs one."""
    if not command.needs_scenario:
        return shlex.join(["pmcd", *command.words]), "", ""
    words = [file if word == SCENARIO else word for word in command.words]
    return shlex.join(["pmcd", *words]), file, _address(_JSON, scenario_json(result))


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("pmcd_core.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(around_links=_LINK.split, column_kinds=_column_kinds)
    templates.filters["unbroken"] = partial(_BEFORE_UNIT.sub, "\N{NO-BREAK SPACE}")
    return templates


def _column_kinds(table: pd.DataFrame) -> list[str]:
    """Each column's CSS class. Figures are set flush right, and names never, even if addresses."""
    kinds = {display_tables.NUMBER: "number"} | dict.fromkeys(display_tables.NAME_COLUMNS, "text")
    kinds["Place"] = "place"
    return [
        kinds.get(name) or ("figure" if all(map(_FIGURE.fullmatch, cells)) else "text")
        for name, cells in table.items()
    ]
