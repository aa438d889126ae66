"""What a run costs at the scenario's assumed prices."""

import numpy as np

from bikesim.arrays import Floats
from bikesim.sim.clock import DAY_S
from bikesim.sim.setup import Setup
from bikesim.sim.truck import shift_hours_until


def station_costs(setup: Setup, accepted: Floats, bikes_trucked: Floats) -> Floats:
    """Each station's part of the cost.

    It pays for the offers that its riders accept, its docks and its starting bikes, and shares
    in the trucks by the bikes that they bring it.
    """
    settings, clock, network = setup.settings, setup.clock, setup.network
    truck_hours = setup.trucks * shift_hours_until(settings.trucks, clock.end_s)
    share = bikes_trucked if bikes_trucked.any() else np.ones(len(network))
    docks = network.docks * network.open_during(0.0, clock.end_s)
    daily = docks * settings.docks.cost_per_day + setup.stock * settings.fleet.cost_per_day
    costs: Floats = (
        accepted * settings.planner.price
        + truck_hours * settings.trucks.cost_per_hour * share / share.sum()
        + daily * clock.end_s / DAY_S
    )
    return costs
