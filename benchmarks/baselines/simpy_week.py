"""The week without trucks, walking or planner as a SimPy model: a process per ride."""

from collections.abc import Iterator

import numpy as np
import simpy

from bikesim.sim.setup import Setup


def simpy_week(setup: Setup, seed: int) -> tuple[int, int]:
    """The requests made and served."""
    env, rng, network = simpy.Environment(), np.random.default_rng(seed), setup.network
    stations = [
        simpy.Container(env, docks, bikes)
        for docks, bikes in zip(network.docks.tolist(), setup.stock.tolist(), strict=True)
    ]
    nearest = [list(zip(*network.neighbours(s), strict=True)) for s in range(len(network))]
    requests = served = 0

    def ride(origin: int, destination: int, ride_s: float) -> Iterator[simpy.Event]:
        yield stations[origin].get(1)
        yield env.timeout(ride_s)
        while stations[destination].level == stations[destination].capacity:
            destination, metres = next(
                (s, m) for s, m in nearest[destination] if stations[s].level < stations[s].capacity
            )
            yield env.timeout(metres * network.ride_time.s_per_m)
        yield stations[destination].put(1)

    def demand() -> Iterator[simpy.Event]:
        nonlocal requests, served
        for day in range(setup.clock.days):
            rates = setup.demand.scaled(setup.demand.kind_of_day(day))
            trips = rates.rows(np.repeat(np.arange(len(rates.trips)), rng.poisson(rates.trips)))
            start_s = day * 86_400 + (trips.hour + rng.random(len(trips.hour))) * 3600
            spread = network.ride_time.spread
            pace = rng.lognormal(-(spread**2) / 2, spread, len(start_s))
            ride_s = network.mean_ride_s(trips.origin, trips.destination) * pace
            columns = (c.tolist() for c in (start_s, trips.origin, trips.destination, ride_s))
            for time_s, origin, destination, length_s in sorted(zip(*columns, strict=True)):
                yield env.timeout(time_s - env.now)
                requests += 1
                if stations[origin].level:
                    served += 1
                    env.process(ride(origin, destination, length_s))

    env.process(demand())
    env.run(setup.clock.end_s)
    return requests, served
