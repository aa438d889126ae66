"""What a city is: stations, observed demand and ride times."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from bikesim.city.ground import Ground
    from bikesim.city.habits import Habits
    from bikesim.city.match import Match
    from bikesim.city.seasons import Seasons
    from bikesim.city.service import Service
    from bikesim.city.streets import Streets
    from bikesim.city.trip_kinds import TripKinds

NO_ZONE = "(no zone)"
MAX_STATIONS = 10_000
MAX_DOCKS = 100_000


@dataclass(frozen=True)
class ObservedDays:
    """How many days of each type the demand was counted over. One of the two may be zero."""

    weekday: int
    weekend: int

    @property
    def total(self) -> int:
        return self.weekday + self.weekend


@dataclass(frozen=True)
class RideTime:
    """A ride takes `base_s + s_per_m * metres` on average, or `round_trip_s` back to its start.

    `spread` is the standard deviation of the logarithm of (actual / fitted) ride time.
    """

    base_s: float
    s_per_m: float
    round_trip_s: float
    spread: float = 0.4


@dataclass(frozen=True, eq=False)
class City:
    """A bike-share system as observed. Station ids are text in every table.

    stations: `id, name, lat, lon, docks, zone, docks_estimated, bikes`. `zone` is "" where
        unknown. `bikes` is the stock in a status feed, as a float that is NaN where unknown.
        Only where there are any: the `ebikes` among them, and whether a station is `charging`.
    demand: `day_type, hour, origin, destination, trips`, totals over the observed days.
    noon_counts: `origin, destination, trips, days`: on how many days the pair had that many
        trips (one or more) from 12:00 to 12:59.
    trips: `start, origin, destination, ride_s`, with `start` in local time without a zone.
        Only a city imported with its trips kept has them.
    daily_trips: `date, trips`, for each observed day.
    trips_by_month: `month, day_type, station, hour, departures, arrivals`, if there are several.
    trip_kinds: the trips by kind of bike and of rider, if the files tell them apart.
    outside: `day_type, hour, station, leaving, entering`, totals like `demand` of the rides with
        one end outside the city's area. Only a city that is part of a larger system has them.
    service: what a status history says, for a city that was imported with one.
    ground, streets: what maps show, and the ways that riders can take, for a city with a map.
    habits: what was fitted to the records: return rides, crews and hidden demand.
    seasons: the riding in each month of the year, for a city that has learnt it.
    match: how well the model matched the observed service, once it has been validated.
    warnings: why the import thought that the city may be wrong.
    """

    name: str
    timezone: str
    days: ObservedDays
    ride_time: RideTime
    stations: pd.DataFrame
    demand: pd.DataFrame
    noon_counts: pd.DataFrame | None = None
    trips: pd.DataFrame | None = None
    credit: str = ""
    daily_trips: pd.DataFrame | None = None
    service: Service | None = None
    ground: Ground | None = None
    streets: Streets | None = None
    habits: Habits | None = None
    match: Match | None = None
    warnings: tuple[str, ...] = ()
    trips_by_month: pd.DataFrame | None = None
    outside: pd.DataFrame | None = None
    trip_kinds: TripKinds | None = None
    seasons: Seasons | None = None
