"""Small cities and scenarios, written as a user would write them."""

import csv

import numpy as np

from bikesim import BikeShareModel, Rider, load_city, load_scenario
from bikesim.city.habit_files import files_from_habits
from bikesim.city.habits import BANDS, CrewHabits, Habits

LAT, LON = 42.36, -71.06
#: Degrees of latitude in a metre, at that latitude.
METRE = 1 / 111_080


def write_city(folder, docks, rates, *, north_m=None, names=None, zones=None, ride_s=600.0):
    """Stations s0, s1, ... on a line, 300 m apart unless `north_m` says otherwise.

    `rates` maps (origin, destination) to trips in every hour, or (origin, destination, hour).
    """
    folder.mkdir(parents=True, exist_ok=True)
    count = len(docks)
    north_m = north_m or [300 * s for s in range(count)]
    names, zones = names or [f"Station {s}" for s in range(count)], zones or [""] * count
    stations = [
        (f"s{s}", names[s], LAT + north_m[s] * METRE, LON, docks[s], zones[s]) for s in range(count)
    ]
    demand = [
        (day_type, hour, f"s{key[0]}", f"s{key[1]}", trips)
        for key, trips in rates.items()
        for day_type in ("weekday", "weekend")
        for hour in key[2:] or range(24)
    ]
    write_csv(folder / "stations.csv", ["id", "name", "lat", "lon", "docks", "zone"], stations)
    write_csv(folder / "demand.csv", ["day_type", "hour", "origin", "destination", "trips"], demand)
    (folder / "city.toml").write_text(
        'format = 1\nname = "Testville"\ntimezone = "America/New_York"\n'
        "[days]\nweekday = 1\nweekend = 1\n"
        f"[ride_time]\nbase_s = {ride_s}\ns_per_m = 0.0\nround_trip_s = {ride_s}\n"
    )
    return folder


def write_town(folder, **options):
    """Five stations, where bikes drift north in the morning and only partly come back."""
    rates = {(0, 1): 2, (1, 0): 1, (1, 3): 1, (2, 4): 1, (3, 2): 1, (4, 0): 0.5, (0, 4, 8): 12}
    options.setdefault("zones", ["South", "South", "North", "North", "North"])
    return write_city(folder, [8, 6, 6, 6, 8], rates, **options)


def write_csv(path, header, rows, *, encoding="utf-8", **dialect):
    with path.open("w", newline="", encoding=encoding) as file:
        csv.writer(file, **dialect).writerows([header, *rows])
    return path


def study(city, variants=None, **settings):
    """A scenario of two days. In `settings`, a double underscore stands for a dot."""
    dotted = {key.replace("__", "."): value for key, value in settings.items()}
    return load_scenario(
        {"city": str(city), "clock": {"days": 2}, "variants": variants or {}}, dotted
    )


def finished(scenario, *arguments, **options):
    model = BikeShareModel(scenario, *arguments, collect_every=10**9, **options)
    model.advance(10**9)
    return model


def bikes_in(model):
    docked = sum(station.bikes + station.locked_bikes for station in model.stations)
    return docked + len(model.on_road) + sum(truck.bikes for truck in model.trucks)


def write_habits(city, *, paired=0.0, visits=None, **parts):
    """Give a written city habits: `paired` of its trips are out and back two hours later, and
    `visits` maps (station, band, BRING or TAKE) to visits a day, which move half of what they can.
    """
    ids = tuple(load_city(city).stations["id"])
    returns, rates = np.zeros((2, 24)), np.zeros((len(ids), len(BANDS), 2))
    returns[:, 2] = paired / 2
    for (station, band, kind), rate in (visits or {}).items():
        rates[station, BANDS.index(band), kind] = rate
    crews = CrewHabits(rates, np.full_like(rates, 0.5), np.zeros(rates.shape[:2]), np.ones(24))
    for name, content in files_from_habits(Habits(ids, returns, crews=crews, **parts)).items():
        (city / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return city


def requests_in(scenario, variant="baseline", replication=0):
    """The time, origin, destination and rider of every request that is made at a station."""
    seen = []

    class Witness(Rider):
        def request(self, time_s, origin, destination, arrival_s):
            seen.append((time_s, origin.index, destination.index, self.index))
            super().request(time_s, origin, destination, arrival_s)

    finished(scenario, variant, replication, rider=Witness)
    return seen
