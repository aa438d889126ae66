"""How far apart stations are, and which are near."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bikesim.arrays import Floats, Ints
from bikesim.city.geometry import centre_of, metres_from_degrees
from bikesim.compiled import compiled

if TYPE_CHECKING:
    from bikesim.city.city import City, RideTime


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


class Distances:
    """Straight-line metres between stations, which go by their row in `positions_m`.

    Along streets the methods differ by who travels. `apart` and `between` are for rides, and
    `driven_from` and `surroundings` for trucks; these are always finite. `path_m`,
    `from_station`, `neighbours` and `links` are for walks and detours, which need a path.
    """

    def __init__(self, positions_m: Floats) -> None:
        #: Metres east and north of the city's centre.
        self.positions_m = positions_m
        self._places: list[list[float]] = positions_m.tolist()
        self._links: dict[float, Links] = {}
        self._surroundings: dict[tuple[int, int], tuple[Ints, Floats]] = {}

    def __len__(self) -> int:
        return len(self.positions_m)

    def afresh(self) -> "Distances":
        """The same distances, without the memory that remembered answers take."""
        return Distances(self.positions_m)

    def apart(self, origin: int, destination: int) -> float:
        """For one pair, quickly enough for an agent's every step."""
        return math.dist(self._places[origin], self._places[destination])

    def path_m(self, origin: int, destination: int) -> float:
        """As `apart`, but infinite where there is no path."""
        return math.dist(self._places[origin], self._places[destination])

    def between(self, origins: Ints | int, destinations: Ints | int) -> Floats:
        """Pair by pair."""
        east, north = self.positions_m.T
        across = east[origins] - east[destinations], north[origins] - north[destinations]
        return np.asarray(np.hypot(*across))

    def from_station(self, station: int) -> Floats:
        """To every station; infinite where there is no path."""
        return self.from_position(self.positions_m[station])

    def driven_from(self, station: int) -> Floats:
        """To every station, by truck."""
        return self.from_station(station)

    def from_position(self, position_m: Floats) -> Floats:
        """To every station in a straight line, from a place that need not be one."""
        return np.asarray(np.hypot(*(self.positions_m - position_m).T))

    def neighbours(self, station: int, within_m: float = np.inf) -> tuple[Ints, Floats]:
        """The other stations nearer than `within_m`, nearest first, and their distances."""
        distances = self.from_station(station)
        near = np.flatnonzero(distances < within_m)
        near = near[near != station]
        near = near[np.argsort(distances[near], kind="stable")]
        return near, distances[near]

    def surroundings(self, station: int, count: int) -> tuple[Ints, Floats]:
        """So many of the nearest stations, itself among them, by index; and their distances."""
        if (station, count) not in self._surroundings:
            distances = self.driven_from(station)
            near = np.sort(np.argsort(distances, kind="stable")[:count])
            self._surroundings[station, count] = near, distances[near]
        return self._surroundings[station, count]

    def links(self, within_m: float) -> Links:
        """Every station's neighbours at once, for compiled loops."""
        if within_m not in self._links:
            rows = [self.neighbours(station, within_m) for station in range(len(self))]
            stations, distances = zip(*rows, strict=True)
            first = np.cumsum([0, *map(len, stations)])
            self._links[within_m] = Links(first, *map(np.concatenate, (stations, distances)))
        return self._links[within_m]


def distances_in(city: "City", lat: Floats, lon: Floats, *, along_streets: bool) -> Distances:
    """Between any positions in a city: along its streets if that is asked and it has them."""
    lat, lon = np.asarray(lat, dtype=float), np.asarray(lon, dtype=float)
    positions_m = metres_from_degrees(lat, lon, centre=centre_of(city.stations))
    if not along_streets or city.streets is None:
        return Distances(positions_m)
    from bikesim.city.street_distances import street_distances

    return street_distances(city.streets, np.column_stack([lon, lat]), positions_m)


def ride_time_in(city: "City", *, along_streets: bool) -> "RideTime":
    """The ride times that go with `distances_in`."""
    if not along_streets or city.streets is None:
        return city.ride_time
    return city.streets.ride_time(city.ride_time)
