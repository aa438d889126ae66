"""From a study's stored runs to its tables."""

import datetime
import platform
from importlib.metadata import version

import numpy as np
import pandas as pd

from bikesim.execution.output_folder import OutputFolder
from bikesim.scenario.scenario import BASELINE, Scenario
from bikesim.scenario.uncertain import drawn_values
from bikesim.scenario.unit_prices import price_warnings
from bikesim.sim.clock import DAY_S, HOUR_S
from bikesim.study.assumptions import assumptions
from bikesim.study.comparison import overall_comparison, station_comparison, zone_comparison
from bikesim.study.intervals import mean_interval
from bikesim.study.replications import Samples, efficiency
from bikesim.study.runner import Runner
from bikesim.study.single_run import HOURLY, SERIES, Run
from bikesim.study.tables import DRAWS, TABLES, Measurements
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
        warnings=tuple(price_warnings(runner.scenario.variants)),
        date=datetime.datetime.now().astimezone().isoformat(timespec="seconds"),
        extras={DRAWS: draws(runner.scenario)} if runner.scenario.base.uncertain else {},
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


def draws(scenario: Scenario) -> pd.DataFrame:
    rows = [drawn_values(scenario.base, n) for n in range(scenario.base.replications)]
    return pd.DataFrame(rows).rename_axis("replication").reset_index()


def summary_table(samples: Samples) -> pd.DataFrame:
    return samples.runs.rename_axis("replication").reset_index()


def time_series(samples: Samples) -> pd.DataFrame:
    totals = dict(zip(SERIES, np.moveaxis(samples.series, -1, 0), strict=True))
    epochs = totals.pop("epoch")[0].astype(np.int64)
    windows = {name: np.diff(total, prepend=0).mean(axis=0) for name, total in totals.items()}
    so_far = mean_interval(efficiency(totals["served"], totals["requests"]))
    columns = {
        "epoch": epochs,
        "hours": epochs * samples.setup.clock.epoch_s / HOUR_S,
        **windows,
        **dict(zip(("efficiency", "efficiency_low", "efficiency_high"), so_far, strict=True)),
    }
    return pd.DataFrame(columns).round(6)


def station_hours(samples: Samples) -> pd.DataFrame:
    ids, hours = samples.setup.network.stations["id"], len(samples.hourly)
    columns = {
        "id": ids.repeat(hours).reset_index(drop=True),
        "hour": np.tile(np.arange(hours), len(ids)),
        **{name: samples.hourly[:, row].T.ravel().round(3) for row, name in enumerate(HOURLY)},
    }
    return pd.DataFrame(columns).dropna()


def rerouted_flows(samples: Samples) -> pd.DataFrame:
    ids = samples.setup.network.stations["id"].to_numpy()
    intended, offered = np.array(list(samples.flows), dtype=np.int64).reshape(-1, 2).T
    accepted = np.array(list(samples.flows.values())).round(4)
    return pd.DataFrame({"intended": ids[intended], "offered": ids[offered], "accepted": accepted})
