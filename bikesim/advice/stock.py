"""Where the fleet should stand when the day begins."""

import numpy as np

from bikesim.arrays import Ints
from bikesim.sim.setup import Setup
from bikesim.sim.values import station_values, usual_lookahead_hours


def morning_stock(setup: Setup) -> Ints:
    """The whole fleet in the docks where a bike is worth most, at the start of the run."""
    network, forecast, clock = setup.network, setup.forecast, setup.clock
    worth = station_values(network, forecast, usual_lookahead_hours(forecast)).at(0.0)
    station = np.repeat(np.arange(len(network)), network.docks)
    worth = np.where(network.open_during(clock.start_s, clock.end_s)[station], worth, -np.inf)
    best = np.argsort(-worth, kind="stable")[: setup.stock.sum()]
    return np.bincount(station[best], minlength=len(network))
