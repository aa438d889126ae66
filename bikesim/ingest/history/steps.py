"""A status history as steps: each value holds until the next."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from bikesim.arrays import Ints


class State(IntEnum):
    UNOBSERVED = 0
    OUT_OF_SERVICE = 1
    IN_SERVICE = 2


class Steps(NamedTuple):
    """One station's history. The first step is at the period's start; the last is at its end,
    and unobserved. Each step between them differs from the one before.

    time_s: seconds since 1970 on the local clock. It never runs backwards, so it stands still
        through an hour that comes a second time.
    bikes, free: the usable bikes and the usable free docks, 0 where unobserved.
    disabled: the disabled bikes plus the disabled docks.
    state: a `State`.
    utc_s: the same moments in UTC, whose differences are the time that passed.
    """

    time_s: Ints
    bikes: Ints
    free: Ints
    disabled: Ints
    state: Ints
    utc_s: Ints


@dataclass(frozen=True)
class StatusHistory:
    """The history of a city's `stations` stations. It waits on disk, and lasts for the import.

    of_station: the steps of a row of the city's stations, as often as they are asked for.
    start_s, end_s: the period, on the local clock.
    poll_s: the usual time between two looks at the feed. A change may be seen that much late.
    """

    stations: int
    start_s: int
    end_s: int
    poll_s: int
    of_station: Callable[[int], Steps]
