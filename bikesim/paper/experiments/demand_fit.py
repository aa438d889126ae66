"""How well a Poisson distribution fits each station pair's trips at noon, day by day."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import poisson

from bikesim.arrays import Floats, Ints
from bikesim.city.city import City
from bikesim.errors import InputError

#: With fewer trips than this, a pair's test could hardly ever reject.
LEAST_TRIPS = 10
LEVEL = 0.05
_DRAWS = 9_999


@dataclass(frozen=True, eq=False)
class DemandFit:
    """The pairs that can be tested, busiest first.

    pairs: `origin, destination, trips, dispersion` (variance over mean) and `p_value`.
    observed, fitted: by pair and number of trips from 0, on how many days it had that many.
    share_of_trips: of all noon trips, those between these pairs.
    """

    pairs: pd.DataFrame
    observed: Ints
    fitted: Floats
    share_of_trips: float


def fit_demand(city: City) -> DemandFit:
    """Fisher's dispersion test on each pair, with its exact null distribution simulated.

    Counts this small are beyond the chi-squared approximation. Given its total, a Poisson
    pair's trips fall on the days independently and evenly, whatever its mean.
    """
    if city.noon_counts is None:
        raise InputError(f"{city.name} has no noon_counts. Import it again.")
    days = city.days.total
    table = city.noon_counts.pivot_table(
        "days", ["origin", "destination"], "trips", "sum", fill_value=0, observed=True
    )
    counts = np.arange(table.columns.max() + 1)
    observed = table.reindex(columns=counts, fill_value=0).to_numpy(np.int64, copy=True)
    observed[:, 0] = days - observed.sum(axis=1)
    all_trips = observed @ counts
    tested = np.argsort(-all_trips, kind="stable")[: (all_trips >= LEAST_TRIPS).sum()]
    observed, trips = observed[tested], all_trips[tested]
    squares, mean = observed @ counts**2, trips / days
    pairs = table.index[tested].to_frame(index=False)
    pairs["trips"] = trips
    pairs["dispersion"] = (squares - trips * mean) / (days - 1) / mean
    pairs["p_value"] = _p_values(trips, squares, days)
    fitted = days * poisson.pmf(counts, mean[:, None])
    return DemandFit(pairs, observed, fitted, float(trips.sum() / all_trips.sum()))


def _p_values(trips: Ints, squares: Ints, days: int) -> Floats:
    """How often chance gives a sum of squared daily counts at least as large."""
    p_values = np.empty(len(trips))
    for total in np.unique(trips).tolist():
        spread = np.random.default_rng(total).multinomial(total, np.full(days, 1 / days), _DRAWS)
        as_large = (spread**2).sum(axis=1) >= squares[trips == total, None]
        p_values[trips == total] = (as_large.sum(axis=1) + 1) / (_DRAWS + 1)
    return p_values
