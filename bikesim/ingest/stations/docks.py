"""Each station's docks and bikes: from the list, from a status feed, or estimated."""

from pathlib import Path

import numpy as np
import pandas as pd

from bikesim.arrays import Floats
from bikesim.ingest.status.snapshot import read_status

#: Operators rarely build a smaller station, however quiet the place.
_SMALLEST = 11
_ENOUGH_KNOWN = 10


def with_docks(stations: pd.DataFrame, ends_per_day: Floats, status: Path | None) -> pd.DataFrame:
    """The stations with whole `docks`, `docks_estimated` and `bikes`."""
    docks, bikes = stations["docks"].to_numpy(float), np.full(len(stations), np.nan)
    if status:
        feed = read_status(status, stations)
        bikes = feed["bikes"].to_numpy(float)
        docks = np.where(np.isnan(docks) & (feed["docks"] > 0), feed["docks"], docks)
    unknown = np.isnan(docks)
    docks = np.where(unknown, np.fmax(estimated_docks(ends_per_day, docks), bikes), docks)
    return stations.assign(
        docks=docks.astype(np.int64),
        docks_estimated=unknown,
        bikes=pd.array(np.minimum(bikes, docks), dtype="Int64"),
    )


def estimated_docks(ends_per_day: Floats, known: Floats) -> Floats:
    """A station's stock wanders by about the square root of its daily departures and arrivals.

    Where enough dock counts are `known`, the estimates are scaled to them.
    """
    docks = _SMALLEST + np.sqrt(ends_per_day)
    if (~np.isnan(known)).sum() >= _ENOUGH_KNOWN:
        docks *= np.nanmedian(known / docks)
    return np.asarray(np.maximum(np.rint(docks), 1))
