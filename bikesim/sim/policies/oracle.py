"""The paper's upper line: the greedy matching on the true stationary rewards."""

import numpy as np
from numpy.typing import NDArray

from bikesim.arrays import Floats, Ints
from bikesim.compiled import compiled
from bikesim.sim.policies.matching import Edges, MatchingPolicy
from bikesim.sim.policies.policy import Briefing, Situation
from bikesim.sim.traits import TYPES, Traits, fill_chain, fill_types

#: Enough for every (rider, station) of Boston, in 100 MB. Past it, some are worked out again.
_REMEMBERED = 2**21


class OraclePolicy(MatchingPolicy):
    def __init__(self, briefing: Briefing, traits: Traits) -> None:
        super().__init__(briefing)
        self._traits = traits
        self._pairs = np.zeros(_REMEMBERED, dtype=np.int64)
        self._shares = np.zeros((_REMEMBERED, TYPES), dtype=np.float32)

    def weigh(self, situation: Situation, edges: Edges) -> Floats:
        return self.stationary_rewards(
            situation.riders[edges.ride], edges.offered, self.links.distance_m[edges.link]
        )

    def stationary_rewards(self, riders: Ints, offered: Ints, detour_m: Floats) -> Floats:
        traits = self._traits
        return _stationary_rewards(
            traits.key,
            traits.max_detour_m,
            traits.utility,
            len(self.briefing.network),
            riders,
            offered,
            detour_m,
            self._pairs,
            self._shares,
        )


@compiled
def _stationary_rewards(
    key: int,
    max_detour_m: float,
    utility: bool,
    stations: int,
    riders: Ints,
    offered: Ints,
    detour_m: Floats,
    pairs: Ints,
    shares: NDArray[np.float32],
) -> Floats:
    rewards = np.empty(len(riders))
    types, matrix, share = np.empty((2, TYPES)), np.empty((TYPES, TYPES)), np.empty(TYPES)
    for edge, rider in enumerate(riders):
        if edge == 0 or rider != riders[edge - 1]:
            fill_types(types, key, rider, max_detour_m)
        pair = rider * stations + offered[edge] + 1
        slot = pair % _REMEMBERED
        if pairs[slot] != pair:
            fill_chain(matrix, key, rider, offered[edge])
            _fill_stationary(share, matrix)
            pairs[slot] = pair
            for kind in range(TYPES):
                shares[slot, kind] = share[kind]
        reward = 0.0
        for kind in range(TYPES):
            margin_m = max(0.0, types[0, kind] - detour_m[edge])
            worth = margin_m / max_detour_m if utility else 1.0 * (margin_m > 0)
            reward += shares[slot, kind] * types[1, kind] * worth
        rewards[edge] = reward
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
