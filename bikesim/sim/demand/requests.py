"""The requests of one replication, a day at a time: who wants to ride where, and when."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bikesim.arrays import Floats, Ints
from bikesim.compiled import compiled
from bikesim.sim.clock import DAY_S
from bikesim.sim.demand.observed import Trips
from bikesim.sim.demand.sampling import PoissonSampler, StaticSampler, hour_of, trips_of_surge
from bikesim.sim.setup import Setup
from bikesim.sim.streams import Stream, Streams

#: How long after a planned arrival a rider is still left alone. It covers walks, detours and
#: full stations, so that who is idle does not depend on the variant.
REST_S = 1800.0


class Requests(NamedTuple):
    """A day's requests in time order."""

    time_s: Floats
    rider: Ints
    origin: Ints
    destination: Ints
    arrival_s: Floats


class _Luck(NamedTuple):
    """The draws that belong to a trip, made before any trip is dropped or redirected."""

    kept: Floats
    origin: Floats
    destination: Floats
    pace: Floats
    rider: Floats


class RequestSource:
    """Draws each day in turn.

    Demand comes in layers, each with streams of its own: the recorded level, the growth from one
    to two times that, from two to four, and so on; then each new station and each event. A
    variant with more demand therefore sees every request of one with less.
    """

    def __init__(self, setup: Setup, streams: Streams) -> None:
        self._setup, self._streams, plan = setup, streams, setup.demand
        self._free_at_s = np.full(setup.riders, -np.inf)
        self._static: StaticSampler | None = None
        if setup.settings.demand.model == "static":
            rates = {kind: plan.scaled(kind) for kind in plan.kinds}
            phases = streams.generator(Stream.DEMAND)
            self._static = StaticSampler(rates, len(setup.network), setup.clock.epoch_s, phases)
        self._poisson = {kind: PoissonSampler(plan.recorded(kind)) for kind in plan.kinds}
        self._brought = {
            (kind, catchment.station): PoissonSampler(plan.brought(kind, catchment))
            for kind in plan.kinds
            for catchment in plan.catchments
            if catchment.brings_per_day
        }
        # Loads the compiled loop now, so that the first epoch is not the slow one.
        _book_riders(np.empty(0), np.empty(0), np.empty(0), self._free_at_s)

    def day(self, day: int) -> Requests:
        layers = [*self._usual_layers(day), *self._extra_layers(day)]
        columns = [np.concatenate(parts) for parts in zip(*layers, strict=True)]
        start_s, origin, destination, ride_s, rider_draw = columns
        time_s = day * DAY_S + start_s
        order = np.argsort(time_s, kind="stable")
        order = order[time_s[order] >= self._setup.clock.start_s]
        time_s = time_s[order]
        if self._setup.settings.rides.time == "epoch":
            epoch_s = self._setup.clock.epoch_s
            arrival_s = idle_s = (time_s // epoch_s + 1) * epoch_s
        else:
            arrival_s = time_s + ride_s[order]
            idle_s = arrival_s + REST_S
        rider = _book_riders(time_s, idle_s, rider_draw[order], self._free_at_s)
        return Requests(time_s, rider, origin[order], destination[order], arrival_s)

    def _usual_layers(self, day: int) -> Iterator[tuple[Floats | Ints, ...]]:
        plan, clock = self._setup.demand, self._setup.clock
        kind, layer, low, high = plan.kind_of_day(day), 0, 0.0, 1.0
        while layer == 0 or (self._static is None and low < plan.factor.max()):
            rng = self._streams.generator(Stream.DEMAND, day, layer)
            if self._static:
                trips = self._static.draw(kind, day, rng)
            elif layer == 0 and clock.dates and day >= 0:
                trips = self._recorded(day)
            else:
                trips = self._poisson[kind].draw(rng, high - low)
            luck = self._luck(trips, rng, Stream.DEMAND, day, layer)
            hour = hour_of(trips) if clock.repeat_hour is None else clock.repeat_hour
            kept = low + luck.kept * (high - low) < plan.factor[hour, trips.origin]
            columns = self._timed(self._redirected(trips, luck), luck)
            yield columns if self._static else tuple(column[kept] for column in columns)
            layer, low, high = layer + 1, high, 2 * high

    def _extra_layers(self, day: int) -> Iterator[tuple[Floats | Ints, ...]]:
        plan = self._setup.demand
        for (kind, station), sampler in self._brought.items():
            if kind == plan.kind_of_day(day):
                rng = self._streams.generator(Stream.NEW_STATIONS, day, station)
                trips = sampler.draw(rng)
                yield self._timed(trips, self._luck(trips, rng, Stream.NEW_STATIONS, day, station))
        for number, surge in enumerate(plan.surges):
            if surge.start_s < (day + 1) * DAY_S and day * DAY_S < surge.end_s:
                trips = trips_of_surge(surge, day, self._streams.generator(Stream.EVENTS, number))
                rng = self._streams.generator(Stream.EVENTS, number, day)
                yield self._timed(trips, self._luck(trips, rng, Stream.EVENTS, day, number))

    def _recorded(self, day: int) -> Trips:
        dates, recorded = self._setup.clock.dates, self._setup.demand.observed.recorded
        if day < len(dates):
            return recorded[dates[day]]
        return recorded[dates[0]].rows(np.empty(0, dtype=np.int64))

    def _luck(self, trips: Trips, rng: np.random.Generator, *layer: int) -> _Luck:
        count = len(trips.origin)
        kept, origin, destination = rng.random((3, count))
        rider = self._streams.generator(Stream.RIDER_CHOICE, *layer).random(count)
        return _Luck(kept, origin, destination, rng.standard_normal(count), rider)

    def _redirected(self, trips: Trips, luck: _Luck) -> Trips:
        """The trips after each new station has taken its share of its neighbours' ends."""
        is_round_trip = trips.origin == trips.destination
        draws = luck.origin, np.where(is_round_trip, luck.origin, luck.destination)
        ends = [trips.origin, trips.destination]
        for side, draw in enumerate(draws):
            for new in self._setup.demand.catchments:
                near = np.isin(ends[side], new.neighbours)
                ends[side] = np.where(near & (draw < new.takes), new.station, ends[side])
                # Stretched back to [0, 1), the draw is a fresh one for the next new station.
                draw = np.where(near, (draw - new.takes) / max(1 - new.takes, 1e-12), draw)
        return trips._replace(origin=ends[0], destination=ends[1])

    def _timed(self, trips: Trips, luck: _Luck) -> tuple[Floats | Ints, ...]:
        """The trips' columns, with a log-normal ride time around the city's fit, and who rides."""
        network, rides = self._setup.network, self._setup.settings.rides
        ride_s = trips.ride_s
        if rides.time == "distance":
            spread = network.ride_time.spread if rides.spread is None else rides.spread
            pace = np.exp(spread * luck.pace - spread**2 / 2)
            fitted_s = network.mean_ride_s(trips.origin, trips.destination) * pace
            ride_s = np.where(ride_s > 0, ride_s, fitted_s)
        return trips.start_s, trips.origin, trips.destination, ride_s, luck.rider


@compiled
def _book_riders(time_s: Floats, idle_s: Floats, draw: Floats, free_at_s: Floats) -> Ints:
    """Give each request to a random idle rider, whether or not it will be served.

    Where a few tries find nobody idle, the last one tried is named, and the model finds another
    if that rider really is on the road.
    """
    riders = np.empty(len(time_s), dtype=np.int64)
    for request in range(len(time_s)):
        place = draw[request]
        rider = 0
        for _ in range(32):
            rider = int(place * len(free_at_s))
            if free_at_s[rider] <= time_s[request]:
                break
            place = (place * 1021.0 + 0.6180339887498949) % 1.0
        riders[request] = rider
        free_at_s[rider] = max(free_at_s[rider], idle_s[request])
    return riders
