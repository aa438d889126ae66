"""Reading and fitting what a scenario names, so that the model is handed values alone."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from bikesim.arrays import Floats
from bikesim.city.city import City
from bikesim.city.folder import shared_city
from bikesim.city.habits import FittedCrews
from bikesim.city.outside import outside_totals
from bikesim.errors import InputError
from bikesim.fitting.inferred_crews import assumed_crews
from bikesim.scenario.edits import NewStation
from bikesim.scenario.scenario import Scenario, place_of
from bikesim.sim.demand.new_stations import SiteForecast
from bikesim.sim.ebikes import asks_for_ebikes
from bikesim.sim.edits import position_in
from bikesim.sim.inputs import Inputs
from bikesim.sim.records import demand_of

if TYPE_CHECKING:
    from bikesim.city.zones import Zones
    from bikesim.fitting.pilot import Pilot


def city_of(scenario: Scenario) -> City:
    try:
        return shared_city(scenario.base.city)
    except InputError as error:
        raise InputError(f"{scenario.source}: city: ", error, about="city") from None


def read_inputs(scenario: Scenario, city: City | None = None) -> Mapping[str, Inputs]:
    """Each variant's inputs, with each file read once. `city` spares loading the city again."""
    city = city or city_of(scenario)
    stock_in, zones_in, pilot_in, inputs = cache(_stock), cache(_zones), cache(_pilot), {}
    crews_in, has_trips = cache(_assumed_crews), not (city.demand.empty and city.service)
    for variant, settings in scenario.variants.items():
        has_crews = settings.crews.scale or "crews.scale" in settings.uncertain
        status, zones = settings.fleet.from_status, settings.zones
        try:
            inputs[variant] = Inputs(
                city,
                stock=stock_in(status, city) if status and isinstance(status, str) else None,
                zones=zones_in(zones.file, zones.name_column) if zones.file else None,
                pilot=pilot_in(settings.riders.pilot) if settings.riders.pilot else None,
                assumed_crews=crews_in(city) if has_trips and has_crews else None,
                sites=_sites(city, settings.stations.add) if has_trips else None,
                counts_ebikes=any(map(asks_for_ebikes, scenario.variants.values())),
            )
        except InputError as error:
            raise InputError(f"{place_of(scenario, variant)}: ", error) from None
    return inputs


def _stock(file: str, city: City) -> Floats:
    from bikesim.ingest.stations.status import stock_from_status

    return stock_from_status(Path(file), city.stations)


def _zones(file: str, name_column: str | None) -> "Zones":
    from bikesim.city.zones import read_zones

    return read_zones(Path(file), name_column=name_column)


def _pilot(file: str) -> "Pilot":
    from bikesim.fitting.offer_log import read_offer_log
    from bikesim.fitting.pilot import fit_pilot

    return fit_pilot(read_offer_log(Path(file)))


def _assumed_crews(city: City) -> FittedCrews | None:
    if city.habits and city.habits.crews:
        return None
    observed, rides = demand_of(city, "poisson"), outside_totals(city).sum(axis=(1, 2))
    for day in observed.totals.values():
        rides += [np.bincount(day.end(end), day.trips, observed.stations) for end in (0, 1)]
    departures, arrivals = rides / sum(observed.days.values())
    return assumed_crews(departures, arrivals, city.stations["docks"].to_numpy(np.int64))


def _sites(city: City, added: tuple[NewStation, ...]) -> SiteForecast | None:
    if not (places := [(new.lat, new.lon) for new in added if new.is_forecast]):
        return None
    from bikesim.fitting.sites import forecast_sites

    for lat, lon in places:
        position_in(city, lat, lon, key="stations.add")
    return forecast_sites(city, *np.array(places).T)
