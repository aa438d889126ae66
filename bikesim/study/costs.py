"""What a run costs at the scenario's assumed prices."""

import numpy as np

from bikesim.arrays import Floats, Ints
from bikesim.sim.clock import DAY_S
from bikesim.sim.ledger import Ledger
from bikesim.sim.setup import Setup
from bikesim.sim.truck import shift_hours_until


def station_costs(setup: Setup, ledger: Ledger, bikes: Ints) -> Floats:
    """Each station's part of the cost, but for the offers that its riders accept.

    It pays for its docks and the `bikes` that it is first
    given, and shares in the trucks and crews by the bikes that they bring it.
    """
    settings, clock, network = setup.settings, setup.clock, setup.network
    truck_hours = setup.trucks * shift_hours_until(settings.trucks, clock.end_s)
    work = truck_hours * settings.trucks.cost_per_hour
    share = np.array(ledger.bikes_trucked) if any(ledger.bikes_trucked) else np.ones(len(network))
    docks = network.docks * network.open_during(0.0, clock.end_s)
    daily = docks * settings.docks.cost_per_day + bikes * settings.fleet.cost_per_day
    costs: Floats = work * share / share.sum() + daily * clock.end_s / DAY_S
    return costs
