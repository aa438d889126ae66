"""Service in the fifths of the zones that rank lowest to highest on a column, such as income."""

import math

import numpy as np
import pandas as pd

from bikesim.analysis.measures import METRICS, Shown, shown
from bikesim.analysis.zones import Zoning, clear_gaps, quintile_table
from bikesim.city.outage_kinds import NO_EBIKE, kinds_in
from bikesim.numerals import number, percent, short_number, significant
from bikesim.report.blocks.axes import Axis
from bikesim.report.blocks.bars import BarChart, Bars
from bikesim.report.blocks.tables import Cell, Row, Table
from bikesim.report.chapter import Chapter
from bikesim.report.document import Note, Part, Section
from bikesim.report.layers import colour_of
from bikesim.report.reply import Reply

_METHOD = (
    "Zones are ranked by the column and cut into five groups of equal number, keeping equal values "
    "together. A station belongs to the zone that it stands in. The 95% intervals show how much a "
    "share depends on which zones happen to be in the group. They treat zones as independent, "
    "which neighbours are not, so the true ones are wider. A difference does not show its cause."
)


def quintile_chapter(zoning: Zoning, about: str) -> Chapter:
    """`about` ends the titles, as in "April 2021"."""
    if zoning.census is None or not zoning.census.values:
        return Chapter()
    tables = {column: quintile_table(zoning, column) for column in zoning.census.values}
    walk_m, findings, replies = zoning.census.walk_m, {}, {}
    parts: list[Part] = []
    for column, table in tables.items():
        ranked = table[table.index >= 0]
        headline, *rest = _finding(column, ranked, walk_m)
        findings[f"by {column}"] = " ".join([headline, *rest])
        charts = _charts(ranked, f"by fifths of the zones, in order of {column}, {about}", walk_m)
        replies[f"by {column}"] = Reply(
            question=f"Service by {column}, {about}",
            headline=headline,
            findings=rest,
            tables=[_in_short(table, column)],
            charts=charts,
            footing=[_METHOD],
        )
        header, cells = zone_cells(table, walk_m)
        heads = [Cell(row["group"], _span(row)) for row in table.to_dict("records")]
        rows: list[Row] = [
            [h, number(n), *c] for h, n, c in zip(heads, table["zones"], cells, strict=True)
        ]
        parts += [
            findings[f"by {column}"],
            *charts,
            Table(["Group", "Zones", *header], rows, f"By quintile of {column}"),
        ]
    return Chapter(
        [Section("quintiles", "Service by quintile", [*parts, Note(_METHOD)])],
        findings,
        tables={"quintiles": pd.concat(tables.values(), ignore_index=True)},
        replies=replies,
    )


def _in_short(table: pd.DataFrame, column: str) -> Table:
    kinds = kinds_in(table)
    rows = [
        [group["group"], number(group["stations"]), *(percent(group[k.percent]) for k in kinds)]
        for group in table.to_dict("records")
    ]
    header = ["Group", "Stations", *(kind.state.capitalize() for kind in kinds)]
    return Table(header, rows, f"Zones in fifths, by {column}")


def zone_cells(table: pd.DataFrame, walk_m: float) -> tuple[list[str], list[list[str]]]:
    """The header and the rows of zones or their groups, less the columns that are unknown."""
    names = [name for name in shown(Shown.BY_ZONE) if name in table and table[name].notna().any()]
    near = {"percent_within_walk": f"Within {number(walk_m)}\N{NO-BREAK SPACE}m"}
    texts = [percent if METRICS[name].unit == "%" else number for name in names]
    rows = [
        [
            text(value, METRICS[name].decimals)
            for name, text, value in zip(names, texts, row, strict=True)
        ]
        for row in table[names].to_numpy(float)
    ]
    return [near.get(name, METRICS[name].label) for name in names], rows


def _span(row: dict[str, float]) -> str:
    ends = [row["lowest"], row["highest"]]
    if math.isnan(ends[0]):
        return ""
    texts = (short_number(round(end) if abs(end) >= 100 else significant(end)) for end in ends)
    return " to ".join(dict.fromkeys(texts))


def _charts(ranked: pd.DataFrame, ending: str, walk_m: float) -> list[BarChart]:
    groups = [f"{row['group']}: {_span(row)}" for row in ranked.to_dict("records")]
    charts = []
    if ranked["percent_empty"].notna().any():
        bars = []
        for kind in kinds_in(ranked):
            value, margin = (ranked[kind.percent + end].to_numpy() for end in ("", "_margin"))
            ends = np.maximum(value - margin, 0), np.minimum(value + margin, 100)
            bars.append(Bars(kind.state.capitalize(), value, *ends, colour=colour_of(kind)))
        axis, title = Axis("Time in service, %"), f"Time empty and full {ending}"
        charts.append(BarChart(groups, bars, axis, title, "The black lines are 95% intervals.", 1))
    if "percent_within_walk" in ranked:
        near = Bars(f"Within {number(walk_m)} m", ranked["percent_within_walk"].to_numpy())
        axis = Axis(f"People within {number(walk_m)} m of a station, %")
        charts.append(BarChart(groups, [near], axis, f"People near a station {ending}"))
    return charts


def _finding(column: str, ranked: pd.DataFrame, walk_m: float) -> list[str]:
    """The headline first."""
    if len(ranked) < 2:
        return [f"All zones have the same {column}, so it sets none apart."]
    low, high = ranked.iloc[0], ranked.iloc[-1]
    group = "fifth" if len(ranked) == 5 else "group"
    where = f"In the {group} of zones with the highest {column} ({_span(high)})"
    other = f"in the lowest {group} ({_span(low)})"
    if pd.isna([low["percent_empty"], high["percent_empty"]]).any():
        counts = (number(row["stations"]) for row in (high, low))
        said = ["{}, the number of stations is {}, against {} {}.".format(where, *counts, other)]
    else:
        said = [
            _verdict(low, high, column),
            f"{where}, stations were "
            f"empty {percent(high['percent_empty'])} of the time and full "
            f"{percent(high['percent_full'])}, against {percent(low['percent_empty'])} and "
            f"{percent(low['percent_full'])} {other}.",
        ]
        if NO_EBIKE in kinds_in(ranked):
            ends = (percent(row[NO_EBIKE.percent]) for row in (high, low))
            said[-1] += " They had no e-bike {} against {}.".format(*ends)
    if "percent_within_walk" in ranked and low["population"] > 0 and high["population"] > 0:
        said.append(
            f"In the highest {group}, {percent(high['percent_within_walk'], 0)} of people live "
            f"within {number(walk_m)} m of a station, and in the lowest "
            f"{percent(low['percent_within_walk'], 0)}."
        )
    return said


def _verdict(low: pd.Series, high: pd.Series, column: str) -> str:
    if (gaps := clear_gaps(low, high)) is None:
        return f"Too few zones have a station to tell whether service differs with {column}."
    worse = [
        f"{kind.state} more often where {column} is {'highest' if gap > 0 else 'lowest'}"
        for kind, gap in gaps.items()
    ]
    if not worse:
        return f"Service is not clearly worse where {column} is highest, nor where it is lowest."
    return f"Stations were {' and '.join(worse)}, by more than chance would give."
