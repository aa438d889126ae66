"""The product beside its baselines, on one core."""

import gc
import statistics
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.baselines.bare_loop import bare_loop
from benchmarks.baselines.numpy_epochs import NumpyGame
from benchmarks.baselines.simpy_week import simpy_week
from benchmarks.measuring import heading, row
from bikesim import load_scenario
from bikesim.sim.setup import Setup, setups_from_scenario
from bikesim.study.inputs import read_inputs
from bikesim.study.single_run import Run, Study, simulate

REPEATS = 9
#: The NumPy baseline plays every hundredth epoch, and its time is multiplied by as much.
SAMPLED = 100


def setup_of(scenario: str, changes: dict[str, object]) -> Setup:
    study = load_scenario({"extends": scenario}, changes)
    return setups_from_scenario(study, read_inputs(study))["baseline"]


def main(scratch: Path) -> None:
    _week()
    _epochs()


def _week() -> None:
    plain = setup_of("boston-week", {"trucks.count": 0, "riders.max_walk_m": 0})
    heading("A Boston week", "Requests a second", "Efficiency")
    row("A bare event loop", f"{400_000 / _median_s(lambda: bare_loop(400_000)):,.0f}", "")
    requests, served = simpy_week(plain, 0)
    rate = requests / _median_s(lambda: simpy_week(plain, 0))
    row("SimPy: no trucks, walking or planner", f"{rate:,.0f}", f"{served / requests:.3f}")
    for label, setup in {
        "bikesim: no trucks, walking or planner": plain,
        "bikesim: walking": setup_of("boston-week", {"trucks.count": 0}),
        "bikesim: walking, trucks and `value`": setup_of(
            "boston-week", {"planner.policy": "value"}
        ),
    }.items():
        study = Study({"": setup})
        simulate(study, Run("", 0), lambda _: None)
        gc.freeze()  # As a worker does.
        runs = [simulate(study, Run("", n), lambda _: None) for n in range(REPEATS)]
        rate = statistics.median(run["stations"][:, 0].sum() / run["seconds"] for run in runs)
        requests, served = runs[0]["stations"][:, :2].sum(axis=0)
        row(label, f"{rate:,.0f}", f"{served / requests:.3f}")


def _epochs() -> None:
    changes: dict[str, object] = {"planner.policy": "mg-eucb+"}
    short = setup_of("paper-poisson", changes | {"clock.epochs": 10})
    simulate(Study({"": short}), Run("", 0), lambda _: None)
    setup = setup_of("paper-poisson", changes)
    game = NumpyGame(setup)
    game.play([1] * 3000)  # Lets the stock drift, since short stations decide the work.
    started = time.perf_counter()
    game.play(range(SAMPLED // 2, setup.clock.epochs, SAMPLED))
    numpy_s = (time.perf_counter() - started) * SAMPLED
    own_s = simulate(Study({"": setup}), Run("", 0), lambda _: None)["seconds"]
    heading("20,000 epochs of MG-EUCB+", "Time")
    row(f"NumPy, from every {SAMPLED}th epoch", f"{numpy_s:,.0f} s")
    row("bikesim", f"{own_s:.1f} s, {numpy_s / own_s:.0f} times as fast")


def _median_s(work: Callable[[], object]) -> float:
    seconds = []
    for _ in range(REPEATS):
        started = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds)
