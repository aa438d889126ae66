"""What a city's records say of how its riders and crews behave. Arrays go by station row."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from bikesim.arrays import Floats

#: How full a station is. Crews come at a rate of its own in each band.
BANDS = ("empty", "nearly empty", "low", "middling", "high", "nearly full", "full")
BRING, TAKE = 0, 1
#: A smaller change in stock is a fault, a repair or an error of timing.
LEAST_VISIT = 3
PARTS_OF_DAY = ("night", "morning", "midday", "evening")
#: They begin at 20:00, 5:00, 11:00 and 15:00.
PART_OF_HOUR = np.repeat([0, 1, 2, 3, 0], [5, 6, 4, 5, 4])
#: Riders may pass over a station that has up to so many bikes, or free docks, left.
FEW = 6
_NEARLY = 2
#: So many swaps a day, after the city's mean wait, are added to each station's own.
_PRIOR_SWAPS, _MOST_CALLS = 0.1, 48


class HiddenDemand(NamedTuple):
    """What riders wanted, as against what was recorded.

    departures, arrivals: by slot and station, what multiplies its recorded trips. A trip takes
        the factors of both its ends, in the hour in which it starts.
    served: by slot and station, the share of requests that got a bike, there or nearby.
    bike_taken, dock_used: by station and by how many are left (0 to FEW), the chance that a
        rider uses one. The last bikes and docks are often faulty, or too few for a group.
    """

    departures: Floats
    arrivals: Floats
    served: Floats
    bike_taken: Floats
    dock_used: Floats


class CrewHabits(NamedTuple):
    """How the operator moves bikes.

    visits_per_day: by station, band and BRING or TAKE, while the station is in that band.
    share: likewise, the part of its free docks that a visit fills, or of its bikes that it takes.
    single_bikes_per_day: by station and band, the bikes that come into use one at a time, less
        those that go out of use: repairs and faults.
    by_hour: how busy crews are in each hour of the day, with a mean of one.
    times: by station, part of the day and BRING or TAKE, what multiplies `by_hour` there.
    held: by hour, the bikes of the fleet that are usually in the vans and the workshop.
    """

    visits_per_day: Floats
    share: Floats
    single_bikes_per_day: Floats
    by_hour: Floats
    times: Floats | None = None
    held: Floats | None = None

    @property
    def hourly(self) -> Floats:
        """What multiplies `visits_per_day`, by station, hour and BRING or TAKE."""
        times = np.ones((len(self.share), 1, 2)) if self.times is None else self.times
        return np.asarray(self.by_hour[:, None] * times.take(PART_OF_HOUR, axis=1, mode="clip"))


class FittedCrews(NamedTuple):
    habits: CrewHabits
    moved_per_day: float
    visits_per_day: float


class Preferences(NamedTuple):
    """Shares of the riders. Only the first kind go without a ride rather than take the other kind
    of bike. Those who take either are as likely to take any one bike as another."""

    only_electric: float
    prefers_electric: float
    prefers_classic: float
    takes_either: float

    def with_none_insisting(self) -> "Preferences":
        return Preferences(0.0, self.only_electric + self.prefers_electric, *self[2:])


class EbikeHabits(NamedTuple):
    """How a city's e-bikes are ridden and kept going.

    fleet_share: of all bikes, with the flat ones. trip_share: of the recorded trips.
    ride_time_ratio: an e-bike's time over a classic bike's, between the same stations.
    flat_share: of the e-bikes, at any one time. wait_hours: from going flat to being revived.
    wear: what multiplies the assumed loss of charge, for bikes to go flat as often as they did.
    flat, swaps: by station, the mean flat bikes, and those revived a day.
    lean: for rides from a station and rides to it, what is added to the share who prefer e-bikes.
    borrowed: the names of the parts that the city's own records do not show.
    """

    fleet_share: float
    trip_share: float
    preferences: Preferences
    ride_time_ratio: float
    flat_share: float
    wait_hours: float
    wear: float
    flat: Floats | None = None
    swaps: Floats | None = None
    lean: Floats | None = None
    borrowed: tuple[str, ...] = ()

    def usual_swaps(self, ebikes: int) -> float:
        """A day's, for so many e-bikes."""
        return ebikes * self.flat_share * 24 / self.wait_hours

    def calls_per_day(self, stations: int) -> Floats:
        """How often batteries are swapped at each station. Added ones are like the whole city."""
        calls = np.full(stations, 24 / self.wait_hours)
        if self.flat is not None and self.swaps is not None:
            own = (self.swaps + _PRIOR_SWAPS) / (self.flat + _PRIOR_SWAPS * self.wait_hours / 24)
            calls[: len(own)] = np.minimum(own, _MOST_CALLS)
        return calls


@dataclass(frozen=True, eq=False)
class Habits:
    """Each part is None where the records were too few to fit it.

    ids: the stations, in the order of the arrays.
    returns: by day type and hours later, the share of all trips that are a ride back home.
    fleet: the usable bikes, docked, on the road or with the crews.
    moved_per_day, visits_per_day: the bikes that crews brought to stations, and their stops.
    mended_per_day: the bikes that came back into use where they stood, and so were not moved.
    from_history: crews and fleet were seen in a status history, not inferred from bike numbers.
    rounds: how many runs of the model the habits were adjusted by.
    """

    ids: tuple[str, ...]
    returns: Floats | None = None
    hidden: HiddenDemand | None = None
    crews: CrewHabits | None = None
    fleet: int | None = None
    moved_per_day: float | None = None
    visits_per_day: float | None = None
    from_history: bool = False
    mended_per_day: float | None = None
    rounds: int | None = None
    ebikes: EbikeHabits | None = None


def band_of(bikes: Any, docks: Any) -> Any:
    """The place in BANDS of a stock, for numbers or arrays."""
    free = docks - bikes
    inner = np.where(free <= _NEARLY, 5, 2 + (3 * bikes > docks) + (3 * bikes > 2 * docks))
    return np.where(bikes <= 0, 0, np.where(free <= 0, 6, np.where(bikes <= _NEARLY, 1, inner)))
