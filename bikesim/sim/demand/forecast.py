"""Expected departures and arrivals per station and hour: what an operator can know ahead."""

import numpy as np

from bikesim.arrays import Floats
from bikesim.city.days import HOUR_S
from bikesim.sim.demand.observed import Rates
from bikesim.sim.demand.plan import DemandPlan
from bikesim.sim.network import Network

#: The first row of an hour's forecast. The second is the arrivals.
_DEPARTURES = 0


class Forecast:
    """Mean demand, with events and closures. It holds no drawn or recorded request."""

    def __init__(self, plan: DemandPlan, network: Network, max_walk_m: float) -> None:
        self._clock, self._surges = plan.clock, plan.surges
        self._network, self._max_walk_m = network, max_walk_m
        self._usual = {kind: _usual_day(plan, kind, len(network)) for kind in plan.kinds}
        self._recent: dict[int, Floats] = {}
        self._today: tuple[int | None, list[float]] = None, []
        #: Whether every hour is like every other.
        self.steady = (
            plan.clock.repeat_hour is not None
            and not plan.surges
            and all(c.start_s == -np.inf and c.end_s == np.inf for c in network.closures)
        )

    def hour(self, hour: int) -> Floats:
        """Departures (row 0) and arrivals (row 1) by station, in an hour counted from time 0."""
        hour = 0 if self.steady else hour
        if hour not in self._recent:
            if len(self._recent) > 500:
                self._recent.clear()
            self._recent[hour] = self._compute(hour)
            self._recent[hour].flags.writeable = False
        return self._recent[hour]

    def departures_next_hour(self, time_s: float) -> Floats:
        """Expected departures by station in the 60 minutes from `time_s`."""
        hour, part = divmod(time_s / HOUR_S, 1.0)
        now, then = self.hour(int(hour))[_DEPARTURES], self.hour(int(hour) + 1)[_DEPARTURES]
        expected: Floats = now + part * (then - now)
        return expected

    def left_today(self, midnight_s: float, time_s: float) -> float:
        """Expected departures in all, from `time_s` to the end of the day that began then."""
        first = round(midnight_s / HOUR_S)
        if self._today[0] != first:
            totals = [self.hour(first + hour)[_DEPARTURES].sum() for hour in reversed(range(24))]
            self._today = first, [*np.cumsum(totals)[::-1].tolist(), 0.0, 0.0]
        hour, part = divmod((time_s - midnight_s) / HOUR_S, 1.0)
        now, then = self._today[1][int(hour) : int(hour) + 2]
        return now + part * (then - now)

    def _compute(self, hour: int) -> Floats:
        repeated = self._usual.get("repeated")
        usual = self._usual[self._clock.day_type(hour // 24)] if repeated is None else repeated
        flows: Floats = usual[hour % 24].copy()
        start_s, end_s = hour * HOUR_S, (hour + 1) * HOUR_S
        for surge in self._surges:
            overlap_s = max(0.0, min(end_s, surge.end_s) - max(start_s, surge.start_s))
            trips = surge.trips * overlap_s / (surge.end_s - surge.start_s)
            flows += trips * np.array([surge.origin_share, surge.destination_share])
        is_open = self._network.open_during(start_s, end_s)
        for closed in np.flatnonzero(~is_open):
            near, distances = self._network.neighbours(int(closed), self._max_walk_m)
            for station, distance in list(zip(near, distances, strict=True)):
                if is_open[station]:
                    flows[:, station] += flows[:, closed] * (1 - distance / self._max_walk_m)
                    break
        return flows * is_open


def _usual_day(plan: DemandPlan, kind: str, stations: int) -> Floats:
    """An array by hour of the day, departures or arrivals, and station."""
    flows = _by_hour(plan.scaled(kind), stations)
    usual = flows.copy()
    for catchment in plan.catchments:
        flows -= usual * catchment.takes
        flows[..., catchment.station] += usual @ catchment.takes
        rates = plan.brought(kind, catchment)
        factor = plan.factor[rates.hour, rates.origin]
        flows += _by_hour(rates._replace(trips=rates.trips * factor), stations)
    if plan.crossings:
        crossings = plan.crossings[kind] * plan.factor_by_hour()
        flows[..., : plan.observed.stations] += crossings.swapaxes(0, 1)
    return flows


def _by_hour(rates: Rates, stations: int) -> Floats:
    ends = [
        np.bincount(rates.hour * stations + end, rates.trips, 24 * stations).reshape(24, stations)
        for end in (rates.origin, rates.destination)
    ]
    flows = np.stack(ends, axis=1).astype(float)
    if rates.span_s != HOUR_S:
        flows[:] = flows.sum(axis=0) / 24
    return flows
