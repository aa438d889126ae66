"""Everything about a variant that is the same in every replication, checked against the city."""

import datetime
import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from bikesim.arrays import Ints
from bikesim.errors import InputError
from bikesim.scenario.incentives import MAX_RIDERS
from bikesim.scenario.inputs import Inputs, place_of
from bikesim.scenario.scenario import BASELINE, Scenario
from bikesim.scenario.settings import Settings
from bikesim.sim.clock import Clock, clock_from_settings
from bikesim.sim.demand.forecast import Forecast
from bikesim.sim.demand.observed import ObservedDemand, observed_demand
from bikesim.sim.demand.plan import DemandPlan, demand_plan
from bikesim.sim.edits import network_from_city
from bikesim.sim.fleet import starting_stock
from bikesim.sim.network import Network

MAX_REQUESTS_PER_DAY = 5_000_000
DEFAULT_RIDERS_PER_DOCK = 2.0


@dataclass(frozen=True, eq=False)
class Setup:
    inputs: Inputs
    settings: Settings
    clock: Clock
    network: Network
    demand: DemandPlan
    stock: Ints
    riders: int
    trucks: int

    @cached_property
    def forecast(self) -> Forecast:
        return Forecast(self.demand, self.network, self.settings.riders.max_walk_m)


def setups_from_scenario(scenario: Scenario, inputs: Mapping[str, Inputs]) -> dict[str, Setup]:
    """Each variant's setup. Whatever is wrong with any of them is raised before one is run."""
    replays = any(settings.demand.model == "replay" for settings in scenario.variants.values())
    observed = observed_demand(inputs[BASELINE].city, with_trips=replays)
    setups = {}
    for variant, settings in scenario.variants.items():
        try:
            setups[variant] = _setup(inputs[variant], observed, settings)
        except InputError as error:
            raise InputError(f"{place_of(scenario, variant)}: {error}") from None
    return setups


def _setup(inputs: Inputs, observed: ObservedDemand, settings: Settings) -> Setup:
    city, clock = inputs.city, _clock(observed, settings)
    # Riders and trucks are counted on the city as it is, so that an edit changes neither.
    docks = int(city.stations["docks"].sum())
    riders, trucks = settings.riders, settings.trucks
    population = riders.count or max(1, round((riders.per_dock or DEFAULT_RIDERS_PER_DOCK) * docks))
    if population > MAX_RIDERS:
        raise InputError(
            f"riders.per_dock makes {population:,} riders, and the limit is {MAX_RIDERS:,}. "
            "Lower it."
        )
    fleet = max(1, round(trucks.per_1000_docks * docks / 1000)) if trucks.per_1000_docks else 0
    network = network_from_city(inputs, settings, clock)
    demand = demand_plan(city, observed, network, settings, clock)
    _check_size(demand)
    stock = starting_stock(inputs, network, settings, clock)
    return Setup(inputs, settings, clock, network, demand, stock, population, trucks.count or fleet)


def _clock(observed: ObservedDemand, settings: Settings) -> Clock:
    if settings.demand.model != "replay":
        return clock_from_settings(settings.clock)
    if settings.clock.repeat_hour is not None:
        raise InputError('demand.model = "replay" plays whole days. Remove clock.repeat_hour.')
    if not observed.recorded:
        raise InputError(
            'demand.model = "replay" needs recorded trips, and the city has none. Import it '
            "again with --keep-trips."
        )
    recorded = sorted(observed.recorded)
    if not (chosen := settings.demand.replay_days):
        following = (recorded[0] + datetime.timedelta(days) for days in itertools.count())
        dates = tuple(itertools.takewhile(observed.recorded.__contains__, following))
        return clock_from_settings(settings.clock, dates)
    if missing := [date for date in chosen if date not in observed.recorded]:
        raise InputError(
            f"demand.replay_days: no trip is recorded on {missing[0]}. Choose days from "
            f"{recorded[0]} to {recorded[-1]}."
        )
    whole_days = settings.clock.model_copy(update={"epochs": None, "days": len(chosen)})
    return clock_from_settings(whole_days, chosen)


def _check_size(plan: DemandPlan) -> None:
    busiest = max(plan.recorded(kind).trips.sum() for kind in plan.kinds)
    extra = sum(s.trips for s in plan.surges) + sum(c.brings_per_day for c in plan.catchments)
    requests = busiest * max(1.0, plan.factor.max()) + extra
    if requests > MAX_REQUESTS_PER_DAY:
        raise InputError(
            f"demand: the largest factor would make {requests:,.0f} requests a day, and the "
            f"limit is {MAX_REQUESTS_PER_DAY:,}. Lower demand.scale."
        )
