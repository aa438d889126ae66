"""What a difference may be called, given the study's other variants and what each one changes."""

import math

import numpy as np
import pandas as pd

from bikesim.analysis.intervals import (
    is_beyond_counting,
    is_clear,
    mean_interval,
    student_t,
    verdict,
)
from bikesim.analysis.measures import METRICS
from bikesim.scenario.keys import dotted_from_table
from bikesim.scenario.scenario import BASELINE, Scenario
from bikesim.scenario.unit_prices import UNIT_PRICES, has_price

_DIRECTED = ("better", "worse", "higher", "lower")
WHILE_OPEN = [name for name, metric in METRICS.items() if metric.while_open]
_COUNTS = [name for name, metric in METRICS.items() if metric.whole and not metric.while_open]
#: A second test of the same difference may be wrong only so many times less often.
_STRICTER = 10
#: What is bought, its price, and the starts of the keys that change how much of it there is.
_BOUGHT = (
    ("bikes", "fleet.cost_per_day", ("fleet.bikes", "fleet.extra", "fleet.from_")),
    ("e-bikes", "fleet.ebike_cost_per_day", ("fleet.ebikes",)),
    ("chargers", "batteries.charger_cost_per_day", ("stations.charging",)),
    ("docks", "docks.cost_per_day", ("stations.add", "stations.resize", "stations.close")),
    ("trucks", "trucks.cost_per_hour", ("trucks.",)),
    ("crews", "crews.cost_per_hour", ("crews.",)),
)


def changed_keys(scenario: Scenario, variant: str) -> list[str]:
    return [key for key, _ in dotted_from_table(scenario.changes(variant))]


def unpriced(scenario: Scenario, variant: str) -> list[str]:
    """The things that the variant has more or fewer of, and that have no price."""
    keys = [key for key in changed_keys(scenario, variant) if key not in UNIT_PRICES]
    prices = [price for _, price, _ in _BOUGHT]
    priced = {p for s in scenario.variants.values() for p in prices if has_price(s, p)}
    return [
        things
        for things, price, starts in _BOUGHT
        if price not in priced and any(key.startswith(starts) for key in keys)
    ]


def allowing_for_chance(comparison: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    """A difference is `doubtful` if it is clear by itself, but not as one of so many variants.

    This is Bonferroni's rule: where no variant has an effect on a measure, at most one study in
    twenty says that any has.
    """
    variants, replications = summary["variant"].nunique() - 1, summary["replication"].nunique()
    clear = is_clear(comparison["low"], comparison["high"], replications, among=variants)
    # A few random counts can differ by the same amount by luck, and then seem to have no error.
    # Being whole numbers, they are credited with at least the error of rounding.
    counts = summary.select_dtypes("integer").groupby(summary["variant"]).nunique().stack()
    is_random = pd.MultiIndex.from_frame(comparison[["variant", "metric"]]).isin(
        counts.index[counts > 1]
    )
    least = student_t(replications - 1, among=max(1, variants)) / math.sqrt(12 * replications)
    clear &= ~is_random | (comparison["difference"].abs() > least).to_numpy()
    doubtful = comparison["verdict"].isin(_DIRECTED) & ~clear
    # The ratios' intervals are not symmetric. A gain is clear when the change in efficiency is.
    metric = comparison["metric"]
    in_efficiency = comparison["variant"][doubtful & (metric == "efficiency")]
    doubtful &= ~metric.isin(["gain", "cost_per_extra_trip"])
    doubtful |= (
        (metric == "gain")
        & comparison["variant"].isin(in_efficiency)
        & comparison["verdict"].isin(_DIRECTED)
    )
    judged = comparison.assign(verdict=comparison["verdict"].mask(doubtful, "doubtful"))
    return _in_proportion(judged, summary, variants)


def _in_proportion(comparison: pd.DataFrame, summary: pd.DataFrame, variants: int) -> pd.DataFrame:
    """A count that is multiplied in a quiet week and in a busy one changes by amounts so unlike
    that a few of them say little of their mean. There the ratios are judged, and give the interval.

    Only changes far beyond chance in every replication get this second, stricter hearing."""
    runs = summary.sort_values("replication")
    rows = runs.groupby("variant").indices
    counts = {metric: runs[metric].to_numpy(float) for metric in _COUNTS if metric in runs}
    is_open = comparison["verdict"].isin(["unclear", "doubtful"]) & comparison["metric"].isin(
        _COUNTS
    )
    for row, variant, metric in comparison.loc[is_open, ["variant", "metric"]].itertuples():
        own, base = (counts[metric][rows[name]] for name in (variant, BASELINE))
        if not (is_beyond_counting(own, base) and own.all() and base.all()):
            continue
        mean, low, high = mean_interval(np.log(own / base))
        # The interval is laid around the ratio of the means, which the difference stands for.
        ends = np.array([low, high]) - mean + np.log(own.mean() / base.mean())
        if is_clear([low, ends[0]], [high, ends[1]], len(own), among=_STRICTER * variants).all():
            least, most = base.mean() * np.expm1(ends)
            shown = verdict(least, most, METRICS[metric].better)
            comparison.loc[row, ["low", "high", "verdict"]] = [least, most, shown]
    return comparison


def in_context(table: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    """The comparison or the zones' table, with no praise for a closure and no price made up."""
    others = [name for name in scenario.variants if name != BASELINE]
    closes = [
        n for n in others if scenario.variants[n].stations.close != scenario.base.stations.close
    ]
    free = [name for name in others if unpriced(scenario, name)]
    variant, metric, said = table["variant"], table["metric"], table["verdict"]
    shut = variant.isin(closes) & metric.isin(WHILE_OPEN) & (said == "better")
    unknown = variant.isin(free) & metric.str.startswith("cost") & ~(table["difference"].abs() > 0)
    unknown &= said.isin(["identical", "no interval"])
    blank = {name: table[name].mask(unknown) for name in ("difference", "low", "high")}
    return table.assign(verdict=said.mask(shut, "lower").mask(unknown, "unpriced"), **blank)
