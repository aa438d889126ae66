"""Each station's stock of e-bikes laid beside its rides, and what that says of riders and swaps.

A simulated city is read by the same code as a real one.
"""

from collections.abc import Sequence

import numpy as np

from bikesim.arrays import Bools, Floats, Ints
from bikesim.city.days import DAY_S, HOUR_S, SLOTS, slot_since_1970
from bikesim.fitting.timelines import StationRides
from bikesim.ingest.history.steps import State, StatusHistory, Steps

#: With fewer bikes than this riders may pass a station over, whatever their kind.
_ENOUGH = 3
_TINY = 1e-9


class KindTimelines:
    """`electric` are those of the `rides` that were on e-bikes.

    swaps, flat: by station, the e-bikes that came back into use where they stood, a day, and the
        mean number that were waiting for that.
    """

    def __init__(
        self,
        rides: Sequence[StationRides],
        electric: Sequence[StationRides],
        history: StatusHistory,
        lag_s: int = 0,
    ) -> None:
        hour = np.concatenate([own.departures_s // HOUR_S for own in rides])
        self._first_hour = int(hour.min()) if len(hour) else 0
        #: The whole city's departures in each hour, which is how much that hour's time counts.
        self._busy = np.bincount(hour - self._first_hour, minlength=1)
        self._hours_s = (self._first_hour + np.arange(len(self._busy) + 1)) * HOUR_S
        #: By station, sums over the rides that had a choice of 1, x, x squared, y and xy: x is the
        #: e-bikes' share of the stock, and y is 1 where one was taken.
        self._sums = np.zeros((5, len(rides)))
        self._arrivals = np.array([[len(at.arrivals_s) for at in of] for of in (rides, electric)])
        #: Rides with no e-bike at hand, and with one, each weighted by the other's time.
        self._rides = np.zeros(2)
        self.swaps, self.flat = np.zeros((2, len(rides)))
        self.days = _TINY
        for station, both in enumerate(zip(rides, electric, strict=True)):
            steps = history.of_station(station)
            self._follow(station, steps._replace(time_s=steps.time_s - lag_s), *both)
        self.swaps, self.flat = self.swaps / self.days, self.flat / self.days

    @property
    def choices(self) -> int:
        """The rides from stations with both kinds."""
        return int(self._sums[0].sum())

    @property
    def line(self) -> Floats:
        """The chance of taking an e-bike where they are nearly none of the stock, and what is
        added to it where they are nearly all."""
        _, x, xx, y, xy = self._sums.sum(axis=1) / (self.choices + _TINY)
        slope = np.clip((xy - x * y) / (xx - x * x + _TINY), 0, 1)
        return np.array([y - slope * x, slope])

    @property
    def rides(self) -> Floats:
        """By side and station, the rides that `lean` is from."""
        return np.array([self._sums[0], self._arrivals[0]])

    @property
    def lean(self) -> Floats:
        """By side and station, how far the share on e-bikes is above the city's: of the rides
        that had a choice there, and of those that ended there."""
        choices, x, _, y, _ = self._sums
        arrivals, electric = self._arrivals
        usual = electric.sum() / (arrivals.sum() + _TINY)
        beyond = np.array([y - self.line @ [choices, x], electric - usual * arrivals])
        return beyond / (self.rides + _TINY)

    @property
    def staying(self) -> float:
        """The rate of departures with only classic bikes at hand, over that with an e-bike, at the
        same station and hour: Mantel and Haenszel's ratio. A few rides are added at one."""
        return float((self._rides[0] + 5) / (self._rides[1] + 5))

    def _follow(self, station: int, steps: Steps, rides: StationRides, own: StationRides) -> None:
        assert steps.ebikes is not None
        # What each report would have shown if nobody had ridden.
        unridden = np.array(
            [steps.bikes - rides.net(steps.time_s), steps.ebikes - own.net(steps.time_s)]
        )
        live = (steps.state == State.IN_SERVICE) & (steps.ebikes >= 0)
        lasted_s = np.diff(steps.time_s.clip(*self._hours_s[[0, -1]]))
        is_seen = live[:-1] & live[1:] & (lasted_s > 0)
        jumps = np.diff(unridden) * is_seen
        days = lasted_s * live[:-1] / DAY_S
        self.days = max(self.days, days.sum())
        if steps.disabled_bikes is not None:
            seen = jumps[1], steps.disabled_bikes, is_seen
            ridden = np.diff(sum(np.searchsorted(each, steps.time_s, "right") for each in rides))
            quiet = None if self._arrivals[1].any() else ridden == 0
            self.swaps[station], waiting = _revived(*seen, quiet)
            self.flat[station] = waiting @ days

        # The stock is known only between two reports that the rides explain.
        edges_s = np.unique(np.concatenate([steps.time_s, *rides, self._hours_s]))
        edges_s = edges_s[(edges_s >= self._hours_s[0]) & (edges_s <= self._hours_s[-1])]
        from_s = edges_s[:-1]
        step = np.searchsorted(steps.time_s, from_s, "right") - 1
        is_known = np.append(is_seen & ~jumps.any(axis=0), False)[step]
        bikes, ebikes = unridden[:, step] + [rides.net(from_s), own.net(from_s)]
        left, on_ebikes = (
            np.diff(np.searchsorted(each.departures_s, edges_s, "right")) for each in (rides, own)
        )
        both = is_known & (ebikes > 0) & (ebikes < bikes)
        share = ebikes[both] / bikes[both]
        self._sums[:3, station] = share ** np.arange(3)[:, None] @ left[both]
        self._sums[3:, station] = share ** np.arange(2)[:, None] @ on_ebikes[both]

        counts = is_known & (bikes >= _ENOUGH)
        cell = (ebikes > 0) * SLOTS + slot_since_1970(from_s)
        weight = np.diff(edges_s) * self._busy[from_s // HOUR_S - self._first_hour]
        made, time = (
            np.bincount(cell, each * counts, 2 * SLOTS).reshape(2, SLOTS) for each in (left, weight)
        )
        self._rides += (made * time[::-1] / (time.sum(axis=0) + _TINY)).sum(axis=1)


def _revived(
    jumps: Ints, disabled: Ints, is_seen: Bools, quiet: Bools | None
) -> tuple[float, Floats]:
    """How many e-bikes came back into use, and how many were waiting after each report.

    A change in the e-bikes that the disabled bikes mirror happened in place. No more can be
    waiting than are disabled, since crews take some away. Where the rides do not tell their
    kind they hide such changes, so the e-bikes' share of them is taken from the `quiet` steps, in
    which nobody rode. With few of those it leans to the share that all steps show.
    """
    more_disabled = np.diff(disabled) * is_seen
    went = np.minimum(-jumps, more_disabled).clip(0)
    came = np.minimum(jumps, -more_disabled).clip(0)
    if quiet is not None:
        back = (-more_disabled).clip(0)
        share = (came[quiet].sum() + came.sum() / max(back.sum(), 1)) / (back[quiet].sum() + 1)
        went, came = more_disabled.clip(0) * share, back * share
    changed = np.flatnonzero(more_disabled)
    waiting = [0.0]
    for change, most in zip((went - came)[changed], disabled[changed + 1], strict=True):
        waiting.append(min(max(waiting[-1] + change, 0), most))
    after = np.searchsorted(changed, np.arange(len(jumps)))
    return float(came.sum()), np.array(waiting)[after]
