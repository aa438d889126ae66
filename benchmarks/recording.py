"""A simulated city's records, written as an operator would publish them."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bikesim import BikeShareModel, Rider, Scenario, Station, import_files

#: A Monday, with no change of the clocks in the seven months after it.
START = pd.Timestamp("2021-04-05")


class TracedRider(Rider):
    """Remembers where the bike was taken, which after a walk is not where it was wanted."""

    origin: Station

    def request(self, time_s: float, origin: Station, *rest: Any) -> None:
        self.origin = origin
        super().request(time_s, origin, *rest)

    def _walk(self, *request: Any) -> tuple[Station, Station, float] | None:
        walk = super()._walk(*request)
        self.origin = walk[0] if walk else self.origin
        return walk


def record_and_import(scenario: Scenario, folder: Path) -> Path:
    """Run the scenario once, and import its trips and status history as `folder / "city"`."""
    rides: list[tuple[float, float, int, int]] = []

    class Recorded(TracedRider):
        def wake(self, time_s: float) -> None:
            super().wake(time_s)
            ride = self.start_s, time_s, self.origin.index, self.destination.index
            if not self.is_riding and self.start_s >= 0 and rides[-1:] != [ride]:
                rides.append(ride)

    model = BikeShareModel(scenario, rider=Recorded, collect_every=10**9)
    model.advance(model.clock.warmup_epochs)
    polls_s, stock = [], []
    while model.running:
        polls_s.append(model.time_s)
        stock.append(model.stock())
        model.advance(1)

    stations = model.setup.network.stations
    ids = stations["id"].to_numpy()
    start_s, end_s, origin, destination = np.array(rides).T
    trips = {
        "started_at": _times(start_s),
        "ended_at": _times(end_s),
        "start_station_id": ids[origin.astype(int)],
        "end_station_id": ids[destination.astype(int)],
    }
    history = {
        "time": _times(np.repeat(polls_s, len(ids))),
        "station_id": np.tile(ids, len(polls_s)),
        "num_bikes_available": np.ravel(stock),
        "num_docks_available": (model.setup.network.docks - np.array(stock)).ravel(),
    }
    folder.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(trips).to_csv(folder / "trips.csv", index=False)
    pd.DataFrame(history).to_parquet(folder / "history.parquet")
    stations[["id", "name", "lat", "lon", "docks"]].to_csv(folder / "stations.csv", index=False)
    import_files(
        folder / "trips.csv",
        folder / "city",
        stations=folder / "stations.csv",
        history=folder / "history.parquet",
    )
    return folder / "city"


def _times(seconds: np.ndarray) -> pd.DatetimeIndex:
    return START + pd.to_timedelta(np.ceil(seconds), unit="s")
