"""A city month by month, in the whole system and at the stations that were there throughout."""

import numpy as np
import pandas as pd

from bikesim.analysis.measures import METRICS
from bikesim.analysis.months import STEADY, trend
from bikesim.analysis.service import Figures
from bikesim.city.days import month_in_words
from bikesim.numerals import counted, number, percent
from bikesim.report.blocks.axes import Axis
from bikesim.report.blocks.charts import Line, LineChart
from bikesim.report.blocks.palette import INK
from bikesim.report.blocks.tables import Cell, Row, Table
from bikesim.report.chapter import Chapter
from bikesim.report.contract import amount
from bikesim.report.document import Group, Note, Part, Section
from bikesim.report.layers import colour_of
from bikesim.report.reply import Reply
from bikesim.report.wording import capitalised, listed

_METHOD = (
    f"A steady station was in service for at least {STEADY:.0%} as long as the best-observed one "
    "in every month or, without a history, had trips in every month. Their figures leave out the "
    "stations that opened or closed, though not the riders whom those drew or sent elsewhere. "
    "The season and the weather are in every figure."
)
_MOST_TICKS = 6


def month_chapter(figures: Figures) -> Chapter:
    """Nothing for a city of one month."""
    if (table := trend(figures)).empty:
        return Chapter()
    currency = figures.contract.currency if figures.contract else None
    names = [name for name in table.columns[2:] if name in METRICS]
    headline, *rest = _finding(table, names, currency)
    charts = [
        _chart(table, columns, label)
        for label, columns in {
            "Trips per day": {"daily_trips": INK},
            "Time in service, %": {kind.percent: colour_of(kind) for kind in figures.kinds},
            "Usable bikes": {"fleet": INK},
            f"Fines{f', {currency}' if currency else ''}": {"fines": INK},
        }.items()
        if next(iter(columns)) in table
    ]
    months = _table(table, names, currency)
    finding = " ".join([headline, *rest])
    reply = Reply(
        question=f"Month by month, {figures.period}",
        headline=headline,
        findings=rest,
        tables=[months],
        charts=charts,
        footing=[_METHOD],
    )
    parts: list[Part] = [finding, Group(charts, columns=True), months, Note(_METHOD)]
    return Chapter(
        [Section("months", "Month by month", parts)],
        {"months": finding},
        tables={"months": table},
        replies={"months": reply},
    )


def _text(name: str, value: float, currency: str | None) -> str:
    unit = METRICS[name].unit
    return {"%": percent(value), "money": amount(value, currency)}.get(unit, number(value))


def _finding(table: pd.DataFrame, names: list[str], currency: str | None) -> list[str]:
    first, last = map(month_in_words, table["month"].iloc[[0, -1]])

    def changes(prefix: str, measures: list[str]) -> str:
        ends = {n: table[prefix + n].iloc[[0, -1]] for n in measures if prefix + n in table}
        return listed(
            [
                f"{METRICS[name].things}{' went' * (not place)} from "
                + " to ".join(_text(name, value, currency) for value in values)
                for place, (name, values) in enumerate(
                    (n, v) for n, v in ends.items() if v.notna().all()
                )
            ]
        )

    steady = table["steady_stations"].iloc[0] if "steady_stations" in table else 0
    # Fines are owed for the system as it was, and a fleet is of no station.
    of_stations = [name for name in names if name not in ("stations", "fleet", "fines")]
    if not steady or not (there := changes("steady_", of_stations)):
        return [
            f"From {first} to {last}, {changes('', names) or 'the records are not alike'}.",
            "That includes any stations that opened or closed, so it need not be a trend.",
        ]
    rest = [name for name in names if name in ("fleet", "fines")]
    if (table["stations"] > steady).any():
        rest[:0] = [name for name in names if name in ("stations", "daily_trips")]
    stations = f"at the {counted(steady, 'station')} in use throughout"
    said, whole = f"From {first} to {last}, {stations}, {there}.", changes("", rest)
    return [said, f"In the whole system, {whole}."] if whole else [said]


def _chart(table: pd.DataFrame, colours: dict[str, str], label: str) -> LineChart:
    months = table["month"].to_numpy().astype("M8[M]").astype(float)
    step, years = -(-len(months) // _MOST_TICKS), table["month"].iloc[[0, -1]].str[:4].unique()
    spelling = "%b" if months[-1] - months[0] < 12 else "%m/%Y"
    ticks = {
        at: f"{pd.Timestamp(month):{spelling}}"
        for at, month in zip(months[::step], table["month"][::step], strict=True)
    }
    lines = []
    for name, colour in colours.items():
        own, steady = METRICS[name].label, table.get(f"steady_{name}")
        differs = steady is not None and not np.allclose(steady, table[name], equal_nan=True)
        whose = f"{own}, all stations" if differs else own
        lines.append(Line(whose, months, table[name], colour=colour, dashed=differs, dots=True))
        if differs:
            lines.append(Line(f"{own}, steady stations", months, steady, colour=colour, dots=True))
    title = listed([METRICS[name].things for name in colours])
    return LineChart(
        lines,
        Axis(f"Month of {' to '.join(years)}", ticks=ticks),
        Axis(label, include=(0,)),
        f"{capitalised(title)}, month by month",
    )


def _table(table: pd.DataFrame, names: list[str], currency: str | None) -> Table:
    rows: list[Row] = []
    for row in table.to_dict("records"):
        is_part = row["days"] < pd.Period(row["month"]).days_in_month
        rows.append([Cell(month_in_words(row["month"]), counted(row["days"], "day") * is_part)])
        for name in names:
            steady = row.get(f"steady_{name}")
            note = "" if steady is None else f"steady: {_text(name, steady, currency)}"
            rows[-1].append(Cell(_text(name, row[name], currency), note))
    return Table(["Month", *(METRICS[name].label for name in names)], rows, "The months")
