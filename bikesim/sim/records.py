"""What a variant takes from its city's records, and what it must assume for want of them."""

import weakref

import numpy as np

from bikesim.city.city import City
from bikesim.city.habits import CrewHabits, FittedCrews
from bikesim.fitting.inferred_crews import assumed_crews
from bikesim.scenario.settings import Settings
from bikesim.sim.demand.fitted import fitted_demand
from bikesim.sim.demand.observed import ObservedDemand, observed_demand

_DEMAND: weakref.WeakKeyDictionary[City, dict[str, ObservedDemand]] = weakref.WeakKeyDictionary()


def demand_of(city: City, model: str) -> ObservedDemand:
    """Worked out once for all the variants that share a city and a `demand.model`."""
    known = _DEMAND.setdefault(city, {})
    model = model if model in ("replay", "fitted") else "poisson"
    if model not in known:
        known[model] = (
            fitted_demand(city, demand_of(city, "poisson"))
            if model == "fitted"
            else observed_demand(city, with_trips=model == "replay")
        )
    return known[model]


def crews_of(city: City) -> FittedCrews:
    habits = city.habits
    if habits and habits.crews:
        return FittedCrews(habits.crews, habits.moved_per_day or 0.0, habits.visits_per_day or 0.0)
    observed = demand_of(city, "poisson")
    departures, arrivals = (
        sum(
            np.bincount(day.end(end), day.trips, observed.stations)
            for day in observed.totals.values()
        )
        / np.full(observed.stations, sum(observed.days.values()))
        for end in (0, 1)
    )
    return assumed_crews(departures, arrivals, city.stations["docks"].to_numpy(np.int64))


def with_added_stations(crews: CrewHabits, added: int) -> CrewHabits:
    """Crews treat a new station as they do the median one."""
    visits, share, single = (
        np.concatenate([each, np.repeat(np.median(each, axis=0, keepdims=True), added, axis=0)])
        for each in crews[:3]
    )
    return CrewHabits(visits, share, single, crews.by_hour)


def last_ones(city: City, settings: Settings, stations: int) -> list[tuple[list[float], ...]]:
    """For each station, by how many are left, the chance that a rider takes a bike and a dock."""
    hidden = city.habits.hidden if city.habits and settings.demand.model == "fitted" else None
    if hidden is None:
        return [([0.0], [0.0])] * stations
    own = list(zip(hidden.bike_taken.tolist(), hidden.dock_used.tolist(), strict=True))
    usual = tuple(
        np.median(each, axis=0).tolist() for each in (hidden.bike_taken, hidden.dock_used)
    )
    return [*own, *[usual] * (stations - len(own))]
