"""From a study's stored runs to its measurements."""

import platform
from importlib.metadata import version

import pandas as pd

from bikesim.scenario.scenario import BASELINE
from bikesim.sim.clock import DAY_S
from bikesim.study.assumptions import assumptions
from bikesim.study.comparison import overall_comparison, station_comparison, zone_comparison
from bikesim.study.detail import rerouted_flows, station_hours, summary_table, time_series
from bikesim.study.folder import OutputFolder
from bikesim.study.measurements import TABLES, Measurements
from bikesim.study.outcome import Run
from bikesim.study.runner import Runner
from bikesim.study.samples import Samples
from bikesim.version import __version__


def measure(runner: Runner, folder: OutputFolder, *, runs_reused: int) -> Measurements:
    """Only the baseline's replications and one variant's are in memory at a time."""

    def samples_of(variant: str) -> Samples:
        runs = (Run(variant, n) for n in range(runner.scenario.base.replications))
        return Samples(runner.setups[variant], (runner.outcome(folder, run) for run in runs))

    base, seconds, tables = samples_of(BASELINE), 0.0, {}
    for variant in runner.setups:
        own = base if variant == BASELINE else samples_of(variant)
        seconds += own.seconds
        tables[variant] = _tables(own, base)
    return Measurements(
        scenario=runner.scenario,
        city_name=runner.city.name,
        credit=runner.city.credit,
        epochs={variant: setup.clock.epochs for variant, setup in runner.setups.items()},
        days={variant: setup.clock.end_s / DAY_S for variant, setup in runner.setups.items()},
        assumptions=assumptions(runner.city, runner.setups),
        simulation_seconds=seconds,
        runs_reused=runs_reused,
        versions=_versions(),
        **{name: _stacked(name, tables) for name in tables[BASELINE]},
    )


def _tables(own: Samples, base: Samples) -> dict[str, pd.DataFrame]:
    return {
        "summary": summary_table(own),
        "comparison": overall_comparison(own, base),
        "stations": station_comparison(own, base),
        "zones": zone_comparison(own, base),
        "timeseries": time_series(own),
        "station_hours": station_hours(own),
        "flows": rerouted_flows(own),
    }


def _stacked(name: str, tables: dict[str, dict[str, pd.DataFrame]]) -> pd.DataFrame:
    parts = {variant: own[name] for variant, own in tables.items()}
    table = pd.concat(parts, names=["variant"]).reset_index("variant").reset_index(drop=True)
    return table.astype(dict.fromkeys(TABLES[name], str))


def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("mesa", "numpy", "numba", "pandas")}
    return {"bikesim": __version__, "python": platform.python_version(), **libraries}
