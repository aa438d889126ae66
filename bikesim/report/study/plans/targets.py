"""The stock that each station should hold, and the visits worth making now."""

import datetime
from dataclasses import replace

import pandas as pd

from bikesim.advice.plan import table_in
from bikesim.advice.targets import FOLLOWED, HALF_FULL, TARGETS, VISITS
from bikesim.city.days import date_in_words
from bikesim.numerals import counted, number, percent
from bikesim.report.blocks.hour_grid import HourGrid
from bikesim.report.blocks.palette import COOL, WARM
from bikesim.report.blocks.station_table import StationTable
from bikesim.report.blocks.tables import Cell, Row, Table
from bikesim.report.chapter import Chapter
from bikesim.report.city.layers import DAY_LABELS, DOCKS
from bikesim.report.document import OnPage, OnPaper, Part, Section
from bikesim.report.maps.layers import Layer
from bikesim.report.maps.station_map import StationMap
from bikesim.report.maps.values import MapValues
from bikesim.report.reply import Reply
from bikesim.report.study.effects import clause
from bikesim.report.study.estimate import UNCLEAR
from bikesim.report.study.focus import StudyFocus
from bikesim.report.study.plans.phrases import TO_EDIT, about, span, today
from bikesim.scenario.scenario import BASELINE

#: Before each rush.
_HOURS = _MORNING, _AFTERNOON = 7, 16
_MOST_ROWS = 15
_BIKES = Layer("bikes", "Best stock, in bikes", above=COOL, scale_group="bikes")
_LOW = replace(_BIKES, column="low", label="Bring bikes if it has fewer than")
_HIGH = replace(_BIKES, column="high", label="Take bikes if it has more than")
_FROM_HALF = Layer(
    "from_half", "Best stock less half full, in bikes", 0, COOL, WARM, ("emptier", "fuller")
)
_BRING = Layer("bring", "Bikes to bring or take", above=COOL, below=WARM, ends=("take", "bring"))
_NOW = [Layer("bikes", "Bikes now"), Layer("target", "Best stock")]
_AIMS = {FOLLOWED: "with the targets", BASELINE: "as today", HALF_FULL: "aiming at half full"}
_BAND = "Beside each target is its band, within which a visit is not worth making."


def targets_chapter(focus: StudyFocus, study: MapValues) -> Chapter:
    targets, stations = table_in(focus.measured, TARGETS), today(study)
    weekday = targets[targets["day_type"] == "weekday"]
    morning, afternoon = (weekday[weekday["hour"] == hour].set_index("id") for hour in _HOURS)
    order = (
        (morning["bikes"] - afternoon["bikes"]).abs().sort_values(ascending=False, kind="stable")
    )
    morning, afternoon = morning.loc[order.index], afternoon.loc[order.index]
    hourly = _by_hour(targets, stations)
    layers = [_FROM_HALF, _BIKES, _LOW, _HIGH]
    details = [_BIKES, _LOW, _HIGH, DOCKS]
    chart = StationMap(hourly, layers, "The best stock", details=details, hour=_MORNING)
    tested, figures = _against_half_full(focus)
    first, then = morning.iloc[0], afternoon.iloc[0]
    reply = Reply(
        question="How many bikes each station should hold",
        headline=f"On a weekday, {first['name']} should hold {counted(first['bikes'], 'bike')} at "
        f"{_MORNING}:00 and {then['bikes']} at {_AFTERNOON}:00, the widest swing. {tested} "
        f"Against today's habits, following them {clause(focus, FOLLOWED, 'failures')}.",
        findings=[_in_all(morning, afternoon, stations), _the_test(focus)],
        figures=figures,
        tables=[_rush_hours(morning, afternoon)],
        maps=[chart],
    )
    parts: list[Part] = [
        OnPage([chart]),
        OnPaper([replace(chart, print_hours=_HOURS, side_by_side=True)]),
        HourGrid(hourly, layers, "The best stock, station by hour"),
        f"{_BAND} {TARGETS} has every hour.",
        StationTable(hourly, [DOCKS, *_columns()], f"bikes_{_MORNING}"),
        TO_EDIT,
    ]
    sections = [Section("targets", "The targets", parts)]
    if (visits := focus.measured.table(VISITS)) is not None:
        now = _visits(visits, stations)
        sections.insert(0, Section("visits", "The visits to make", [*now.maps, *now.tables]))
        reply = replace(
            now,
            findings=[reply.headline, *reply.findings],
            figures=figures,
            tables=[*now.tables, *reply.tables],
            maps=[*now.maps, chart],
        )
    return Chapter(sections, answer=reply)


