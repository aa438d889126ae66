"""The simulated week against a month that the city was not fitted on; and what pairing gains."""

from pathlib import Path

import numpy as np
import pandas as pd

import bikesim
from benchmarks.measuring import bikesim_cost, heading, real_data, row
from bikesim.city.city import City
from bikesim.ingest.stations.docks import estimated_docks

_DAYS_A_WEEK = {"weekday": 5, "weekend": 2}


def main(scratch: Path) -> None:
    if data := real_data():
        folder = data / "hubway-2017"
        trips, stations = folder / "201705-hubway-trips.csv.gz", folder / "stations.csv"
        bikesim_cost("import", trips, "--stations", stations, "--out", scratch / "may")
        _against(bikesim.load_city(scratch / "may"))
    _pairing()
    _dock_estimates()


def _against(may: City) -> None:
    boston = bikesim.load_city("hubway-2017")
    both = sorted(set(may.stations["id"]) & set(boston.stations["id"]))
    cells = pd.MultiIndex.from_product([both, range(24)])
    actual, fitted = (_departures(city).reindex(cells, fill_value=0) for city in (may, boston))
    hours = bikesim.run({"extends": "boston-week"}).station_hours.set_index(["id", "hour"])
    docks = boston.stations.set_index("id")["docks"][both]
    forecasts = {
        "Simulated departures": (hours["requests"] - hours["rejected"]).reindex(cells),
        "June and July's own means": fitted,
        "Naive: each hour's total, shared by docks": np.outer(
            docks / docks.sum(), fitted.groupby(level=1).sum()
        ).ravel(),
    }
    print(f"\n{len(both)} stations; May has {actual.sum():,.0f} departures a day.")
    heading("Forecast of May", "A day", "Error", "Error at May's volume", "Correlation")
    for label, forecast in forecasts.items():
        scaled = forecast * actual.sum() / forecast.sum()
        errors = (f"{abs(each - actual).sum() / actual.sum():.0%}" for each in (forecast, scaled))
        row(label, f"{forecast.sum():,.0f}", *errors, f"{np.corrcoef(forecast, actual)[0, 1]:.3f}")


def _departures(city: City) -> pd.Series:
    """By station and hour, on the mean day of a week."""
    weight = {kind: days / 7 / getattr(city.days, kind) for kind, days in _DAYS_A_WEEK.items()}
    trips = city.demand["trips"] * city.demand["day_type"].map(weight)
    return trips.groupby([city.demand["origin"], city.demand["hour"]]).sum()


def _pairing() -> None:
    variants = {
        "Close one station": {"stations": {"close": ["M32006"]}},
        "300 more bikes": {"fleet": {"bikes": 1800}},
        "Incentives": {"planner": {"policy": "value"}},
    }
    summary = bikesim.run({"extends": "boston-week", "variants": variants}).summary
    runs = summary.pivot(index="replication", columns="variant")
    heading("Times narrower with pairing", "Trips served", "Rejections")
    for variant in variants:
        pairs = [
            (runs[metric][variant], runs[metric]["baseline"]) for metric in ("served", "rejected")
        ]
        row(variant, *(f"{np.sqrt((a.var() + b.var()) / (a - b).var()):.1f}" for a, b in pairs))


def _dock_estimates() -> None:
    city = bikesim.load_city("hubway-2017")
    docks = city.stations.set_index("id")["docks"]
    ends = sum(
        city.demand.groupby(end)["trips"].sum().reindex(docks.index, fill_value=0)
        for end in ("origin", "destination")
    )
    daily = np.asarray(ends) / city.days.total
    guess = estimated_docks(daily, np.full(len(docks), np.nan))
    heading("Boston's docks", "Real", "Estimated", "Mean error at a station")
    error = abs(guess - docks).mean()
    row("All stations", f"{docks.sum():,}", f"{guess.sum():,.0f}", f"{error:.1f}")
