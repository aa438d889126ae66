"""Fitting all of a city's habits, as it is imported."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bikesim.arrays import Floats, Ints
from bikesim.city.city import City
from bikesim.city.days import DAY_S, DAY_TYPES, HOUR_S, weekend_of
from bikesim.city.distances import distances_in
from bikesim.city.habits import Habits
from bikesim.city.outside import outside_totals
from bikesim.city.usable import usual_stock
from bikesim.fitting.bike_numbers import BikeLog
from bikesim.fitting.crews import crews_from_history
from bikesim.fitting.ebikes import SpeedFit, first_ebikes, usual_ebikes
from bikesim.fitting.hidden_demand import WEEK, first_hidden_demand
from bikesim.fitting.inferred_crews import crews_from_moves
from bikesim.fitting.kinds import KindTimelines
from bikesim.fitting.returns import ReturnFit
from bikesim.fitting.rounds import WALK_M, fitted_by_runs
from bikesim.fitting.timelines import Timelines, feed_lag_s, rides_by_station
from bikesim.ingest.history.steps import StatusHistory
from bikesim.ingest.trips.rides import DayRides

#: Beyond so many rides, only the latest days are laid beside the history. It bounds the memory.
MOST_RIDES = 3_000_000
_LEAST_DAYS = 2.0


def fit_habits(
    city: City,
    rides: Iterable[DayRides],
    history: StatusHistory | None,
    *,
    demand: Callable[[], pd.DataFrame] | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Habits:
    """`demand` reads the city's table of trips, which is large and needed only to run the model.
    Without it, habits from a history are left at their first estimate."""
    count = len(city.stations)
    returns, bikes, speed = ReturnFit(count), BikeLog(count), SpeedFit(count)
    shared: deque[DayRides] = deque()
    ends, days = np.zeros((len(DAY_TYPES), 2, count)), np.zeros(len(DAY_TYPES))
    for day in rides:
        returns.add(day)
        bikes.add(day)
        speed.add(day)
        days[weekend_of(day.date.weekday())] += 1
        ends[weekend_of(day.date.weekday())] += _ends(day, city)
        if history and _overlaps(day, history):
            shared.append(replace(day, bike=day.bike[:0].copy()))
            while len(shared) > 1 and sum(len(each.start_s) for each in shared) > MOST_RIDES:
                shared.popleft()
    ebikes = first_ebikes(city, speed.result(), None)
    habits = Habits(tuple(city.stations["id"]), returns.result(), rounds=0, ebikes=ebikes)
    means = ends / np.maximum(days, 1)[:, None, None]
    a_day = np.average(means, axis=0, weights=WEEK * (days > 0))
    if history and shared:
        by_station = rides_by_station(shared, count)
        lag_s, kinds = feed_lag_s(by_station, history), None
        recorded = Timelines(by_station, history, lag_s)
        if recorded.days >= _LEAST_DAYS:
            if usual_ebikes(city) is not None:
                electric = rides_by_station(list(map(_on_ebikes, shared)), count)
                kinds = KindTimelines(by_station, electric, history, lag_s)
                habits = replace(habits, ebikes=first_ebikes(city, speed.result(), kinds))
            habits = _first_estimate(habits, city, recorded, a_day, _on_the_road(shared))
            if demand is None or (table := demand()).empty:
                return habits
            del shared, by_station
            city = replace(city, demand=table, habits=habits)
            return fitted_by_runs(city, recorded, kinds, a_day, history.poll_s, progress)
    if not bikes.is_usable:
        return habits
    brought, taken = bikes.moved_per_day
    crews, moved, visits = crews_from_moves(
        brought, taken, a_day.sum(axis=0), city.stations["docks"].to_numpy(np.int64)
    )
    return replace(
        habits,
        crews=crews,
        fleet=bikes.fleet,
        moved_per_day=round(moved, 1),
        visits_per_day=round(visits, 1),
    )


def _ends(day: DayRides, city: City) -> Ints:
    """Each station's departures and arrivals, of the rides that the model plays."""
    played = (day.origin >= 0) & (day.destination >= 0) | (city.outside is not None)
    ends = (end[played & (end >= 0)] for end in (day.origin, day.destination))
    return np.array([np.bincount(end, minlength=len(city.stations)) for end in ends])


def _on_ebikes(day: DayRides) -> DayRides:
    """Every other ride is given no stations."""
    is_electric = day.electric == 1
    origin, destination = (np.where(is_electric, end, -1) for end in (day.origin, day.destination))
    return replace(day, origin=origin, destination=destination)


def _overlaps(day: DayRides, history: StatusHistory) -> bool:
    """Without the times at which rides end, no change in stock could be explained."""
    if not len(day.start_s) or (day.end_s >= 0).mean() < 0.9:
        return False
    midnight_s = day.start_s[0] // DAY_S * DAY_S
    return bool(midnight_s < history.end_s and history.start_s < midnight_s + DAY_S)


def _on_the_road(days: Sequence[DayRides]) -> float:
    riding_s = sum((day.end_s - day.start_s).clip(0, 3 * HOUR_S).sum() for day in days)
    return float(riding_s / len(days) / DAY_S)


def _first_estimate(
    habits: Habits, city: City, recorded: Timelines, rides: Floats, on_the_road: float
) -> Habits:
    lat, lon = (city.stations[axis].to_numpy(float) for axis in ("lat", "lon"))
    distances = distances_in(city, lat, lon, along_streets=True)
    leaving, entering = outside_totals(city).sum(axis=(1, 3)) / city.days.total
    crews, moved, visits = crews_from_history(recorded, rides, leaving - entering)
    return replace(
        habits,
        hidden=first_hidden_demand(recorded, distances, WALK_M),
        crews=crews,
        fleet=round(usual_stock(city).sum() + on_the_road),
        moved_per_day=round(moved, 1),
        visits_per_day=round(visits, 1),
        mended_per_day=round(float(recorded.changes.mended.clip(0).sum() / recorded.days), 1),
        from_history=True,
    )