def _against_half_full(focus: StudyFocus) -> tuple[str, dict[str, Cell]]:
    runs = focus.runs("failures")
    fewer, low, high = focus.more("failures", HALF_FULL, FOLLOWED)
    rival, interval = "the same visits aimed at half full", f"95% interval: {span(low, high)}"
    figures = {
        f"Failures in {focus.length()}, {label}": Cell(number(runs[variant].mean()))
        for variant, label in _AIMS.items()
    }
    if low <= 0 <= high:
        return f"What the targets spare over {rival} {UNCLEAR} ({interval} failures).", figures
    if fewer < 0:
        interval = f"95% interval: {span(-high, -low)}"
    share = percent(100 * abs(fewer) / max(1, runs[HALF_FULL].mean()), 0)
    way = "fewer" if fewer > 0 else "more"
    return (
        f"Crews who follow the targets leave {share} {way} failures than {rival}: "
        f"{about(abs(fewer))} {way} in {focus.length()} ({interval})."
    ), figures


def _the_test(focus: StudyFocus) -> str:
    moved = focus.runs("bikes_trucked").mean()
    return (
        "A failure is a rider who finds no bike or no dock. In the test, crews call when and "
        "where they do today, and only the stock that they leave differs. The targets take "
        f"{number(moved[FOLLOWED])} bikes moved, against {number(moved[BASELINE])} today and "
        f"{number(moved[HALF_FULL])} for half full."
    )


def _in_all(morning: pd.DataFrame, afternoon: pd.DataFrame, stations: MapValues) -> str:
    wanted, low, high = morning[["bikes", "low", "high"]].sum()
    docked = round(stations.table["start_bikes"].sum())
    enough = "too few" if docked < low else "too many" if docked > high else "enough"
    apart = (~morning["bikes"].between(afternoon["low"], afternoon["high"])).sum()
    return (
        "Each target has a band, within which a visit is not worth making. At "
        f"{apart} of {counted(len(morning), 'station')}, the target for {_MORNING}:00 is outside "
        f"the band for {_AFTERNOON}:00. The morning's targets add up to "
        f"{counted(wanted, 'bike')}, and their bands to between {low:,} and {high:,}. The stations "
        f"hold about {docked:,}, which is {enough} to bring them all into their bands."
    )


def _rush_hours(morning: pd.DataFrame, afternoon: pd.DataFrame) -> Table:
    def cells(hour: pd.DataFrame) -> list[Cell]:
        stocks = hour[["bikes", "low", "high"]].to_numpy()
        return [Cell(str(bikes), f"{low} to {high}") for bikes, low, high in stocks]

    columns = morning["name"], morning["docks"].astype(str), cells(morning), cells(afternoon)
    rows: list[Row] = [list(row) for row in zip(*columns, strict=True)]
    header = ["Station", "Docks", *(f"At {hour}:00" for hour in _HOURS)]
    caption = f"{_BAND} The stations that change most come first."
    return Table(header, rows, "Bikes to hold on a weekday", caption)


def _by_hour(targets: pd.DataFrame, stations: MapValues) -> MapValues:
    hours = targets.assign(
        variant=targets["day_type"].map(DAY_LABELS),
        from_half=targets["bikes"] - targets["docks"] // 2,
    )
    rush = hours[hours["hour"].isin(_HOURS)].pivot(
        index=["variant", "id"], columns="hour", values=["bikes", "low", "high"]
    )
    rush.columns = pd.Index([f"{column}_{hour}" for column, hour in rush.columns.to_list()])
    table = _places(stations).merge(rush.reset_index()).sort_values("variant", kind="stable")
    return replace(stations, table=table, by_hour=hours, menu="Days")


def _columns() -> list[Layer]:
    labels = {"bikes": "Best at {}:00", "low": "Band from", "high": "Band to"}
    return [
        Layer(f"{column}_{hour}", label.format(hour))
        for hour in _HOURS
        for column, label in labels.items()
    ]


def _places(stations: MapValues) -> pd.DataFrame:
    return stations.table[["id", "name", "lat", "lon", "zone", "docks"]]


def _visits(visits: pd.DataFrame, stations: MapValues) -> Reply:
    time = datetime.datetime.fromisoformat(visits["time"].iloc[0])
    when = f"{time:%H:%M on %A} {date_in_words(time)}"
    worth = visits[visits["bring"] != 0]
    rows: list[Row] = [
        [row["name"], str(row["bikes"]), _move(row["bring"]), number(row["failures_spared"], 1)]
        for row in worth.head(_MOST_ROWS).to_dict("records")
    ]
    headline = f"At {when}, no station is worth a visit."
    if rows:
        first = worth.iloc[0]
        headline = (
            f"At {when}, a visit is worth making at {len(worth)} of "
            f"{counted(len(visits), 'station')}. Go first to {first['name']} and "
            f"{_move(first['bring'])}, which spares about {about(first['failures_spared'], 2)} "
            "failures."
        )
    caption = f"These are the first {len(rows)}. {VISITS} has all." * (len(worth) > len(rows))
    header = ["Station", "Bikes now", "To do", "Failures spared"]
    values = stations.with_table(_places(stations).merge(visits.drop(columns="name")))
    return Reply(
        question="The visits most worth making",
        headline=headline,
        tables=[Table(header, rows, "The visits most worth making", caption)] * bool(rows),
        maps=[StationMap(values, [_BRING], f"The visits at {when}", details=[*_NOW, DOCKS])],
    )


def _move(bring: int) -> str:
    return f"{'bring' if bring > 0 else 'take'} {abs(bring)}"
