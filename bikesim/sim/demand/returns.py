"""Riders who come back: a day's mean trips, split into rides one way and rides out and back."""

from typing import NamedTuple

import numpy as np

from bikesim.arrays import Floats, Ints
from bikesim.compiled import compiled
from bikesim.sim.demand.observed import Rates

_ROUNDS = 20
_STRONGEST_PULL = 1e4


class Tours(NamedTuple):
    """Arrays have an entry for each row of the day's rates.

    first_rides: the mean rides that are not a way back.
    comes_back: the share of those whose rider means to come back.
    one_way: the mean rides that are in no pair.
    opposite: rows 0 and 1 bound the rows of the rides the other way.
    pull: by hours later, how readily two rides pair.
    shares: by hours later, the share of all trips that were to be a way back.
    """

    first_rides: Floats
    comes_back: Floats
    one_way: Floats
    opposite: Ints
    hour: Ints
    pull: Floats
    shares: Floats

    def hours_back(self, rows: Ints, draws: Floats) -> Floats:
        """For rides drawn from these rows, the hour of the way back, or NaN."""
        return _hours_back(self, rows, draws)


def tours_in(rates: Rates, stations: int, shares: Floats, served: Floats) -> Tours:
    """Pair rides so that `shares` of all trips are a way back so many hours later, while every
    pair of stations keeps its mean requests in every hour.

    Two rides pair in proportion to how many of each are left unpaired. `served` is, by hour and
    station, the share of requests that get a bike: only those come back.
    """
    pair, back = (a * stations + b for a, b in (rates[:2], rates[1::-1]))
    opposite = np.array([np.searchsorted(pair, back, side) for side in ("left", "right")])
    opposite[1] = np.where(pair == back, opposite[0], opposite[1])
    own = np.array([np.searchsorted(pair, pair, side) for side in ("left", "right")])
    running = np.append(0.0, np.cumsum(rates.trips))
    both_ways = sum(running[ends[1]] - running[ends[0]] for ends in (own, opposite))
    one_way, out, pull = _pair(
        rates.trips,
        rates.hour,
        opposite,
        np.maximum(both_ways, 1e-12),
        served[rates.hour, rates.origin],
        shares * rates.trips.sum(),
    )
    return Tours(one_way * (1 + out), out / (1 + out), one_way, opposite, rates.hour, pull, shares)


@compiled
def _pair(
    trips: Floats, hour: Ints, opposite: Ints, both_ways: Floats, served: Floats, wanted: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each row's rides in no pair, its rides out for each of those, and the pull of each gap."""
    one_way, out = trips.copy(), np.zeros(len(trips))
    pull, got = (wanted > 0).astype(np.float64), np.zeros(24)
    for turn in range(_ROUNDS + 3):
        got[:] = 0
        for row in range(len(trips)):
            later = earlier = 0.0
            for other in range(opposite[0, row], opposite[1, row]):
                gap = hour[other] - hour[row]
                drawn = pull[abs(gap)] * one_way[other] / both_ways[row]
                if gap >= 0:
                    later += drawn
                    got[gap] += drawn * one_way[row]
                if gap <= 0:
                    earlier += drawn
            out[row] = later / served[row]
            one_way[row] = trips[row] / (1 + out[row] + earlier)
        if turn < _ROUNDS:
            pull = np.minimum(pull * wanted / np.maximum(got, 1e-12), _STRONGEST_PULL)
    return one_way, out, pull


@compiled
def _hours_back(tours: Tours, rows: Ints, draws: Floats) -> Floats:
    hours, reach = np.full(len(rows), np.nan), np.empty(24)
    for ride, row in enumerate(rows):
        if draws[ride] < tours.comes_back[row]:
            first, last, total = tours.opposite[0, row], tours.opposite[1, row], 0.0
            for other in range(first, last):
                gap = tours.hour[other] - tours.hour[row]
                total += tours.pull[gap] * tours.one_way[other] if gap >= 0 else 0.0
                reach[other - first] = total
            chosen = first
            while (
                chosen < last - 1
                and reach[chosen - first] <= total * draws[ride] / tours.comes_back[row]
            ):
                chosen += 1
            hours[ride] = tours.hour[chosen]
    return hours
