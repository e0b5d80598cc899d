"""Results as rows of figures, and those as the paper's Tables 1 to 3."""

from collections.abc import Callable, Sequence

import pandas as pd

from pmcd_core.model.result import Result, parts_of
from pmcd_core.reports.summary import inefficiency_range
from pmcd_core.text import capital, heading, plural, spreadsheet_safe
from pmcd_core.units import Unit

_FIRST = ("random_m", "actual_m", "optimal_m", "inefficiency")
_LATER = (
    *("bound_m", "gap", "inefficiency_upper"),
    *("random_min", "actual_min", "optimal_min", "actual_cost", "optimal_cost"),
)


def result_rows(results: Sequence[Result]) -> pd.DataFrame:
    """One row for each result: its figures, in metres and minutes, and then its question."""
    rows = []
    for result in results:
        case, solution = parts_of(result)
        objective, travel, group = case.request.objective, case.request.travel, case.served.group
        rows.append(
            {
                "region": case.region.name,
                "title": case.region.title,
                "area_m2": case.study_area.area.sum(),
                "population": result.population,
                "tracts": len(case.region.tracts),
                "type": case.request.type,
            }
            | {name: getattr(result, name) for name in ("p", *_FIRST)}
            | {"stopped": bool(solution and solution.stopped)}
            | {name: getattr(result, name) for name in _LATER}
            | {
                "cost_unit": objective.cost_unit(travel.suffix),
                "cost": objective.cost,
                "within": str(objective.within or ""),
                "travel": travel.travel,
                "trip": travel.trip,
                "serve": group.name if group else "",
                "served_title": case.served.words,
                "served": case.served.people.total,
                "tract_name": case.region.tract_name,
                "bound_cost": result.bound_cost,
                "aversion": objective.aversion,
                "pace": travel.pace if "pace" in travel.mode.options else "",
                "speed_factor": travel.speed_factor,
                "assign": case.request.sizes.assign,
            }
        )
    return pd.DataFrame(rows).astype(
        dict.fromkeys((*_FIRST, *_LATER, "bound_cost", "aversion"), float)
    )


def paper_tables(results: Sequence[Result], unit: Unit) -> dict[str, pd.DataFrame]:
    """The tables as text, by caption, for results that share their travel mode and objective.

    "–" is a figure that does not exist, and "…" a run under way.
    """
    rows, request = result_rows(results).fillna({"type": "site"}), parts_of(results[0])[0].request
    regions = rows.drop_duplicates("region").set_index("region")
    types, first = list(rows["type"].unique()), rows.iloc[0]
    travel, objective = request.travel, request.objective
    impedance = travel.unit(unit)

    def text(column: str, show: Callable[[float], str]) -> pd.Series:
        lacking = rows["optimal_m"].isna().map({True: "…", False: "–"})
        cells = rows[column].map(show, "ignore").astype(object).fillna(lacking)
        if column == "inefficiency":
            proven = rows[rows["inefficiency_upper"].notna()]
            ends = zip(proven[column], proven["inefficiency_upper"], strict=True)
            cells[proven.index] = [inefficiency_range(*pair) for pair in ends]
        stopped = rows["stopped"] & column.startswith(("optimal", "inefficiency"))
        return cells.mask(stopped, cells + " (stopped)")

    def by_type(column: str, form: str) -> pd.DataFrame:
        wide = rows.assign(text=text(column, form.format)).pivot(
            index="region", columns="type", values="text"
        )
        wide = wide.reindex(index=regions.index, columns=types).fillna("–")
        return wide.set_axis([heading(kind) for kind in types], axis=1)

    def titled(*tables: pd.DataFrame) -> pd.DataFrame:
        return pd.concat([regions["title"].rename("Region"), *tables], axis=1).reset_index(
            drop=True
        )

    whole = "{:,.0f}".format
    sizes = {
        f"Area (sq {unit.symbol})": (regions["area_m2"] / unit.size**2).map(whole),
        "Population": regions["population"].map(whole),
        capital(" or ".join(map(plural, rows["tract_name"].unique()))): regions["tracts"].map(
            whole
        ),
    }
    who = f" for {first['served_title']}" if first["serve"] else ""
    if who:
        sizes[capital(first["served_title"])] = regions["served"].map(whole)
    names = {"random": "Random", "actual": "Today", "optimal": "Best found"}
    whose = "assigned" if request.sizes.is_limit else "nearest"
    if request.sizes.is_limit:
        del names["random"]
    means = {"Region": rows["title"], "Type": [heading(kind) for kind in rows["type"]]}
    for side, name in names.items():
        means[name] = text(
            f"{side}_{travel.suffix}", lambda v: f"{v / impedance.size:.{impedance.decimals}f}"
        )
    for side in () if objective.is_plain else ("actual", "optimal"):
        head = f"{capital(objective.words(travel.measure))}, {names[side].lower()}"
        means[head] = text(f"{side}_cost", lambda cost: objective.show(cost, impedance))
    how = "" if travel.is_euclidean else f" {travel.words}"
    by = "" if objective.is_plain else f", by {objective.words(travel.measure)}"
    captions = (
        "Table 1. Regions and their facilities",
        f"Table 2. Mean {travel.measure} to the {whose} facility{how}{who}, in {impedance.name}",
        f"Table 3. Inefficiency ξ of today's allocation{by}",
    )
    tables = (
        titled(pd.DataFrame(sizes), by_type("p", "{:,.0f}")),
        pd.DataFrame(means),
        titled(by_type("inefficiency", "{:.0%}")),
    )
    return dict(zip(captions, tables, strict=True))


def csv_text(table: pd.DataFrame) -> str:
    """A table as CSV in which no text is a formula."""
    text = table.select_dtypes(exclude=["number", "bool"]).columns
    safe = table.assign(**{name: table[name].map(spreadsheet_safe, "ignore") for name in text})
    return safe.to_csv(index=False, lineterminator="\r\n")


def csv_bytes(table: pd.DataFrame, credits: Sequence[str] = ()) -> bytes:
    """A CSV file with the mark that makes Excel read it as UTF-8.

    Any credits fill the first cell of a last column, where they disturb no reader of the others.
    """
    if credits and len(table):
        table = table.assign(credits=[" ".join(credits), *[""] * (len(table) - 1)])
    return csv_text(table).encode("utf-8-sig")
