"""The importer beside pandas, on a New York month and on ten. It needs 10 GB of disk."""

from pathlib import Path

from benchmarks.generated import write_trips
from benchmarks.measuring import bikesim_cost, heading, python_cost, row

DAYS = 34
_PANDAS = """
import sys, pandas as pd
trips = pd.read_csv(sys.argv[1], parse_dates=["started_at"])
start = trips["started_at"].dt
trips.groupby([start.day_of_week > 4, start.hour, "start_station_id", "end_station_id"]).size()
"""


def main(scratch: Path) -> None:
    months = [scratch / f"{month}.csv" for month in range(10)]
    rows = write_trips(months[0], days=DAYS)
    heading("Rows", "Program", "Time", "Memory")
    row(
        f"{rows:,}",
        "`pandas.read_csv` and a group-by",
        *python_cost("-c", _PANDAS, months[0]).cells(),
    )
    cost = bikesim_cost("import", months[0], "--out", scratch / "month")
    row(f"{rows:,}", "`bikesim import`", *cost.cells())
    for number, path in enumerate(months[1:], start=1):
        rows += write_trips(path, days=DAYS, first_day=number * DAYS)
    cost = bikesim_cost("import", *months, "--out", scratch / "year")
    row(f"{rows:,}", "`bikesim import`", *cost.cells())
