"""A study's measurements as its report sees them: the measure, the leading variant, the scope."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bikesim.advice.plan import PLAN
from bikesim.analysis.intervals import is_clear
from bikesim.analysis.measures import METRICS, Topic
from bikesim.city.seasons import MONTH_NAMES
from bikesim.numerals import counted
from bikesim.report.study.changes import Changes
from bikesim.report.study.estimate import Estimate, estimates_by
from bikesim.report.study.value_for_money import Paying
from bikesim.report.wording import Sentence, capitalised, listed, money
from bikesim.scenario.contract import ContractSettings
from bikesim.scenario.scenario import BASELINE
from bikesim.scenario.settings import Settings
from bikesim.scenario.uncertain import Ranges, live_ranges
from bikesim.study.paired import PairedRuns
from bikesim.study.results_folder import ADVISED_SCENARIO
from bikesim.study.verdicts import WHILE_OPEN, allowing_for_chance, changed_keys, in_context

# A station of one variant adds about 400 bytes to the page, which must stay small enough to mail.
_MOST_STATION_ROWS = 20_000
_MOST_DETAILED = 30
_SIDE_MEASURES = 5


@dataclass(frozen=True, eq=False)
class StudyFocus(PairedRuns):
    """Measurements, with the choices that a report makes about them."""

    @cached_property
    def estimates(self) -> dict[str, dict[str, Estimate]]:
        """By variant and metric. Results of an earlier release are judged as today's are."""
        table = in_context(self.measured.comparison, self.measured.scenario)
        return estimates_by(allowing_for_chance(table, self.measured.summary), "variant")

    @cached_property
    def stations(self) -> pd.DataFrame:
        """The stations' table, with no change in outages where a closure alone makes one."""
        table = self.measured.stations
        before = table["id"].map(table[table["variant"] == BASELINE].set_index("id")["status"])
        is_shut = (table["status"] != before) & table["status"].str.endswith("closed")
        names = [f"{m}_{part}" for m in WHILE_OPEN for part in ("difference", "low", "high")]
        masked = {name: table[name].mask(is_shut) for name in names if name in table}
        return table.assign(**masked).copy()  # Joins up the many columns, or pandas would warn.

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
    def is_advice(self) -> bool:
        """Whether the first variant is advice, and the others are there to test it."""
        return self.measured.advice is not None or ADVISED_SCENARIO in self.measured.extras

    @property
    def is_plan(self) -> bool:
        """Whether the advice has yearly figures of its own."""
        return PLAN in self.measured.extras

    @property
    def is_of_the_year(self) -> bool:
        """Whether every run is the mean of a year's levels of riding."""
        return all(settings.demand.whole_year for settings in self._settings.values())

    @property
    def has_contract(self) -> bool:
        is_set = any(s.contract != ContractSettings() for s in self._settings.values())
        return is_set and "breaches" in self.estimates[BASELINE]

    @property
    def rivals(self) -> str:
        return counted(len(self.others), "variant")

    def only_policy(self, policy: str) -> str | None:
        """The variant whose one change is to use this policy."""
        alone = (name for name in self.others if self._changed[name] == ["planner.policy"])
        return next((name for name in alone if self._settings[name].planner.policy == policy), None)

    def ranges(self, *variants: str) -> Ranges:
        """The uncertain keys that can bear on these variants and the baseline."""
        return live_ranges([self._settings[name] for name in (BASELINE, *variants)])

    def drawn(self, variant: str) -> str:
        """What each replication draws anew, beside chance; "" if nothing."""
        own = self._settings[variant]
        sources = {
            "the assumptions": bool(self.ranges(variant)),
            "the pilot": bool(own.riders.pilot) and own.planner.policy != "none",
            "the forecast of a new station": any(site.is_forecast for site in own.stations.add),
        }
        return listed([source for source, is_drawn in sources.items() if is_drawn])

    @cached_property
    def paying(self) -> Paying:
        return Paying(self.measured)

    @cached_property
    def changes(self) -> Changes:
        return Changes(self.measured)

    def about(self, variant: str, predicate: str, opening: str = "") -> Sentence:
        """A sentence whose subject is what the variant changes, with its name in brackets."""
        if not (change := self.changes.of(variant)):
            return Sentence(
                f"{opening}the variant " if opening else "The variant ", variant, f" {predicate}"
            )
        subject = opening + change if opening else capitalised(change)
        if list(self.others) == ["what-if"]:  # The name of a variant that nobody has named.
            return Sentence(f"{subject} {predicate}")
        return Sentence(f"{subject} (", variant, f") {predicate}")

    def money(self, amount: str) -> str:
        return money(amount, self.measured.scenario.base.currency)

    @property
    def _settings(self) -> Mapping[str, Settings]:
        return self.measured.scenario.variants

    @cached_property
    def _changed(self) -> dict[str, list[str]]:
        return {name: changed_keys(self.measured.scenario, name) for name in self.estimates}

    def length(self, variant: str = BASELINE) -> str:
        """As in "7 days", "7 days of July" or "20,000 epochs"."""
        days = self.measured.days[variant]
        if self.counts_epochs:
            return counted(self.measured.epochs[variant], "epoch")
        length = counted(days, "day") if days >= 1 else counted(24 * days, "hour")
        if self.is_of_the_year:
            return f"an average {'week' if days == 7 else length} of the year"
        (month, *others) = {settings.demand.month for settings in self._settings.values()}
        return f"{length} of {MONTH_NAMES[month - 1]}" if month and not others else length

    def worth_showing(self, metrics: Iterable[str]) -> list[str]:
        """Those that occur, less the paper's in a planner's study and a contract's without one."""
        return [
            name
            for name in self.occurring(metrics)
            if self.counts_epochs or not METRICS[name].of_the_paper
            if self.has_contract or METRICS[name].topic is not Topic.CONTRACT
        ]

    def occurring(self, metrics: Iterable[str]) -> list[str]:
        """Those of `metrics` that are not zero or unknown in every variant.

        A plan has yearly costs of its own, beside which those of a run would mislead.
        """
        if self.is_plan:
            metrics = [name for name in metrics if not name.startswith("cost")]
        own = self.estimates.values()
        return [name for name in metrics if any(name in e and abs(e[name].mean) > 0 for e in own)]

    @cached_property
    def measure(self) -> str:
        """What variants are ranked by. Totals cannot rank runs of different lengths."""
        base = self.measured.scenario.base
        if base.report.rank_by:
            return base.report.rank_by
        same_length = len(set(self.measured.days.values())) == 1
        return "failures" if base.docks.limited and same_length else "efficiency"

    @cached_property
    def ranked(self) -> list[str]:
        """The other variants, best first."""
        return sorted(self.others, key=lambda name: -self.estimates[name][self.measure].benefit)

    @cached_property
    def winner(self) -> str | None:
        """The best remedy of those that are shown to beat the baseline."""
        return next((n for n in self.ranked if self.is_remedy(n) and self.beats_baseline(n)), None)

    @property
    def runner_up(self) -> str | None:
        return next((n for n in self.ranked if n != self.lead and self.is_remedy(n)), None)

    @cached_property
    def lead(self) -> str:
        """The variant that the finding is about, and that every menu opens on.

        It is the advice; or the paper's policy in its game; or the winner; or failing those, the
        one that differs most.
        """
        if not self.others:
            return BASELINE
        if self.is_advice:
            return self.others[0]

        def prominence(name: str) -> tuple[bool, float]:
            estimate = self.estimates[name][self.telling(name)]
            return estimate.changed and not estimate.unclear, abs(estimate.benefit)

        return (
            self.papers_variant
            or self.paying.lead
            or self.winner
            or max(self.others, key=prominence)
        )

    @cached_property
    def papers_variant(self) -> str | None:
        """The variant that does no more than add MG-EUCB+ to the paper's game."""
        base = self.measured.scenario.base
        is_game = self.counts_epochs and not base.docks.limited and base.planner.policy == "none"
        return self.only_policy("mg-eucb+") if is_game else None

    def beats_baseline(self, variant: str) -> bool:
        estimate = self.estimates[variant][self.measure]
        return estimate.benefit > 0 and not estimate.unclear

    def is_remedy(self, variant: str) -> bool:
        """Whether it is something to choose. Closures, demand and riders' ways befall a city,
        and fewer requests would otherwise win on failures."""
        keys, base = self._changed[variant], self.measured.scenario.base
        befalls = ("demand.", "riders.", *["stations.close"] * self._closes_more(variant))
        if self._settings[variant].demand != base.demand and self._has_fewer_requests(variant):
            return False
        return not keys or not all(key.startswith(befalls) for key in keys)

    def telling(self, variant: str) -> str:
        """The measure to say first. Closing or opening a station is a question about trips."""
        own, base = self._settings[variant], self.measured.scenario.base
        if self.counts_epochs or self.length(variant) != self.length() or base.report.rank_by:
            return self.measure
        if not self.is_remedy(variant):
            return (
                "served"
                if self._closes_more(variant) and own.demand == base.demand
                else self.measure
            )
        is_ranked = variant == self.winner or self.is_advice
        if own.stations.add != base.stations.add and not is_ranked:
            return "served"
        same_requests = not self.estimates[variant]["requests"].changed
        return "served" if self.measure == "efficiency" and same_requests else self.measure

    def is_worth_telling(self, variant: str, metric: str) -> bool:
        """Whether a further measure changes clearly. Where the main one does not, looking at
        several is itself a way to be fooled by chance."""
        own = self.estimates[variant]
        if not own[metric].changed or own[metric].unclear:
            return False
        if not own[self.telling(variant)].unclear:
            return True
        among = _SIDE_MEASURES * len(self.others)
        return bool(is_clear(own[metric].low, own[metric].high, self.replications, among=among))

    def _closes_more(self, variant: str) -> bool:
        own, before = (self._settings[name].stations.close for name in (variant, BASELINE))
        return len(own) > len(before) or bool(
            {c.station for c in own} - {c.station for c in before}
        )

    def _has_fewer_requests(self, variant: str) -> bool:
        return self.estimates[variant]["requests"].difference < 0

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
