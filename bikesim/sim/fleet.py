"""Where the bikes stand when the run starts."""

import numpy as np

from bikesim.arrays import Floats, Ints
from bikesim.city.city import City
from bikesim.errors import InputError
from bikesim.scenario.inputs import Inputs
from bikesim.scenario.settings import Settings
from bikesim.scenario.system import FleetSettings
from bikesim.sim.clock import Clock
from bikesim.sim.edits import StationNames
from bikesim.sim.network import Network

DEFAULT_BIKES_PER_DOCK = 0.5


def starting_stock(inputs: Inputs, network: Network, settings: Settings, clock: Clock) -> Ints:
    """The fleet is sized on the city as it is, so that closing a station removes no bikes."""
    in_use = network.open_during(clock.start_s, clock.end_s)
    if not in_use.any():
        raise InputError("stations.close: every station is closed. Leave at least one open.")
    docks = network.docks * in_use
    fleet, fixed = _fleet_and_known_stock(inputs, settings.fleet, len(network))
    fixed[~in_use] = 0
    if network.limited:
        fixed = np.minimum(fixed, docks)
        if fleet > docks.sum():
            raise InputError(
                f"fleet: {fleet:,} bikes do not fit in the {docks.sum():,} docks of the open "
                "stations. Lower fleet.bikes, add docks, or set docks.limited = false."
            )
    names = StationNames(network.stations)
    for name, bikes in settings.stations.stock.items():
        station = names.find(name, "stations.stock")
        if bikes > docks[station] and (network.limited or not in_use[station]):
            raise InputError(
                f'stations.stock: "{name}" has {docks[station]} open docks for {bikes} bikes. '
                "Lower its stock."
            )
        fixed[station] = bikes
    stock = np.nan_to_num(fixed).astype(np.int64)
    if stock.sum() > fleet:
        raise InputError(
            f"stations.stock: it places {stock.sum():,} bikes, but the fleet has {fleet:,}. "
            "Raise fleet.bikes."
        )
    weights = docks if docks.any() else in_use.astype(np.int64)
    free = weights * np.isnan(fixed)
    rest = fleet - int(stock.sum())
    if free.any():
        stock += apportion(min(rest, int(free.sum())) if network.limited else rest, free)
    return stock + apportion(fleet - int(stock.sum()), weights - stock * network.limited)


def apportion(total: int, weights: Ints) -> Ints:
    """Whole shares of `total` in proportion to `weights`, by largest remainder."""
    if total == 0:
        return np.zeros_like(weights)
    shares, remainders = np.divmod(total * weights, weights.sum())
    shares[np.argsort(-remainders, kind="stable")[: total - shares.sum()]] += 1
    return shares


def _fleet_and_known_stock(
    inputs: Inputs, fleet: FleetSettings, stations: int
) -> tuple[int, Floats]:
    """The number of bikes, and each station's stock where a status feed gives it (else NaN)."""
    known = np.full(stations, np.nan)
    docks = inputs.city.stations["docks"].to_numpy()
    if fleet.bikes is not None:
        return fleet.bikes, known
    if not fleet.from_status:
        per_dock = DEFAULT_BIKES_PER_DOCK if fleet.bikes_per_dock is None else fleet.bikes_per_dock
        return round(per_dock * docks.sum()), known
    stock = _stock_at_import(inputs.city) if inputs.stock is None else inputs.stock
    listed = ~np.isnan(stock)
    known[: len(stock)] = stock
    # Stations that the feed leaves out are taken to be as full as the rest.
    fill = min(1.0, stock[listed].sum() / max(1, docks[listed].sum()))
    return round(stock[listed].sum() + fill * docks[~listed].sum()), known


def _stock_at_import(city: City) -> Floats:
    stock: Floats = city.stations["bikes"].to_numpy(float)
    if np.isnan(stock).all():
        raise InputError(
            "fleet.from_status: the city has no stock from a status feed. Import it with "
            "--status, or set fleet.from_status to a station_status.json file."
        )
    return stock
