"""The compiled search of the `value` policy."""

import heapq
import math

import numpy as np

from bikesim.arrays import Bools, Floats, Ints
from bikesim.compiled import compiled
from bikesim.sim.policies.acceptance import PAIR_PRIOR
from bikesim.sim.values import ValueTable

#: What holds for a whole run: the `first` and `station` of the links; the prices, and the bar of
#: each as a multiple of the usual one; each station's zone; and the offers allowed in an epoch, in
#: all and in each zone.
Terms = tuple[Ints, Ints, Floats, Floats, Ints, int, int]


@compiled
def best_offers(
    seen: tuple[Ints, Ints, Bools],
    table: ValueTable,
    chances: tuple[Floats, Ints, Floats],
    shift: Ints,
    terms: Terms,
    bar: float,
    prices: int,
) -> list[tuple[int, int, float]]:
    """Each offer's ride, station and price, chosen greedily by expected gain.

    `seen` is a Situation's `intended`, `stock` and `is_open`. An offer has one of the first
    `prices`, and must save more trips than `bar` times that price's multiple.

    Each offer moves the expected stock of both its stations, which makes the next one there
    worth less. So a ride's gain is worked out again when it comes to the top of the heap.
    """
    intended, bikes, is_open = seen
    values, first_value, overflow = table
    bands, band, by_link = chances
    first_link, link_station, price_list, multiples, zone, most, most_per_zone = terms
    stock = bikes.astype(np.float64)
    gain = np.empty(len(stock))

    # These are closures since a call that is handed arrays costs five times their arithmetic.
    def value_at(station: int, level: int) -> float:
        if level >= first_value[station + 1] - first_value[station]:
            return overflow
        return float(values[first_value[station] + level]) if level >= 0 else 1.0

    def value_of_next(station: int, expected: float) -> float:
        level = math.floor(expected)
        below = value_at(station, level)
        return below + (expected - level) * (value_at(station, level + 1) - below)

    def chance_on(link: int, place: int) -> float:
        """The pair's own record at a price, shrunk towards its band's optimistic estimate."""
        offers, accepted = by_link[link, place, 0], by_link[link, place, 1]
        return float((PAIR_PRIOR * bands[band[link], place] + accepted) / (PAIR_PRIOR + offers))

    def best_for(ride: int) -> tuple[float, int, int, float]:
        best, best_station, best_place, best_chance = 0.0, -1, 0, 0.0
        station, own = intended[ride], shift[ride] if len(shift) else 0
        loss = value_of_next(station, stock[station] - 1) if is_open[station] else -1.0
        for link in range(first_link[station], first_link[station + 1]):
            there = link_station[link]
            for place in range(prices):
                saved = gain[there] - loss - bar * multiples[place]
                if saved <= best:
                    break
                chance = chance_on(link + own, place)
                if chance * saved > best:
                    best, best_station = chance * saved, there
                    best_place, best_chance = place, chance
        return best, best_station, best_place, best_chance

    for station in range(len(stock)):
        gain[station] = value_at(station, bikes[station]) if is_open[station] else -np.inf
    heap = [(0.0, 0) for _ in range(0)]  # Empty, and of a type that numba can tell.
    at_first = np.full(len(stock), -1.0)
    for ride in range(len(intended)):
        if at_first[intended[ride]] < 0 or len(shift):
            at_first[intended[ride]] = best_for(ride)[0]
        if at_first[intended[ride]] > 0:
            heap.append((-at_first[intended[ride]], ride))
    heapq.heapify(heap)
    chosen = [(0, 0, 0.0) for _ in range(0)]
    per_zone = np.zeros(len(stock), dtype=np.int64)
    while heap and len(chosen) < most:
        ride = heapq.heappop(heap)[1]
        station = intended[ride]
        worth, offered, place, chance = best_for(ride)
        if offered < 0 or per_zone[zone[station]] >= most_per_zone:
            continue
        if heap and worth < -heap[0][0]:
            heapq.heappush(heap, (-worth, ride))
            continue
        chosen.append((ride, offered, price_list[place]))
        per_zone[zone[station]] += 1
        stock[station] -= chance
        stock[offered] += chance
        gain[offered] = value_of_next(offered, stock[offered])
        if is_open[station]:
            gain[station] = value_of_next(station, stock[station])
    return chosen
