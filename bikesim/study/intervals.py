"""95% intervals over replications, and what they allow one to say."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from bikesim.arrays import Floats

CONFIDENCE = 0.95


def mean_interval(values: ArrayLike, axis: int = 0) -> tuple[Floats, Floats, Floats]:
    """The mean and the ends of Student's interval. One value gives no interval: NaN."""
    samples = np.asarray(values, dtype=float)
    mean, count = samples.mean(axis=axis), samples.shape[axis]
    error = samples.std(axis=axis, ddof=1) / math.sqrt(count) if count > 1 else np.nan
    return mean, mean - _t(count) * error, mean + _t(count) * error


def ratio_interval(top: ArrayLike, bottom: ArrayLike) -> tuple[float, float, float]:
    """The ratio of two paired means, with Fieller's interval.

    All three are NaN where the bottom cannot be told from zero, as the interval is then endless.
    """
    pairs = np.array([top, bottom], dtype=float)
    (above, below), count = pairs.mean(axis=1).tolist(), pairs.shape[1]
    if count == 1:
        return above / below if below else math.nan, math.nan, math.nan
    spread = (np.cov(pairs) * _t(count) ** 2 / count).tolist()
    # The interval is every r for which top - r * bottom cannot be told from zero.
    a, b, c = below**2 - spread[1][1], above * below - spread[0][1], above**2 - spread[0][0]
    if not a > 0:
        return math.nan, math.nan, math.nan
    root = math.sqrt(max(0.0, b * b - a * c))
    return above / below, (b - root) / a, (b + root) / a


def verdict(low: float, high: float, better: int) -> str:
    """What an interval of the difference from the baseline shows."""
    if math.isnan(low):
        return "no interval"
    if low == high == 0:
        return "identical"
    if low <= 0 <= high:
        return "unclear"
    if not better:
        return "higher" if low > 0 else "lower"
    return "better" if low * better > 0 else "worse"


def _t(count: int) -> float:
    return float(stdtrit(count - 1, (1 + CONFIDENCE) / 2)) if count > 1 else math.nan
