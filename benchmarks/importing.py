"""The importer beside pandas, on a New York month and on ten. It needs 10 GB of disk."""

import os
import statistics
from pathlib import Path

from benchmarks.generated import write_trips
from benchmarks.measuring import Cost, bikesim_cost, heading, python_cost, row

DAYS, REPEATS = 34, 5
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
    os.sync()  # Or the first programs would share the disk with the writing of their input.
    pandas, own = [], []
    for _ in range(REPEATS):
        pandas.append(python_cost("-c", _PANDAS, months[0]))
        own.append(bikesim_cost("import", months[0], "--out", scratch / "month"))
    row(f"{rows:,}", "`pandas.read_csv` and a group-by", *_median(pandas).cells())
    row(f"{rows:,}", "`bikesim import`", *_median(own).cells())
    for number, path in enumerate(months[1:], start=1):
        rows += write_trips(path, days=DAYS, first_day=number * DAYS)
    os.sync()
    cost = bikesim_cost("import", *months, "--out", scratch / "year")
    row(f"{rows:,}", "`bikesim import`", *cost.cells())


def _median(costs: list[Cost]) -> Cost:
    return Cost(*(statistics.median(measure) for measure in zip(*costs, strict=True)))
