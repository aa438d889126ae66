"""Advice against simpler rules: a budget in four cities, docks on `real-week`, and its time."""

from pathlib import Path

import bikesim
from benchmarks.measuring import bikesim_cost, heading, real_data, row
from bikesim.advice.plan import EVEN, RIVALS, SUGGESTED, table_in

_IMPORTED = {
    "Jersey City": ("citibike_jc/JC-202411-citibike-tripdata.csv.zip", 100_000),
    "Chicago": ("divvy/202102-divvy-tripdata.zip", 250_000),
}


def main(scratch: Path) -> None:
    studies: dict[str, tuple[list[str], int]] = {
        "`real-week`": (["real-week"], 250_000),
        "`boston-week`": (["boston-week"], 250_000),
    }
    if data := real_data():
        for name, (trips, budget) in _IMPORTED.items():
            bikesim_cost("import", data / "operators" / trips, "--out", scratch / name)
            studies[name] = ["real-week", "--set", f"city={scratch / name}"], budget
    heading("Study", "Budget", "The plan", "Best single kind", "Even split", "Lost to", "Time")
    for number, (name, (scenario, budget)) in enumerate(studies.items()):
        folder = scratch / f"budget-{number}"
        cost = bikesim_cost("suggest", *scenario, "--budget", budget, "--out", folder)
        row(name, f"{budget:,}", *against_rivals(folder), cost.cells()[0])
    _docks()
    cost = bikesim_cost("suggest", "real-week", "--choose", 5, "--out", scratch / "sites")
    print(f"\nChoosing five sites on real-week takes {cost.cells()[0]}.")


def against_rivals(folder: Path) -> list[str]:
    """Trips gained or improved a year, and for a rule the plan's lead over it."""
    rules = table_in(bikesim.load_results(folder), RIVALS).set_index("variant")
    single = rules["benefit"].drop([SUGGESTED, EVEN]).idxmax()
    cells = ["{benefit:,.0f} ({low:,.0f} to {high:,.0f})".format(**rules.loc[SUGGESTED])]
    lead = "{name}: {benefit:,.0f}, lead {lead_low:,.0f} to {lead_high:,.0f}"
    cells += [lead.format(name=name, **rules.loc[name]) for name in (single, EVEN)]
    return [*cells, ", ".join(rules.index[rules["verdict"] == "better"]) or "none"]


def _docks() -> None:
    for scenario in ("boston-week", "real-week"):
        comparison = bikesim.suggest(scenario, add=100).comparison
        today, *variants = comparison[comparison["metric"] == "failures"].to_dict("records")
        heading(f"100 new docks on `{scenario}`", f"Change in {today['mean']:,.0f} failures")
        for variant in variants:
            row(
                variant["variant"],
                "{difference:,.0f} ({low:,.0f} to {high:,.0f})".format(**variant),
            )
