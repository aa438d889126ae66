"""A city hour by hour, and day by day."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bikesim.analysis.service import ENDS
from bikesim.city.days import ON_DAYS, time_of_day
from bikesim.city.outage_kinds import EITHER, OutageKind
from bikesim.numerals import counted, percent
from bikesim.report.blocks.axes import Axis
from bikesim.report.blocks.calendar import DayCalendar
from bikesim.report.blocks.charts import Line, LineChart
from bikesim.report.blocks.hour_grid import HourGrid
from bikesim.report.blocks.palette import INK
from bikesim.report.chapter import Chapter
from bikesim.report.city.layers import DAY_LABELS, DOCKS, CityView, trip_layers
from bikesim.report.document import OnPage, OnPaper, Section
from bikesim.report.layers import colour_of, layer_of
from bikesim.report.maps.station_map import StationMap
from bikesim.report.wording import listed

MID_HOURS = np.arange(24) + 0.5
_ON_ARRIVALS = " Net flow is arrivals less departures, each in the hour that the ride began."
_MOST_CALENDAR_DAYS = 3 * 366
SHARE_OF_STATIONS = Axis("Share of the stations in service", include=(0,), percent=True)


def hour_axis(timezone: str) -> Axis:
    hours = {float(hour): time_of_day(hour) for hour in range(0, 25, 6)}
    return Axis(f"Local time ({timezone})", include=(0, 24), ticks=hours)


def hour_chapter(figures: CityView) -> Chapter:
    hours, by_type = figures.summed("day_type", "hour"), _by_type(figures)
    layers = figures.outage_layers + trip_layers("hour") * figures.has_trips
    if not layers:
        return Chapter()
    first = next(iter(by_type.values())).set_index("hour")
    rush = first["daily_departures" if figures.has_trips else layers[0].column].fillna(0)
    heatmap = StationMap(
        figures.hourly_values,
        layers,
        f"Hour by hour, {figures.period}",
        "All hours and both kinds of day share one scale." + _ON_ARRIVALS * figures.has_trips,
        details=[DOCKS],
        heat=True,
        hour=int(first[layers[0].column].fillna(0).idxmax()),
        print_hours=(int(rush.loc[6:9].idxmax()), int(rush.loc[15:19].idxmax())),
    )
    peaks = f"Morning and evening, {figures.period}"
    grid = HourGrid(figures.hourly_values, layers, f"Station by hour, {figures.period}")
    finding = _worst_hours(hours) if figures.has_service else _busiest_hour(hours)
    parts = [
        finding or None,
        outage_chart(figures, EITHER) if figures.has_service else None,
        _trip_chart(figures, by_type) if figures.has_trips else None,
        OnPage([heatmap]),
        OnPaper([replace(heatmap, title=peaks, side_by_side=len(by_type) > 1, print_all=True)]),
        grid,
        OnPaper(
            [replace(grid, layers=layers[:1], hidden=[DAY_LABELS["weekday"]])] * (len(by_type) > 1)
        ),
    ]
    table = figures.slots[["id", "day_type", "hour", *ENDS, *figures.hours]]
    return Chapter(
        [Section("when", "Hour by hour", parts)],
        {"hours": finding} if finding else {},
        tables={"station_hours": table},
    )


def hour_in_words(row: pd.Series) -> str:
    """Its `day_type` and `hour`."""
    start, end = time_of_day(row["hour"]), time_of_day(row["hour"] + 1)
    return f"{ON_DAYS[row['day_type']]} from {start} to {end}"


def _worst_hours(hours: pd.DataFrame) -> str:
    worst = {kind: hours.loc[hours[kind.percent].idxmax()] for kind in EITHER}
    clauses = [
        f"most often {kind.state} {hour_in_words(row)} ({percent(row[kind.percent])} of the time)"
        for kind, row in worst.items()
        if row[kind.percent]
    ]
    return f"Stations were {listed(clauses)}." if clauses else ""


def _busiest_hour(hours: pd.DataFrame) -> str:
    row = hours.loc[hours["daily_departures"].idxmax()]
    return (
        f"Riding peaks {hour_in_words(row)}, at {counted(row['daily_departures'], 'trip')} an hour."
    )


def _by_type(figures: CityView) -> dict[str, pd.DataFrame]:
    hours = figures.summed("day_type", "hour")
    return {day: hours[hours["day_type"] == day] for day in figures.day_types}


def outage_chart(figures: CityView, kinds: Sequence[OutageKind]) -> LineChart:
    lines = [
        Line(
            f"{kind.state.capitalize()}, {DAY_LABELS[day].lower()}",
            MID_HOURS,
            hours[kind.percent] / 100,
            colour=colour_of(kind),
            dashed=day == "weekend",
        )
        for kind in kinds
        for day, hours in _by_type(figures).items()
    ]
    title = f"When stations were {listed([kind.state for kind in kinds], 'or')}, {figures.period}"
    return LineChart(lines, hour_axis(figures.city.timezone), SHARE_OF_STATIONS, title)


def _trip_chart(figures: CityView, by_type: Mapping[str, pd.DataFrame]) -> LineChart:
    lines = [
        Line(
            DAY_LABELS[day],
            MID_HOURS,
            hours["daily_departures"],
            colour=INK,
            dashed=day == "weekend",
        )
        for day, hours in by_type.items()
        if getattr(figures.city.days, day)
    ]
    return LineChart(
        lines,
        hour_axis(figures.city.timezone),
        Axis("Trips started per hour", include=(0,)),
        f"When people ride, {figures.trip_period}",
        "" if len(lines) == 2 else f"Only {lines[0].label.lower()} were observed.",
    )


def day_chapter(figures: CityView) -> Chapter:
    """Nothing for a city that was imported without its dates."""
    if (days := figures.by_day).empty:
        return Chapter()
    others = [layer_of(name) for name in ("trips", "fleet", "percent_unobserved") if name in days]
    shown = days[days["date"] > days["date"].max() - pd.Timedelta(days=_MOST_CALENDAR_DAYS)]
    calendar = DayCalendar(
        shown,
        [*figures.outage_layers, *others],
        f"Day by day, {figures.period}",
        "" if len(shown) == len(days) else "These are the last three years. days.csv has all.",
    )
    table = days.assign(date=days["date"].dt.strftime("%Y-%m-%d"))
    return Chapter([Section("days", "Day by day", [calendar])], tables={"days": table})
