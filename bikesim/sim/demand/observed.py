"""The city's recorded demand as arrays, which every variant shares."""

import datetime
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from bikesim.arrays import Bools, Floats, Ints
from bikesim.city.city import City
from bikesim.city.days import DAY_S, DAY_TYPES, HOUR_S

if TYPE_CHECKING:
    from bikesim.sim.demand.returns import Tours


class Rates(NamedTuple):
    """A day's mean `trips` per station pair and `hour`, sorted in that order.

    A row's trips set off within `span_s` of its `start_s`: its own hour, or the whole day where
    one hour is repeated.
    """

    origin: Ints
    destination: Ints
    hour: Ints
    trips: Floats
    span_s: float

    @property
    def start_s(self) -> Floats:
        return self.hour.astype(np.float64) * (HOUR_S if self.span_s == HOUR_S else 0.0)

    def end(self, side: int) -> Ints:
        """The origins (0) or the destinations (1)."""
        return self.destination if side else self.origin

    def rows(self, chosen: Ints) -> "Rates":
        columns = (self.origin, self.destination, self.hour)
        origin, destination, hour = (column[chosen] for column in columns)
        return Rates(origin, destination, hour, self.trips[chosen], self.span_s)


class Trips(NamedTuple):
    """Wanted trips, timed from their day's midnight.

    `ride_s` is NaN unless it was recorded. `back_s` is when the rider means to set off back, and
    NaN for one who does not.
    """

    start_s: Floats
    origin: Ints
    destination: Ints
    ride_s: Floats
    back_s: Floats

    def rows(self, chosen: Ints | Bools) -> "Trips":
        return Trips(*(column[chosen] for column in self))  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class ObservedDemand:
    """totals: the trips counted over `days` days, by day type.

    Fitted demand also has, by day type: `tours`, which pairs rides out with rides back; and
    `day_factors`, each recorded day's trips over the mean.
    """

    stations: int
    totals: dict[str, Rates]
    days: dict[str, int]
    recorded: dict[datetime.date, Trips] = field(default_factory=dict)
    tours: dict[str, "Tours"] = field(default_factory=dict)
    day_factors: dict[str, Floats] = field(default_factory=dict)

    def standing_for(self, day_type: str) -> str:
        """A type of day that was never observed takes the demand of the other."""
        return day_type if self.days[day_type] else max(self.days, key=self.days.__getitem__)

    def of_day_type(self, day_type: str) -> Rates:
        day_type = self.standing_for(day_type)
        totals = self.totals[day_type]
        return totals._replace(trips=totals.trips / max(1, self.days[day_type]))

    def of_repeated_hour(self, hour: int) -> Rates:
        """A day made of 24 copies of that hour's mean over all observed days."""
        parts = [rates.rows(np.flatnonzero(rates.hour == hour)) for rates in self.totals.values()]
        columns = (np.concatenate([part[column] for part in parts]) for column in range(4))
        totals = summed(self.stations, *columns)
        days = max(1, sum(self.days.values()))
        return totals._replace(trips=totals.trips * 24 / days, span_s=DAY_S)


def observed_demand(city: City, *, with_trips: bool) -> ObservedDemand:
    ids = pd.Index(city.stations["id"])
    totals = {}
    for day_type in DAY_TYPES:
        rows = city.demand[(city.demand["day_type"] == day_type) & (city.demand["trips"] > 0)]
        totals[day_type] = summed(
            len(ids),
            *_ends(rows, ids),
            rows["hour"].to_numpy(np.int64),
            rows["trips"].to_numpy(float),
        )
    days = {"weekday": city.days.weekday, "weekend": city.days.weekend}
    recorded = _recorded_days(city.trips, ids) if with_trips and city.trips is not None else {}
    return ObservedDemand(len(ids), totals, days, recorded)


def _ends(rows: pd.DataFrame, ids: pd.Index) -> tuple[Ints, Ints]:
    # Each id is looked up once, which is several times as quick as for every row.
    coded = (pd.factorize(rows[end]) for end in ("origin", "destination"))
    origins, destinations = (ids.get_indexer(distinct)[codes] for codes, distinct in coded)
    return origins, destinations


def summed(stations: int, origin: Ints, destination: Ints, hour: Ints, trips: Floats) -> Rates:
    """One row per pair and hour, in an order that does not depend on the file's."""
    keys, row = np.unique((origin * stations + destination) * 24 + hour, return_inverse=True)
    totals = np.bincount(row, trips, minlength=len(keys)).astype(float)
    return Rates(keys // 24 // stations, keys // 24 % stations, keys % 24, totals, HOUR_S)


def _recorded_days(trips: pd.DataFrame, ids: pd.Index) -> dict[datetime.date, Trips]:
    days = {}
    trips = trips.sort_values(["start", "origin", "destination", "ride_s"])
    for midnight, rows in trips.groupby(trips["start"].dt.normalize()):
        start_s = (rows["start"] - midnight).dt.total_seconds().to_numpy(float)
        ride_s = rows["ride_s"].to_numpy(float, na_value=np.nan)
        days[midnight.date()] = Trips(
            start_s, *_ends(rows, ids), ride_s, np.full(len(rows), np.nan)
        )
    return days
