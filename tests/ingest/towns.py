"""A made-up town whose rides take longer the farther they go, and whose nights are quiet."""

import datetime
import itertools
import json
import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bikesim.ingest.importer import read_city
from bikesim.ingest.options import Options
from tests.cities import write_csv

_BY_HOUR = np.array(
    [3, 2, 1, 1, 1, 3, 8, 16, 24, 18, 14, 15, 16, 17, 18, 20, 24, 40, 29, 21, 14, 10, 8, 5]
)
_WORDS = (
    ["Ash", "Beech", "Holly", "Larch", "Maple", "Rowan"],
    ["Yard", "Lock", "Cross", "Field", "Wharf"],
)
NAMES = [" ".join(pair) for pair in itertools.product(*_WORDS)]


class Place(NamedTuple):
    id: str
    name: str
    lat: float
    lon: float
    docks: int


class Ride(NamedTuple):
    number: int
    start: datetime.datetime
    end: datetime.datetime
    a: Place
    b: Place

    @property
    def seconds(self):
        return int((self.end - self.start).total_seconds())


def places(count=12, centre=(43.65, -79.38), names=NAMES, seed=0):
    """On a grid of 600 m, so that none is near another. The ids are 1, 2 and so on."""
    rng = np.random.default_rng(seed)
    spots = np.column_stack(np.divmod(rng.permutation(36)[:count], 6)) * [0.0054, 0.0075]
    spots = (spots + centre + rng.normal(0, 0.0003, spots.shape)).round(6).tolist()
    docks = rng.choice([12, 16, 20, 24, 31], count).tolist()
    return [Place(str(n + 1), names[n], *spots[n], docks[n]) for n in range(count)]


def rides(town, per_day=100, days=3, first="2024-06-17", seed=0):
    rng, made = np.random.default_rng(seed), []
    for day in np.repeat(np.arange(days), per_day).tolist():
        a, b = (town[n] for n in rng.choice(len(town), 2, replace=False))
        second = (rng.choice(24, p=_BY_HOUR / _BY_HOUR.sum()) + rng.random()) * 3600
        start = datetime.datetime.fromisoformat(first) + datetime.timedelta(day, int(second))
        metres = np.hypot((a.lat - b.lat) * 111_000, (a.lon - b.lon) * 80_000)
        seconds = int((150 + 0.28 * metres) * rng.lognormal(0, 0.25))
        made.append((start, start + datetime.timedelta(seconds=seconds), a, b))
    return [Ride(700_000 + n, *ride) for n, ride in enumerate(sorted(made))]


def table(path, things, columns, *, header=True, **options):
    """`columns` gives each heading the format of its cells, in which `{x}` is the thing."""
    path.parent.mkdir(exist_ok=True)
    rows = [
        [form(x) if callable(form) else form.format(x=x) for form in columns.values()]
        for x in things
    ]
    rows = [list(columns), *rows] if header else rows
    return write_csv(path, rows[0], rows[1:], **options)


def document(path, content):
    path.write_text(json.dumps(content))
    return path


TIMES = {"started_at": "{x.start}", "ended_at": "{x.end}"}
BY_ID = TIMES | {"start_station_id": "{x.a.id}", "end_station_id": "{x.b.id}"}
BY_NAME = TIMES | {"start_station_name": "{x.a.name}", "end_station_name": "{x.b.name}"}
PLACED = {
    "start_lat": "{x.a.lat}",
    "start_lng": "{x.a.lon}",
    "end_lat": "{x.b.lat}",
    "end_lng": "{x.b.lon}",
}
LISTED = {
    "id": "{x.id}",
    "name": "{x.name}",
    "lat": "{x.lat}",
    "lon": "{x.lon}",
    "docks": "{x.docks}",
}


def read(*paths, **options):
    """The import, with `flows`: the trips by hour, and from and to which latitude."""
    with tempfile.TemporaryDirectory() as scratch:
        city = read_city(paths, Options(**options), Path(scratch), lambda share: None)
        lat, flows = city.stations["lat"].round(6).to_numpy(), Counter()
        for day in city.rides():
            kept = (day.origin >= 0) & (day.destination >= 0)
            ends = lat[day.origin[kept]], lat[day.destination[kept]]
            flows.update(zip(day.start_s[kept] // 3600 % 24, *ends, strict=True))
    object.__setattr__(city, "flows", flows)
    return city


def expect(city, made, *, docks=True):
    """Every ride is there, at its hour and between its own places, with no warning."""
    flows = Counter((ride.start.hour, ride.a.lat, ride.b.lat) for ride in made)
    assert city.flows == flows, said(city)
    used = {place for ride in made for place in (ride.a, ride.b)}
    fields = ["lat", "lon", "docks"][: 2 + docks]
    found = city.stations[fields].round(6).itertuples(index=False)
    assert sorted(map(tuple, found)) == sorted(p[2 : 4 + docks] for p in used), said(city)
    assert city.summary.warnings == (), said(city)


def said(city):
    return "\n".join(city.summary.lines())
