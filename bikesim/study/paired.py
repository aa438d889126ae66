"""Any variant against any other, replication by replication, from a study's summary."""

from dataclasses import dataclass

import pandas as pd

from bikesim.analysis.intervals import Interval, interval_of, share_interval, spared_interval
from bikesim.analysis.measures import METRICS
from bikesim.study.sensitivity import outcomes
from bikesim.study.tables import Measurements


@dataclass(frozen=True, eq=False)
class PairedRuns:
    measured: Measurements

    def runs(self, metric: str) -> pd.DataFrame:
        """By replication and variant."""
        return self.measured.summary.pivot(index="replication", columns="variant", values=metric)

    def yearly(self, metric: str) -> pd.DataFrame:
        """The same, as totals of a year."""
        runs = self.runs(metric)
        return runs * [self.measured.to_yearly(variant) for variant in runs.columns]

    def more(self, metric: str, variant: str, than: str, *, yearly: bool = False) -> Interval:
        runs = self.yearly(metric) if yearly else self.runs(metric)
        return interval_of(runs[variant] - runs[than])

    def is_ahead(self, variant: str, other: str, metric: str) -> bool:
        """Whether one variant is clearly better than another."""
        _, *ends = self.more(metric, variant, other)
        return all(end * METRICS[metric].better > 0 for end in ends)

    def spared(self, metric: str, variant: str, of: str) -> Interval:
        """As a share of what the other variant has."""
        runs = self.runs(metric)
        return spared_interval(runs[variant], runs[of])

    def yearly_outcome(self, metric: str, variant: str) -> Interval:
        """The baseline's total, or another variant's difference from it."""
        return interval_of(outcomes(self.yearly(metric), variant))

    def efficiency(self, variant: str) -> Interval:
        """Over the replications that had a request."""
        mean, low, high = map(float, share_interval(self.runs("efficiency")[variant].dropna()))
        return mean, low, high
