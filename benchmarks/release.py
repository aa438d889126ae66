"""This checkout and the first release, timed in turns so that both meet the same machine."""

import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import time
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from benchmarks.generated import write_bostons
from benchmarks.measuring import heading, row
from bikesim.arrays import Floats

RELEASE = "6e3adba"
TURNS = 15
_HERE = Path(__file__).parents[1]
#: A number of models, and their settings.
_Case = tuple[int, Mapping[str, object]]
#: For each line, steps so many models side by side for a week, and answers with their requests
#: and seconds.
_STEPPER = """
import functools, gc, json, sys, time
from bikesim import BikeShareModel, load_scenario

@functools.cache
def setup(settings):
    return BikeShareModel(load_scenario("boston-week", json.loads(settings))).setup

gc.set_threshold(100_000)
for line in sys.stdin:
    gc.collect()
    count, settings = line.split(" ", 1)
    models = [BikeShareModel(setup(settings), collect_every=10**9) for _ in range(int(count))]
    epochs = 10**9 if len(models) == 1 else 1
    gc.freeze()
    started = time.process_time()
    while models[0].running:
        for model in models:
            model.advance(epochs)
    seconds = time.process_time() - started
    print(sum(sum(model.ledger.requests) for model in models), seconds, flush=True)
    gc.unfreeze()
"""


def main(scratch: Path) -> None:
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=_HERE)
    with tarfile.open(fileobj=io.BytesIO(archive)) as packed:
        packed.extractall(scratch / "release", filter="data")
    trees = scratch / "release", _HERE
    write_bostons(scratch / "bostons", 10)
    ten = {"city": str(scratch / "bostons"), "planner.daily_budget": 3000}
    value = {"planner.policy": "value"}
    cases: dict[str, _Case] = {
        "Boston: no trucks, walking or planner": (1, {"trucks.count": 0, "riders.max_walk_m": 0}),
        "Boston: walking, trucks and `value`": (1, value),
        "Ten Bostons as one city, likewise": (1, {**value, **ten}),
        "Ten Bostons as ten models, stepped in turns": (10, value),
    }
    rates = _rates(trees, list(cases.values()))
    heading("Requests a second", "First release", "Now", "Times as many")
    for label, case in zip(cases, rates.transpose(1, 2, 0), strict=True):
        before, now = np.median(case, axis=1)
        row(label, f"{before:,.0f}", f"{now:,.0f}", f"{np.median(case[1] / case[0]):.2f}")
    heading("Time over that of one Boston", "First release", "Now")
    for place, label in list(enumerate(cases))[2:]:
        costs = np.median(10 * rates[:, 1] / rates[:, place], axis=0)
        row(label, *(f"{cost:.1f}" for cost in costs))
    heading("A warm `bikesim run boston-week`", "Time", "Of which not simulation")
    turns = [[_command(tree, scratch / f"run-{n}-{tree.name}") for tree in trees] for n in range(6)]
    for label, runs in zip(("First release", "Now"), zip(*turns[1:], strict=True), strict=True):
        row(label, *(f"{statistics.median(times):.1f} s" for times in zip(*runs, strict=True)))


def _within(tree: Path) -> dict[str, object]:
    """A warm command finds its bytecode cached, as that of an installed package is."""
    settings = {"PYTHONPATH": str(tree), "PYTHONDONTWRITEBYTECODE": ""}
    return {"cwd": tree, "env": os.environ | settings}


def _rates(trees: tuple[Path, Path], cases: list[_Case]) -> Floats:
    """Requests a second by turn, case and tree. A first turn, which compiles, is left out."""
    command, pipe = [sys.executable, "-c", _STEPPER], subprocess.PIPE
    rates = np.empty((TURNS + 1, len(cases), len(trees)))
    with ExitStack() as stack:
        steppers = [
            stack.enter_context(
                subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, **_within(tree))
            )
            for tree in trees
        ]
        for turn, case, tree in np.ndindex(rates.shape):
            count, settings = cases[case]
            print(count, json.dumps(settings), file=steppers[tree].stdin, flush=True)
            requests, seconds = map(float, steppers[tree].stdout.readline().split())
            rates[turn, case, tree] = requests / seconds
    return rates[1:]


def _command(tree: Path, out: Path) -> tuple[float, float]:
    command = [sys.executable, "-m", "bikesim", "run", "boston-week", "--workers=2", "--out", out]
    started = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, **_within(tree))
    seconds = time.perf_counter() - started
    return seconds, seconds - json.loads((out / "run.json").read_bytes())["simulation_seconds"] / 2
