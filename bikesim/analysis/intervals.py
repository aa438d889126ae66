"""95% intervals over replications, and what they allow one to say."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from bikesim.arrays import Bools, Floats

CONFIDENCE = 0.95
_BEYOND_ERRORS = 3
#: An estimate, and the ends of its interval.
Interval = tuple[float, float, float]


def mean_interval(values: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """The mean and the ends of Student's interval. One value gives no interval: NaN."""
    samples = np.asarray(values, dtype=float)
    mean, count = samples.mean(axis=0), len(samples)
    error = samples.std(axis=0, ddof=1) / math.sqrt(count) if count > 1 else np.nan
    reach = student_t(count - 1) * error
    return mean, mean - reach, mean + reach


def interval_of(values: ArrayLike) -> Interval:
    """The same, of a single column."""
    mean, low, high = map(float, mean_interval(values))
    return mean, low, high


def share_interval(shares: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """As `mean_interval`, within the 0 to 1 that a share cannot leave."""
    mean, low, high = mean_interval(shares)
    return mean, np.clip(low, 0, 1), np.clip(high, 0, 1)


def is_beyond_counting(own: Floats, base: Floats) -> bool:
    """Whether every pair of counts differs the same way, by far more than counts do by chance."""
    errors = (own - base) / np.sqrt(np.maximum(own + base, 1))
    return bool(errors.min() > _BEYOND_ERRORS or errors.max() < -_BEYOND_ERRORS)


def ratio_interval(top: ArrayLike, bottom: ArrayLike) -> Interval:
    """The ratio of two paired means, with Fieller's interval.

    All three are NaN where the bottom cannot be told from zero, as the interval is then endless.
    """
    ratio, low, high = ratio_intervals(np.asarray(top, float), np.asarray(bottom, float))
    return float(ratio), float(low), float(high)


def ratio_intervals(top: Floats, bottom: Floats) -> tuple[Floats, Floats, Floats]:
    """The same for each column, where the rows are replications."""
    above, below, count = top.mean(axis=0), bottom.mean(axis=0), len(top)
    if count == 1:
        return above / np.where(below != 0, below, np.nan), above * np.nan, above * np.nan
    x, y, scale = top - above, bottom - below, student_t(count - 1) ** 2 / (count * (count - 1))
    # The interval is every r for which top - r * bottom cannot be told from zero.
    a = below**2 - scale * (y * y).sum(axis=0)
    b = above * below - scale * (x * y).sum(axis=0)
    c = above**2 - scale * (x * x).sum(axis=0)
    a, below = np.where(a > 0, a, np.nan), np.where(a > 0, below, np.nan)
    root = np.sqrt(np.maximum(0.0, b * b - a * c))
    return above / below, (b - root) / a, (b + root) / a


def spared_interval(own: ArrayLike, base: ArrayLike) -> Interval:
    """The share of the base's mean that the paired runs are without, by the delta method."""
    kept, whole = np.asarray(own, float), np.asarray(base, float)
    if not whole.any():
        return 0.0, 0.0, 0.0
    left = kept.mean() / whole.mean()
    _, low, high = mean_interval(1 - left - (kept - left * whole) / whole.mean())
    return float(1 - left), float(low), min(1.0, float(high))


def middle_of_runs(results: ArrayLike) -> Floats | None:
    """The ends of the middle 95% of the replications, widened to hold the interval of their mean.

    None where they span less than that interval: so few would understate the doubt.
    """
    ends = np.quantile(np.asarray(results, float), [0.025, 0.975], method="weibull")
    _, low, high = mean_interval(results)
    if np.ptp(ends) < high - low:
        return None
    return np.array([min(ends[0], low), max(ends[1], high)])


def is_clear(low: ArrayLike, high: ArrayLike, replications: int, *, among: int) -> Bools:
    """Whether Student's interval still leaves out zero when widened to hold for so many at once."""
    ends = np.array([low, high], dtype=float)
    wider = student_t(replications - 1, among=max(1, among)) / student_t(replications - 1)
    return np.asarray(np.abs(ends[0] + ends[1]) > wider * (ends[1] - ends[0]))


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


def student_t(freedom: int, *, among: int = 1) -> float:
    """How many standard errors an interval reaches, if `among` of them are to hold together."""
    tail = (1 - CONFIDENCE) / 2 / among
    return float(stdtrit(freedom, 1 - tail)) if freedom > 0 else math.nan
