"""Learning the chance that an offer is accepted, from yes and no alone."""

import math
from typing import NamedTuple

import numpy as np

from bikesim.arrays import Floats, Ints
from bikesim.city.distances import Links
from bikesim.compiled import compiled

BANDS = 16
#: How many of a station pair's own answers weigh as much as its distance band's estimate.
PAIR_PRIOR = 20.0


class Chances(NamedTuple):
    """bands: each one's posterior mean, from a flat prior, plus one standard deviation."""

    bands: Floats
    band: Ints
    by_link: Floats


class AcceptanceEstimate:
    """Pools the answers in bands of detour distance, and refines each band per station pair.

    No shape is assumed: the bands are independent, so acceptance may even rise with distance.
    """

    def __init__(self, links: Links, max_detour_m: float) -> None:
        self.band: Ints = (links.distance_m * BANDS / (max_detour_m or 1)).astype(np.int64)
        #: Offers (column 0) and acceptances (column 1), per band and per link.
        self.by_band = np.zeros((BANDS, 2))
        self.by_link = np.zeros((len(self.band), 2))

    def record(self, links: Ints, accepted: Floats) -> None:
        _record(self.by_band, self.by_link, self.band, links, accepted)

    def chances(self) -> Chances:
        return Chances(_optimistic_bands(self.by_band), self.band, self.by_link)


@compiled
def _record(by_band: Floats, by_link: Floats, band: Ints, links: Ints, accepted: Floats) -> None:
    for offer, link in enumerate(links):
        by_band[band[link], 0] += 1
        by_band[band[link], 1] += accepted[offer]
        by_link[link, 0] += 1
        by_link[link, 1] += accepted[offer]


@compiled
def _optimistic_bands(by_band: Floats) -> Floats:
    chances = np.empty(len(by_band))
    for band in range(len(by_band)):
        mean = (by_band[band, 1] + 1) / (by_band[band, 0] + 2)
        chances[band] = mean + math.sqrt(mean * (1 - mean) / (by_band[band, 0] + 3))
    return chances


@compiled
def chance_on(chances: Chances, link: int) -> float:
    """The pair's own record, shrunk towards its band's optimistic estimate."""
    bands, band, by_link = chances
    offers, accepted = by_link[link, 0], by_link[link, 1]
    return float((PAIR_PRIOR * bands[band[link]] + accepted) / (PAIR_PRIOR + offers))
