"""What a planner would upload for a small town, whose outages are known by construction."""

import json

import pandas as pd

from tests.cities import write_csv
from tests.trips import HOSTILE, fortnight, trip, write_trips

#: id, name, lat, lon: six stations, 400 m apart from south to north.
STATIONS = [
    (f"s{n}", name, 42.35 + 0.0036 * n, -71.06)
    for n, name in enumerate(["Campus", "Mill", *HOSTILE])
]
DAYS = pd.date_range("2024-03-11", periods=14)
#: Every morning Campus is empty from 08:00 to 10:30, and every night Mill is full for 3 hours.
OUTAGES = {"s0": (8, 10.5, 0), "s1": (1, 4, 10)}
WATER_CREDIT = "The town's <i>survey</i>"


def write_all(folder):
    rush = [
        trip(day + pd.Timedelta(hours=7, minutes=7 * n), STATIONS[0], STATIONS[1 + n % 5])
        for day in DAYS
        for n in range(8)
    ]
    write_trips(folder / "trips.csv", [*fortnight(STATIONS[:4]), *fortnight(STATIONS[2:]), *rush])
    for name, part in (("south.csv", STATIONS[:3]), ("north.csv", STATIONS[3:])):
        write_csv(folder / name, ["id", "name", "lat", "lon", "docks"], [(*s, 10) for s in part])
    polls = []
    for time in pd.date_range(DAYS[0], periods=14 * 48, freq="30min"):
        for id_, *_ in STATIONS:
            start, end, stock = OUTAGES.get(id_, (0, 0, 0))
            bikes = stock if start <= time.hour + time.minute / 60 < end else 4 + time.hour % 2
            polls.append((time, id_, bikes, 10 - bikes))
    header = ["time", "station_id", "num_bikes_available", "num_docks_available"]
    write_csv(folder / "history.csv", header, polls)
    zones = [
        ({"name": f"Ward {n}", "median income": 20_000 * (n + 1)}, lat - 0.0018, lat + 0.0018, lon)
        for n, (_, _, lat, lon) in enumerate(STATIONS)
    ]
    _write_boxes(folder / "wards.geojson", zones)
    _write_boxes(folder / "water.geojson", [({}, 42.35, 42.37, -71.05)])
    sites = [(f"Site {n}", 42.349 + 0.0014 * n, -71.064 - 0.001 * (n % 3)) for n in range(15)]
    write_csv(folder / "sites.csv", ["Site", "Latitude", "Longitude"], sites)


def _write_boxes(path, boxes):
    features = []
    for properties, south, north, lon in boxes:
        west, east = lon - 0.003, lon + 0.003
        ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
        geometry = {"type": "Polygon", "coordinates": [ring]}
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
