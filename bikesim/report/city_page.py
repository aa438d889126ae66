"""The page that an import leaves: the city as bikesim now understands it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bikesim.arrays import Ints
from bikesim.city.city import DAY_TYPES
from bikesim.city.settings import CitySettings
from bikesim.report.charts import Axis, Line, LineChart
from bikesim.report.mapping.layers import Layer
from bikesim.report.mapping.station_map import StationMap
from bikesim.report.mapping.values import StationValues
from bikesim.report.page import render_page
from bikesim.report.palette import COOL, WARM
from bikesim.report.station_table import StationTable
from bikesim.report.tables import Cell
from bikesim.report.wording import counted, number

_DOCKS = Layer("docks", "Docks")
_DEPARTURES = Layer("departures", "Departures per day", 1, above=COOL)
_ARRIVALS = Layer("arrivals", "Arrivals per day", 1, above=COOL)
_NET_FLOW = Layer(
    "net_flow",
    "Arrivals less departures per day",
    1,
    above=COOL,
    below=WARM,
    ends=("drains", "fills"),
)


def city_page(
    city: CitySettings, stations: pd.DataFrame, by_hour: Ints, notes: Sequence[str]
) -> str:
    """Maps of departures and net flow, demand by hour, every station, and the import's `notes`.

    `stations` has `departures` and `arrivals`, and `by_hour` a row per day type: all are totals.
    """
    table = _daily_flows(city, stations)
    values = StationValues(table)
    estimated = int(table["docks_estimated"].sum())
    return render_page(
        "city.html",
        city=city,
        finding=_finding(city, table),
        estimated=estimated,
        figures=_key_figures(city, table, estimated, int(by_hour.sum())),
        departures=StationMap(
            values,
            [_DEPARTURES],
            "Where rides start",
            details=[_ARRIVALS, _DOCKS],
            estimates=True,
        ),
        net_flow=StationMap(
            values,
            [_NET_FLOW],
            "Where bikes drain away and pile up",
            "Without trucks or incentives, these are the stations that run empty or full.",
            details=[_DEPARTURES, _ARRIVALS, _DOCKS],
        ),
        by_hour=_demand_by_hour(city, by_hour),
        table=StationTable(values, [_DOCKS, _DEPARTURES, _ARRIVALS, _NET_FLOW], "departures"),
        notes=notes,
    )


def _daily_flows(city: CitySettings, stations: pd.DataFrame) -> pd.DataFrame:
    table = stations.copy()
    for column in ("departures", "arrivals"):
        table[column] = table[column] / (city.days.weekday + city.days.weekend)
    table["net_flow"] = table["arrivals"] - table["departures"]
    table["mark"] = np.where(table["docks_estimated"], "estimated", "")
    return table


def _finding(city: CitySettings, table: pd.DataFrame) -> str:
    days = counted(city.days.weekday + city.days.weekend, "day")
    daily = table["departures"].sum()
    busiest = table.loc[table["departures"].idxmax()]
    return (
        f"Over the {days} observed, riders made {counted(daily, 'trip')} a day "
        f"between {counted(len(table), 'station')}. The busiest start is {busiest['name']}."
    )


def _key_figures(
    city: CitySettings, table: pd.DataFrame, estimated: int, trips: int
) -> dict[str, Cell]:
    days = city.days
    return {
        "Stations": Cell(number(len(table))),
        "Docks": Cell(
            number(table["docks"].sum()),
            f"estimated at {counted(estimated, 'station')}" if estimated else "",
        ),
        "Trips": Cell(number(trips)),
        "Days observed": Cell(
            number(days.weekday + days.weekend),
            f"{counted(days.weekday, 'weekday')}, {counted(days.weekend, 'weekend day')}",
        ),
    }


def _demand_by_hour(city: CitySettings, by_hour: Ints) -> LineChart:
    lines = []
    for day_type, trips in zip(DAY_TYPES, by_hour, strict=True):
        if days := getattr(city.days, day_type):
            lines.append(Line(f"{day_type.title()}s", np.arange(24) + 0.5, trips / days, dots=True))
    hours = {float(hour): f"{hour:02}:00" for hour in range(0, 25, 6)}
    return LineChart(
        lines,
        Axis(f"Local time ({city.timezone})", include=(0, 24), ticks=hours),
        Axis("Trips started per hour", include=(0,)),
        caption="" if len(lines) == 2 else f"Only {lines[0].label.lower()} were observed.",
    )
