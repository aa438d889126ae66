"""The tables of one variant that are not comparisons: over time, by hour, and the flows."""

import numpy as np
import pandas as pd

from bikesim.sim.clock import HOUR_S
from bikesim.study.outcome import HOURLY, SERIES
from bikesim.study.paired import mean_interval
from bikesim.study.samples import Samples, efficiency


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
