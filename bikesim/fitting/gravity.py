"""What a station would do at any place, if it were like the stations around that place.

In a gravity model the trips between two stations are the product of their pulls, fading with
the distance between them. A place is given its neighbours' pull, and keeps its own distances: so
a gap downtown is busy, and a place past the network's edge is quiet however busy that edge is.
"""

import weakref
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from bikesim.arrays import Floats
from bikesim.city.city import City
from bikesim.city.geometry import centre_of, metres_from_degrees
from bikesim.errors import InputError

#: Trips between two stations fall by a factor of e in this distance.
_FADE_M = 1000.0
#: A neighbour's weight falls with the cube of its distance plus this.
_BLUR_M = 200.0
#: The part of its neighbours' trips that a place has with no station in reach: leisure loops.
_ALONE = 0.05
#: Keeps an outlying station's few trips from being read as an enormous pull.
_LEAST_REACH = 0.3
_CHUNK = 500


class Gravity:
    """The city's stations that have trips. `rows` are their rows in `city.stations`."""

    def __init__(self, city: City) -> None:
        ids, days = pd.Index(city.stations["id"]), max(1, city.days.weekday + city.days.weekend)
        trips = city.demand["trips"].to_numpy(float) / days
        departures, arrivals = (
            np.bincount(ids.get_indexer(city.demand[end]), trips, len(ids))
            for end in ("origin", "destination")
        )
        self.rows = np.flatnonzero(departures + arrivals > 0)
        if not len(self.rows):
            raise InputError(
                f"{city.name} has no trips to forecast a new station from. Import it with trips."
            )
        self.departures, self.arrivals = departures[self.rows], arrivals[self.rows]
        self.mean_departures = float(self.departures.mean())
        self._centre = centre_of(city.stations)
        used = city.stations.iloc[self.rows]
        self.positions_m = self.metres(used["lat"].to_numpy(float), used["lon"].to_numpy(float))
        self._size = (self.departures + self.arrivals) / (2 * self.mean_departures)
        pull = self._size / np.sqrt(self._others_in_reach(self._size) + _LEAST_REACH)
        modelled = max(float(pull @ self._others_in_reach(pull)), _ALONE * len(pull))
        self._pull = pull * np.sqrt(self._size.sum() / modelled)

    def metres(self, lat: Floats, lon: Floats) -> Floats:
        return metres_from_degrees(lat, lon, centre=self._centre)

    def likeness(self, distances_m: Floats) -> Floats:
        """How much a place is taken to resemble each station. Each row adds up to one."""
        weights = (distances_m + _BLUR_M) ** -3.0
        shares: Floats = weights / weights.sum(axis=1, keepdims=True)
        return shares

    def potential(self, distances_m: Floats) -> Floats:
        """The trips of places at these distances from the stations, over the mean station's."""
        likeness, in_reach = self.likeness(distances_m), np.exp(-distances_m / _FADE_M) @ self._pull
        trips: Floats = (likeness @ self._pull) * in_reach + _ALONE * (likeness @ self._size)
        return trips

    def distances_from(self, positions_m: Floats) -> Iterator[Floats]:
        """To every station, for a few places at a time, which bounds the memory."""
        for first in range(0, len(positions_m), _CHUNK):
            yield cdist(positions_m[first : first + _CHUNK], self.positions_m)

    def _others_in_reach(self, amounts: Floats) -> Floats:
        parts = [np.exp(-d / _FADE_M) @ amounts for d in self.distances_from(self.positions_m)]
        return np.maximum(np.concatenate(parts) - amounts, 0.0)


_KNOWN: weakref.WeakKeyDictionary[City, Gravity] = weakref.WeakKeyDictionary()


def gravity_of(city: City) -> Gravity:
    """Fitted once for all of a city's variants and candidates."""
    if city not in _KNOWN:
        _KNOWN[city] = Gravity(city)
    return _KNOWN[city]
