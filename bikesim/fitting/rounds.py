"""Fitting by running the model, until it shows the recorded rates when watched as the city was.

The rates are each station's departures while it has bikes, its arrivals while it has docks, its
visits while it is in each band, and the city's rides with few bikes or docks left. No station's
share of time empty or full is aimed at, so those remain a test of the result.
"""

import gc
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bikesim.arrays import Floats
from bikesim.city.city import City
from bikesim.city.days import DAY_TYPES
from bikesim.city.habits import Habits
from bikesim.city.usable import usual_stock
from bikesim.fitting.crews import Visits, adjusted_crews
from bikesim.fitting.ebikes import adjusted_ebikes
from bikesim.fitting.hidden_demand import PassingOver, availability, shortfall_by_hour
from bikesim.fitting.kinds import KindTimelines
from bikesim.fitting.timelines import ARRIVING, DEPARTING, Timelines
from bikesim.fitting.watching import WatchedRun, watched_run
from bikesim.scenario.settings import Settings
from bikesim.sim.demand.fitted import RecordedDays
from bikesim.sim.inputs import Inputs
from bikesim.sim.setup import Setup, setup_from_inputs
from bikesim.sim.streams import Streams

#: An assumption: riders' limits for walking to a bike are uniform up to this.
WALK_M = 600.0
#: The runs together are so many times as long as the records, so that they add little noise.
_REPEATS = 24
_LEAST_ROUNDS = 6
#: A very large city gets fewer, so that they play about so many trips in all.
_TRIPS_IN_ALL = 12_000_000
#: One run is of at most so many weeks, and of fewer where they would have more trips than this.
_MOST_WEEKS, _MOST_TRIPS = 4, 1_500_000
#: A model refers to itself, and would linger for many rounds. With more riders than this, its
#: memory is worth the time that freeing it takes.
_MANY_RIDERS = 10_000
#: Runs change a station's demand by no more than this factor.
_MOST_CHANGE = 4.0
#: One run says little of one station in one hour, so it takes no longer step there.
_HOURLY_STEP = 0.3
#: Apart from the seeds on which the result is scored.
_SEED = 5_000_011
_TINY = 1e-9


def fitted_by_runs(
    city: City,
    recorded: Timelines,
    kinds: KindTimelines | None,
    rides: Floats,
    poll_s: int,
    progress: Callable[[float], None],
) -> Habits:
    """`city` has the first estimate of its habits. `rides` are by side and station, a day."""
    habits = city.habits
    assert habits and habits.hidden and habits.crews  # noqa: PT018
    first, first_crews, crews = habits.hidden, habits.crews, habits.crews
    fleet = float(habits.fleet or 0)
    a_week = 7 * rides[DEPARTING].sum() + 1
    weeks = min(recorded.days / 7, _MOST_WEEKS, _MOST_TRIPS / a_week)
    whole_weeks = max(1, round(weeks))
    settings, affordable = _settings(whole_weeks), _TRIPS_IN_ALL / (a_week * whole_weeks)
    rounds = max(_LEAST_ROUNDS, round(min(_REPEATS * min(weeks, 1), affordable)))
    passing, visits = PassingOver(recorded), Visits(recorded)
    factor = np.ones((2, *first.departures.shape))
    for number in range(rounds):
        setup = setup_from_inputs(Inputs(replace(city, habits=habits)), settings)
        run = watched_run(setup, number, poll_s)
        if setup.riders > _MANY_RIDERS:
            gc.collect()
        # Long steps find the place, and ever shorter ones then average the runs' chance away.
        step = min(0.9, 1.4 / max(number - 1, 1))
        factor *= _shortfall(recorded, rides, run, _busyness(setup, number))[:, None] ** step
        factor *= shortfall_by_hour(recorded, run.timelines) ** min(step, _HOURLY_STEP)
        factor = factor.clip(1 / _MOST_CHANGE, _MOST_CHANGE)
        passing.learn(run.timelines, step)
        crews = adjusted_crews(crews, first_crews, visits, run.timelines, step)
        fleet = max(0.0, fleet + step * (usual_stock(city).sum() - run.docked))
        hidden = first._replace(
            departures=first.departures * factor[DEPARTING],
            arrivals=first.arrivals * factor[ARRIVING],
            bike_taken=passing.chance[DEPARTING, :, :-1],
            dock_used=passing.chance[ARRIVING, :, :-1],
        )
        habits = replace(habits, hidden=hidden, crews=crews, fleet=round(fleet), rounds=number + 1)
        if kinds and habits.ebikes:
            habits = replace(habits, ebikes=adjusted_ebikes(habits.ebikes, city, kinds, run, step))
        progress((number + 1) / rounds)
    return habits


def _settings(weeks: int) -> Settings:
    """Those of `real-week` that bear on the stock. With no planner, an epoch's length does not."""
    return Settings.model_validate(
        {
            "seed": _SEED,
            "clock": {"days": 7 * weeks, "warmup_days": 2, "epoch_minutes": 180},
            "demand": {"model": "fitted"},
            "fleet": {"from_records": True},
            "docks": {"usable": True},
            "crews": {"scale": 1},
            "riders": {"max_walk_m": WALK_M},
        }
    )


def _busyness(setup: Setup, replication: int) -> float:
    """How much busier than the mean ones the recorded days were that this run played."""
    clock, observed = setup.clock, setup.demand.observed
    days = RecordedDays(observed, clock, Streams(_SEED, replication))
    trips = {kind: observed.of_day_type(kind).trips.sum() + _TINY for kind in DAY_TYPES}
    played = [(days.factor(day), trips[clock.day_type(day)]) for day in range(clock.days)]
    factors, weights = np.transpose(played)
    return float(np.average(factors, weights=weights)) + _TINY


def _shortfall(recorded: Timelines, rides: Floats, run: WatchedRun, busyness: float) -> Floats:
    """By side and station, the recorded rate over the simulated one.

    A trip takes the factors of both its ends, so each side's ratios are scaled to a mean of one.
    The departures' then carry the shortfall of the whole city's trips.
    """
    made, one_ride = run.rides / busyness, 1 / recorded.days
    was_watched = recorded.hours.any(axis=(2, 3))
    available = np.where(was_watched, availability(run.timelines, recorded), 1)
    wanted = rides / availability(recorded, recorded)
    ratio = (wanted + one_ride) / (made / available + one_ride)
    ratio /= np.exp(np.average(np.log(ratio), axis=1, weights=rides + _TINY))[:, None]
    ratio[DEPARTING] *= (rides[DEPARTING].sum() + one_ride) / (made[DEPARTING].sum() + one_ride)
    return np.asarray(ratio.clip(0.5, 2))
