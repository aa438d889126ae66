"""The `value` policy: offer what saves the most trips, and nothing that is not worth its price."""

import heapq
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from bikesim.arrays import Bools, Floats, Ints
from bikesim.city.distances import Links
from bikesim.compiled import compiled
from bikesim.sim.clock import DAY_S
from bikesim.sim.policies.acceptance import AcceptanceEstimate, Chances, chance_on
from bikesim.sim.policies.policy import Briefing, Feedback, Policy, Situation
from bikesim.sim.values import ValueTable, station_values, usual_lookahead_hours, value_of_next

#: Spending a whole day's budget ahead of time would lift the bar by this many trips.
PACING = 3.0


class ValuePolicy(Policy):
    """Weighs an offer by (chance of acceptance) x (trips saved, less the bar that it must clear).

    The bar is the price in trips, `price / trip_value`. Under a daily budget it rises while
    money goes faster than the day's demand and falls while it goes slower, so that the budget
    is kept for the best offers of the whole day.
    """

    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing)
        settings, network, forecast = briefing.settings, briefing.network, briefing.forecast
        self.links = network.links(briefing.max_detour_m)
        self.acceptance = AcceptanceEstimate(self.links, briefing.max_detour_m)
        lookahead_hours = settings.lookahead_hours or usual_lookahead_hours(forecast)
        self._values = station_values(network, forecast, lookahead_hours)
        self._lowest_bar = self._bar = settings.price / settings.trip_value
        self._paced_until_s: float | None = None

    def choose(self, situation: Situation) -> Iterable[tuple[int, int]]:
        settings, rides = self.briefing.settings, len(situation.riders)
        if math.isfinite(situation.affordable):
            self._pace(situation)
        limits = _Limits(
            bar=self._bar,
            most=rides if settings.max_offers is None else settings.max_offers,
            zone=self.briefing.network.zone,
            per_zone=rides
            if settings.max_offers_per_zone is None
            else settings.max_offers_per_zone,
        )
        chosen = _choose(
            situation.intended,
            _Stations(situation.stock.astype(np.float64), situation.is_open),
            self._values.table_at(situation.time_s),
            self.links,
            self.acceptance.chances(),
            limits,
        )
        return zip(*chosen.tolist(), strict=True)

    def learn(self, feedback: Sequence[Feedback]) -> None:
        _, intended, offered, _, accepted, _ = zip(*feedback, strict=True)
        links = self.links.between(np.array(intended), np.array(offered))
        self.acceptance.record(links, np.array(accepted, dtype=float))
        self._bar += self._step * sum(accepted)

    @property
    def _step(self) -> float:
        """How far one accepted offer lifts the bar."""
        settings = self.briefing.settings
        if not (settings.daily_budget and settings.price):
            return 0.0
        return min(0.25, PACING * settings.price / settings.daily_budget)

    def _pace(self, situation: Situation) -> None:
        """Lower the bar by the share of today's remaining money that has fallen due."""
        now_s = situation.time_s
        midnight_s = (math.ceil(now_s / DAY_S) - 1) * DAY_S
        since_s = (
            midnight_s if self._paced_until_s is None else max(midnight_s, self._paced_until_s)
        )
        forecast = self.briefing.forecast
        before, now = (
            forecast.left_today(midnight_s, since_s),
            forecast.left_today(midnight_s, now_s),
        )
        due = situation.affordable * (1 - now / before if before > 0 else 1.0)
        self._bar = max(self._lowest_bar, self._bar - self._step * due)
        self._paced_until_s = now_s


class _Stations(NamedTuple):
    stock: Floats
    is_open: Bools


class _Limits(NamedTuple):
    """The trips that an offer must save, and the most offers in all and in each station's zone."""

    bar: float
    most: int
    zone: Ints
    per_zone: int


@compiled
def _choose(
    intended: Ints,
    stations: _Stations,
    values: ValueTable,
    links: Links,
    chances: Chances,
    limits: _Limits,
) -> Ints:
    """Rides (row 0) and stations (row 1), taken greedily by expected gain.

    Each offer moves the expected stock of both its stations, which makes the next one there
    worth less. So a ride's gain is worked out again when it comes to the top of the heap.
    """
    stock, is_open = stations
    bar, most, zone, most_per_zone = limits
    gain, loss = np.empty(len(stock)), np.empty(len(stock))

    def appraise(station: int) -> None:
        gain[station], loss[station] = -np.inf, -1.0
        if is_open[station]:
            bikes = stock[station]
            gain[station] = value_of_next(values, station, bikes)
            loss[station] = value_of_next(values, station, bikes - 1)

    def best_from(station: int) -> tuple[float, int, float]:
        best, best_station, best_chance = 0.0, -1, 0.0
        for link in range(links.first[station], links.first[station + 1]):
            saved = gain[links.station[link]] - loss[station] - bar
            if saved > best:
                chance = chance_on(chances, link)
                if chance * saved > best:
                    best, best_station, best_chance = chance * saved, links.station[link], chance
        return best, best_station, best_chance

    for station in range(len(stock)):
        appraise(station)
    heap = [(-best_from(station)[0], ride) for ride, station in enumerate(intended)]
    heapq.heapify(heap)
    chosen, count = np.empty((2, len(intended)), dtype=np.int64), 0
    per_zone = np.zeros(len(stock), dtype=np.int64)
    while heap and count < most and heap[0][0] < 0:
        ride = heapq.heappop(heap)[1]
        station = intended[ride]
        worth, offered, chance = best_from(station)
        if offered < 0 or per_zone[zone[station]] >= most_per_zone:
            continue
        if heap and worth < -heap[0][0]:
            heapq.heappush(heap, (-worth, ride))
            continue
        chosen[0, count], chosen[1, count] = ride, offered
        count += 1
        per_zone[zone[station]] += 1
        stock[station] -= chance
        stock[offered] += chance
        appraise(station)
        appraise(offered)
    return chosen[:, :count]
