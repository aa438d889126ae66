"""One observed period beside another."""

import pandas as pd

from bikesim.analysis.comparisons import StationPairs
from bikesim.analysis.measures import METRICS, Shown, shown
from bikesim.analysis.service import Figures, totals_over
from bikesim.city.outage_kinds import EITHER, KINDS
from bikesim.numerals import counted, number, percent, short_number
from bikesim.report.blocks.charts import Line, LineChart
from bikesim.report.blocks.tables import Cell, Table
from bikesim.report.chapter import Chapter
from bikesim.report.city.layers import DAY_LABELS, CityView
from bikesim.report.city.times import MID_HOURS, SHARE_OF_STATIONS, hour_axis
from bikesim.report.document import Note, Section
from bikesim.report.layers import change_layer_of, colour_of, layer_of
from bikesim.report.maps.station_map import StationMap
from bikesim.report.reply import Reply
from bikesim.report.wording import capitalised, money

_ROWS = 10

_KEY_FIGURES = (*(kind.percent for kind in EITHER), "daily_trips", "daily_fines", "stations")


def against_city(own: CityView, other: Figures) -> Chapter:
    """Everything is compared per day or as a share, since periods differ in length."""
    names = _names(own, other)
    pairs = StationPairs(own.stations, other.stations)
    kinds = [kind.percent for kind in own.kinds if kind in other.kinds]
    changes = pairs.changes([*kinds, "daily_departures"])
    totals = pd.DataFrame([own.rates, other.rates]).dropna(axis=1)
    currency = own.contract.currency if own.contract else None
    headline, *rest = _finding(totals, names, pairs, currency)
    finding = " ".join([headline, *rest])
    warnings = []
    if len(changes) < min(len(own.stations), len(other.stations)) / 2:
        warnings.append(
            f"Few stations ({number(len(changes))}) are in both {names[0]} and {names[1]}. Check "
            "that they are of one system."
        )
    cautions = list(warnings)
    if own.has_service != other.has_service:
        lacking = names[own.has_service]
        warnings.append(f"Outages cannot be compared, for want of a history of {lacking}.")
    table, maps = _total_table(totals, names), _maps(own, other, names, changes)
    method = (
        f"Of the stations, {number(len(changes))} are in both, "
        f"{number(len(own.stations) - len(changes))} only in {names[0]} and "
        f"{number(len(other.stations) - len(changes))} only in {names[1]}. "
        "These are the periods as they were, with their seasons and their weather."
    )
    reply = Reply(
        question=f"{capitalised(names[0])} against {names[1]}",
        headline=headline,
        findings=rest,
        cautions=cautions,
        figures=_figures(totals, names[1]),
        tables=[table],
        maps=maps[::-1],
        footing=[method],
    )
    parts = [
        finding,
        table,
        *maps,
        _hour_chart(own, other, names) if own.has_service and other.has_service else None,
        _largest(changes, names),
        Note(method),
    ]
    section = Section("against", f"Against {names[1]}", parts)
    tables, replies = {"against": changes}, {"against": reply}
    return Chapter([section], {"against": finding}, warnings, tables, replies)


def _names(own: CityView, other: Figures) -> tuple[str, str]:
    are_dated = all(each.dates and each.period == each.trip_period for each in (own, other))
    if (are_dated or (own.month and other.month)) and own.period != other.period:
        return own.period, other.period
    if own.city.name != other.city.name:
        return own.city.name, other.city.name
    return "this import", "the other import"


def _figures(totals: pd.DataFrame, other: str) -> dict[str, Cell]:
    cells = {}
    for name in (name for name in _KEY_FIGURES if name in totals):
        now, then = map(percent if METRICS[name].unit == "%" else number, totals[name])
        cells[METRICS[name].label] = Cell(now, f"against {then} in {other}")
    return cells


def _total_table(totals: pd.DataFrame, names: tuple[str, str]) -> Table:
    rows = []
    for name in (name for name in shown(Shown.AGAINST) if name in totals):
        metric, (now, then) = METRICS[name], totals[name]
        decimals = metric.decimals or int(max(now, then) < 100 and name.startswith("daily_"))
        change = number(now - then, decimals, signed=True) + " points" * (metric.unit == "%")
        rows.append([metric.heading, number(now, decimals), number(then, decimals), change])
    return Table(["Measure", *names, "Change"], rows, caption="Changes are taken before rounding.")


