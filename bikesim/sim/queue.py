"""The requests that are drawn and not yet made, and the arrivals that are planned for them."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from bikesim.arrays import stable_order
from bikesim.sim.clock import DAY_S
from bikesim.sim.demand.requests import RequestSource
from bikesim.sim.rider import Rider
from bikesim.sim.station import Station

#: A request's time, rider, origin, destination, planned arrival and tour. A planned arrival has
#: only its time and rider, and None for its origin.
Event = tuple[float, Rider, Station | None, Station, float, int]


class RequestQueue:
    """Hands out the events in time order, with agents in place of their numbers.

    Most rides end as planned. Sorting their arrivals in with the requests, a day at a time, is
    much quicker than putting each on the calendar.
    """

    def __init__(
        self, source: RequestSource, riders: list[Rider], stations: list[Station], start_s: float
    ) -> None:
        self._source, self._riders = source, riders
        self._stations: list[Any] = [*stations, None]
        self._day = math.floor(start_s / DAY_S) - 1
        self._times: Any = []
        self._waiting: Iterator[Event] = iter(())
        #: The columns of the events that are drawn but fall on a later day.
        self._later = [np.empty(0, kind) for kind in (float, int, int, int, float, int)]
        self._done = 0

    def before(self, end_s: float) -> Iterable[Event]:
        if end_s > (self._day + 1) * DAY_S:
            return self._into_next_day(end_s)
        start, self._done = self._done, bisect_left(self._times, end_s, self._done)
        return islice(self._waiting, self._done - start)

    def _into_next_day(self, end_s: float) -> Iterable[Event]:
        rest = list(self._waiting)
        self._day += 1
        drawn = self._source.day(self._day)
        arrivals = drawn._replace(time_s=drawn.arrival_s, origin=np.full(len(drawn.rider), -1))
        # At one instant arrivals come before requests, so that their bikes can be had.
        columns = [
            np.concatenate(parts) for parts in zip(self._later, arrivals, drawn, strict=True)
        ]
        order = stable_order(columns[0])
        today = np.searchsorted(columns[0][order], (self._day + 1) * DAY_S)
        self._later = [column[order[today:]] for column in columns]
        time_s, rider, origin, destination, arrival_s, tour = (c[order[:today]] for c in columns)
        # These arrays are not kept, since the garbage collector cannot see into them.
        riders, stations = (np.fromiter(a, object, len(a)) for a in (self._riders, self._stations))
        self._times, self._done = time_s.data, 0
        self._waiting = zip(
            time_s.data,
            riders[rider].tolist(),
            stations[origin].tolist(),
            stations[destination].tolist(),
            arrival_s.data,
            tour.data,
            strict=True,
        )
        return chain(rest, self.before(end_s))
