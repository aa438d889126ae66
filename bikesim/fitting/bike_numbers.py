"""What the bikes' numbers say: how many are in use, and where the operator moved them."""

import numpy as np

from bikesim.arrays import Floats, Ints
from bikesim.ingest.trips.rides import DayRides

_WEEK = 7


class BikeLog:
    """A bike that starts elsewhere than it was last left has been moved."""

    def __init__(self, stations: int) -> None:
        #: By station, the bikes brought (row 0) and taken (row 1).
        self._moved = np.zeros((2, stations))
        self._bikes: Ints = np.empty(0, np.int64)
        self._left_at: Ints = np.empty(0, np.int64)
        self._last_day: Ints = np.empty(0, np.int64)
        self._in_a_week: list[int] = []
        self._rides = self._numbered = self._followed = self._days = 0

    def add(self, rides: DayRides) -> None:
        known, day = rides.bike >= 0, rides.date.toordinal()
        self._rides, self._numbered = self._rides + len(known), self._numbered + int(known.sum())
        self._days += 1
        if not known.any():
            return
        # Each bike's last ride of the days before comes first, with no start of its own.
        bike = np.concatenate([self._bikes, rides.bike[known]])
        order = np.argsort(bike * len(bike) + np.arange(len(bike)))  # Quicker than a stable sort.
        origin = np.concatenate([np.full(len(self._bikes), -1), rides.origin[known]])[order]
        left_at = np.concatenate([self._left_at, rides.destination[known]])[order]
        last_day = np.concatenate([self._last_day, np.full(known.sum(), day)])[order]
        bike = bike[order]
        again = bike[1:] == bike[:-1]
        moved = again & (origin[1:] != left_at[:-1])
        for row, stations in enumerate((origin[1:][moved], left_at[:-1][moved])):
            self._moved[row] += np.bincount(stations[stations >= 0], minlength=self._moved.shape[1])
        self._followed += int(again.sum())
        last = np.append(~again, True)
        self._bikes, self._left_at, self._last_day = bike[last], left_at[last], last_day[last]
        self._in_a_week.append(int(((self._last_day > day - _WEEK) & (self._left_at >= 0)).sum()))

    @property
    def is_usable(self) -> bool:
        """Nearly every ride has a number, over a week or more, and the numbers are of bikes: they
        come again, and mostly where they were left."""
        return (
            len(self._in_a_week) >= _WEEK
            and self._numbered > 0.9 * self._rides
            and self._followed > 0.5 * self._numbered
            and self._moved[0].sum() < 0.5 * self._followed
        )

    @property
    def fleet(self) -> int:
        """The bikes that are ridden in a usual week, and not ridden out of the system."""
        return round(float(np.median(self._in_a_week[_WEEK - 1 :])))

    @property
    def moved_per_day(self) -> Floats:
        return self._moved / self._days
