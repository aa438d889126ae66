"""A variant against the baseline, replication by replication: in all, by zone and by station."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bikesim.analysis.intervals import interval_of, mean_interval, ratio_interval, verdict
from bikesim.analysis.measures import METRICS
from bikesim.city.city import NO_ZONE
from bikesim.sim.setup import Setup
from bikesim.study.replications import Samples
from bikesim.study.tables import COMPARISON_COLUMNS

_Row = tuple[str, float, float, float, float, str]


def overall_comparison(own: Samples, base: Samples) -> pd.DataFrame:
    rows = [_paired(name, own.runs[name], base.runs[name]) for name in own.runs]
    change = own.runs - base.runs
    gain = ratio_interval(change["efficiency"], base.runs["efficiency"])
    rows += [_ratio("gain", *np.maximum(gain, -1).tolist()), _cost_per_extra_trip(change)]
    return _table(rows, list(COMPARISON_COLUMNS), is_baseline=own is base)


def zone_comparison(own: Samples, base: Samples) -> pd.DataFrame:
    named = {zone for samples in (own, base) for zone in samples.setup.network.stations["zone"]}
    outlined = own.setup.inputs.zones
    zones = pd.Index(sorted(named.union(outlined.names if outlined else ())))
    ours, theirs = own.by_zone(zones), base.by_zone(zones)
    rows = [
        (zone or NO_ZONE, *_paired(name, ours[name][:, place], theirs[name][:, place]))
        for place, zone in enumerate(zones)
        for name in ours
        if named != {""}
    ]
    return _table(rows, ["zone", *COMPARISON_COLUMNS], is_baseline=own is base)


def station_comparison(own: Samples, base: Samples) -> pd.DataFrame:
    """A station that the baseline lacks counts there as 0."""
    stations = own.setup.network.stations
    twin = pd.Index(base.setup.network.stations["id"]).get_indexer(stations["id"])
    change = own.stations - base.stations[:, twin] * (twin >= 0)[:, None]
    parts = own.stations.mean(axis=0), *mean_interval(change)
    measured = {
        name + suffix: part[:, column].round(4) + 0.0  # Adding zero turns -0.0 into 0.0.
        for column, name in enumerate(own.metrics)
        for suffix, part in zip(("", "_difference", "_low", "_high"), parts, strict=True)
    }
    stock = {"start_bikes": own.start_bikes.round(4), "end_bikes": own.end_bikes.round(4)}
    described = pd.DataFrame({"status": _status(own.setup), **stock, **measured})
    return pd.concat([stations.drop(columns="added"), described], axis=1)


def _paired(name: str, own: ArrayLike, base: ArrayLike) -> _Row:
    difference, low, high = interval_of(np.subtract(own, base))
    if METRICS[name].share:
        low, high = np.clip([low, high], -1, 1).tolist()
    mean = float(np.mean(np.asarray(own)))
    return name, mean, difference, low, high, verdict(low, high, METRICS[name].better)


def _ratio(name: str, ratio: float, low: float, high: float) -> _Row:
    shown = "undefined" if math.isnan(ratio) else verdict(low, high, METRICS[name].better)
    return name, ratio, ratio, low, high, shown


def _cost_per_extra_trip(change: pd.DataFrame) -> _Row:
    """Undefined unless more trips are served. Also where the cost is the same: whatever brought
    the extra trips has then been given no price, which does not make it free."""
    name = "cost_per_extra_trip"
    if not change[["cost", "served"]].to_numpy().any():
        return name, math.nan, *_paired(name, change["cost"], 0.0)[2:]
    if change["served"].mean() <= 0 or not change["cost"].any():
        return _ratio(name, math.nan, math.nan, math.nan)
    return _ratio(name, *ratio_interval(change["cost"], change["served"]))


def _table(rows: object, columns: list[str], *, is_baseline: bool) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=columns)
    return table.assign(verdict="baseline") if is_baseline else table


def _status(setup: Setup) -> list[str]:
    network, end_s = setup.network, setup.clock.end_s
    status = np.where(network.stations["added"], "added", "open").astype(object)
    status[[closure.station for closure in network.closures]] = "partly closed"
    status[~network.open_during(0.0, end_s)] = "closed"
    return list(status)
