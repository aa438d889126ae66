"""Learning the chance that an offer is accepted, from yes and no alone."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bikesim.arrays import Floats, Ints, ints_from
from bikesim.city.distances import Links
from bikesim.compiled import compiled

BANDS = 16
#: How many of a station pair's own answers weigh as much as its distance band's estimate.
PAIR_PRIOR = 20.0


class Chances(NamedTuple):
    """bands: by band and price, the posterior mean plus one standard deviation.
    band: each link's band.
    by_link: by link and price, the offers (0) and the acceptances (1).
    """

    bands: Floats
    band: Ints
    by_link: Floats


class AcceptanceEstimate:
    """Pools the answers in bands of detour distance, and refines each band per station pair.

    With one price no shape is assumed: the bands are independent, so acceptance may even rise
    with distance. Several prices make too many cells to learn one by one in a week. Their probits
    are then a Gaussian process, so that an answer also tells of similar detours and prices.
    """

    def __init__(self, links: Links, max_detour_m: float, prices: Sequence[float]) -> None:
        self._links = links
        band = (links.distance_m * BANDS / (max_detour_m or 1)).astype(np.int64)
        by_link = np.zeros((len(band), len(prices), 2))
        self.chances = Chances(np.empty((BANDS, len(prices))), band, by_link)
        self._belief = _smooth_prior(np.array(prices)) if len(prices) > 1 else np.zeros((BANDS, 2))
        self.record([])

    def record(self, answers: list[int]) -> None:
        """Four numbers to an answer: intended and offered station, the price's place, 1 for yes."""
        first, station, _ = self._links
        _record(ints_from(answers), first, station, self._belief, *self.chances)


def _smooth_prior(prices: Floats) -> Floats:
    """The covariance of the cells' probits, with their mean as a last row.

    It leans towards shorter detours and higher prices, so weakly that a few dozen answers
    overturn it.
    """
    # Prices differ by their ratios, and a price of zero is taken for a very low one.
    scale = np.log(np.maximum(prices, prices[prices > 0][0] / 4))
    grids = np.meshgrid(np.linspace(-1, 1, BANDS), scale - scale.mean(), indexing="ij")
    detour, price = (grid.ravel() for grid in grids)
    apart = (np.subtract.outer(detour, detour) / 0.5) ** 2 + np.subtract.outer(price, price) ** 2
    trend = 1 + 0.5 * np.outer(detour, detour) + 0.25 * np.outer(price, price)
    return np.vstack([trend + 0.25 * np.exp(-apart / 2), 0.3 * price - 0.5 * detour - 0.5])


@compiled
def _record(
    answers: Ints,
    first: Ints,
    station: Ints,
    belief: Floats,
    bands: Floats,
    band: Ints,
    by_link: Floats,
) -> None:
    prices = bands.shape[1]
    for start in range(0, len(answers), 4):
        intended, offered, place, yes = answers[start : start + 4]
        link = first[intended]
        while link < first[intended + 1] - 1 and station[link] != offered:
            link += 1
        by_link[link, place, 0] += 1
        by_link[link, place, 1] += yes
        if prices == 1:
            belief[band[link], 0] += 1
            belief[band[link], 1] += yes
        else:
            _absorb(belief, band[link] * prices + place, 2.0 * yes - 1.0)
    for cell in range(bands.size):
        if prices == 1:
            mean = (belief[cell, 1] + 1) / (belief[cell, 0] + 2)
            chance = mean + math.sqrt(mean * (1 - mean) / (belief[cell, 0] + 3))
        else:
            chance = _normal_cdf(belief[-1, cell] + math.sqrt(belief[cell, cell]))
        bands[cell // prices, cell % prices] = chance


@compiled
def _absorb(belief: Floats, cell: int, sign: float) -> None:
    """Assumed-density filtering: the Gaussian with the moments of the posterior after an answer."""
    column, mean = belief[cell].copy(), belief[-1]
    spread = math.sqrt(1 + column[cell])
    z = sign * mean[cell] / spread
    surprise = math.exp(-z * z / 2) / math.sqrt(2 * math.pi) / _normal_cdf(z)
    shrink = surprise * (surprise + z) / spread**2
    for one in range(len(column)):
        mean[one] += sign * surprise / spread * column[one]
        row, weight = belief[one], shrink * column[one]
        for other in range(len(column)):
            row[other] -= weight * column[other]


@compiled
def _normal_cdf(z: float) -> float:
    return math.erfc(-z / math.sqrt(2)) / 2
