"""Distances along a city's streets, for its own stations and for added and moved ones."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bikesim.arrays import Floats, Ints
from bikesim.city.distances import Distances
from bikesim.city.routing import Router
from bikesim.city.streets import Metres, StreetGraph, Streets


class _Table(NamedTuple):
    """Metres between stations. All variants share the city's matrix, and add only their own rows.

    Station s is row `row[s]` of `known`, unless `own_row[s]` names one of `own`.
    """

    known: Metres
    row: Ints
    own: Metres
    own_row: Ints

    def between(self, origins: Ints | int, destinations: Ints | int) -> Floats:
        metres = self.known.take(self.row[origins] * len(self.known) + self.row[destinations])
        if len(self.own):
            for one, other in ((origins, destinations), (destinations, origins)):
                own_row = self.own_row[one]
                metres = np.where(own_row < 0, metres, self.own[own_row, other])
        return np.asarray(metres, dtype=np.float64)

    def from_station(self, station: int) -> Floats:
        if self.own_row[station] >= 0:
            return np.asarray(self.own[self.own_row[station]], dtype=np.float64)
        metres = self.known[self.row[station]].take(self.row).astype(np.float64)
        if len(self.own):
            metres[self.own_row >= 0] = self.own[:, station]
        return np.asarray(metres)


class StreetDistances(Distances):
    """A station with no path from another is not its neighbour, and infinitely far to walk.

    Rides and trucks get there all the same, by ways that the map lacks: for them it is the
    straight line times the city's usual detour.
    """

    def __init__(self, positions_m: Floats, walk: _Table, drive: _Table, detour: float) -> None:
        super().__init__(positions_m)
        self._walk, self._drive, self._detour = walk, drive, detour
        self._rows: list[int] = np.where(walk.own_row < 0, walk.row, -1).tolist()

    def afresh(self) -> "StreetDistances":
        return StreetDistances(self.positions_m, self._walk, self._drive, self._detour)

    def apart(self, origin: int, destination: int) -> float:
        metres = self.path_m(origin, destination)
        return metres if metres < math.inf else self._detour * super().apart(origin, destination)

    def path_m(self, origin: int, destination: int) -> float:
        row, column, walk = self._rows[origin], self._rows[destination], self._walk
        if row < 0:
            return walk.own.item(walk.own_row[origin], destination)
        if column < 0:
            return walk.own.item(walk.own_row[destination], origin)
        return walk.known.item(row, column)

    def between(self, origins: Ints | int, destinations: Ints | int) -> Floats:
        metres = self._walk.between(origins, destinations)
        if (no_path := np.isinf(metres)).any():
            return np.where(no_path, self._detour * super().between(origins, destinations), metres)
        return metres

    def from_station(self, station: int) -> Floats:
        return self._walk.from_station(station)

    def driven_from(self, station: int) -> Floats:
        return self._drive.from_station(station)


def street_distances(streets: Streets, positions: Floats, positions_m: Floats) -> StreetDistances:
    """Only the `positions` (longitude, latitude) that the city has no routes for are searched."""
    known = {tuple(place): row for row, place in enumerate(streets.routed.round(7).tolist())}
    row = np.array([known.get(tuple(place), -1) for place in positions.round(7).tolist()], np.int64)
    new = np.flatnonzero(row < 0)
    own_row = np.where(row < 0, np.cumsum(row < 0) - 1, -1)
    tables = []
    for driving, metres in ((False, streets.walk_m), (True, streets.drive_m)):
        own = np.empty((0, len(row)), np.float32)
        if len(new):
            own = _router(streets.graph, driving).routes_m(positions, new)
            fall_back(own, positions_m, new, streets.detour.usual, driving=driving)
        tables.append(_Table(metres, np.maximum(row, 0), own, own_row))
    return StreetDistances(positions_m, tables[0], tables[1], streets.detour.usual)


def fall_back(
    routes_m: Metres, positions_m: Floats, sources: Ints, detour: float, *, driving: bool
) -> None:
    """Fill in the routes of stations off the network, and for trucks those with no path too."""
    straight = Distances(positions_m)
    for metres, source in zip(routes_m, sources.tolist(), strict=True):
        missing = ~np.isfinite(metres) if driving else np.isnan(metres)
        metres[missing] = np.rint(detour * straight.from_station(source)[missing])


@lru_cache(maxsize=2)
def _router(graph: StreetGraph, driving: bool) -> Router:
    """Kept between a study's variants, and out of what is sent to its workers."""
    return Router(graph, driving=driving)
