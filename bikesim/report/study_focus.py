"""What every part of a study's report agrees on: the measure, the leading variant, the scope."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bikesim.report.estimate import Estimate, estimates_by
from bikesim.report.wording import counted
from bikesim.scenario.scenario import BASELINE
from bikesim.study.tables import Measurements

# A station of one variant adds about 400 bytes to the page, which must stay small enough to mail.
_MOST_STATION_ROWS = 20_000
_MOST_DETAILED = 30


@dataclass(frozen=True, eq=False)
class StudyFocus:
    """Measurements, with the choices that a report makes about them."""

    measured: Measurements

    @cached_property
    def estimates(self) -> dict[str, dict[str, Estimate]]:
        """By variant and metric."""
        return estimates_by(self.measured.comparison, "variant")

    @cached_property
    def others(self) -> list[str]:
        """The variants but for the baseline."""
        return [name for name in self.estimates if name != BASELINE]

    @property
    def replications(self) -> int:
        return self.measured.scenario.base.replications

    @property
    def counts_epochs(self) -> bool:
        """Whether one hour is repeated, as in the paper, so that days mean nothing."""
        return self.measured.scenario.base.clock.repeat_hour is not None

    @property
    def measure(self) -> str:
        """What variants are ranked by. Advice on docks aims at full stations too."""
        return "efficiency" if self.measured.advice is None else "failures"

    @cached_property
    def ranked(self) -> list[str]:
        """The other variants, best first."""
        return sorted(self.others, key=lambda name: -self.estimates[name][self.measure].benefit)

    @cached_property
    def lead(self) -> str:
        """The variant that the finding is about, and that every menu opens on.

        It is the advice; or the best, if that beats the baseline; or the one that differs most.
        """
        if not self.others:
            return BASELINE
        if self.measured.advice is not None:
            return self.others[0]
        if self.beats_baseline(self.ranked[0]):
            return self.ranked[0]

        def prominence(name: str) -> tuple[bool, float]:
            estimate = self.estimates[name][self.measure]
            return estimate.changed and not estimate.unclear, abs(estimate.benefit)

        return max(self.others, key=prominence)

    def beats_baseline(self, variant: str) -> bool:
        estimate = self.estimates[variant][self.measure]
        return estimate.benefit > 0 and not estimate.unclear

    @cached_property
    def detailed(self) -> list[str]:
        """The variants whose stations the page holds."""
        return self.detailed_around(self.lead)

    def detailed_around(self, variant: str) -> list[str]:
        """All variants if they fit. Otherwise the baseline, `variant`, those that the scenario
        names, and as many as fit of the rest, evenly from best to worst."""
        stations = self.measured.stations["id"].nunique()
        room = int(np.clip(_MOST_STATION_ROWS // stations, 2, _MOST_DETAILED))
        swept = set(self.measured.sweep["variant"])
        kept = {BASELINE, variant}
        for group in (set(self.others) - swept, swept):
            left = [name for name in self.ranked if name in group - kept]
            places = np.linspace(0, len(left) - 1, min(len(left), room - len(kept)))
            kept |= {left[round(place)] for place in places}
        return [name for name in self.estimates if name in kept]

    def length(self, variant: str = BASELINE) -> str:
        """As in "7 days" or "20,000 epochs"."""
        days = self.measured.days[variant]
        if self.counts_epochs:
            return counted(self.measured.epochs[variant], "epoch")
        return counted(days, "day") if days >= 1 else counted(24 * days, "hour")

    def occurring(self, metrics: Iterable[str]) -> list[str]:
        """Those of `metrics` that are not zero or unknown in every variant."""
        own = self.estimates.values()
        return [name for name in metrics if any(name in e and abs(e[name].mean) > 0 for e in own)]
