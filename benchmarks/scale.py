"""Time and memory of a week with `value` and trucks, as the city and the horizon grow."""

from pathlib import Path

from benchmarks.generated import write_bostons, write_trips
from benchmarks.measuring import bikesim_cost, heading, row
from bikesim import load_results


def main(scratch: Path) -> None:
    write_bostons(scratch / "bostons", 10)
    write_trips(scratch / "trips.csv", days=30)
    bikesim_cost("import", scratch / "trips.csv", "--out", scratch / "new-york")
    heading("Baseline and `value`, once", "Requests", "Stepping", "Command", "Memory", "Report")
    for label, changes in {
        "Boston": [],
        "Boston, ten weeks": ["clock.days=70"],
        "Ten Bostons": [f"city={scratch / 'bostons'}", "planner.daily_budget=3000"],
        "New York's size": [f"city={scratch / 'new-york'}", "planner.daily_budget=8000"],
    }.items():
        out, sets = scratch / label, [f"--set={change}" for change in ("replications=1", *changes)]
        cost = bikesim_cost("run", "boston-week", *sets, "--workers=1", "--out", out)
        results = load_results(out)
        requests, stepping_s = results.summary["requests"].sum(), results.simulation_seconds
        report_mb = (out / "report.html").stat().st_size / 1e6
        row(label, f"{requests:,}", f"{stepping_s:.1f} s", *cost.cells(), f"{report_mb:.1f} MB")
