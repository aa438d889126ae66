"""The advice as a table, and as a scenario that puts it to the test."""

from typing import NamedTuple

import pandas as pd

from bikesim.advice.docks import DockPlanner
from bikesim.advice.stock import morning_stock
from bikesim.arrays import Ints
from bikesim.city.city import City
from bikesim.errors import InputError
from bikesim.scenario.inputs import read_inputs
from bikesim.scenario.keys import Table
from bikesim.scenario.loading import scenario_from_table
from bikesim.scenario.scenario import BASELINE, Scenario
from bikesim.sim.setup import Setup, setups_from_scenario

MAX_DOCKS_ADVISED = 20_000
_LEAST_REPLICATIONS = 20
#: Added to the scenario's seed, so that the trial shares no draw with the user's own runs.
_FRESH_SEED = 1_000_003


class Advice(NamedTuple):
    """table: `id, name, lat, lon, docks, docks_change, morning_bikes`."""

    table: pd.DataFrame
    scenario: Scenario


def advise(scenario: Scenario, city: City, *, add: int, move: int, most: int) -> Advice:
    """Advice on the base settings. It rests on mean demand alone, and on no random draw."""
    base = {k: v for k, v in scenario.to_table().items() if k not in ("variants", "sweep")}
    base |= {
        "description": f"Advice for {scenario.name}, tested on seeds of its own",
        "seed": (scenario.base.seed + _FRESH_SEED) % 2**63,
        "replications": max(_LEAST_REPLICATIONS, scenario.base.replications),
    }

    def with_variants(variants: Table) -> Scenario:
        name = f"{scenario.name}-suggested"
        return scenario_from_table(base | {"variants": variants}, name=name, source=scenario.source)

    def setup_of(study: Scenario, variant: str) -> Setup:
        return setups_from_scenario(study, read_inputs(study, city))[variant]

    setup = setup_of(with_variants({}), BASELINE)
    planner = DockPlanner(setup)
    _check(scenario, setup, planner.room(most), {"--add": add, "--move": move, "--most": most})
    change = planner.best_change(add, move, most)
    advised = _resizing(setup, change)
    resized = setup_of(with_variants({"advised": advised}), "advised")
    stock = morning_stock(resized)
    stocked = {"stock": dict(zip(setup.network.stations["id"], stock.tolist(), strict=True))}
    variants = {"morning-stock": {"stations": stocked}}
    if change.any():
        variants = {
            "suggested-docks": advised,
            "suggested-docks-and-stock": {"stations": advised["stations"] | stocked},
            "even-docks": _resizing(setup, planner.spread_evenly(change)),
            "busiest-docks": _resizing(setup, planner.to_the_busiest(change)),
        }
    table = setup.network.stations[["id", "name", "lat", "lon", "docks"]]
    return Advice(table.assign(docks_change=change, morning_bikes=stock), with_variants(variants))


def _resizing(setup: Setup, change: Ints) -> Table:
    ids, docks = setup.network.stations["id"], setup.network.docks + change
    return {
        "stations": {
            "resize": dict(zip(ids[change != 0], docks[change != 0].tolist(), strict=True))
        }
    }


def _check(scenario: Scenario, setup: Setup, room: int, counts: dict[str, int]) -> None:
    if not setup.network.limited:
        raise InputError(
            f"{scenario.source}: docks are unlimited, so there is nothing to advise. Use a "
            "scenario such as boston-week, or set docks.limited = true."
        )
    for option, count in counts.items():
        if not (isinstance(count, int) and 0 <= count <= MAX_DOCKS_ADVISED):
            raise InputError(f"{option} cannot be {count}. Give 0 to {MAX_DOCKS_ADVISED:,} docks.")
    if counts["--add"] > room:
        raise InputError(
            f"--add {counts['--add']}: the stations have room for {room:,} docks, at "
            f"{counts['--most']} each. Add fewer, or raise --most."
        )
