"""Results on the terminal."""

import math
import textwrap
from pathlib import Path
from typing import Any

import pandas as pd
from rich.table import Table

from bikesim.cli.console import out
from bikesim.cli.shell import command_line
from bikesim.jobs.results import Results
from bikesim.scenario.scenario import BASELINE
from bikesim.study.measures import METRICS
from bikesim.study.results_folder import ADVISED_SCENARIO, REPORT

_STATIONS_SHOWN = 10
_SHOWN = (
    "efficiency",
    "gain",
    "served",
    "rejected",
    "full_arrivals",
    "accepted",
    "bikes_trucked",
    "cost",
    "cost_per_extra_trip",
)


def print_results(results: Results, folder: Path, *, report: bool) -> None:
    replications = results.scenario.base.replications
    out.print(f"{results.scenario.name}: {results.city_name}")
    if replications == 1:
        out.print("One replication gives no interval: add --set replications=5 for one.\n")
    else:
        out.print(f"Means of {replications} replications, paired with the baseline's.\n")
    out.print(_comparison(results), soft_wrap=False)
    print_paragraph("\n" + results.finding())
    out.print("\nAssumptions")
    for sentence in results.assumptions:
        print_paragraph(sentence, bullet=True)
    if results.runs_reused:
        out.print(f"\n{results.runs_reused} finished runs were found in the folder and reused.")
    out.print(f"\nTables: {folder}")
    if report:
        out.print(f"Report: {folder / REPORT}")
        out.print(f"With a street map: {command_line('bikesim', 'view', folder)}")


def print_advice(advice: pd.DataFrame, folder: Path, *, move: int) -> None:
    changed = advice[advice["docks_change"] != 0].sort_values("docks_change", kind="stable")
    for stations in (
        changed[changed["docks_change"] > 0][::-1],
        changed[changed["docks_change"] < 0],
    ):
        for row in stations.head(_STATIONS_SHOWN).itertuples():
            out.print(
                f"{row.docks_change:+4} docks at {row.name} ({row.id}), which has {row.docks}"
            )
        if len(stations) > _STATIONS_SHOWN:
            rest = stations["docks_change"][_STATIONS_SHOWN:]
            out.print(f"{rest.sum():+4} docks at {len(rest)} more stations")
    if (moved := -advice["docks_change"].clip(upper=0).sum()) < move:
        out.print(f"Only {moved} of the {move} docks are worth moving.")
    out.print(f"Every station, with its morning stock: {folder / 'advice.csv'}")
    out.print(f"The advice as a scenario: {folder / ADVISED_SCENARIO}\n")


def print_paragraph(text: str, *, bullet: bool = False) -> None:
    first, rest = ("- ", "  ") if bullet else ("", "")
    for line in text.split("\n"):
        width = max(40, min(100, out.width))
        out.print(textwrap.fill(line, width, initial_indent=first, subsequent_indent=rest))


def _comparison(results: Results) -> Table:
    table = Table(box=None, pad_edge=False)
    table.add_column("")
    for heading in ("mean", "change", "95% interval")[
        : 2 + (results.scenario.base.replications > 1)
    ]:
        table.add_column(heading, justify="right", no_wrap=True)
    rows = results.comparison.set_index(["variant", "metric"])
    in_use = rows["mean"].fillna(0).ne(0).groupby("metric").any()
    for variant in results.scenario.variants:
        table.add_row(variant, style="bold")
        for name in _SHOWN:
            row = rows.loc[variant, name]
            is_paired = name in ("gain", "cost_per_extra_trip")
            if in_use[name] and not (
                is_paired and (variant == BASELINE or math.isnan(row["mean"]))
            ):
                table.add_row(*_cells(name, row, is_paired=is_paired)[: len(table.columns)])
    return table


def _cells(name: str, row: Any, *, is_paired: bool) -> list[str]:
    metric = METRICS[name]
    label = f"  {metric.label}{' (assumed)' if metric.assumed else ''}"
    if row["verdict"] == "baseline":
        return [label, metric.text(row["mean"])]
    change, low, high = (metric.text(row[c], signed=True) for c in ("difference", "low", "high"))
    if metric.share and not is_paired:
        change, low, high = change.replace("%", " pts"), low.rstrip("%"), high.rstrip("%")
    interval = {"unclear": f"{low} to {high} (unclear)", "identical": "identical"}
    mean = "" if is_paired else metric.text(row["mean"])
    return [label, mean, change, interval.get(row["verdict"], f"{low} to {high}")]
