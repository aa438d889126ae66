"""The service that riders met: when each station was empty, full, out of service or unobserved."""

import datetime
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

#: In service, out of service and unobserved add up to the time that passed. Empty (no usable
#: bike) and full (no usable dock) are parts of the time in service, and never overlap.
HOURS = (
    "hours_in_service",
    "hours_empty",
    "hours_full",
    "hours_out_of_service",
    "hours_unobserved",
)
#: Means over the time in service, NaN where there was none: the usable bikes, the usable docks
#: (those that are free or hold a usable bike), and the disabled bikes and docks.
MEANS = ("mean_bikes", "mean_docks", "mean_disabled")
KINDS = ("empty", "full")


@dataclass(frozen=True, eq=False)
class Service:
    """What a status history says of the period from `start` to `end`.

    Times are local and without a zone. Hours and minutes are those that really passed, also
    where the clocks changed. Every station of the city has every row, in the city's order.

    by_hour: `station, day_type, hour`, HOURS and MEANS, with 48 rows a station.
    by_day: `station, date` and HOURS, with a row for each station and day of the period.
    outages: `station, kind, start, end, minutes, cut_short`, a row for each unbroken spell of
        being empty or full. One that is `cut_short` borders on unobserved time or on an end of
        the period, and so may have lasted longer.
    closures: `station, start, end`, a row for each spell out of service.
    warnings: sentences on a feed that was silent or frozen, and on outages that lasted days.
    """

    start: datetime.datetime
    end: datetime.datetime
    by_hour: pd.DataFrame
    by_day: pd.DataFrame
    outages: pd.DataFrame
    closures: pd.DataFrame
    warnings: tuple[str, ...] = ()

    @cached_property
    def stations(self) -> pd.DataFrame:
        """`station`, HOURS and MEANS over the whole period."""
        table = self.by_hour
        sums = table[list(MEANS)].mul(table["hours_in_service"], axis=0)
        totals = table[list(HOURS)].join(sums).groupby(table["station"], sort=False).sum()
        served = totals["hours_in_service"]
        totals[list(MEANS)] = totals[list(MEANS)].div(served.where(served > 0), axis=0)
        return totals.reset_index()