def _finding(
    totals: pd.DataFrame, names: tuple[str, str], pairs: StationPairs, currency: str | None
) -> list[str]:
    sentences = []
    if "percent_empty" in totals:
        (empty, was_empty), (full, was_full) = (map(percent, totals[k.percent]) for k in EITHER)
        sentences.append(
            f"Stations were empty {empty} of the time in {names[0]}, against {was_empty} in "
            f"{names[1]}, and full {full} against {was_full}."
        )
        sentences += [
            "They were {} {} against {}.".format(kind.state, *map(percent, totals[kind.percent]))
            for kind in KINDS
            if kind not in EITHER and kind.percent in totals
        ]
        both = pairs.in_service_in_both()
        if 0 < len(both[0]) < totals["stations"].max():
            sentences.append(_in_both(both))
    for label, subject, unit in (
        ("daily_trips", "Trips", None),
        ("daily_fines", "Fines", currency),
    ):
        if label in totals:
            now, then = totals[label]
            where = ("", "") if sentences else (f" in {names[0]}", f" in {names[1]}")
            change = f" ({number(100 * (now / then - 1), signed=True)}%)" if then else ""
            now, then = (
                money(short_number(round(n, 1 if n < 10 else 0)), unit) for n in (now, then)
            )
            sentences.append(
                f"{subject} came to {now} a day{where[0]}, against {then}{where[1]}{change}."
            )
    return sentences or ["One has only trips and the other only a status history."]


def _in_both(tables: list[pd.DataFrame]) -> str:
    """The same stations in both periods, so that an opening or a closure is no change."""
    totals = pd.DataFrame(map(totals_over, tables))
    text = "time empty was {} against {}.".format(*map(percent, totals["percent_empty"]))
    text += " Time full there was {} against {}".format(*map(percent, totals["percent_full"]))
    if totals["daily_departures"].notna().all():
        text += ", and {} trips started a day against {}".format(
            *map(number, totals["daily_departures"])
        )
    return f"At the {counted(len(tables[0]), 'station')} in service in both, {text}."


def _compared(changes: pd.DataFrame) -> list[str]:
    return [column for column in changes if f"{column}_change" in changes]


def _maps(
    own: CityView, other: Figures, names: tuple[str, str], changes: pd.DataFrame
) -> list[StationMap]:
    known = [c for c in _compared(changes) if changes[f"{c}_change"].notna().any()]
    if not known:
        return []
    layers = list(map(layer_of, known))
    pair = pd.concat(
        [f.stations.assign(variant=name) for f, name in zip((own, other), names, strict=True)]
    )
    return [
        StationMap(
            own.mapped(pair.reset_index(drop=True), menu="Period"),
            layers,
            f"{names[0]} beside {names[1]}",
            heat=True,
            side_by_side=True,
        ),
        StationMap(
            own.mapped(changes),
            [change_layer_of(column, f"{column}_change") for column in known],
            f"What changed from {names[1]} to {names[0]}",
            "Only the stations that are in both.",
            heat=True,
        ),
    ]


def _hour_chart(own: CityView, other: Figures, names: tuple[str, str]) -> LineChart:
    day, lines = own.day_types[0], []
    for kind in (kind for kind in own.kinds if kind in other.kinds):
        for figures, name in zip((own, other), names, strict=True):
            hours = figures.summed("day_type", "hour").set_index("day_type").loc[day]
            shares, style = hours[kind.percent] / 100, colour_of(kind)
            label = f"{kind.state.capitalize()}, {name}"
            lines.append(Line(label, MID_HOURS, shares, colour=style, dashed=figures is other))
    title = f"{DAY_LABELS[day]} hour by hour, {names[0]} and {names[1]}"
    return LineChart(lines, hour_axis(own.city.timezone), SHARE_OF_STATIONS, title)


def _largest(changes: pd.DataFrame, names: tuple[str, str]) -> Table | None:
    for column in _compared(changes):
        layer = change_layer_of(column, f"{column}_change")
        size = changes[layer.column].abs()
        if (size > 0).any():
            columns = ["name", column, f"{column}_against", layer.column]
            worst = changes.loc[size[size > 0].nlargest(_ROWS).index, columns]
            rows = [
                [name, number(now, 1), number(then, 1), number(change, 1, signed=True)]
                for name, now, then, change in worst.itertuples(index=False)
            ]
            return Table(["Station", *names, "Change"], rows, f"{layer.label}: the largest")
    return None
