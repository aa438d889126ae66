"""Between UTC and a city's clocks, in whole seconds since 1970."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from bikesim.arrays import Bools, Ints
from bikesim.city.days import DAY_S, QUARTER_HOUR_S


def is_among(source: str, names: Sequence[str]) -> bool:
    """Whether one of `names` is the file, the archive or folder that it is in, or a pattern such
    as 2021*.csv for one of them."""
    path = "/" + source.replace("\\", "/").replace("!", "/") + "/"
    wanted = (
        name.replace("\\", "/").replace("!", "/").removeprefix("./").strip("/") for name in names
    )
    return any(f"/{name}/" in path or fnmatchcase(path, f"*/{name}/*") for name in wanted)


class LocalTime:
    """A zone's offsets from UTC, and the moments at which they change."""

    def __init__(self, timezone: str) -> None:
        def offsets(utc_s: Ints) -> Ints:
            local = pd.to_datetime(utc_s, unit="s", utc=True).tz_convert(timezone).tz_localize(None)
            return np.asarray(local.as_unit("s").astype(np.int64) - utc_s)

        days_s = np.arange(0, 2**32, DAY_S)
        changing_s = days_s[np.flatnonzero(np.diff(offsets(days_s)))]
        quarters_s = changing_s[:, None] + np.arange(0, DAY_S + 1, QUARTER_HOUR_S)
        moments_s = np.append(0, quarters_s)
        offsets_s = offsets(moments_s)
        changes = np.append(True, np.diff(offsets_s) != 0)
        self._from_s, self._offset_s = moments_s[changes], offsets_s[changes]

    def local(self, seconds: Ints, utc: Bools) -> Ints:
        """The times on the city's clocks. Those that are not `utc` are so already."""
        if not utc.any():
            return seconds
        offset_s: Ints = self._offset_s[np.searchsorted(self._from_s, seconds, "right") - 1]
        return seconds + utc * offset_s

    def offset_s(self, utc_s: int) -> int:
        """How far the city's clocks are ahead of UTC."""
        return int(self._offset_s[np.searchsorted(self._from_s, utc_s, "right") - 1])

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
