"""A station's expected rejections and full-dock arrivals, taken by itself.

This is the function whose differences, one bike apart, are the station values of `sim.values`.
Docks need its level too, since they change the function itself.
"""

import math

import numpy as np

from bikesim.arrays import Floats
from bikesim.compiled import compiled


@compiled
def expected_failures(flows: Floats, docks: int) -> Floats:
    """By starting stock, from 0 to `docks`. `flows` has a row of departures and arrivals per hour.

    Exact for Poisson demand, by uniformisation from the last hour back.
    """
    failures, term, following = np.zeros(docks + 1), np.empty(docks + 1), np.empty(docks + 1)
    for hour in range(len(flows) - 1, -1, -1):
        rate = flows[hour, 0] + flows[hour, 1]
        pieces = math.ceil(rate / 200)  # Keeps exp(-rate) well above underflow.
        for _ in range(pieces):
            down, up = flows[hour, 0] / rate, flows[hour, 1] / rate
            chance = math.exp(-rate / pieces)
            left, events = 1.0 - chance, 0
            for bikes in range(docks + 1):
                term[bikes] = failures[bikes]
                failures[bikes] *= chance
            while left > 1e-11:
                events += 1
                chance *= rate / pieces / events
                left -= chance
                for bikes in range(docks + 1):
                    taken = term[bikes - 1] if bikes else 1 + term[0]
                    returned = term[bikes + 1] if bikes < docks else 1 + term[docks]
                    following[bikes] = down * taken + up * returned
                    failures[bikes] += chance * following[bikes]
                term, following = following, term
    return failures
