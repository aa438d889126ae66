"""How the operator's crews work: seen in a status history, or inferred from the bikes moved."""

from typing import NamedTuple

import numpy as np

from bikesim.arrays import Floats, Ints
from bikesim.city.habits import BANDS, BRING, TAKE, CrewHabits, band_of
from bikesim.fitting.timelines import Changes, Timelines

#: A smaller change in stock is a fault, a repair or an error of timing.
LEAST_VISIT = 3
#: So many visits like the city's are added to a station's own, since most have only a few.
_PRIOR_VISITS = 0.7
_TINY = 1e-9

# Boston in April 2021, for cities without a status history. `python -m benchmarks realism`
# prints these. The visits a day and the share moved are by band, for BRING and for TAKE.
_BOSTON_VISITS = np.ones((7, 2))
_BOSTON_SHARE = np.ones((7, 2))
_BOSTON_HOURS = np.ones(24)
#: Beyond evening out each station's net flow, crews there moved this share of the trips.
_BOSTON_SHUFFLED = 0.015


class FittedCrews(NamedTuple):
    habits: CrewHabits
    moved_per_day: float
    visits_per_day: float


def crews_from_history(timelines: Timelines) -> FittedCrews:
    """A station's rate in a band is its visits over its time there, shrunk to the city's."""
    is_visit = abs(timelines.changes.change) >= LEAST_VISIT
    visits, singles = (Changes(*np.array(timelines.changes)[:, c]) for c in (is_visit, ~is_visit))
    by_hour = np.bincount(visits.hour, minlength=24) + 1.0
    by_hour /= by_hour.mean()
    kind = np.where(visits.change > 0, BRING, TAKE)
    cell = visits.station, band_of(visits.bikes, visits.docks), kind
    seen, shares = np.zeros((2, len(timelines.band_hours), len(BANDS), 2))
    np.add.at(seen, cell, 1)
    at_hand = np.where(kind == BRING, visits.docks - visits.bikes, visits.bikes)
    np.add.at(shares, cell, np.minimum(abs(visits.change) / np.maximum(at_hand, 1), 1))

    days = (timelines.band_hours @ by_hour / 24)[..., None]
    rate = seen.sum(axis=0) / (days.sum(axis=0) + _TINY)
    rate = rate * _shrunk(seen.sum(axis=1), (days * rate).sum(axis=1), _PRIOR_VISITS)[:, None]
    rate = rate * _shrunk(seen, days * rate, _PRIOR_VISITS)
    share = (shares.sum(axis=0) + 0.5) / (seen.sum(axis=0) + 1)
    own = _shrunk(shares.sum(axis=1), (seen * share).sum(axis=1), _PRIOR_VISITS / 2)
    # A station that was open for part of the period has its trips spread over all of it, and so
    # must its visits be.
    present = np.minimum(timelines.band_hours.sum(axis=(1, 2)) / 24 / timelines.days, 1)
    habits = CrewHabits(
        rate * present[:, None, None],
        np.minimum(share * own[:, None], 1),
        _single_bikes(singles, timelines) * present[:, None] + timelines.outside[:, None],
        by_hour,
    )
    moved = visits.change[kind == BRING].sum()
    return FittedCrews(habits, moved / timelines.days, len(kind) / timelines.days)


def _shrunk(seen: Floats, expected: Floats, prior: float) -> Floats:
    return (seen + prior) / (expected + prior)


def _single_bikes(singles: Changes, timelines: Timelines) -> Floats:
    """Only the net counts, since an error of timing is undone by the next."""
    days = timelines.band_hours.sum(axis=2) / 24
    net = np.zeros_like(days)
    np.add.at(net, (singles.station, band_of(singles.bikes, singles.docks)), singles.change)
    city = net.sum(axis=0) / (days.sum(axis=0) + 1)
    own = (net.sum(axis=1) - days @ city) / (days.sum(axis=1) + 1)
    return np.asarray(city + own[:, None])


def assumed_crews(departures: Floats, arrivals: Floats, docks: Ints) -> FittedCrews:
    """For a city with no record of its crews, from each station's trips a day."""
    shuffled = _BOSTON_SHUFFLED * (departures + arrivals) / 2
    brought = np.maximum(departures - arrivals, 0) + shuffled
    return crews_from_moves(brought, brought + arrivals - departures, departures + arrivals, docks)


def crews_from_moves(brought: Floats, taken: Floats, traffic: Floats, docks: Ints) -> FittedCrews:
    """Crews with Boston's habits, who come to each station often enough to bring and take so many
    bikes a day. Its stock is followed as a Markov chain, to see how often they find work there."""
    factor, stops = np.ones((len(docks), 2)), np.zeros(len(docks))
    moved = np.column_stack([brought, taken])
    for size in np.unique(docks[docks > 0]).tolist():
        alike = docks == size
        factor[alike], stops[alike] = _factors(moved[alike], traffic[alike], min(size, 60))
    share = np.tile(_BOSTON_SHARE, (len(docks), 1, 1))
    visits = _BOSTON_VISITS * factor[:, None]
    habits = CrewHabits(
        visits, share, np.zeros(share.shape[:2]), _BOSTON_HOURS / _BOSTON_HOURS.mean()
    )
    return FittedCrews(habits, float(brought.sum()), float(stops.sum()))


def _factors(moved: Floats, traffic: Floats, docks: int) -> tuple[Floats, Floats]:
    """For stations of one size: what multiplies Boston's two kinds of visit, and the stops a day."""
    stock = np.arange(docks + 1)
    band, room = band_of(stock, docks), np.column_stack([docks - stock, stock])
    bikes = np.minimum(np.maximum(np.rint(_BOSTON_SHARE[band] * room), 1), room).astype(np.int64)
    rate = _BOSTON_VISITS[band] * (bikes > 0)
    # Half of the trips are out and back, and so leave the stock as it was.
    drift = moved[:, TAKE] - moved[:, BRING]
    steps = np.maximum(traffic / 4, abs(drift) / 2) + _TINY
    riding = np.zeros((len(moved), docks + 1, docks + 1))
    riding[:, stock[:-1], stock[1:]] = (steps + drift / 2)[:, None]
    riding[:, stock[1:], stock[:-1]] = (steps - drift / 2)[:, None]
    factor = np.ones_like(moved)
    for _ in range(12):
        flows = riding.copy()
        for kind, sign in ((BRING, 1), (TAKE, -1)):
            flows[:, stock, stock + sign * bikes[:, kind]] += np.outer(
                factor[:, kind], rate[:, kind]
            )
        flows[:, stock, stock] -= flows.sum(axis=2)
        flows[:, :, 0] = 1  # One balance follows from the others, and gives way to the total.
        time = np.linalg.inv(flows)[:, 0]
        stops = (time @ rate * factor).sum(axis=1)
        factor = np.clip(moved / (time @ (rate * bikes) + _TINY), 0.01, 30)
    return factor, stops
