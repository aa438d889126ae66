"""The requests that are drawn and not yet made."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from bikesim.sim.clock import DAY_S
from bikesim.sim.demand.requests import RequestSource
from bikesim.sim.rider import Rider
from bikesim.sim.station import Station

Request = tuple[float, Rider, Station, Station, float]


class RequestQueue:
    """Hands out the drawn requests in time order, with agents in place of their numbers."""

    def __init__(
        self, source: RequestSource, riders: list[Rider], stations: list[Station], start_s: float
    ) -> None:
        self._source, self._riders, self._stations = source, riders, stations
        self._day = math.floor(start_s / DAY_S) - 1
        self._times: list[float] = []
        self._waiting: Iterator[Request] = iter(())
        self._done = 0

    def before(self, end_s: float) -> Iterable[Request]:
        if end_s > (self._day + 1) * DAY_S:
            return self._into_next_day(end_s)
        start, self._done = self._done, bisect_left(self._times, end_s, self._done)
        return islice(self._waiting, self._done - start)

    def _into_next_day(self, end_s: float) -> Iterable[Request]:
        rest = list(self._waiting)
        self._day += 1
        drawn, riders, stations = self._source.day(self._day), self._riders, self._stations
        self._times, self._done = drawn.time_s.tolist(), 0
        self._waiting = zip(
            self._times,
            map(riders.__getitem__, drawn.rider.tolist()),
            map(stations.__getitem__, drawn.origin.tolist()),
            map(stations.__getitem__, drawn.destination.tolist()),
            drawn.arrival_s.tolist(),
            strict=True,
        )
        return chain(rest, self.before(end_s))
