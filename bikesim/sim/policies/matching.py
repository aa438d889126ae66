"""The paper's matching problem P1 for bikes, and the two controls that learn nothing."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from bikesim.arrays import Floats, Ints
from bikesim.bandits.greedy import greedy_edges
from bikesim.compiled import compiled
from bikesim.sim.policies.policy import Briefing, Policy, Situation


class Edges(NamedTuple):
    """The offers that could be made: for each, the ride, the link and the station at its end."""

    ride: Ints
    link: Ints
    offered: Ints


class MatchingPolicy(Policy):
    """Greedily matches riders heading for a station above its target to stations below theirs.

    A station below target has one slot per missing bike. The edges from one intended station
    form a class, whose capacity is that station's surplus. Subclasses weigh the edges.
    """

    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing)
        self.links = briefing.network.links(briefing.max_detour_m)

    @abstractmethod
    def weigh(self, situation: Situation, edges: Edges) -> Floats: ...

    def targets(self, time_s: float) -> Ints:
        briefing = self.briefing
        cover = briefing.settings.cover * briefing.forecast.departures_next_hour(time_s)
        # Rounding error must not lift a whole number to the next.
        target: Ints = np.ceil(cover - 1e-9).astype(np.int64)
        return np.minimum(target, briefing.network.docks) if briefing.network.limited else target

    def choose(self, situation: Situation) -> Iterable[tuple[int, int]]:
        surplus = (situation.stock - self.targets(situation.time_s)) * situation.is_open
        first_edge, ride, link, offered, edge_class = _edges(
            situation.intended, surplus, self.links.first, self.links.station
        )
        if not len(ride):
            return ()
        weights = self.weigh(situation, Edges(ride, link, offered))
        ties = int(self.briefing.rng.integers(2**62))
        taken = greedy_edges(first_edge, offered, edge_class, weights, -surplus, surplus, ties)
        return zip(ride[taken].tolist(), offered[taken].tolist(), strict=True)


class RandomPolicy(MatchingPolicy):
    def weigh(self, situation: Situation, edges: Edges) -> Floats:
        return self.briefing.rng.random(len(edges.link))


class NearestPolicy(MatchingPolicy):
    def weigh(self, situation: Situation, edges: Edges) -> Floats:
        return -self.links.distance_m[edges.link]


@compiled
def _edges(
    intended: Ints, surplus: Ints, first_link: Ints, link_station: Ints
) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    """Where each ride's edges start; then each edge's ride, link, station and class."""
    most = 1
    for station in intended:
        most += (first_link[station + 1] - first_link[station]) * (surplus[station] > 0)
    first_edge = np.zeros(len(intended) + 1, dtype=np.int64)
    links, count = np.empty(most, dtype=np.int64), 0
    for ride, station in enumerate(intended):
        if surplus[station] > 0:
            for link in range(first_link[station], first_link[station + 1]):
                links[count] = link
                count += surplus[link_station[link]] < 0
        first_edge[ride + 1] = count
    rides, classes = np.empty(count, dtype=np.int64), np.empty(count, dtype=np.int64)
    for ride, station in enumerate(intended):
        for edge in range(first_edge[ride], first_edge[ride + 1]):
            rides[edge], classes[edge] = ride, station
    return first_edge, rides, links[:count], link_station[links[:count]], classes
