"""Advice on 100 more docks in Boston, against the two simple rules and against none."""

from pathlib import Path

import bikesim
from benchmarks.measuring import heading, row
from bikesim.analysis.intervals import mean_interval
from bikesim.scenario.scenario import BASELINE


def main(scratch: Path) -> None:
    heading("Against", "Fewer failures in a week", "95% interval")
    week = bikesim.load_scenario("boston-week", {"demand.whole_year": False})
    failures = bikesim.suggest(week, add=100).summary.pivot(
        index="replication", columns="variant", values="failures"
    )
    for rival in (BASELINE, "even-docks", "busiest-docks"):
        lead, low, high = mean_interval(failures[rival] - failures["suggested-docks"])
        row(rival, f"{lead:,.0f}", f"{low:,.0f} to {high:,.0f}")
