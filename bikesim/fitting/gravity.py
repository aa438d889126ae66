"""What a station would do at any place, if it were like the stations around that place.

In a gravity model the trips between two stations are the product of their pulls, fading with
the distance between them. A place is given its neighbours' pull, and keeps its own distances: so
a gap downtown is busy, and a place past the network's edge is quiet however busy that edge is.
"""

import weakref
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from bikesim.arrays import Floats, Ints
from bikesim.city.city import City
from bikesim.city.geometry import centre_of, local_crs, metres_from_degrees
from bikesim.errors import InputError

#: Trips between two stations fall by a factor of e in this distance.
_FADE_M = 1000.0
#: A neighbour's weight falls with the cube of its distance plus this.
_BLUR_M = 200.0
#: The part of its neighbours' trips that a place has with no station in reach: leisure loops.
_ALONE = 0.1
#: Keeps an outlying station's few trips from being read as an enormous pull.
_LEAST_REACH = 0.3
#: A station with less than this part of its neighbours' trips is a depot, or was hardly open.
_IDLE = 0.02
_CHUNK = 500


class Gravity:
    """The city's stations that are in use. `rows` are their rows in `city.stations`."""

    def __init__(self, city: City) -> None:
        ids, days = pd.Index(city.stations["id"]), max(1, city.days.total)
        trips = city.demand["trips"].to_numpy(float) / days
        departures, arrivals = (
            np.bincount(ids.get_indexer(city.demand[end]), trips, len(ids))
            for end in ("origin", "destination")
        )
        if not departures.any():
            raise InputError(
                f"{city.name} has no trips to forecast a new station from. Import it with trips."
            )
        self._centre = centre_of(city.stations)
        #: The coordinate system of `positions_m`.
        self.crs = local_crs(self._centre)
        positions_m = self.metres(*city.stations[["lat", "lon"]].to_numpy(float).T)
        self.rows = _in_use(positions_m, np.add(departures, arrivals, dtype=np.float64))
        self.positions_m = positions_m[self.rows]
        self.departures, self.arrivals = departures[self.rows], arrivals[self.rows]
        self.mean_departures = float((self.departures + self.arrivals).mean() / 2)
        self._size = (self.departures + self.arrivals) / (2 * self.mean_departures)
        pull = self._size / np.sqrt(self._others_in_reach(self._size) + _LEAST_REACH)
        modelled = max(float(pull @ self._others_in_reach(pull)), _ALONE * len(pull))
        self._pull = pull * np.sqrt(self._size.sum() / modelled)

    def metres(self, lat: Floats, lon: Floats) -> Floats:
        return metres_from_degrees(lat, lon, centre=self._centre)

    def likeness(self, distances_m: Floats) -> Floats:
        """How much a place is taken to resemble each station. Each row adds up to one."""
        weights = _weights(distances_m)
        shares: Floats = weights / weights.sum(axis=1, keepdims=True)
        return shares

    def potential(self, distances_m: Floats) -> Floats:
        """The trips of places at these distances from the stations, over the mean station's."""
        likeness, in_reach = self.likeness(distances_m), np.exp(-distances_m / _FADE_M) @ self._pull
        trips: Floats = (likeness @ self._pull) * in_reach + _ALONE * (likeness @ self._size)
        return trips

    def _others_in_reach(self, amounts: Floats) -> Floats:
        return _sum_over_others(self.positions_m, amounts, lambda d: np.exp(-d / _FADE_M))


def _weights(distances_m: Floats) -> Floats:
    return (1 + distances_m / _BLUR_M) ** -3.0


def _in_use(positions_m: Floats, trips: Floats) -> Ints:
    rows = np.flatnonzero(trips > 0)
    around, weight = (
        _sum_over_others(positions_m[rows], amounts, _weights)
        for amounts in (trips[rows], np.ones(len(rows)))
    )
    return np.asarray(rows[trips[rows] * weight >= _IDLE * around])


def _sum_over_others(
    positions_m: Floats, amounts: Floats, weight: Callable[[Floats], Floats]
) -> Floats:
    """`weight` is one at no distance. A few stations go at a time, which bounds the memory."""
    chunks = np.array_split(positions_m, 1 + len(positions_m) // _CHUNK)
    sums = np.concatenate([weight(cdist(chunk, positions_m)) @ amounts for chunk in chunks])
    return np.asarray(np.maximum(sums - amounts, 0.0))


_KNOWN: weakref.WeakKeyDictionary[City, Gravity] = weakref.WeakKeyDictionary()


def gravity_of(city: City) -> Gravity:
    """Fitted once for all of a city's variants and candidates."""
    if city not in _KNOWN:
        _KNOWN[city] = Gravity(city)
    return _KNOWN[city]
