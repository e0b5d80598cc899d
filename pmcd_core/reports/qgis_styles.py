"""QGIS styles (QML) for the exported layers, in the colours of the app's maps."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import pandas as pd

from pmcd_core.model.result import Result, allocations_of, parts_of
from pmcd_core.reports.headlines import side_names
from pmcd_core.text import capital
from pmcd_core.units import Unit
from pmcd_core.viz.scales import DISTANCE, round_up
from pmcd_core.viz.symbols import CLOSED, INK, NEW

_WITHIN = "#1c6fc4"
Symbol = dict[str, str]


def styles_for(result: Result, length: Unit) -> dict[str, str]:
    """A style for each layer. They show the last allocation; today's can be switched on."""
    sides, names = list(allocations_of(result)), side_names(result)

    def by_allocation(symbol: Symbol) -> str:
        classes = [
            {"value": side, "label": capital(names[side]), "render": _flag(side == sides[-1])}
            for side in sides
        ]
        return _qml("categorizedSymbol", "allocation", classes, [symbol] * len(sides))

    return {
        "sites": _sites(result),
        "service_areas": by_allocation(_fill(INK, INK, "no")),
        "tracts": _tracts(result, length),
        "within_standard": by_allocation(_fill(_WITHIN, _WITHIN, "b_diagonal")),
    }


def style_table(styles: Mapping[str, str]) -> pd.DataFrame:
    """The table `layer_styles`, in which QGIS looks for a GeoPackage's default styles."""
    columns = {
        "f_table_catalog": "",
        "f_table_schema": "",
        "f_table_name": list(styles),
        "f_geometry_column": "geom",
        "styleName": list(styles),
        "styleQML": list(styles.values()),
        "styleSLD": "",
        "useAsDefault": True,
        "description": "",
        "owner": "",
        "ui": "",
        "update_time": "",
    }
    return pd.DataFrame(columns)


def _sites(result: Result) -> str:
    case, solution = parts_of(result)
    kinds = {
        "actual existing": ("Today", _marker("circle", "#ffffff", 2.4)),
        "actual closed": ("Closed", _marker("cross_fill", CLOSED, 3.6) | {"angle": "45"}),
        "actual moved": ("Moved from here", _marker("circle", CLOSED, 2.0)),
        "optimal existing": ("Kept", _marker("circle", "#ffffff", 2.4)),
        "optimal moved": ("Moved to here", _marker("diamond", NEW, 3.6)),
        "optimal new": ("New", _marker("diamond", NEW, 3.6)),
    }
    table = result.sites_table()
    used = [kind for kind in kinds if kind in set(table["allocation"] + " " + table["status"])]
    # In a plan the kept sites stand on today's, which would be drawn twice.
    hidden = {"actual existing"} if solution and case.request.plan else set()
    classes = [
        {"value": kind, "label": kinds[kind][0], "render": _flag(kind not in hidden)}
        for kind in used
    ]
    expression = "allocation || ' ' || status"
    return _qml("categorizedSymbol", expression, classes, [kinds[kind][1] for kind in used])


def _tracts(result: Result, length: Unit) -> str:
    travel, (name, side) = parts_of(result)[0].request.travel, [*allocations_of(result).items()][-1]
    unit, colours = travel.unit(length), DISTANCE.light
    step = round_up(side.coverage.percentile(99) / unit.size / len(colours))
    breaks = step * np.arange(len(colours))
    classes = [
        {
            "lower": f"{low * unit.size:.9g}",
            "upper": "1e12" if low == breaks[-1] else f"{(low + step) * unit.size:.9g}",
            "label": (f"over {low:g}" if low == breaks[-1] else f"{low:g} to {low + step:g}")
            + f" {unit.symbol}",
            "render": "true",
        }
        for low in breaks
    ]
    symbols = [_fill(colour, colour, "solid") for colour in colours]
    return _qml("graduatedSymbol", f"{name}_{travel.suffix}", classes, symbols)


def _marker(shape: str, colour: str, millimetres: float) -> Symbol:
    look = {"name": shape, "color": colour, "outline_color": INK, "size": str(millimetres)}
    return {"class": "SimpleMarker"} | look


def _fill(colour: str, outline: str, pattern: str) -> Symbol:
    return {"class": "SimpleFill", "color": colour, "outline_color": outline, "style": pattern}


def _qml(kind: str, attribute: str, classes: list[dict[str, str]], symbols: list[Symbol]) -> str:
    root = Element("qgis", version="3.22.0", styleCategories="Symbology")
    renderer = SubElement(root, "renderer-v2", type=kind, attr=attribute)
    many, one = ("ranges", "range") if kind == "graduatedSymbol" else ("categories", "category")
    class_list, symbol_list = SubElement(renderer, many), SubElement(renderer, "symbols")
    for number, (entry, symbol) in enumerate(zip(classes, symbols, strict=True)):
        SubElement(class_list, one, entry, symbol=str(number))
        shape = "marker" if symbol["class"] == "SimpleMarker" else "fill"
        outer = SubElement(symbol_list, "symbol", name=str(number), type=shape, alpha="1")
        layer = SubElement(outer, "layer", {"class": symbol["class"], "enabled": "1"})
        options = SubElement(layer, "Option", type="Map")
        for name, value in symbol.items():
            SubElement(options, "Option", name=name, type="QString", value=_rgba(value))
    return tostring(root, encoding="unicode")


def _rgba(value: str) -> str:
    """A colour as QGIS writes it; any other value as it is."""
    if not value.startswith("#"):
        return value
    return ",".join(map(str, [*bytes.fromhex(value[1:]), 255]))


def _flag(is_on: bool) -> str:
    return "true" if is_on else "false"
