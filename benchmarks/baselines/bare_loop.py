"""An event loop with no agents, docks or records: how fast this machine's Python can go."""

import heapq

import numpy as np


def bare_loop(requests: int, stations: int = 188) -> None:
    rng = np.random.default_rng(0)
    times = np.cumsum(rng.exponential(15, requests)).tolist()
    origins, destinations = rng.integers(stations, size=(2, requests)).tolist()
    stock: list[int] = [8] * stations
    riding: list[tuple[float, int]] = []
    for time_s, origin, destination in zip(times, origins, destinations, strict=True):
        while riding and riding[0][0] <= time_s:
            stock[heapq.heappop(riding)[1]] += 1
        if stock[origin]:
            stock[origin] -= 1
            heapq.heappush(riding, (time_s + 300 + 5 * destination, destination))
