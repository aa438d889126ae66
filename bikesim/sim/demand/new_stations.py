"""The trips of added stations: those taken from neighbours, and those that are new."""

import zlib
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bikesim.arrays import Floats
from bikesim.city.city import City
from bikesim.errors import InputError
from bikesim.scenario.edits import NewStation
from bikesim.sim.demand.observed import ObservedDemand, Rates, summed
from bikesim.sim.demand.sampling import GOLDEN
from bikesim.sim.network import Network
from bikesim.sim.streams import Stream, Streams

if TYPE_CHECKING:
    from bikesim.fitting.sites import SiteForecast

_ROOT_TWO = 2**0.5


class Catchment(NamedTuple):
    """A new station's trips. Arrays have an entry for each station of the network.

    takes: the share of that station's departures and arrivals that comes here instead.
    pattern: the weight at which its trips lend their hours and far ends to the new ones.
    brings_per_day: on every day; or, if `is_forecast`, on the mean recorded day.
    key: of its random streams. It follows from the position, so variants with the site share it.
    """

    station: int
    takes: Floats
    pattern: Floats
    brings_per_day: float
    is_forecast: bool
    key: int

    def brought(self, rates: Rates, observed: ObservedDemand) -> Rates:
        """Its new trips on a day of `rates`, half leaving and half arriving."""
        parts, sides = [], [side for side in (0, 1) if self.pattern[rates.end(side)].any()]
        for side in sides:
            half = rates.rows(np.flatnonzero(self.pattern[rates.end(side)]))
            trips = half.trips * self.pattern[half.end(side)]
            usual = trips.sum()
            if self.is_forecast:
                days = observed.totals.values()
                usual = sum(d.trips @ self.pattern[d.end(side)] for d in days) / sum(
                    observed.days.values()
                )
            ends = [half.origin, half.destination]
            ends[side] = np.full(len(trips), self.station)
            parts.append((*ends, half.hour, trips * self.brings_per_day / len(sides) / usual))
        if not parts:
            return rates.rows(np.empty(0, np.int64))
        return summed(len(self.takes), *map(np.concatenate, zip(*parts, strict=True)))._replace(
            span_s=rates.span_s
        )


@dataclass(frozen=True, eq=False)
class NewStations:
    """`forecast` is of the catchments that are forecast, in their order."""

    catchments: tuple[Catchment, ...] = ()
    forecast: "SiteForecast | None" = None

    def luck(self, streams: Streams) -> Floats:
        """What multiplies each one's trips in a replication: the error of its forecast.

        Successive replications step through the range of the error evenly, so that their mean
        does not wander.
        """

        def normal(key: int, step: float) -> float:
            phase = replace(streams, replication=0).generator(Stream.NEW_STATIONS, key).random()
            return NormalDist().inv_cdf(
                min(max((phase + streams.replication * step) % 1, 0.005), 0.995)
            )

        luck = np.ones(len(self.catchments))
        if self.forecast:
            sites = [new.is_forecast for new in self.catchments]
            own = [normal(new.key, GOLDEN) for new in self.catchments if new.is_forecast]
            luck[sites] = self.forecast.luck(np.array(own), normal(0, _ROOT_TWO))
        return luck


def new_stations(
    city: City, observed: ObservedDemand, network: Network, added: tuple[NewStation, ...]
) -> NewStations:
    forecast, sites = None, [new for new in added if new.is_forecast]
    if sites:
        from bikesim.fitting.sites import forecast_sites

        forecast = forecast_sites(city, *np.array([(new.lat, new.lon) for new in sites]).T)
    catchments: list[Catchment] = []
    left, site = np.ones(len(network)), 0
    for station, new in enumerate(added, observed.stations):
        if forecast and new.is_forecast:
            takes, pattern = (
                np.pad(a[site], (0, len(added))) for a in (forecast.takes, forecast.pattern)
            )
            brings, site = float(forecast.new_trips[site]), site + 1
        else:
            near, pattern = _surroundings(observed, network, station, new)
            takes, brings = near * left * (new.takes or 0.0), new.brings_per_day or 0.0
        takes = np.minimum(takes, left)
        left = left - takes
        key = zlib.crc32(f"{new.lat:.6f},{new.lon:.6f}".encode())
        while any(key == other.key for other in catchments):
            key += 1
        catchments.append(Catchment(station, takes, pattern, brings, new.is_forecast, key))
    return NewStations(tuple(catchments), forecast)


def _surroundings(
    observed: ObservedDemand, network: Network, station: int, new: NewStation
) -> tuple[Floats, Floats]:
    """Ones at the stations within its radius; and at those and the nearest that has trips."""
    others, distances = network.neighbours(station)
    near = np.zeros(len(network))
    near[others[(distances <= new.radius_m) & (others < observed.stations)]] = 1
    used = np.unique(np.concatenate([ends for r in observed.totals.values() for ends in r[:2]]))
    if new.brings_per_day and not len(used):
        raise InputError(
            "stations.add: brings_per_day copies the pattern of the trips nearby, and the city "
            "has no trips. Use demand.events instead."
        )
    pattern = near.copy()
    pattern[used[np.argsort(network.distance_m(station, used), kind="stable")[:1]]] = 1
    return near, pattern
