"""Policies that read riders' traits, though not their present types: upper lines for the rest."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bikesim.arrays import Floats, Ints
from bikesim.compiled import compiled
from bikesim.sim.policies.acceptance import Chances
from bikesim.sim.policies.matching import Edges, MatchingPolicy
from bikesim.sim.policies.policy import Briefing, Situation
from bikesim.sim.policies.value import ValuePolicy
from bikesim.sim.traits import TYPES, Traits, fill_chain, fill_types, reward_of, scale_at

#: Enough for every (rider, station) of Boston, in 100 MB. Past it, some are worked out again.
_REMEMBERED = 2**21


class OraclePolicy(MatchingPolicy):
    """The paper's: the greedy matching on the true stationary rewards, net of a listed price."""

    def __init__(self, briefing: Briefing, traits: Traits) -> None:
        super().__init__(briefing)
        self.known = KnownRiders(briefing, traits)

    def weigh(self, situation: Situation, edges: Edges) -> Floats:
        riders, detour_m = situation.riders[edges.ride], self.links.distance_m[edges.link]
        return self.known.rewards(riders, edges.offered, detour_m) * self.net


class ValueOraclePolicy(ValuePolicy):
    """`value` with each rider's true chance of accepting in place of what it would learn."""

    def __init__(self, briefing: Briefing, traits: Traits) -> None:
        super().__init__(briefing)
        self.known = KnownRiders(briefing, replace(traits, utility=False))

    def chances(self, situation: Situation) -> tuple[Chances, Ints]:
        first = self.links.first[situation.intended]
        counts = self.links.first[situation.intended + 1] - first
        shift = np.cumsum(counts) - counts - first
        rows = np.arange(counts.sum())
        link = rows - shift.repeat(counts)
        known = self.known.rewards(
            situation.riders.repeat(counts), self.links.station[link], self.links.distance_m[link]
        )
        return Chances(known, rows, np.zeros((*known.shape, 2))), shift


class KnownRiders:
    def __init__(self, briefing: Briefing, traits: Traits) -> None:
        self._traits, self._stations = traits, len(briefing.network)
        self._prices = np.array(briefing.settings.price_list)
        self._pairs = np.zeros(_REMEMBERED, dtype=np.int64)
        self._shares = np.zeros((_REMEMBERED, TYPES), dtype=np.float32)

    def rewards(self, riders: Ints, offered: Ints, detour_m: Floats) -> Floats:
        """The stationary reward of each offer (a row) at each price (a column)."""
        return _stationary_rewards(
            self._traits.key,
            self._traits.rules,
            self._prices,
            riders,
            offered,
            detour_m,
            self._stations,
            self._pairs,
            self._shares,
        )


@compiled
def _stationary_rewards(
    key: int,
    rules: Floats,
    prices: Floats,
    riders: Ints,
    offered: Ints,
    detour_m: Floats,
    stations: int,
    pairs: Ints,
    shares: NDArray[np.float32],
) -> Floats:
    rewards, scale_m = np.empty((len(riders), len(prices))), np.empty(len(prices))
    types, matrix, share = np.empty((2, TYPES)), np.empty((TYPES, TYPES)), np.empty(TYPES)
    for edge, rider in enumerate(riders):
        if edge == 0 or rider != riders[edge - 1]:
            fill_types(types, key, rider, rules)
            for place, price in enumerate(prices):
                scale_m[place] = scale_at(key, rider, rules, price)
        pair = rider * stations + offered[edge] + 1
        slot = pair % _REMEMBERED
        if pairs[slot] != pair:
            fill_chain(matrix, key, rider, offered[edge], 0)
            _fill_stationary(share, matrix)
            pairs[slot] = pair
            for kind in range(TYPES):
                shares[slot, kind] = share[kind]
        for place in range(len(prices)):
            reward = 0.0
            for kind in range(TYPES):
                worth = reward_of(rules, types[0, kind] * scale_m[place], detour_m[edge])
                reward += shares[slot, kind] * types[1, kind] * worth
            rewards[edge, place] = reward
    return rewards


@compiled
def _fill_stationary(share: Floats, matrix: Floats) -> None:
    """Grassmann, Taksar and Heyman's elimination, which needs no pivoting. Spoils `matrix`."""
    for last in range(TYPES - 1, 0, -1):
        leaving = 0.0
        for to in range(last):
            leaving += matrix[last, to]
        scale = 1.0 / leaving
        for kind in range(last):
            matrix[kind, last] *= scale
            for to in range(last):
                matrix[kind, to] += matrix[kind, last] * matrix[last, to]
    share[0] = total = 1.0
    for kind in range(1, TYPES):
        share[kind] = 0.0
        for earlier in range(kind):
            share[kind] += share[earlier] * matrix[earlier, kind]
        total += share[kind]
    for kind in range(TYPES):
        share[kind] /= total
