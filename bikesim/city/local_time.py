"""Between UTC and a city's clocks, in whole seconds since 1970, daylight saving included."""

from functools import cache

import numpy as np
import pandas as pd

from bikesim.arrays import Bools, Ints
from bikesim.city.days import DAY_S, QUARTER_HOUR_S


class LocalTime:
    """A zone's offsets from UTC, and the moments at which they change."""

    def __init__(self, timezone: str) -> None:
        self._from_s, self._offset_s = _changes_of(timezone)

    def local(self, seconds: Ints, utc: Bools | bool = True) -> Ints:
        """The times on the city's clocks. Those that are not `utc` are so already."""
        if not np.any(utc):
            return seconds
        offset_s: Ints = self._offset_s[self._period(seconds)]
        return seconds + utc * offset_s

    def offset_s(self, utc_s: int) -> int:
        """How far the city's clocks are ahead of UTC."""
        return int(self._offset_s[self._period(np.array(utc_s))])

    def moments(self, local_s: Ints) -> tuple[Ints, Ints]:
        """The first and the last moment at which the clock read so. They differ in the hour that
        comes twice. A time in the hour that is skipped is read as if it had not been."""
        before, after = (
            local_s - (self.local(near_s) - near_s) for near_s in (local_s - DAY_S, local_s + DAY_S)
        )
        before_fits, after_fits = (self.local(moment) == local_s for moment in (before, after))
        first = np.where(before_fits | ~after_fits, before, after)
        return first, np.where(after_fits, after, first)

    def reached(self, local_s: Ints) -> Ints:
        """The first moment at which the clock read so or later."""
        first, _ = self.moments(local_s)
        changed_s = self._from_s[self._period(first)]
        return np.where(self.local(first) == local_s, first, changed_s)

    def midnight(self, day: int) -> int:
        """When a day, counted from 1970, began."""
        return int(self.reached(np.array([day * DAY_S]))[0])

    def day(self, utc_s: int) -> int:
        return (utc_s + self.offset_s(utc_s)) // DAY_S

    def text(self, utc_s: int) -> str:
        return f"{pd.Timestamp(utc_s + self.offset_s(utc_s), unit='s'):%Y-%m-%d %H:%M}"

    def between(self, start_s: Ints, end_s: Ints) -> Ints:
        """How long it took from one local time to another, also where the clocks changed."""
        if not len(start_s):
            return start_s
        ride_s = end_s - start_s
        near = (self._from_s > start_s.min() - DAY_S) & (self._from_s < start_s.max() + DAY_S)
        for change in np.flatnonzero(near[1:]) + 1:
            before_s, after_s = self._offset_s[change - 1 : change + 1]
            old_s, new_s = self._from_s[change] + before_s, self._from_s[change] + after_s
            # The hour that comes twice is taken for the first, unless the ride would run backwards.
            across = (start_s < old_s) & ((end_s >= old_s) | ((end_s < start_s) & (end_s >= new_s)))
            if after_s > before_s:
                across = (start_s < old_s) & (end_s >= new_s)
            ride_s -= across * (after_s - before_s)
        return ride_s

    def _period(self, utc_s: Ints) -> Ints:
        return np.searchsorted(self._from_s, utc_s, "right") - 1


@cache
def _changes_of(timezone: str) -> tuple[Ints, Ints]:
    """The moments from which each offset holds, and the offsets."""

    def offsets(utc_s: Ints) -> Ints:
        local = pd.to_datetime(utc_s, unit="s", utc=True).tz_convert(timezone).tz_localize(None)
        return np.asarray(local.as_unit("s").astype(np.int64) - utc_s)

    days_s = np.arange(0, 2**32, DAY_S)
    changing_s = days_s[np.flatnonzero(np.diff(offsets(days_s)))]
    quarters_s = changing_s[:, None] + np.arange(0, DAY_S + 1, QUARTER_HOUR_S)
    moments_s = np.append(0, quarters_s)
    offsets_s = offsets(moments_s)
    changes = np.append(True, np.diff(offsets_s) != 0)
    return moments_s[changes], offsets_s[changes]
