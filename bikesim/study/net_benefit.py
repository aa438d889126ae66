"""What to pay: variants weighed by the failures that they spare, less the money that they cost."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bikesim.analysis.intervals import Interval, interval_of, is_clear
from bikesim.scenario.scenario import BASELINE
from bikesim.study.paired import PairedRuns
from bikesim.study.tables import DRAWS, Measurements
from bikesim.study.verdicts import changed_keys, unpriced

ONE_PRICE, PRICE_LIST, ORACLE = "One price", "A list of prices", "An oracle who knows the riders"
CREWS, TRUCKS, MIXED = "Crews", "Ideal trucks", "Offers and vehicles together"
_KINDS = {"planner": ONE_PRICE, "crews": CREWS, "trucks": TRUCKS}
_FEWEST_FOR_A_RANGE = 10


@dataclass(frozen=True, eq=False)
class NetBenefits:
    """Frames are by replication and variant, and hold differences from the baseline."""

    measured: Measurements

    @cached_property
    def kinds(self) -> dict[str, str]:
        """The variants that differ from the baseline only in offers or in costed vehicles."""
        scenario, kinds = self.measured.scenario, {}
        for name, settings in scenario.variants.items():
            keys = changed_keys(scenario, name) if name != BASELINE else []
            tables = {key.partition(".")[0] for key in keys} - {"uncertain"}
            if settings.planner.policy == "none":
                tables.discard("planner")
            if not tables or not tables <= set(_KINDS) or unpriced(scenario, name):
                continue
            kinds[name] = MIXED if len(tables) > 1 else _KINDS[tables.pop()]
            if kinds[name] == ONE_PRICE and settings.planner.policy.endswith("oracle"):
                kinds[name] = ORACLE
            elif kinds[name] == ONE_PRICE and len(settings.planner.price_list) > 1:
                kinds[name] = PRICE_LIST
        return kinds

    @cached_property
    def choices(self) -> list[str]:
        """The ways to pay, best first. The baseline is one if it makes offers."""
        names = [name for name, kind in self.kinds.items() if kind in (ONE_PRICE, PRICE_LIST)]
        names += [BASELINE] * (self.measured.scenario.base.planner.policy != "none")
        return sorted(names, key=lambda name: -self.net[name].mean())

    @cached_property
    def is_asked(self) -> bool:
        """Whether comparing prices is what the study is about."""
        base = self.measured.scenario.base
        if base.riders.behaviour != "priced" or base.report.rank_by:
            return False
        if len(self.kinds) < len(self.measured.scenario.variants) - 1:
            return False
        return len({self.prices(name) for name in self.choices}) > 1

    @property
    def lead(self) -> str | None:
        """The variant that the finding is about, if the question is what to pay."""
        return next(n for n in self.choices if n != BASELINE) if self.is_asked else None

    @cached_property
    def spared(self) -> pd.DataFrame:
        return -self._difference("failures")

    @cached_property
    def cost(self) -> pd.DataFrame:
        return self._difference("cost")

    @cached_property
    def net(self) -> pd.DataFrame:
        """The failures spared, at the baseline's `trip_value`, less the cost."""
        return self.spared.mul(self._trip_value, axis=0) - self.cost

    def prices(self, variant: str) -> tuple[float, ...]:
        return self.measured.scenario.variants[variant].planner.price_list

    def could_be(self, variant: str) -> list[float]:
        """The middle 95% of its net benefits, if riders are in doubt and runs are enough."""
        base = self.measured.scenario.base
        is_told = (base.uncertain or base.riders.pilot) and len(self.net) >= _FEWEST_FOR_A_RANGE
        return list(np.quantile(self.net[variant], [0.025, 0.975])) if is_told else []

    def benefit(self, variant: str, over: str = BASELINE) -> Interval:
        return interval_of(self.net[variant] - self.net[over])

    def failures_spared(self, variant: str) -> Interval:
        return interval_of(self.spared[variant])

    def is_ahead(self, variant: str, other: str) -> bool:
        """Allowing for its having been picked as the best of several."""
        mean, low, high = self.benefit(variant, other)
        count, among = len(self.net), len(self.choices)
        return bool(mean > 0 and (count == 1 or is_clear(low, high, count, among=among)))

    def _difference(self, metric: str) -> pd.DataFrame:
        runs = PairedRuns(self.measured).runs(metric)
        return runs.sub(runs[BASELINE], axis=0)

    @property
    def _trip_value(self) -> "pd.Series | float":
        draws = self.measured.table(DRAWS)
        if draws is not None and "planner.trip_value" in draws:
            return draws.set_index("replication")["planner.trip_value"]
        return self.measured.scenario.base.planner.trip_value
