"""The paper's game with MG-EUCB+ and Poisson demand, vectorised in plain NumPy."""

from collections.abc import Iterable

import numpy as np

from bikesim.arrays import Bools, Floats, Ints
from bikesim.bandits.epochs import STOP_PATIENCE, STOP_TOLERANCE
from bikesim.sim.setup import Setup
from bikesim.sim.traits import TYPES


class NumpyGame:
    """To spare it a gigabyte, a rider's chain is drawn afresh for each offer."""

    def __init__(self, setup: Setup) -> None:
        self.rng, self.settings = np.random.default_rng(0), setup.settings.planner
        self.rates = setup.demand.scaled("repeated")
        self.stock, stations = setup.stock.copy(), np.arange(len(setup.network))
        self.distance_m = setup.network.distance_m(stations[:, None], stations)
        self.longest_m = setup.settings.riders.max_detour_m
        self.target = np.ceil(self.settings.cover * setup.forecast.hour(0)[0]).astype(int)
        self.threshold_m = self.rng.random((setup.riders, TYPES)) * self.longest_m
        self.chance = self.rng.random((setup.riders, TYPES))
        self.kind = self.rng.integers(TYPES, size=setup.riders)
        self.plays, self.rewards = np.zeros((2, len(stations), len(stations)))

    def play(self, epochs: Iterable[int]) -> None:
        for epoch in epochs:
            intended = self._ride()
            riders = self.rng.choice(len(self.kind), len(intended), replace=False)
            rides, offered = self._match(intended, epoch)
            arms = intended[rides], offered
            times = self.settings.tau0 + self.settings.zeta * epoch
            accepted, reward = self._ask(riders[rides], self.distance_m[arms], times)
            np.add.at(self.plays, arms, 1)
            np.add.at(self.rewards, arms, reward)
            intended[rides[accepted]] = offered[accepted]
            self.stock += np.bincount(intended, minlength=len(self.stock))

    def _ride(self) -> Ints:
        rates = self.rates
        pairs = self.rng.permutation(
            np.repeat(np.arange(len(rates.trips)), self.rng.poisson(rates.trips / 24))
        )
        pairs = pairs[np.argsort(rates.origin[pairs], kind="stable")]
        origin = rates.origin[pairs]
        served = np.arange(len(origin)) - np.searchsorted(origin, origin) < self.stock[origin]
        self.stock -= np.bincount(origin[served], minlength=len(self.stock))
        return rates.destination[pairs[served]]

    def _match(self, intended: Ints, epoch: int) -> tuple[Ints, Ints]:
        surplus = self.stock + np.bincount(intended, minlength=len(self.stock)) - self.target
        allowed = (surplus[intended, None] > 0) & (surplus < 0)
        rides, offered = np.nonzero(allowed & (self.distance_m[intended] < self.longest_m))
        plays = np.maximum(self.plays[intended[rides], offered], 1e-9)
        width = np.sqrt((3 * np.log(epoch) + 4 * np.log(len(intended))) / plays)
        order = np.argsort(-(self.rewards[intended[rides], offered] / plays + width))
        left, sources, taken = surplus.tolist(), intended.tolist(), {}
        for ride, station in zip(rides[order].tolist(), offered[order].tolist(), strict=True):
            if left[station] < 0 and left[sources[ride]] > 0 and ride not in taken:
                taken[ride] = station
                left[station] += 1
                left[sources[ride]] -= 1
        return np.array(list(taken), int), np.array(list(taken.values()), int)

    def _ask(self, riders: Ints, detour_m: Floats, times: int) -> tuple[Bools, Floats]:
        count, each = len(riders), np.arange(len(riders))
        moves = self.rng.random((count, TYPES, TYPES)).cumsum(axis=2)
        moves /= moves[..., -1:]
        chance = self.chance[riders] * (detour_m[:, None] < self.threshold_m[riders])
        kind, mean, quiet, yes = self.kind[riders], np.zeros(count), np.zeros(count), each < 0
        for asked in range(1, times + 1):
            if not (going := quiet < STOP_PATIENCE).any():
                break
            yes = np.where(going, self.rng.random(count) < chance[each, kind], yes)
            following = (moves[each, kind] < self.rng.random((count, 1))).sum(axis=1)
            kind = np.where(going, following, kind)
            change = going * (yes - mean) / asked
            mean += change
            quiet = (quiet + 1) * (abs(change) < STOP_TOLERANCE)
        self.kind[riders] = kind
        return yes, mean
