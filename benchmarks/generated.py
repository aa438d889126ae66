"""Large inputs: trips of a city of New York's size, and Boston several times over."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from bikesim import load_city
from bikesim.bundled import bundled_cities

STATIONS, TRIPS_PER_DAY = 2200, 150_000
_BY_HOUR = np.array(
    [3, 2, 1, 1, 1, 3, 8, 16, 24, 18, 14, 15, 16, 17, 18, 20, 24, 32, 29, 21, 14, 10, 8, 5]
)


def write_trips(path: Path, *, days: int, first_day: int = 0) -> int:
    """Trips in Citi Bike's layout, towards the centre before noon and away from it after."""
    rng = np.random.default_rng(0)
    km = rng.random((STATIONS, 2)) * [12, 20]
    size, outlying = rng.lognormal(0, 0.7, STATIONS), np.hypot(*(km - [6, 10]).T) / 12
    pull = np.exp(-np.hypot(*(km[:, None] - km).T) / 0.9) * size
    lat, lon = (40.65 + km[:, 1] / 111).round(6), (-74.02 + km[:, 0] / 84).round(6)
    ids = pa.array([f"{5000 + s}.{s % 97:02}" for s in range(STATIONS)])
    names = pa.array([f"E {s % 200 + 1} St & {s // 200 + 1} Ave" for s in range(STATIONS)])
    chances = [(pull * np.exp(way * outlying)).cumsum(axis=1) for way in (-1, 1)]
    ladders = [(c / c[:, -1:] + np.arange(STATIONS)[:, None]).ravel() for c in chances]
    with path.open("wb") as file:
        for day in range(first_day, first_day + days):
            rng, count = np.random.default_rng([1, day]), TRIPS_PER_DAY
            second = (rng.choice(24, count, p=_BY_HOUR / _BY_HOUR.sum()) + rng.random(count)) * 3600
            origin = rng.choice(STATIONS, count, p=size / size.sum())
            draw = origin + rng.random(count)
            morning, evening = (np.searchsorted(ladder, draw) % STATIONS for ladder in ladders)
            destination = np.where(second < 43_200, morning, evening)
            ride_s = 200 + 250 * np.hypot(*(km[origin] - km[destination]).T)
            start = np.datetime64("2024-01-01") + ((day * 86_400 + second) * 1000).astype("m8[ms]")
            lasts = (ride_s * rng.lognormal(0, 0.4, count) * 1000).astype("m8[ms]")
            columns = {"ride_id": rng.integers(2**53, size=count)}
            columns |= {"rideable_type": pa.repeat("classic_bike", count)}
            columns |= {"started_at": start, "ended_at": start + lasts}
            for end, at in (("start", origin), ("end", destination)):
                columns |= {
                    f"{end}_station_name": names.take(at),
                    f"{end}_station_id": ids.take(at),
                }
                columns |= {f"{end}_lat": lat[at], f"{end}_lng": lon[at]}
            columns |= {"member_casual": pa.repeat("member", count)}
            options = pyarrow.csv.WriteOptions(include_header=day == first_day)
            pyarrow.csv.write_csv(pa.table(columns), file, options)
    return days * TRIPS_PER_DAY


def write_bostons(folder: Path, copies: int) -> None:
    """Boston again and again, side by side."""
    city = load_city("hubway-2017")
    stations, demand = [], []
    for copy in range(copies):
        ids = {id_: f"{id_}-{copy}" for id_ in city.stations["id"]}
        stations.append(
            city.stations.assign(id=list(ids.values()), lon=city.stations["lon"] + copy / 5)
        )
        demand.append(
            city.demand.assign(**{e: city.demand[e].map(ids) for e in ("origin", "destination")})
        )
    folder.mkdir()
    shutil.copy(bundled_cities()["hubway-2017"] / "city.toml", folder)
    pd.concat(stations).to_csv(folder / "stations.csv", index=False)
    pd.concat(demand).to_csv(folder / "demand.csv", index=False)
