"""The stations of one variant as arrays, and the distances between them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from bikesim.arrays import Bools, Floats, Ints
from bikesim.city.city import RideTime
from bikesim.compiled import compiled


class Links(NamedTuple):
    """Each station's neighbours, nearest first: station s has links `first[s]:first[s + 1]`."""

    first: Ints
    station: Ints
    distance_m: Floats

    def between(self, origins: Ints, ends: Ints) -> Ints:
        """The link from each origin to its end, which must be one of its neighbours."""
        return _links_between(self.first, self.station, origins, ends)


@compiled
def _links_between(first: Ints, station: Ints, origins: Ints, ends: Ints) -> Ints:
    links = first[origins]
    for pair, end in enumerate(ends):
        while links[pair] < first[origins[pair] + 1] - 1 and station[links[pair]] != end:
            links[pair] += 1
    return links


class ClosedPeriod(NamedTuple):
    station: int
    start_s: float
    end_s: float


@dataclass(frozen=True, eq=False)
class Network:
    """A station's index is its row in `stations`: the city's own first, then those added.

    stations: `id, name, lat, lon, docks, docks_estimated, zone, added`.
    positions_m: metres east and north of the city's centre.
    closures: periods that do not overlap at any one station.
    """

    stations: pd.DataFrame
    positions_m: Floats
    closures: tuple[ClosedPeriod, ...]
    limited: bool
    ride_time: RideTime
    _links: dict[float, Links] = field(default_factory=dict, init=False, repr=False)
    _surroundings: dict[tuple[int, int], tuple[Ints, Floats]] = field(
        default_factory=dict, init=False, repr=False
    )

    def __len__(self) -> int:
        return len(self.positions_m)

    @cached_property
    def docks(self) -> Ints:
        return np.asarray(self.stations["docks"], dtype=np.int64)

    @cached_property
    def zone(self) -> Ints:
        """A number for each station's zone. Stations with no zone share one."""
        return np.asarray(pd.factorize(self.stations["zone"])[0], dtype=np.int64)

    def open_during(self, start_s: float, end_s: float) -> Bools:
        """Which stations are open at some time in the period."""
        is_open = np.ones(len(self), dtype=bool)
        is_open[[c.station for c in self.closures if c.start_s <= start_s and end_s <= c.end_s]] = 0
        return is_open

    def distance_m(self, origins: Ints | int, destinations: Ints | int) -> Floats:
        """Straight-line metres between stations, pair by pair."""
        east, north = self.positions_m.T
        across = east[origins] - east[destinations], north[origins] - north[destinations]
        return np.asarray(np.hypot(*across))

    def distances_from(self, position_m: Floats) -> Floats:
        """Straight-line metres from a position to every station."""
        return np.asarray(np.hypot(*(self.positions_m - position_m).T))

    def mean_ride_s(self, origins: Ints, destinations: Ints) -> Floats:
        fit = self.ride_time
        direct_s = fit.base_s + fit.s_per_m * self.distance_m(origins, destinations)
        return np.maximum(np.where(origins == destinations, fit.round_trip_s, direct_s), 1.0)

    def neighbours(self, station: int, within_m: float = np.inf) -> tuple[Ints, Floats]:
        """The other stations nearer than `within_m`, nearest first, and their distances."""
        distances = self.distances_from(self.positions_m[station])
        near = np.flatnonzero(distances < within_m)
        near = near[near != station]
        near = near[np.argsort(distances[near], kind="stable")]
        return near, distances[near]

    def surroundings(self, station: int, count: int) -> tuple[Ints, Floats]:
        """So many of the nearest stations, itself among them, by index; and their distances."""
        if (station, count) not in self._surroundings:
            distances = self.distances_from(self.positions_m[station])
            near = np.sort(np.argsort(distances, kind="stable")[:count])
            self._surroundings[station, count] = near, distances[near]
        return self._surroundings[station, count]

    def links(self, within_m: float) -> Links:
        if within_m not in self._links:
            self._links[within_m] = self._find_links(within_m)
        return self._links[within_m]

    def _find_links(self, within_m: float) -> Links:
        rows = [self.neighbours(station, within_m) for station in range(len(self))]
        stations, distances = zip(*rows, strict=True)
        first = np.cumsum([0, *map(len, stations)])
        return Links(first, np.concatenate(stations), np.concatenate(distances))
